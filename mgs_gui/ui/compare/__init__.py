"""The Compare workspace: methods, or values of a parameter, over several seeds. Read `workspace` first."""

"""The forms and dialogs that edit the document, and the base class of the workspaces (`workspace`)."""

"""Import a survey onto one line, such as a river or a shore.

Read `importing` first. `river` builds the line from a file, `through_points` fits one to the survey's places,
`nearest` projects coordinates onto it, and `marks` places containers and sites. Paths and banks reuse much of
this.
"""

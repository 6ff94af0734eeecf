"""Import a survey onto a network of paths or streets.

Read `importing` first. `laying` builds the network: `junctions` cuts the file's lines where they meet, and
`strokes` joins the resulting edges into long lines.
"""

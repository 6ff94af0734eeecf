"""How the window shows and edits the plane.

Start with `stage`, the lecturer's plot, or `plane_plot`, the operator's map. `plane_editor` makes both
editable, with the tools of `plane_tools`. `plane_layers` and `wash` do the drawing.
"""

"""Import a survey into an area, where people walk in straight lines.

Read `importing` first. `districts` reads the areas of a map file, `outline` lays a grid of cells over the
chosen ones, and `laid` holds the result.
"""

"""The drawing that the maps of all grounds share: streets, background tiles, containers and changes.

Start with `composition`, which draws a map's layers in order. `base_map` is the widget that shows them.
"""

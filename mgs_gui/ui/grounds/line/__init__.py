"""How the window shows and edits a line: as a plot of its histogram and band, and on a map.

Start with `stage`, the lecturer's plot, and `band_editor`, which makes it editable. `band_plot` is the
operator's plot. `chart` and `map_layers` draw the map, for paths and banks too.
"""

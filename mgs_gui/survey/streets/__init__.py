"""Turn OpenStreetMap's data into the streets, water, parks and buildings of a scenario.

Start with `reading.read_streets`. `layers` builds the shapes, and `adding` puts them into a scenario.
"""

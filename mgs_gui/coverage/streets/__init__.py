"""The map around a ground: its streets, water, parks and buildings.

Read `streets` first. `shapes` stores the geometry, and `footways` says where a crew can set up a container.
"""

"""The mouse gestures that edit a scenario in a plot.

Start with `tools`, which has a class for each gesture. `editing` feeds them a plot's mouse events.
"""

"""The dialogs that bring a survey, its lines and its streets into the window.

Read `dialog` first. The import itself is done by `mgs_gui.survey`; this package shows each stage's result and
turns clicks into `ImportOptions`. A file's *role* says what it holds (the survey, the containers, a map), and
so does a column's (latitude, date, amount of litter).
"""

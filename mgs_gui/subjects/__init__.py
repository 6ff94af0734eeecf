"""The subject of a run: a scenario, a problem of the gallery, or the user's own code.

Read `subject` first, which gives them one interface. `user_problem` loads a Python file, and `comparison`
runs a subject with several settings and seeds.
"""

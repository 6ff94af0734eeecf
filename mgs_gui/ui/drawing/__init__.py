"""The building blocks of all plots. Read `plot` first, the base class, and then `canvas`, on
which it draws.
"""

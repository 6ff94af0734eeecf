"""The forms of uncertainty about the litter: a band alone, Haar bounds, or a Wasserstein ball.

Read `forms` first, which says what the general problem asks of any form. docs/general.md gives the formulas.
"""

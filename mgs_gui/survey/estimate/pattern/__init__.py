"""Fit the litter's smooth pattern: a Gaussian Markov random field on the cells, seen through noisy counts.

Read `smooth` first. `prior` builds the field's precision matrix, `laplace` fits it for fixed hyperparameters
by Laplace's approximation, and `settings` averages over the hyperparameters. `stretches` handles counts that
span several cells.
"""

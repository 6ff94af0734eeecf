"""Constraints on x, which are handled by an exact ℓ₁ penalty and by sequential quadratic programming.

Read `rows` first. It turns the user's constraints into "rows", each a scalar condition lower ≤ c(x) ≤ upper.
`penalty` adds their violations to f, and `steering` chooses the penalty's weight. `restoring` finds a
feasible point nearby, `multipliers` estimates the Lagrange multipliers, and `sqp` opens a fast run.

A "face" is one finite side of a row, and a row "binds" (is active) where it is at a limit.
`Penalty.typical_length` is the problem's typical length in the unit of x; it keeps that name because traces
store it.
"""

"""Ready-made subclasses of `Problem`, one for each kind of inner maximisation over θ.

Read `finite.py` first, which is the simplest. `linear.py` and `concave.py` maximise over the sets in
`sets.py` and `polytope.py`, `custom.py` takes the user's own oracle, and `function.py` a plain function.
`additive.py` and `bounded.py` wrap another problem.
"""

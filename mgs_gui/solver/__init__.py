"""The solver: gradient sampling and its faster relatives, for any problem min over x of max over θ of F(x,
θ).

Read `api.py` first for `minimize`, then `run.py` for the loop that every run goes through, and
`methods/mgs.py` for one iteration of the paper's algorithm. `problem.py` defines what a problem must provide,
and `records.py` what an iteration returns. `oracles` has ready-made problem classes, `constraints` the exact
penalty, and `runs` the stored history that the debugger reads.

Throughout, f(x) is the maximum over θ of F(x, θ), an oracle is the routine that finds a maximising θ, and a
kink is a place where f is not differentiable. There are n variables and m sampled points, and g is the
shortest vector in the convex hull of the sampled gradients. "The paper" is Boskos, Cortés and Martínez,
"Gradient sampling algorithm for subsmooth functions".
"""

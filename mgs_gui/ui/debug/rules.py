"""The text of each method's listing. Steps and symbols are the paper's, and the words are ours."""

from typing import NamedTuple

from mgs_gui.solver.parameters import MEANINGS
from mgs_gui.solver.runs.lines import Line

STEP_ZERO = (
    "radius",
    "tolerance",
    "samples",
    "guarantee",
    "armijo",
    "backtrack",
    "radius_shrink",
    "tolerance_shrink",
    "accuracy",
)
"""The parameters that Step 0 shows."""


class Rule(NamedTuple):
    """One line of a listing."""

    label: str
    """The paper's number for it, if it begins a step."""
    text: str
    height: int = 2
    """The lines of text that are kept free for it and its numbers, so that the listing never shifts."""
    indented: bool = False
    """Whether it is executed only if the test above it holds."""


_PAPER = {
    Line.START: Rule("0", "Choose x¹, ε₁, ν₁, m, α, β, γ, μ, ϑ and δₖ ↘ 0; k = 1", 3),
    Line.SAMPLE: Rule("1", "Gₖ = hull of ∇ₓF(y, θ(y)) at m random y in B(xᵏ, εₖ)", 3),
    Line.MIN_NORM: Rule("2", "gᵏ = the shortest vector in Gₖ"),
    Line.RADIUS_TEST: Rule("3", "if ‖gᵏ‖ ≤ νₖ:"),
    Line.SHRINK: Rule("", "εₖ₊₁ = μεₖ; νₖ₊₁ = ϑνₖ; tₖ = 0; go to 5", indented=True),
    Line.DIRECTION: Rule("", "else keep ε and ν; dᵏ = −gᵏ/‖gᵏ‖"),
    Line.FIRST_STEP: Rule("4(i)", "t = the first step, at least tₘᵢₙ = γεₖ/3"),
    Line.SLACK: Rule("(ii)", "cₖ = γ(1 − α)β‖gᵏ‖εₖ/3; find θ, θ′ to within cₖ/4L"),
    Line.TRIAL_TEST: Rule(
        "(iii)", "if F(xᵏ + tdᵏ, θ′) − F(xᵏ, θ) ≤ −βt‖gᵏ‖ + cₖ/2:\n\xa0\xa0\xa0\xa0\xa0tₖ = t; go to 5", 4
    ),
    Line.LIMIT_TEST: Rule("(iv)", "if γt < tₘᵢₙ:"),
    Line.NULL_STEP: Rule("", "take a null step: tₖ = 0; go to 5", indented=True),
    Line.SHORTEN: Rule("(v)", "t = γt; go to (ii)"),
    Line.UPDATE: Rule("5", "xᵏ⁺¹ = xᵏ + tₖdᵏ; k = k + 1; go to 1", 4),
}
"""The listing of mGS, as the paper numbers its steps."""
_DESCENT = _PAPER | {
    Line.START: Rule("0", "Choose x¹, ε₁, ν₁, α, β, γ, μ, ϑ and δₖ ↘ 0; k = 1", 3),
    Line.SAMPLE: Rule("1", "Gₖ = the one gradient ∇ₓF(xᵏ, θ(xᵏ)), with no sampling", 3),
    Line.NULL_STEP: Rule("", "take a null step, which would repeat: stop", indented=True),
}
"""The listing of gradient descent, which is mGS without sampling."""
_FAST = {
    Line.START: Rule(
        "0", "Choose as in mGS. An iteration samples, takes a BFGS step, or reviews the result.", 4
    ),
    Line.SAMPLE: Rule(
        "1",
        "Sampling: Gₖ = hull of kept and new gradients in B(xᵏ, εₖ)\nBFGS: Gₖ = the one gradient at xᵏ",
        4,
    ),
    Line.MIN_NORM: _PAPER[Line.MIN_NORM],
    Line.RADIUS_TEST: Rule("3", "if sampling, and ‖gᵏ‖ ≤ νₖ:"),
    Line.SHRINK: _PAPER[Line.SHRINK],
    Line.DIRECTION: Rule(
        "",
        "else dᵏ = the unit vector along −gᵏ (sampling), along −Hgᵏ (BFGS), "
        "or to the lowest point found (review)",
        3,
    ),
    Line.TRIAL_TEST: Rule(
        "4", "Sampling: try steps t as mGS does, from t = εₖ\nBFGS: try steps t by a weak Wolfe search", 4
    ),
    Line.NULL_STEP: Rule("", "if no trial is accepted, take a null step"),
    Line.UPDATE: Rule(
        "5",
        "xᵏ⁺¹ = xᵏ + tₖdᵏ; update the inverse Hessian H\nif BFGS stalls, sample next; go to 1",
        5,
    ),
}
"""The listing of the fast method, which mixes sampling with BFGS steps."""

LISTINGS = {"mgs": _PAPER, "gd": _DESCENT, "fast": _FAST}
"""The listing of each method, from top to bottom."""

EXPLANATIONS = {
    Line.START: "\n".join(f"{MEANINGS[name].symbol}: {MEANINGS[name].help}" for name in STEP_ZERO),
    Line.SAMPLE: "B(xᵏ, εₖ) is the ball of radius εₖ around xᵏ, and θ(y) is the worst case at y.\n"
    "The oracle finds θ(y) so closely that each gradient errs by at most δₖ.",
    Line.MIN_NORM: "−gᵏ leads downhill for every gradient in Gₖ. The table Samples has their weights in gᵏ.",
    Line.RADIUS_TEST: "A short gᵏ means that the gradients in the ball nearly cancel.",
    Line.SHRINK: "x stays, and the next iteration has a smaller radius.",
    Line.DIRECTION: "dᵏ has length 1, so a step t is a distance.",
    Line.FIRST_STEP: "The line search gives up below tₘᵢₙ.",
    Line.SLACK: "The slack cₖ allows for the oracle's error.\n"
    "θ is the worst case at xᵏ, and θ′ that at xᵏ + tdᵏ. L is the Lipschitz constant of F in θ.",
    Line.TRIAL_TEST: "The Armijo test: the change in cost must be at most the allowed change.",
    Line.LIMIT_TEST: "This asks whether the next trial would be too short.",
    Line.NULL_STEP: "A null step leaves x where it is.",
    Line.SHORTEN: "The next trial is shorter by the factor γ.",
    Line.UPDATE: "x moves by the accepted step tₖ, which is 0 after a null step or a shrink.",
}
"""The tooltip of each line, which says what its symbols mean."""

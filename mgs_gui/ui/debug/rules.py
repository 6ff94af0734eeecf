"""The text of each method's listing. Steps and symbols are the paper's, and the words are ours."""

from typing import NamedTuple

from mgs_gui.solver.runs.lines import Line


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
    Line.TRIAL_TEST: Rule("(iii)", "if F(xᵏ + tdᵏ, θ′) − F(xᵏ, θ) ≤ −βt‖gᵏ‖ + cₖ/2:\ntₖ = t; go to 5", 4),
    Line.LIMIT_TEST: Rule("(iv)", "if γt < tₘᵢₙ:"),
    Line.NULL_STEP: Rule("", "take a null step: tₖ = 0; go to 5", indented=True),
    Line.SHORTEN: Rule("(v)", "t = γt; go to (ii)"),
    Line.UPDATE: Rule("5", "xᵏ⁺¹ = xᵏ + tₖdᵏ; k = k + 1; go to 1", 4),
}
_DESCENT = _PAPER | {
    Line.SAMPLE: Rule("1", "Gₖ = the one gradient ∇ₓF(xᵏ, θ(xᵏ)), with no sampling", 3),
    Line.NULL_STEP: Rule("", "take a null step, which would repeat: stop", indented=True),
}
_FAST = {
    Line.START: Rule("0", "As in mGS. Each iteration is one of sampling, BFGS or review.", 4),
    Line.SAMPLE: Rule("1", "Gₖ = hull of kept and new gradients in B(xᵏ, εₖ). BFGS: the gradient at xᵏ", 4),
    Line.MIN_NORM: _PAPER[Line.MIN_NORM],
    Line.RADIUS_TEST: Rule("3", "if sampling, and ‖gᵏ‖ ≤ νₖ:", 3),
    Line.SHRINK: _PAPER[Line.SHRINK],
    Line.DIRECTION: Rule(
        "", "else dᵏ = the unit vector along −gᵏ. BFGS: along −Hgᵏ. Review: to the lowest point found", 3
    ),
    Line.TRIAL_TEST: Rule("4", "Try steps t as mGS does, from t = εₖ. BFGS: by a weak Wolfe search", 5),
    Line.NULL_STEP: Rule("", "if no trial is accepted, take a null step"),
    Line.UPDATE: Rule(
        "5", "xᵏ⁺¹ = xᵏ + tₖdᵏ; update the inverse Hessian H; sample when BFGS makes no headway", 5
    ),
}

LISTINGS = {"mgs": _PAPER, "gd": _DESCENT, "fast": _FAST}
"""The listing of each method, from top to bottom."""

"""The Examples menu: the shipped scenarios, in the order of a lecture."""

from functools import cache

from mgs_gui.files.scenario import load_scenario
from mgs_gui.subjects.subject import CoverageSubject
from mgs_gui.support.resources import resource

EXAMPLES = {
    "two-hills": "Two hills and three agents",
    "two-agents": "The paper's two agents",
    "figure-domain": "Figure 1a: the two-agent domain and its kinks",
    "figure-cost": "Figure 1b: the two-agent cost",
    "figure-mgs": "Figure 2a: mGS follows the kink",
    "figure-descent": "Figure 2b: gradient descent stalls",
    "race": "The race: mGS against gradient descent",
    "five-agents": "Figure 3: five agents, drawn in from outside",
    "two-minima": "Two starts, two local minima",
    "river": "A river (synthetic)",
    "plane": "The plane",
    "plane-race": "The race in the plane",
    "exponent": "Long walks count more",
    "haar": "Haar bounds on a line",
    "haar-plane": "Haar bounds in the plane",
    "ball": "A Wasserstein ball on a line",
    "ball-plane": "A Wasserstein ball in the plane",
}
"""The menu text of each shipped example, by the name of its file without the suffix."""
_FOR_RESEARCH = ("exponent", "haar", "haar-plane", "ball", "ball-plane")
"""The names of the examples that the menu lists for a researcher."""
FIRST = "two-hills"
"""The name of the example that is open when the application starts."""
TO_PLAN = "river"
"""The name of the one example that suits the Plan workspace.

The others are about a run, which Plan does not show.
"""
BY_READER = {
    "For an operator": {TO_PLAN: EXAMPLES[TO_PLAN]},
    "For a lecturer": {
        name: text for name, text in EXAMPLES.items() if name not in (TO_PLAN, *_FOR_RESEARCH)
    },
    "For a researcher": {name: EXAMPLES[name] for name in _FOR_RESEARCH},
}
"""The sections of the Examples menu: for each heading, the menu text of each example by name."""


def example(name: str) -> CoverageSubject:
    """Load the shipped example with this name, which is a key of `EXAMPLES`."""
    return CoverageSubject(load_scenario(resource("examples", f"{name}.json")))


@cache
def shipped_captions() -> frozenset[str]:
    """Return the captions of all shipped examples.

    Only these may be dropped on saving, never the user's own.
    """
    return frozenset(example(name).caption for name in EXAMPLES)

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
_FOR_RESEARCH = ("exponent", "haar", "haar-plane", "ball", "ball-plane")
FIRST = "two-hills"
TO_PLAN = "river"
"""The others are about a run, which Plan does not show."""
BY_READER = {
    "For an operator": {TO_PLAN: EXAMPLES[TO_PLAN]},
    "For a lecturer": {
        name: text for name, text in EXAMPLES.items() if name not in (TO_PLAN, *_FOR_RESEARCH)
    },
    "For a researcher": {name: EXAMPLES[name] for name in _FOR_RESEARCH},
}


def example(name: str) -> CoverageSubject:
    return CoverageSubject(load_scenario(resource("examples", f"{name}.json")))


@cache
def shipped_captions() -> frozenset[str]:
    """The captions that are ours. One that the user wrote is never dropped from a file."""
    return frozenset(example(name).caption for name in EXAMPLES)

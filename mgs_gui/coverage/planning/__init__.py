"""The best plan with a proven lower bound, how many containers it takes, and how it compares."""

from mgs_gui.coverage.planning.comparison import Alternative, compare
from mgs_gui.coverage.planning.counts import (
    Fewest,
    curve_counts,
    fewest_containers,
    possible_counts,
    walk_curve,
)
from mgs_gui.coverage.planning.plan import Plan, PlanStatus, find_plan
from mgs_gui.coverage.planning.wording import describe_plan, format_length

__all__ = [
    "Alternative",
    "Fewest",
    "Plan",
    "PlanStatus",
    "compare",
    "curve_counts",
    "describe_plan",
    "fewest_containers",
    "find_plan",
    "format_length",
    "possible_counts",
    "walk_curve",
]

"""What `mgs plan` prints: the summary as text, or its figures for --json."""

import math
import textwrap
from typing import Any

import numpy as np

from mgs_gui.coverage.planning.changes import remeasured_changes
from mgs_gui.coverage.planning.plan import Plan
from mgs_gui.files.grounds import keys_of
from mgs_gui.support.errors import printable
from mgs_gui.wording.changes import jobs_table
from mgs_gui.wording.evidence import visits_table, where_next
from mgs_gui.wording.options import districts_table, options_table
from mgs_gui.wording.plan import PlanSummary
from mgs_gui.wording.reach import ReachSummary
from mgs_gui.wording.tables import WORDED_COLUMNS, TextTable

_WIDTH = 120
"""The number of characters at which paragraphs are wrapped."""


def plan_figures(summary: PlanSummary, plan: Plan) -> dict[str, Any]:
    """Return the keys that `mgs plan --json` adds to those of `print_json`. docs/reference.md lists them."""
    figures = {name: getattr(plan, name) for name in ("success", "status", "seconds", "lower_bound")}
    figures |= {
        "expected_walk": plan.placement.expected_walk,
        "leeway": [row.leeway or row.radius for row in summary.rows],
        "longest_walk": max(row.longest_walk for row in summary.rows),
        "within": summary.nearby._asdict(),
    }
    if isinstance(summary, ReachSummary) and plan.within:
        figures["within"] = (
            plan.within._asdict() | summary.shares._asdict() | {"fitted": plan.within.expected}
        )
    if on_earth := summary.scenario.coordinates(plan.positions):
        degrees = np.transpose(on_earth).round(7).tolist()
        figures["coordinates"] = [None if np.isnan(x) else [x, y] for x, y in degrees]
    figures |= keys_of(summary.scenario).figures(summary.rows)
    if summary.scenario.survey:
        figures["surveyed"] = [row.surveyed for row in summary.rows]
    if changes := summary.changes:
        changes = remeasured_changes(summary.scenario.ground, changes) if plan.within else changes
        figures["today_walk"] = _finite(changes.today_walk)
        figures["changes"] = [
            {
                "action": action,
                "from": origin,
                "to": to,
                "expected_walk": _finite(walk),
                "gain": _finite(gain),
            }
            for action, origin, to, walk, gain in changes.steps
        ]
    if summary.scenario.money.priced:
        figures["spent"] = summary.scenario.money.spent(summary.scenario.request)
    if summary.promise:
        figures |= {"promised_walk": summary.promise.promised, "confidence": summary.promise.level}
    if summary.evidence:
        test = summary.evidence.test
        own = summary.own
        figures["survey_next"] = summary.evidence.visits.tolist()
        if test and plan.within:  # its figures are shares, so the keys of the walks do not apply
            shares = {"share": test.planned, "today_share": test.walks(test.ground.fixed[:0])}
            figures["within"]["back_test"] = {"left_out": [fold.name for fold in test.folds]} | {
                key: (1 - costs).tolist() for key, costs in shares.items()
            }
            test = None
        figures["back_test"] = test and {
            "left_out": [fold.name for fold in test.folds],
            "walk": test.planned.tolist(),
            "promised_walk": test.promised.tolist(),
            "even_walk": test.evenly.tolist(),
            "today_walk": None if test.today is None else test.today.tolist(),
            "raw_walk": test.raw.tolist(),
            "forward": test.forward,
            "own_walk": None if own is None else test.walks(own).tolist(),
            "ratio": test.ratio,
            "verdict": test.verdict.name.lower(),
        }
    return figures


def _finite(walk: float) -> float | None:
    """Return `walk`, or None if it is infinite because some litter has no way to any container."""
    return walk if math.isfinite(walk) else None


def print_decision(summary: PlanSummary) -> None:
    """Print what the plan achieves, its cautions, the list of changes and any kept plans beside it."""
    scenario = summary.scenario
    print_text(summary.headline(), *summary.basis(), *summary.cautions())
    if not scenario.reach and (summary.within or scenario.restrictions.longest):
        print_text(summary.share_nearby())
    in_the_unknown = any(row.surveyed is False and not row.fixed for row in summary.rows)
    if in_the_unknown and scenario.survey and not scenario.survey.surveyed_only:
        print(f"To plan for the surveyed {summary.words.parts} only, add --surveyed-only.")
    if summary.jobs:
        _print_table(jobs_table(summary.jobs))
    if options := options_table(scenario, summary.scale):
        _print_table(options)


def print_details(summary: PlanSummary) -> None:
    """Print what --details adds: the worst case, the districts, the containers and the evidence."""
    survey = summary.scenario.survey
    proof = summary.proof() if summary.scenario.reach else ""
    if proven := list(filter(None, [summary.worst_case(), proof])):
        print_text("", *proven)
    if districts := districts_table(summary.scenario, summary.walk_unit):
        _print_table(districts)
    rows, table = summary.listed()
    if summary.scenario.mapped and not summary.words.has_readable_positions:
        # A reader cannot find such positions, and the coordinates are listed too.
        table = [[number, *others] for number, _, *others in table]
    if rows:
        _print_table(table)
        if not summary.scenario.reach:
            print_text(summary.words.leeway_meaning)
    if len(rows) < len(summary.rows):
        print("To list the existing containers too, save the plan as .csv.")
    if summary.evidence is None:
        return
    if summary.evidence.test and (tested := summary.back_test()):
        print_text("", summary.how_tested())
        _print_table(tested)
    if survey and survey.of_reports:
        return
    print_text("", where_next(summary.evidence.visits))
    if len(summary.evidence.visits):
        _print_table(visits_table(summary.scenario, summary.evidence.visits))


def print_text(*paragraphs: str) -> None:
    """Print each paragraph on a new line, wrapped to `_WIDTH` characters."""
    print("\n".join(textwrap.fill(paragraph, _WIDTH) for paragraph in paragraphs))


def _print_table(table: TextTable) -> None:
    """Print a blank line and the table in aligned columns, with words flush left and numbers flush right."""
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    print()
    for cells in table:
        aligned = (
            cell.ljust(width) if heading in WORDED_COLUMNS else cell.rjust(width)
            for cell, width, heading in zip(cells, widths, table[0], strict=True)
        )
        print(printable("  ".join(aligned).rstrip()))

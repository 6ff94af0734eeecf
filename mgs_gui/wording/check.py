"""Sentences on how a plan fared on survey rows that were added after it was made."""

from decimal import ROUND_CEILING

from mgs_gui.coverage.facts import Check
from mgs_gui.coverage.scenario import Scenario
from mgs_gui.support.errors import counted
from mgs_gui.support.lengths import WalkUnit, format_roughly, percent
from mgs_gui.wording.reasons import finds_noun


def describe_check(scenario: Scenario) -> list[str]:
    """Return sentences on the scenario's last update with new rows, the most important first."""
    if (check := scenario.facts.check) is None:
        return []
    period = f", dated {' to '.join(dict.fromkeys(check.dates))}" if check.dates else ""
    added = f"Added {counted(check.rows_added, 'row')} from {check.source}{period}."
    if check.rows_repeated:
        added += f" Another {check.rows_repeated:,} were already there, and count once."
    if check.walk_with is None:
        return [added]
    unit = WalkUnit.suiting(scenario.unit, check.walk_with)
    finds = bool(scenario.survey and scenario.survey.rows and scenario.survey.rows.form == "items")
    sentences = [_gain(check, check.walk_with, unit), _promise(check, check.walk_with, scenario.unit)]
    if check.promised_walk and not finds:
        sentences.append("The promise covers the whole plan, but these walks only the places visited.")
    if scenario.reach == check.long_walk and check.reports:
        before, after = (1 - sum(far) / len(far) for far in list(zip(*check.reports, strict=True))[2:])
        reach = WalkUnit.suiting(scenario.unit, check.long_walk).exactly(check.long_walk)
        sentences.insert(
            1, f"The share of the litter within {reach} went from {percent(before)} to {percent(after)}."
        )
    sentences.append(added)
    if check.changes and not check.built:
        sentences.append("The changes were not marked as built, so this is what they would have gained.")
    fewer = f"{finds_noun(scenario)}s" if finds else "items"
    sentences.append(
        f"Fewer {fewer} do not prove that the containers caused the fall: weather, events and people's "
        "habits change too. These figures only measure the walk from the litter that was found."
    )
    return list(filter(None, sentences))


def _gain(check: Check, after: float, unit: WalkUnit) -> str:
    """Return a sentence on the average walk from the new litter, which is `after` with the plan's changes."""
    if not (check.walk_without and check.changes):
        verb = "would have been" if check.changes and not check.built else "was"
        return f"On the new litter, the average walk {verb} {unit.format(after)}."
    verb = "shortened" if after <= check.walk_without else "lengthened"
    verb = verb if check.built else f"would have {verb}"
    return (
        f"On the new litter, the plan's changes {verb} the average walk from "
        f"{unit.format(check.walk_without, after)} to {unit.format(after)}, by "
        f"{percent(abs(1 - after / check.walk_without))}."
    )


def _promise(check: Check, walk: float, unit: str) -> str:
    """Return a sentence on whether the measured `walk` stayed under the promised walk, or "" without a
    promise.
    """
    if check.promised_walk is None:
        return ""
    promised = format_roughly(check.promised_walk, unit, walk or check.promised_walk, ROUND_CEILING)
    if walk <= check.promised_walk:
        return f"The promise, a walk of under {promised}, held."
    return (
        f"The promise, a walk of under {promised}, did not hold. It is about the long run, and a short "
        "period varies more."
    )


def map_caption(scenario: Scenario, check: Check, *, after: bool) -> str:
    """Return the heading of the map of new finds, with the plan's changes if `after` and
    otherwise without.
    """
    far = sum(report[2 + after] for report in check.reports) / max(len(check.reports), 1)
    when = "After" if after else "Before"
    if not check.reports:
        return f"{when} the changes"
    walk = WalkUnit.suiting(scenario.unit, check.long_walk).exactly(check.long_walk)
    return (
        f"{when}: {percent(far)} of the new {finds_noun(scenario)}s (pink) lie over {walk} from a container"
    )

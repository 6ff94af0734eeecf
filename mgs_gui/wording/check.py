"""Sentences on how a plan fared on survey rows that were added after it was made."""

from decimal import ROUND_CEILING

from mgs_gui.coverage.facts import Check
from mgs_gui.coverage.scenario import Scenario
from mgs_gui.support.errors import counted
from mgs_gui.support.lengths import WalkUnit, format_roughly, percent, percent_rounded_down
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
    sentences = [_gain(check, check.walk_with, unit)]
    if check.shares:
        sentences[:0] = [
            _share_gain(check, check.shares, scenario.unit),
            _share_promise(check, check.shares[1]),
        ]
    else:
        sentences.append(_promise(check, check.walk_with, scenario.unit))
    if check.promised_walk and not finds:
        sentences.append("The promise covers the whole plan, but these walks only the places visited.")
    sentences.append(added)
    if check.changes and not check.built:
        sentences.append("The changes were not marked as built, so this is what they would have gained.")
    fewer = f"{finds_noun(scenario)}s" if finds else "items"
    sentences.append(
        f"These figures measure only the walk from the litter that was found. If there are fewer {fewer} "
        "than before, that does not prove that the containers caused it: weather, events and habits change."
    )
    return list(filter(None, sentences))


def describe_built(scenario: Scenario) -> str:
    """Return a sentence on the changes that were built and still wait for new reports, or "" if none do."""
    built = scenario.facts.built
    if not built:
        return ""
    changes = counted(len(built.agents) + len(built.removed), "change")
    return f"You marked {changes} as built on {scenario.facts.last_built}. Add new reports to see the gain."


def _share_gain(check: Check, shares: tuple[float, float], unit: str) -> str:
    """Return a sentence on the `shares` of the new litter within reach, without and with the changes."""
    before, after = map(percent, shares)
    reach = WalkUnit.suiting(unit, check.long_walk).exactly(check.long_walk)
    if not check.changes:
        return f"Of the new litter, {after} lay within {reach} of a container."
    verb = "brought" if check.built else "would have brought"
    return (
        f"The changes {verb} {after} of the new litter within {reach} of a container, against {before} "
        "without them."
    )


def _share_promise(check: Check, share: float) -> str:
    """Return a sentence on whether the measured `share` within reach met the promise, or "" without one."""
    if check.promised_share is None:
        return ""
    promised = percent_rounded_down(check.promised_share)
    return _verdict(f"at least {promised}", held=share >= check.promised_share)


def _verdict(promise: str, *, held: bool) -> str:
    """Return a sentence on whether the `promise`, such as "a walk of under 70 m", held."""
    if held:
        return f"The promise, {promise}, held."
    return f"The promise, {promise}, did not hold. It is about the long run, and a short period varies more."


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
    return _verdict(f"a walk of under {promised}", held=walk <= check.promised_walk)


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

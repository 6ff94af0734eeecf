"""The scenario file's "facts", "money" and "options", whose keys are the fields of their dataclasses."""

from dataclasses import MISSING, fields, is_dataclass
from typing import Any

from mgs_gui.coverage.scenario import Scenario
from mgs_gui.support.errors import InputError
from mgs_gui.support.limits import MAX_AGENTS, check_coordinates, check_limit


def record_to_data(record: Any) -> Any:
    """Return a dataclass, or a tuple of them, as JSON values. Fields that have their default are left out."""
    if isinstance(record, tuple):
        return [record_to_data(item) for item in record]
    if not is_dataclass(record):
        return record
    values = ((each, getattr(record, each.name)) for each in fields(record))
    return {
        each.name: record_to_data(value)
        for each, value in values
        if value != (each.default if each.default_factory is MISSING else each.default_factory())
    }


def check_records(scenario: Scenario) -> None:
    """Raise `InputError` if "facts" or "options" hold positions of the wrong form, or unreadable shapes."""
    facts = scenario.facts
    change_sets = [*scenario.options, facts.built, *([facts.check.changes] if facts.check else [])]
    for option in scenario.options:
        check_limit('containers in one of the "options"', len(option.agents), MAX_AGENTS, "Remove it.")
    positions = [known.position for known in (*facts.containers, *facts.sites) if known.position is not None]
    positions += [at for changes in change_sets for at in changes.agents + changes.taken_away]
    if any(isinstance(at, tuple) != bool(scenario.grid) for at in positions):
        form = "a pair of numbers" if scenario.grid else "one number"
        raise InputError(f'Each position in "facts" and "options" must be {form}, like those in "agents".')
    check_coordinates("facts", positions)
    if facts.shapes:
        from mgs_gui.survey.known import geometries

        geometries(facts.shapes)

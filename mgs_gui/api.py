"""The public calls for the coverage problem that span several packages."""

import os
from collections.abc import Sequence
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from mgs_gui.coverage.planning.changes import walked_in_order
from mgs_gui.coverage.planning.plan import Plan, find_plan
from mgs_gui.coverage.planning.reach import with_walks
from mgs_gui.coverage.planning.request import Request
from mgs_gui.coverage.scenario import Scenario
from mgs_gui.support.errors import InputError, suggestion


def best_plan(
    scenario: Scenario,
    count: int | None = None,
    *,
    add: int = 0,
    move: int = 0,
    remove: int = 0,
    seed: int = 0,
    reach: float | None = None,
) -> Plan:
    """The best placement of `count` containers, fixed ones included, with a proven lower bound.

    Or the best changes to the existing containers: `add` so many, `move` at most so many, and `remove` so
    many. With neither, or with all three 0, as many as the scenario has. After Ctrl+C the best so far is
    returned, without `success`.

    With a `reach`, or that of the scenario, the plan brings the most litter within that walk of a container.
    """
    if not isinstance(scenario, Scenario):
        raise InputError(f"best_plan needs a Scenario, not {scenario!r:.60}. See load_scenario.")
    if reach is not None:
        scenario = replace(scenario, reach=reach)
    wanted = scenario.wanted if count is None else count
    scenario = scenario.today
    if any(request := Request(add, move, remove)):
        if count is not None:
            raise InputError("Give either a count of all containers, or what to add, move and remove.")
        wanted = request
    plan = find_plan(scenario.aimed, wanted, seed, scenario.agents)
    planned = scenario.placed(plan.placement)
    changes = planned.changes()
    if scenario.reach:
        plan = with_walks(plan, scenario.ground, scenario.reach)
        changes = changes and walked_in_order(planned.ground, changes)
    return replace(plan, today_walk=changes.today_walk, changes=changes.steps) if changes else plan


def import_survey(
    survey: str | os.PathLike[str] | Sequence[str | os.PathLike[str]],
    river: str | os.PathLike[str] | None = None,
    **options: Any,
) -> Scenario:
    """The scenario that `mgs import` makes of a survey. The keywords are its flags, as `max_offset=800`.

    A list of files is read as one survey. `reading=scenario` reads it as that scenario's survey was read.
    Where a file can be read in two ways, the `InputError` names the keyword that settles it.
    """
    from mgs_gui.survey.importer import SHORTHANDS, Importer, ImportRequest
    from mgs_gui.survey.options import FILES, ImportOptions
    from mgs_gui.survey.questions import Question

    known = [*FILES, *SHORTHANDS, *(field.name for field in fields(ImportOptions))]
    for name in options.keys() - known:
        raise InputError(f'There is no option "{name}". {suggestion(name, known)}')
    surveys = list(map(Path, [survey] if isinstance(survey, str | os.PathLike) else survey))
    if not surveys:
        raise InputError("The list of surveys is empty. Give at least one file.")
    try:
        return Importer().run(ImportRequest.of(surveys, options | {"river": river})).scenario
    except Question as question:
        answers = question.answers(str, lambda choice: f"{choice.option}={choice.value!r}")
        raise InputError(f"{question.cause} Pass {answers}.") from None

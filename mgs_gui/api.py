"""The public calls `best_plan` and `import_survey`, which tie several packages together."""

import os
from collections.abc import Sequence
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from mgs_gui.coverage.planning.changes import remeasured_changes
from mgs_gui.coverage.planning.plan import Plan, find_plan
from mgs_gui.coverage.planning.reach import reach_plan_with_walks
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
    """Find the best places for litter containers, with a proven lower bound on the cost of any plan.

    The plan minimises the worst-case average walk to the nearest container, over all densities of litter that
    the scenario allows (a robust p-median problem). With a reach, it maximises the worst-case share of the
    litter within that walk instead (a maximal covering problem).

    Give either `count`, or any of `add`, `move` and `remove`. With neither, or with all three 0, the plan has
    as many containers and changes as the scenario.

    Parameters
    ----------
    scenario : Scenario
        The litter, the existing containers and the restrictions. If it already holds a plan, planning starts
        again from the containers that stand today.
    count : int, optional
        The total number of containers, including the fixed ones.
    add : int, default 0
        The number of containers to add to the existing ones.
    move : int, default 0
        The largest number of existing containers to move. Locked ones stay.
    remove : int, default 0
        The number of existing containers to remove. Locked ones stay.
    seed : int, default 0
        The seed of the search. The same seed gives the same plan.
    reach : float, optional
        The walk within which litter counts as served, in the scenario's unit. The default is
        `scenario.reach`.

    Returns
    -------
    Plan
        An object with these attributes. Walks are in the scenario's unit.

        - `positions`: all containers afterwards, in ascending order.
        - `walk`, `expected_walk`: the average walk in the worst case, and under the histogram.
        - `cost`, `lower_bound`, `gap`: the worst-case cost, a cost that no plan can beat (0 if nothing is
        proven), and the share of the cost that lies between the two.
        - `today_walk`, `changes`: with existing containers, the expected walk to those alone, and the changes
        in order, each as (action, origin, destination, expected walk, gain).
        - `within`: with a reach, the `expected` and the `least` share of the litter within it, and the upper
        bound `most` on any plan's least share. `lower_bound` is then 0.
        - `success`: False after Ctrl+C, which returns the best plan so far.
        - `placement`: pass it to `scenario.placed` to get the scenario afterwards.

    Raises
    ------
    InputError
        If `count` is combined with changes, if a number is invalid, or if the restrictions cannot be met.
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
        plan = reach_plan_with_walks(plan, scenario.ground, scenario.reach)
        changes = changes and remeasured_changes(planned.ground, changes)
    return replace(plan, today_walk=changes.today_walk, changes=changes.steps) if changes else plan


def import_survey(
    survey: str | os.PathLike[str] | Sequence[str | os.PathLike[str]],
    river: str | os.PathLike[str] | None = None,
    **options: Any,
) -> Scenario:
    """Read a litter survey and return a scenario to plan on, as the command `mgs import` does.

    Parameters
    ----------
    survey : path or sequence of paths
        A table, or a map file of points. Several files are read as one survey.
    river : path, optional
        A map file, or a table of coordinates, with the line to plan along.
    **options
        The flags of `mgs import --help`, with underscores for hyphens, such as `max_offset=800` or
        `existing="bins.csv"`. The flags --from, --to, --type and --count are called `stretch_from`,
        `stretch_to`, `litter_type` and `containers`. `where` takes a dict, `confidence` a fraction, and
        `area` a file or True. `reading` takes an imported `Scenario`, and reads the files as its survey was
        read.

    Returns
    -------
    Scenario
        The estimated litter with its containers and restrictions. The import's notes are in
        `scenario.survey.warnings`.

    Raises
    ------
    InputError
        If a file or an option cannot be used. Where a file can be read in two ways, the message names the
        keyword that settles the question.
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

"""Add streets to a scenario, and move its new containers out of the water and the buildings."""

from dataclasses import replace

import numpy as np
import shapely

from mgs_gui.coverage.scenario import Scenario
from mgs_gui.coverage.streets.shapes import STEPS_PER_DEGREE
from mgs_gui.coverage.streets.streets import WAYS, Streets
from mgs_gui.support.errors import counted
from mgs_gui.survey.assemble import with_start
from mgs_gui.survey.streets.reading import Surroundings, region_around


def with_streets(scenario: Scenario, found: Surroundings) -> tuple[Scenario, str]:
    """Return the scenario with the streets that were `found`, and a message that says what the map holds.

    New containers may be moved, as in `on_streets`. Unless the ground is paths, the walkable ways are also
    stored as the "paths" of the scenario's facts.
    """
    streets = found.streets
    ways = counted(streets.count(*WAYS), "way")
    blocks = counted(streets.count("buildings"), "building")
    account = f"The map has {ways} and {blocks} ({streets.credit}). {found.caution}"
    if scenario.ground_kind != "paths":
        scenario = replace(scenario, facts=scenario.facts.with_shapes("paths", found.ways))
    return on_streets(scenario, streets), account.rstrip()


def on_streets(scenario: Scenario, streets: Streets) -> Scenario:
    """Return the scenario with these streets, and with its new containers on places that the streets allow.

    If all of them still stand where the import put them, they are placed afresh. Otherwise, only those on a
    place that is not allowed, such as water or a building, move to the nearest free one.
    """
    if streets == scenario.streets:
        return scenario
    placed = replace(scenario, streets=streets)
    agents = list(scenario.agents)
    ground = placed.ground
    if not ground.allowed.restricted:
        return placed
    if scenario.ground.untouched(agents):
        return with_start(placed, len(agents))
    for at, position in enumerate(agents):
        if not ground.allowed.obeyed_by(np.array([position])):
            agents[at] = ground.nearest_free(position, agents[:at] + agents[at + 1 :])
    return replace(placed, agents=tuple(agents))


def inheriting_streets(new: Scenario, old: Scenario) -> Scenario:
    """Return the `new` scenario with the `old` one's streets, if it has none and they reach its ground.

    One point of the old streets within `region_around(new)` is enough. The new containers may then be moved,
    as in `on_streets`. Otherwise `new` is returned unchanged.
    """
    if new.streets or not (old.streets and new.mapped):
        return new
    corners = np.vstack([shapes.corners for shapes in old.streets.layers.values()]) / STEPS_PER_DEGREE
    among_them = shapely.contains_xy(region_around(new), *corners.T).any()
    return on_streets(new, old.streets) if among_them else new

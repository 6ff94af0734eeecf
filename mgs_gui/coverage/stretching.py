"""Rescaling a scenario to another range, together with every position and length in it."""

from dataclasses import replace
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from mgs_gui.coverage.facts import with_positions_shifted
from mgs_gui.coverage.plane.grid import Grid
from mgs_gui.coverage.scenario import Scenario
from mgs_gui.coverage.uncertainty.haar import Haar
from mgs_gui.coverage.uncertainty.wasserstein import Wasserstein
from mgs_gui.solver.parameters import MEANINGS
from mgs_gui.support.arrays import Array, as_positions
from mgs_gui.support.errors import InputError


def stretched(scenario: Scenario, start: ArrayLike, length: ArrayLike) -> Scenario:
    """Return the scenario mapped linearly onto the range that begins at `start` and has this `length`.

    In the plane, `start` and `length` are pairs. Lengths without a direction, such as the longest walk, are
    scaled by the geometric mean of the two factors. Each cell keeps its share of the litter. The ground's
    place on Earth and the survey's record are not rescaled. Raise an `InputError` unless `length` is above 0.
    """
    if not np.min(length) > 0:
        raise InputError(f"The length must be above 0, not {np.min(length):g}.")
    band = scenario.band
    rules = scenario.restrictions
    low, high = band.box
    factors = np.divide(length, high - low)
    ends = np.add(np.ravel(start), length)
    factor = float(factors.prod() ** (1 / len(factors)))

    def moved(positions: ArrayLike) -> Array:
        """Return `positions` mapped to the new range. The old upper end maps exactly to the new one."""
        rows = np.reshape(positions, (-1, len(low)))
        return np.where(rows == high, ends, start + (rows - low) * factors).reshape(np.shape(positions))

    columns = (np.repeat(edges[:, None], len(low), axis=1) for edges in band.sides)
    sides = [moved(each)[:, axis] for axis, each in enumerate(columns)]
    band = band.evened(sides).with_shares(band.lower * band.sizes, band.upper * band.sizes, band.expected)
    if (grid := scenario.grid) and grid.detail:
        band = cast(Grid, band).with_detail(np.column_stack([moved(grid.detail.points), grid.detail.part]))
    lengths = {name for name in scenario.parameters if MEANINGS[name].kind == "length"}
    parameters = {**scenario.parameters, **{name: scenario.parameters[name] * factor for name in lengths}}
    extras: dict[str, Any] = dict(scenario.extras)
    if staging := extras.get("staging"):
        keys = ("other_start",) if scenario.grid else ("view", "other_start")
        extras["staging"] = staging | {key: moved(staging[key]).tolist() for key in keys if staging.get(key)}

    def shift(positions: ArrayLike) -> tuple[Any, ...]:
        """Return the positions mapped to the new range, as a tuple."""
        return as_positions(moved(positions))

    facts = scenario.facts.with_changes_shifted(shift)
    records: Any = {
        name: with_positions_shifted(getattr(facts, name), shift) for name in ("containers", "sites")
    }
    haar = scenario.haar
    ball = scenario.wasserstein
    return replace(
        scenario,
        band=band,
        agents=shift(scenario.agents),
        comes_from=tuple(None if at is None else shift([at])[0] for at in scenario.comes_from),
        facts=replace(facts, **records),
        options=tuple(option.shifted(shift) for option in scenario.options),
        place_names=tuple((shift([at])[0], name) for at, name in scenario.place_names),
        reach=scenario.reach and scenario.reach * factor,
        parameters=parameters,
        extras=extras,
        restrictions=rules.shifted(
            moved,
            forbidden=tuple(map(moved, rules.forbidden)),
            longest=rules.longest and rules.longest * factor,
        ),
        haar=Haar(haar.lower, haar.upper, moved(haar.points), haar.confidence)
        if haar and haar.points is not None
        else haar,
        wasserstein=ball and Wasserstein(moved(ball.points), ball.radius * factor, ball.order),
    )

"""Simulated rivers whose true litter is known, and surveys of them."""

from typing import Any

import numpy as np

from mgs_gui.coverage.scenario import Scenario
from mgs_gui.support.arrays import Array
from mgs_gui.survey.importer import Importer, ImportRequest
from mgs_gui.survey.options import ImportOptions
from mgs_gui.survey.tables.sources import Pasted

Random = np.random.Generator

LENGTH = 30.0
PLACES = (np.arange(600) + 0.5) * LENGTH / 600
KINDS = ("flat", "smooth", "towns", "spots")


def litter(kind: str, random: Random) -> Any:
    """Return a random long-run litter density of this `kind` at `PLACES`, up to a factor."""
    if kind == "flat":
        return np.ones_like(PLACES)
    if kind == "smooth":
        k = np.arange(1, 12)[:, None]
        size = 0.75 * random.standard_normal(k.shape) * np.exp(-((0.31 * k) ** 2) / 4)
        return np.exp((size * np.cos(np.pi * k * PLACES / LENGTH + random.uniform(0, 6.3, k.shape))).sum(0))
    if kind == "towns":
        centres = random.uniform(0, LENGTH, 5)
        return 0.15 + sum(
            random.gamma(2) * np.exp(-0.5 * ((PLACES - c) / random.uniform(0.4, 1.2)) ** 2) for c in centres
        )
    centres = random.uniform(0, LENGTH, 10)
    return 0.15 + sum(3 * random.gamma(2) * np.exp(-np.abs(PLACES - c) / 0.15) for c in centres)


def visits(truth: Array, number: int, random: Random) -> tuple[Array, Any]:
    """Return the positions in km and the overdispersed counts of `number` random visits to `truth`."""
    km = np.round(random.uniform(0, LENGTH, number), 3)
    mean = 100 * np.interp(km, PLACES, truth) / truth.mean()
    return km, random.poisson(mean * random.gamma(1.5, 1 / 1.5, number))


def finds(truth: Array, rounds: int, random: Random) -> tuple[Array, Any, Array]:
    """Return the positions in km and the rounds of simulated finds, and the long-run litter density.

    Each round has finds drawn from `truth`, and two heaps at random places that last for only that round.
    """
    share, km, day = truth / truth.sum(), [], []
    for number in range(rounds):
        lasting = random.choice(PLACES, random.poisson(80), p=share) + random.uniform(-0.025, 0.025)
        heaps = np.repeat(random.uniform(0, LENGTH, 2), random.geometric(1 / 20, 2))
        km += [*lasting, *heaps]
        day += [number] * (len(lasting) + len(heaps))
    return np.round(km, 3), np.array(day), 80 * share + 40 / len(PLACES)


def walk(positions: Array, truth: Array) -> float:
    """Return the mean distance in km from the litter `truth` to the nearest of the container `positions`."""
    return np.abs(PLACES[:, None] - positions).min(axis=1) @ truth / truth.sum()


# The estimate was fixed before it first met the kinds below.
OTHER_KINDS = ("steps", "outfalls", "slope", "waves")


def other_litter(kind: str, random: Random) -> Any:
    if kind == "steps":  # the land's use changes abruptly
        return random.lognormal(0, 0.9, 8)[np.sort(random.uniform(0, LENGTH, 7)).searchsorted(PLACES)]
    if kind == "outfalls":  # litter enters at a point and strands downstream of it
        below = PLACES - random.uniform(0, LENGTH, (4, 1))
        return 0.2 + (random.gamma(2, size=(4, 1)) * (below > 0) * np.exp(-np.abs(below) / 1.5)).sum(0)
    if kind == "slope":
        return 0.1 + (PLACES / LENGTH) ** random.uniform(1, 4)
    return 1.2 + np.sin(2 * np.pi * PLACES / random.uniform(3, 10) + random.uniform(0, 6.3))


def other_visits(truth: Array, number: int, random: Random) -> tuple[Array, Any]:
    """Return the positions and counts of visits, like `visits` but with another kind of scatter.

    It is chosen at random from three: lognormal, banks that were just cleaned, or litter in bagfuls.
    """
    km = np.round(random.uniform(0, LENGTH, number), 3)
    mean = 100 * np.interp(km, PLACES, truth) / truth.mean()
    counts = (
        random.poisson(mean * random.lognormal(-0.32, 0.8, number)),
        random.poisson(mean * (random.random(number) < 0.7) / 0.7),
        random.poisson(40 * random.poisson(mean / 40)),
    )
    return km, counts[random.integers(3)]


def other_finds(truth: Array, rounds: int, random: Random) -> tuple[Array, Any, Array]:
    """Return the same as `finds`, for rounds of very different sizes with litter in small clusters."""
    km, day = [], []
    for number in range(rounds):
        centres = random.choice(PLACES, random.poisson(50 * random.gamma(4, 1 / 4)), p=truth / truth.sum())
        places = np.repeat(centres, random.geometric(1 / 3, len(centres)))
        km += [*(places + random.normal(0, 0.02, len(places))).clip(0, LENGTH)]
        day += [number] * len(places)
    return np.round(km, 3), np.array(day), truth


CLEAN_KINDS = ("one reach", "reaches", "villages", "half clean")
"""The kinds of river with clean stretches, in which every count is exactly zero."""


def clean_litter(kind: str, random: Random) -> Any:
    """Return a random litter density at `PLACES`, up to a factor, that is zero on half the river or more."""
    if kind == "half clean":
        smooth = litter("smooth", random)
        return smooth * (smooth > np.median(smooth))
    if kind == "villages":  # the litter thins out towards each village's ends
        away = np.abs(PLACES - random.uniform(0, LENGTH, (4, 1))) / random.uniform(0.5, 1.5, (4, 1))
        return (random.gamma(2, size=(4, 1)) * (1 - away).clip(0)).sum(0)
    shape = (1 if kind == "one reach" else 3, 1)
    lengths = random.uniform(3, 8, shape) / shape[0]
    starts = random.uniform(0, LENGTH - lengths)
    return (random.lognormal(0, 0.5, shape) * (starts < PLACES) * (starts + lengths > PLACES)).sum(0)


def best_walks(truth: Array, counts: tuple[int, ...]) -> dict[int, float]:
    """Return the shortest possible mean walk for each number of containers in `counts`.

    It is found by dynamic programming over intervals of `PLACES`, for the litter density `truth`.
    """
    mass, moment = np.append(0, truth.cumsum()), np.append(0, (truth * PLACES).cumsum())
    first, last = np.triu_indices(len(mass), 1)
    median = np.clip(mass.searchsorted((mass[first] + mass[last]) / 2) - 1, first, last - 1)
    costs = np.full((len(mass), len(mass)), np.inf)
    costs[first, last] = moment[first] + moment[last] - 2 * moment[median]
    costs[first, last] += PLACES[median] * (2 * mass[median] - mass[first] - mass[last])
    reached, walks = costs[0], {}
    for count in range(1, max(counts) + 1):
        walks[count], reached = float(reached[-1] / mass[-1]), (reached[:, None] + costs).min(axis=0)
    return {count: walks[count] for count in counts}


def imported(columns: dict[str, Any], **options: Any) -> Scenario:
    """Return the scenario that the survey import makes from a table with these `columns`.

    The range is the whole river unless `options` gives one.
    """
    rows = (",".join(map(str, row)) for row in zip(*columns.values(), strict=True))
    table = Pasted("\n".join([",".join(columns), *rows]))
    settings = ImportOptions.of(
        {"range": (0, LENGTH), "decimal": ".", "items": "count" not in columns} | options
    )
    return Importer().run(ImportRequest(table, None, settings)).scenario

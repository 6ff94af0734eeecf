"""Containers, sites and areas put on the river: those nearby are used, and the rest are counted."""

from dataclasses import replace
from typing import Any

import numpy as np

from mgs_gui.coverage.scenario import Scenario
from mgs_gui.support.arrays import Array
from mgs_gui.support.errors import InputError, counted
from mgs_gui.support.limits import MAX_AGENTS
from mgs_gui.support.progress import Progress, silent
from mgs_gui.survey.maps.geodesy import run_lengths
from mgs_gui.survey.maps.nearest import Nearest
from mgs_gui.survey.marks.reading import Marks
from mgs_gui.survey.options import KILOMETRES
from mgs_gui.survey.questions import Question

_NEARBY = 150.0
"""Metres from the line, unless the survey's own places lie farther. A bin streets away serves no bank."""
_BESIDE = 30.0
"""Metres. An area that ends at the water's edge never touches the line in the river's middle."""
_BATCH = 5_000
_NOUNS = {"existing": "existing container", "sites": "permitted site", "forbidden": "forbidden area"}


def restricted(
    scenario: Scenario, marks: Marks, nearby: float | None, progress: Progress = silent
) -> tuple[Scenario, str]:
    """The scenario with these marks in place of those it had, and an account of what was used."""
    band, total = scenario.band, len(marks.names)
    if marks.along is not None:
        scale = (
            KILOMETRES[marks.unit] / KILOMETRES[scenario.unit]
            if marks.unit and scenario.unit in KILOMETRES
            else 1.0
        )
        owners = np.flatnonzero((np.abs(marks.along) < 1e12).all(axis=1))
        ends, lost = np.sort(marks.along[owners] * scale), {"without a position": total - len(owners)}
    elif scenario.river is None:
        raise InputError(
            f"{marks.source} has coordinates, so a river line is needed. Or give its places in km."
        )
    else:
        nearest = Nearest(scenario.river)
        reach = (
            _BESIDE if marks.role == "forbidden" else _nearby(scenario, nearest) if nearby is None else nearby
        )
        place = _stretches if marks.role == "forbidden" else _positions
        owners, ends = place(marks.shapes, nearest, reach, progress)
        if not len(owners) and len(place(_swapped(marks.shapes), nearest, reach, silent)[0]):
            raise InputError(
                f"{marks.source}: Latitude and longitude seem swapped, since only then is anything near "
                "the river. Exchange them in the file."
            )
        blank = int(np.count_nonzero(np.equal(marks.shapes, None)))  # type: ignore[call-overload]
        lost = {
            "without a place": blank,
            f"farther than {reach:,.0f} m from the river line": total - blank - len(set(owners)),
        }
    ends = ends.round(6)
    kept = (ends[:, 1] >= band.start) & (ends[:, 0] <= band.end)
    if marks.role == "existing":  # the nearest beyond each end may still serve the range
        for gaps in (band.start - ends[:, 0], ends[:, 0] - band.end):
            kept |= (gaps == gaps[gaps > 0].min(initial=np.inf)) & (gaps < band.length)
    lost["outside the range"] = len(set(owners)) - len(set(owners[kept]))
    left = "; ".join(f"{count:,} {why}" for why, count in lost.items() if count)
    used = f"Used {len(set(owners[kept])):,} of the {counted(total, _NOUNS[marks.role])} in {marks.source}"
    account = " ".join([f"{used}. Left out: {left}." if left else f"{used}.", *marks.warnings])
    names = [marks.names[owner] for owner in owners[kept]]
    return _with_marks(scenario, marks.role, ends[kept], names, account), account


def _with_marks(scenario: Scenario, role: str, ends: Array, names: list[str], account: str) -> Scenario:
    rules = scenario.restrictions
    if role == "forbidden":
        stretches = sorted((low, high) for low, high in ends.tolist() if high > low)
        return replace(scenario, restrictions=replace(rules, forbidden=_merged(stretches)))
    middles = ends.mean(axis=1).tolist()
    positions = tuple(sorted(set(middles)))
    if role == "sites" and not positions:
        raise Question(
            f"{account} With no site, no container could be placed. Allow a larger distance, or leave the "
            "file out.",
            "nearby",
        )
    if role == "existing" and len(positions) + len(scenario.agents) > MAX_AGENTS:
        raise Question(
            f"{account} A plan holds at most {MAX_AGENTS:,}. Allow a smaller distance, or a shorter range.",
            "nearby",
        )
    rules = replace(rules, sites=positions) if role == "sites" else replace(rules, fixed=positions)
    marked = {*rules.fixed, *(rules.sites or ())}
    named = dict(scenario.place_names) | {
        at: name for at, name in zip(middles[::-1], names[::-1], strict=True) if name
    }
    return replace(
        scenario,
        restrictions=rules,
        place_names=tuple(sorted(each for each in named.items() if each[0] in marked)),
    )


def _swapped(shapes: Any) -> Any:
    import shapely

    return shapely.transform(shapes, lambda points: points[:, ::-1].clip([-180, -90], [180, 90]))


def _merged(ascending: list[tuple[float, float]]) -> tuple[tuple[float, float], ...]:
    merged: list[tuple[float, float]] = []
    for low, high in ascending:
        if merged and low <= merged[-1][1]:
            low, high = merged[-1][0], max(high, merged.pop()[1])
        merged.append((low, high))
    return tuple(merged)


def _nearby(scenario: Scenario, nearest: Nearest) -> float:
    points = [
        (point.longitude, point.latitude) for point in (scenario.survey.points if scenario.survey else ())
    ]
    points = [point for point in points if None not in point]
    usual = np.quantile(nearest(*np.array(points).T)[1], 0.9) if points else 0.0
    return max(_NEARBY, float(f"{1.2 * usual:.2g}"))


def _positions(shapes: Any, nearest: Nearest, reach: float, progress: Progress) -> tuple[Any, Array]:
    """The points within reach, and each one's distance along the river, twice."""
    import shapely

    points, owners = shapely.get_coordinates(shapes, return_index=True)
    along, near = np.zeros(len(points)), np.zeros(len(points), dtype=bool)
    for first in range(0, len(points), _BATCH):
        progress(first / len(points), "Placing them on the river")
        batch = slice(first, first + _BATCH)
        along[batch], offset, _ = nearest(*points[batch].T)
        near[batch] = offset <= reach
    return owners[near], np.column_stack([along, along])[near]


def _stretches(shapes: Any, nearest: Nearest, reach: float, progress: Progress) -> tuple[Any, Array]:
    """Where the line runs through each area or, if it does not, within reach of it."""
    import shapely

    line, flat = shapely.linestrings(nearest.vertices), shapely.transform(shapes, nearest.map.flat)
    shapely.prepare(line)
    near, owners, ends = np.flatnonzero(shapely.dwithin(line, flat, reach)), [], [np.empty((0, 2))]
    for done, owner in enumerate(near):
        progress(done / len(near), "Placing them on the river")
        shape = shapely.make_valid(flat[owner])
        inside = shapely.intersection(line, shape if shape.area else shape.buffer(reach, cap_style="flat"))
        if inside.length:
            pieces = [shapely.get_coordinates(piece)[[0, -1]] for piece in shapely.get_parts(inside)]
        else:
            beside = shapely.intersection(
                shape, shapely.intersection(line, shape.buffer(reach)).buffer(reach)
            )
            pieces = [
                shapely.get_coordinates(piece) for piece in shapely.get_parts(beside) if not piece.is_empty
            ]
        for corners in pieces:
            metres = shapely.line_locate_point(line, shapely.points(corners))
            ends.append(
                np.interp([[metres.min(), metres.max()]], run_lengths(nearest.vertices), nearest.chainage)
            )
            owners.append(owner)
    return np.array(owners, dtype=int), np.vstack(ends)

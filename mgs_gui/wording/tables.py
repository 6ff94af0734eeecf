"""Tables as text: the containers, and coordinates beside any positions."""

from collections.abc import Sequence

import numpy as np

from mgs_gui.coverage.ground import Ground
from mgs_gui.coverage.placement import Container
from mgs_gui.coverage.restrictions import Position
from mgs_gui.support.errors import printable
from mgs_gui.support.lengths import WalkUnit, format_area, format_length

TextTable = list[list[str]]
"""The headings, and then the rows."""

_LONGEST_NAME = 32
LEEWAY_MEANING = (
    "A container can move within the stretch given for it, the others staying, for under 1 % more walk."
)


def container_table(rows: Sequence[Container], unit: str, walk: float, walks: WalkUnit) -> TextTable:
    """Lengths get the decimals that suit the `walk`. Positions stay in the scenario's `unit`."""

    def length(value: float) -> str:
        return format_length(value, unit, like=walk)

    def stretch(start: float, end: float, otherwise: str) -> str:
        return f"{format_length(start, like=walk)} to {length(end)}" if end > start else otherwise

    def served(row: Container) -> str:
        if planar:
            return format_area(row.served or 0.0, unit, max(each.served or 0.0 for each in rows))
        if row.serves_from is None or row.serves_to is None:
            return walks.format(row.served or 0.0, walk)
        return stretch(row.serves_from, row.serves_to, "none of the river")

    def leeway(row: Container) -> str:
        if row.radius is not None:
            return walks.format(row.radius, walk) if row.radius else "only here"
        return (
            stretch(row.leeway[0] - row.origin, row.leeway[1] - row.origin, "only here") if row.leeway else ""
        )

    planar = bool(rows) and isinstance(rows[0].position, tuple)
    what = "Area served" if planar else "Path served" if rows and rows[0].path else "Stretch served"
    return [
        ["No.", "Position", what, "Expected share", "Largest share", "Longest walk", "Can move within"]
    ] + [
        [
            f"{row.number}{_remarks(row)}",
            _pair(row.position, unit, walk)
            if planar
            else on_path(row.path, length(row.position - row.origin)),
            served(row),
            share,
            f"{row.largest_share:.1%}",
            walks.format(row.longest_walk, walk),
            leeway(row),
        ]
        for row, share in zip(rows, _percentages([row.expected_share for row in rows]), strict=True)
    ]


def on_path(path: str, distance: str) -> str:
    return f"{_short(path)}, {distance}" if path else distance


def position_text(ground: Ground, position: Position, like: float) -> str:
    path, along = ground.address(position)
    return (
        _pair(along, ground.unit, like)
        if np.ndim(along)
        else on_path(path, format_length(along, ground.unit, like))
    )


def _pair(position: Position, unit: str, like: float) -> str:
    return f"{format_length(position[0], like=like)}, {format_length(position[1], unit, like)}"


def _short(name: str) -> str:
    return printable(name if len(name) <= _LONGEST_NAME else name[: _LONGEST_NAME - 1] + "…")


def _remarks(row: Container) -> str:
    name = _short(row.name)
    return f" {name}" * bool(name) + (
        " (existing)" if row.fixed else " (unsurveyed)" * (row.surveyed is False)
    )


def with_coordinates(table: TextTable, ground: Ground, positions: Sequence[Position]) -> TextTable:
    if not (on_earth := ground.coordinates(positions)):
        return table
    places = [f"{north:.5f}, {east:.5f}" for east, north in zip(*on_earth, strict=True)]
    cells = ["Latitude, longitude", *("off the line" if "nan" in place else place for place in places)]
    return [[*row, cell] for row, cell in zip(table, cells, strict=True)]


def _percentages(shares: list[float]) -> list[str]:
    """To a tenth of a percent, rounded by largest remainder so that they add up to 100."""
    exact = 1000 * np.array(shares)
    tenths = np.floor(exact)
    tenths[np.argsort(tenths - exact, kind="stable")[: round(exact.sum() - tenths.sum())]] += 1
    return [f"{each / 10:.1f}%" for each in tenths]

"""Import a survey onto the two banks of a river, which people cross only at bridges.

Rows and marks are first placed along the river, as on one line, and are then assigned to a bank.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np
import shapely

from mgs_gui.coverage.line.course import Course
from mgs_gui.coverage.paths.banks import LEFT, RIGHT, Banks, TwoBanks
from mgs_gui.coverage.provenance import LAID_LINE_SOURCE
from mgs_gui.coverage.scenario import Scenario
from mgs_gui.support.arrays import Array, Indices, Mask
from mgs_gui.support.errors import InputError, counted
from mgs_gui.support.progress import Progress, silent
from mgs_gui.survey.grounds.line.importing import LineImport
from mgs_gui.survey.grounds.line.marks import LineMarks, Placed
from mgs_gui.survey.grounds.line.nearest import Nearest, points_beside
from mgs_gui.survey.grounds.line.river import LaidRiver
from mgs_gui.survey.grounds.paths.laying import LaidPaths
from mgs_gui.survey.marks import DEFAULT_NEARBY_METRES, Marks
from mgs_gui.survey.meaning.bank_words import COMPASS, UNKNOWN
from mgs_gui.survey.meaning.reasons import Reason, leave_out
from mgs_gui.survey.options import ImportOptions
from mgs_gui.survey.placing.located import Located, planned_range, require_rows
from mgs_gui.survey.placing.stages import Stages
from mgs_gui.survey.questions import Choice, Question, each_of, quoted

DEFAULT_WIDTH_METRES = 50.0
"""The river's width if the user gives none and the rows have no coordinates to estimate it from."""
_WIDTH_LIMITS_METRES = (10.0, 1_000.0)
"""The lower and upper limits on a river's width that is estimated from the rows' distances to the line."""
_UPSTREAM_AGREEMENT = 0.35
"""The kilometres are taken to rise upstream if less than this share of the rows lie on the bank that their
column names, assuming that they rise downstream.
"""
_MIN_SIDE_OFFSET_DEGREES = 1e-4
"""The distance from the line, in degrees of latitude (11 m), beyond which a place is clearly on one side. A
nearer place may lie on a path that the line follows.
"""
_MIN_SHARE_PER_SIDE = 0.1
"""The share of the rows or containers that each side of the line must exceed for two banks to be proposed."""
_STRIP_MARGIN_DEGREES = 1e-5
"""The margin, about a metre, around the polygon that stands for a forbidden stretch of one bank.

The polygon reaches from the bank to the river's centre line, and the margin makes it cover both lines.
"""
_TANGENT_STEP_KM = 0.05
"""The distance before and after a point over which the river's direction is measured."""
_SAME_BRIDGE_METRES = 30.0
"""Crossings at most this far apart along the river count as one bridge, such as its separate lanes."""


class BankMarks(LineMarks):
    """Places marks on the two banks of a river, and bridges across it."""

    noun = "paths"

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        self.network = cast(TwoBanks, scenario.paths)
        self.banks = self.network.banks
        self.width = self.network.banks.width

    def _place_marks(
        self, marks: Marks, nearby: float | None, progress: Progress = silent
    ) -> tuple[Scenario, str]:
        """Return the scenario with the `Marks` (containers, sites, forbidden places or bridges), and a note.

        The note tells the user how many were used. Bridges replace all former bridges. Each is given as a
        point near the river, a distance along it, or a line that crosses it. `nearby` is the farthest that a
        point may lie from the line, in metres, or None for the default.
        """
        if marks.role != "bridges":
            return super()._place_marks(marks, nearby, progress)
        river = self.banks.river
        if marks.along is not None:
            found = super()._by_distance(marks)[1].mean(axis=1)
        else:
            shapes = marks.shapes.copy()
            middle = shapely.linestrings(river.longitude, river.latitude)
            lines = shapely.get_dimensions(shapes) > 0
            shapes[lines] = shapely.intersection(shapes[lines], middle)
            reach = max(DEFAULT_NEARBY_METRES, self.width) if nearby is None else nearby
            found = points_beside(shapes, Nearest(river), reach, progress)[1][:, 0]
        found = np.sort(found[(found >= river.start) & (found <= river.end)]).round(6)
        bridges = found[np.diff(found, prepend=-np.inf) > _SAME_BRIDGE_METRES / 1000]
        entries = f"the {len(marks.names):,} entries in {marks.source}"
        return self._with_bridges(bridges), f"Marked {counted(len(bridges), 'bridge')}, from {entries}."

    def _with_bridges(self, kilometres: Array) -> Scenario:
        """Return the scenario with its bridges replaced by bridges at these river kilometres."""
        return replace(self.scenario, paths=self.network.with_bridges(tuple(kilometres.tolist())))

    def _may_serve(self, positions: Array) -> Mask:
        """Return True for every existing container, since any may be the nearest one by way of a bridge."""
        return np.ones(len(positions), dtype=bool)

    def _by_distance(self, marks: Marks) -> Placed:
        """Place marks that are given by distance along the river.

        A site or a stretch that names no bank is placed on both. An existing container must name its bank.
        One that does not is left out, and a file of containers without a bank column raises `InputError`.
        """
        banks = self.banks
        existing = marks.role == "existing"
        if marks.bank is None and existing:
            raise InputError(
                f'{marks.source} does not say on which bank each stands. Add a column "bank", or coordinates.'
            )
        placed, ends, lost = super()._by_distance(marks)
        low, high = (banks.river.start, banks.river.end) if existing else (banks.start, banks.end)
        inside = (ends[:, 1] >= low) & (ends[:, 0] <= high)
        owners = placed[inside]
        ends = ends[inside].clip(low, high)
        said = np.full(len(owners), UNKNOWN) if marks.bank is None else marks.bank[owners]
        sides = named_sides(banks.river, ends.mean(axis=1), said, banks.upstream)
        either = (sides == UNKNOWN) & (not existing)
        rows, side = np.nonzero((sides[:, None] == [LEFT, RIGHT]) | either[:, None])
        why = "beyond the line or without a bank" if existing else "beyond the line"
        lost[why] = len(placed) - len(set(rows))
        return owners[rows], self.network.position(ends[rows], side[:, None]), lost

    def _by_coordinates(self, marks: Marks, nearby: float | None, progress: Progress) -> Placed:
        """Return the positions on the banks, as `Placed`, of `Marks` that are given by coordinates.

        A bank that an entry names overrides its side of the line. This matters for a container that was first
        given by distance and bank, and so took its coordinates from the line. `nearby` is the farthest that a
        point may lie from the banks, in metres, or None for the default.
        """
        owners, ends, lost = super()._by_coordinates(marks, nearby, progress)
        if marks.bank is not None:
            along, seen = self.network.along_river(ends[:, 0])
            named = named_sides(self.banks.river, along, marks.bank[owners], self.banks.upstream)
            ends = np.repeat(
                self.network.position(along, np.where(named == UNKNOWN, seen, named))[:, None], 2, axis=1
            )
        return owners, ends, lost

    def _river_and_range(self) -> tuple[Course, float, float]:
        """Return the river's centre line, and the first and last river kilometre that is planned for."""
        return self.banks.river, self.banks.start, self.banks.end

    def across(self, positions: Array) -> Array:
        """Return the positions on both banks at the same river kilometres as these `positions`.

        The array has shape (2, positions), with the left bank first.
        """
        return self.network.position(self.network.along_river(positions)[0], [[LEFT], [RIGHT]])

    def forbidden_on_earth(self, closed: Sequence[Any]) -> list[Any]:
        """Return the forbidden stretches `closed` as polygons in degrees.

        Each reaches from its bank to the river's middle, so that it still applies if the ground becomes one
        line.
        """
        river = Nearest(self.banks.river)
        strips = []
        for bank in map(shapely.get_coordinates, super().forbidden_on_earth(closed)):
            middle = np.column_stack(river.coordinates(river(*bank.T)[0]))
            strips.append(
                shapely.make_valid(shapely.Polygon([*bank, *middle[::-1]])).buffer(
                    _STRIP_MARGIN_DEGREES, quad_segs=1
                )
            )
        return strips

    def same_ground(self) -> dict[str, Any]:
        """Return the import options that lay out the same banks: range, width, direction and bridges."""
        banks = self.banks
        return super().same_ground() | {
            "width": banks.width,
            "upstream": banks.upstream,
            "bridge": banks.bridges,
        }

    def bridges(self) -> Any:
        """Return the bridges as an array of Shapely points in degrees, on the river's centre line."""
        return shapely.points(np.column_stack(self.banks.river.coordinates(self.banks.bridges)))

    def imported_over(self, old: Scenario) -> Scenario:
        """Return this newly imported scenario; if it has no bridges, with the banks and bridges of `old`.

        `old` is the scenario on the same two banks that the import replaces.
        """
        return self.scenario if self.banks.bridges else replace(self.scenario, paths=old.paths)


@dataclass(frozen=True, eq=False)
class LaidBanks(LaidPaths):
    """Two banks as an import has laid them out. `course` is the river's centre line."""

    distances: str
    """The phrase for the import's record that says how the river's kilometres were obtained."""
    gaps_stay_unknown = True

    def measured(self) -> str:
        """Return the phrase for the import's record that says how the river's kilometres were obtained."""
        return self.distances


class BankImport(LineImport):
    """Imports a survey as for one line, and then assigns each row to a bank."""

    marks = BankMarks

    def completed(self, located: Located, stages: Stages) -> Located:
        """Return the rows, so far `located` along the river, each moved to its own bank.

        Rows whose bank is unknown are left out. `stages` runs this step and supplies the import's options.
        """
        return stages.run("completed", _on_two_banks, located)


def _on_two_banks(located: Located, options: ImportOptions, progress: Progress = silent) -> Located:
    """Return the rows, already `located` along the river, with positions on a network of two banks.

    A row's bank comes from its bank column, and otherwise from its side of the line. Rows with neither are
    left out. Raise a `Question` if there is no river line, or neither a bank column nor coordinates.
    """
    rows = located.rows
    river = located.ground
    if not isinstance(river, LaidRiver):
        raise Question("Two banks need a river line, to show where they are.", "river")
    if rows.bank is None and located.coordinates is None:
        texts = [name for name in rows.table.names if not rows.table.holds_numbers(name)]
        raise Question(
            "Which column says whether each row lies on the left or the right bank? Without one, or "
            "coordinates, plan on one line.",
            "bank",
            [Choice("none: one line", "ground", "line"), *each_of("bank", texts)],
        )
    require_rows(located)
    along = np.nan_to_num((located.start + located.end) / 2).clip(river.course.start, river.course.end)
    seen = np.full(len(along), UNKNOWN)
    upstream = options.upstream
    if located.coordinates is not None:
        steps = offsets_from_line(river.course, along, np.nan_to_num(located.coordinates))
        seen = side_towards(river.course, along, steps)
    said = np.full(len(along), UNKNOWN) if rows.bank is None else rows.bank
    both = located.used & (seen != UNKNOWN) & np.isin(said, (0, 1))
    if upstream is None:
        upstream = bool(both.any() and np.mean(said[both] == seen[both]) < _UPSTREAM_AGREEMENT)
    named = named_sides(river.course, along, said, upstream)
    sides = np.where(named == UNKNOWN, seen, named)
    reasons = located.reasons.copy()
    leave_out(reasons, located.used & (sides == UNKNOWN), Reason.NO_BANK)
    require_rows(located := replace(located, reasons=reasons))
    width = options.width or DEFAULT_WIDTH_METRES
    if located.offset is not None and not options.width:
        width = float(f"{np.clip(2 * np.median(located.offset[located.used]), *_WIDTH_LIMITS_METRES):.2g}")
    first, last = planned_range(located, options)
    network = Banks(river.course, float(first), float(last), width, options.bridge, upstream).network()
    ends = np.nan_to_num([located.start, located.end]).clip(first, last)
    start, end = (network.position(each, sides.clip(0)) for each in ends)
    account = _bank_notes(located, named[located.used], seen[located.used], upstream)
    banks = LaidBanks(river.source, river.course, river.warnings, network, river.measured())
    return replace(located, ground=banks, start=start, end=end, warnings=(*located.warnings, *account))


def both_sides_offer(scenario: Scenario, located: Located) -> Question | None:
    """Return a proposal to plan on banks or streets, if rows or containers lie on both sides of one line.

    Return None otherwise, and for any other ground or a line that was only guessed.
    """
    if scenario.river is None or located.ground.source == LAID_LINE_SOURCE:
        return None
    fixed = np.array(scenario.restrictions.fixed)
    groups = {"containers": (fixed, scenario.real_places(fixed).T)}
    if located.coordinates is not None:
        groups = {"rows": (located.start[located.used], located.coordinates[located.used])} | groups
    for noun, (along, places) in groups.items():
        along = along.clip(scenario.river.start, scenario.river.end)
        steps = np.nan_to_num(offsets_from_line(scenario.river, along, places))
        clear = np.abs(steps) > _MIN_SIDE_OFFSET_DEGREES
        left, right = np.bincount(side_towards(scenario.river, along, steps)[clear], minlength=2)
        if min(left, right) > _MIN_SHARE_PER_SIDE * len(along):
            cause = (
                f"Of the {noun}, {left:,} lie on one side of the line and {right:,} on the other. On one "
                "line, a container serves both sides, as if people could cross anywhere."
            )
            choices = [Choice("plan for two banks", "ground", "banks")]
            if scenario.streets:
                choices.insert(0, Choice("plan along the streets", "along_streets", True))
            return Question(cause, choices[0].option, choices)
    return None


def _bank_notes(located: Located, named: Indices, seen: Indices, upstream: bool) -> list[str]:
    """Return the notes that tell the user how the rows' banks were decided.

    For each used row, `named` is the side (`LEFT`, `RIGHT` or `UNKNOWN`) given by its bank column, and `seen`
    the side given by its coordinates. `upstream` says that the kilometres rise upstream.
    """
    column = located.rows.bank_column
    told = []
    if (known := named != UNKNOWN).any():
        flowing = f"the kilometres are assumed to rise {'upstream' if upstream else 'downstream'}"
        told.append(f"The bank is taken from {quoted(column)}, and {flowing}.")
    if others := int(np.count_nonzero(known & (seen != UNKNOWN) & (named != seen))):
        told.append(f"In {counted(others, 'row')}, the coordinates lie on the other side of the line.")
    if not known.all():
        rough = (
            ", which a line through the places may not" if located.ground.source == LAID_LINE_SOURCE else ""
        )
        told.append(
            f"For {counted(int((~known).sum()), 'row')}, the bank is the side of the line on which the "
            f"coordinates lie. That is right only if the line runs in the water{rough}: check it on the "
            "map."
        )
    return told


def named_sides(line: Course, along: Array, said: Indices, upstream: bool) -> Indices:
    """Return the side of the line (`LEFT`, `RIGHT` or `UNKNOWN`) that each code of a bank column means.

    `said` holds a code from `bank_words` for each row: left or right looking downstream, a compass direction,
    or `UNKNOWN`. `along` holds the rows' kilometres. The returned sides are seen towards rising kilometres,
    so left and right are exchanged if those rise `upstream`.
    """
    by_compass = side_towards(line, along, COMPASS[said])
    return np.where(said == UNKNOWN, UNKNOWN, np.where(said < 2, said ^ upstream, by_compass))


def offsets_from_line(line: Course, along: Array, places: Array) -> np.ndarray:
    """Return the offset of each (longitude, latitude) in `places` from the line's point at the km `along`.

    Offsets are complex numbers, east + i north, in degrees of latitude.
    """
    lon, lat = line.coordinates(along)
    return ((places[:, 0] - lon + 180) % 360 - 180) * np.cos(np.radians(lat)) + 1j * (places[:, 1] - lat)


def side_towards(line: Course, along: Array, directions: np.ndarray) -> Indices:
    """Return the side of the line (`LEFT` or `RIGHT`) to which each direction points, at the km `along`.

    Directions are complex numbers, east + i north. Sides are seen towards rising kilometres.
    """
    behind, ahead = (
        (along + step).clip(line.start, line.end) for step in (-_TANGENT_STEP_KM, _TANGENT_STEP_KM)
    )
    way = offsets_from_line(line, behind, np.column_stack(line.coordinates(ahead)))
    return ((directions * way.conj()).imag < 0).astype(np.intp)

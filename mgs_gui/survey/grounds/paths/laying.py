"""Build a network of paths from a map file's lines.

Tracks that double back are folded onto themselves, the lines are limited to the surveyed region and its
surroundings, and they are joined at junctions and across small gaps. A littered line is one whose litter is
planned for; the others are only walked on.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from mgs_gui.coverage.line.band import Band
from mgs_gui.coverage.line.course import Course
from mgs_gui.coverage.paths.cells import PathBand
from mgs_gui.coverage.paths.network import MOST_LINES_WITH_CELLS, Network, NetworkLine, is_town_sized
from mgs_gui.coverage.plane.grid import Grid
from mgs_gui.support.arrays import Array, Indices, Mask, sums
from mgs_gui.support.errors import InputError, counted
from mgs_gui.support.lengths import figure
from mgs_gui.support.limits import MAX_CELLS
from mgs_gui.support.progress import Progress, silent
from mgs_gui.survey.estimate.searches import MAX_SEARCHES, searches_on_graph
from mgs_gui.survey.grounds.line.nearest import Nearest
from mgs_gui.survey.grounds.line.river import DEFAULT_CELLS, LaidLines, cells_for
from mgs_gui.survey.grounds.paths.junctions import Stroke, node_ends, strokes_of
from mgs_gui.survey.grounds.paths.strokes import Joint, join_into_strokes, joints_across_gaps
from mgs_gui.survey.maps.geodesy import FlatMap, legs, run_lengths
from mgs_gui.survey.maps.lines import Lines, check_length, named_pieces
from mgs_gui.survey.maps.longest_path import graph_of
from mgs_gui.survey.maps.tracks import first_passes, without_strays
from mgs_gui.survey.meaning.reasons import Reason
from mgs_gui.survey.meaning.rows import Rows
from mgs_gui.survey.options import USUAL_OFFSET, ImportOptions
from mgs_gui.survey.placing.located import Located
from mgs_gui.survey.placing.projecting import survey_places
from mgs_gui.survey.tables.sources import naming

_MAX_CELL_MULTIPLE = 4
"""The largest multiple of `DEFAULT_CELLS` that a network of paths gets because it branches.

The multiple is the paths' total length divided by the distance along them between their farthest cells.
"""
_SAME_PATH_METRES = 20.0
"""The distance within which two passes of a track count as the same path. It is less than for a river, since
two paths may well run side by side.
"""
_MIN_SURVEYED_SHARE = 0.5
"""If less than this share of the paths' length lies in or near the convex hull of the survey's places, the
rest is only walked on, and its litter is not planned for.
"""
_MIN_PLANNED_MARGIN_METRES = 30.0
"""The least distance around the convex hull of the survey's places within which paths are planned for."""
_MIN_WALKABLE_MARGIN_METRES = 2_000.0
"""The least distance around the planned region within which paths are kept for walking on."""
_DISTRICT_MARGIN_METRES = 500.0
"""The distance around a district within which streets are kept, since they lead to containers or back in."""
_MIN_LITTERED_METRES = 5.0
"""A line shorter than this gets no cell of litter, and is only walked on."""
_MIN_COMPONENT_METRES = 100.0
"""An unconnected part of the network is dropped if shorter than this and also a small share of the total."""
_MIN_COMPONENT_SHARE = 0.02
"""The share of the paths' total length from which an unconnected part is never dropped for being short."""
_MIN_NODED_COMPONENT_METRES = 500.0
"""The length below which an unconnected part of OpenStreetMap's ways may be dropped. It is high because a
square or a platform often lacks the node that would join it to the streets.
"""
_TOWN_CELLS = 400
"""The default number of cells on a town-sized network of paths. Few are needed, since they hold only the
smooth part of the litter estimate, and the single finds are kept as points.
"""
_MAX_SAMPLED_PLACES = 20_000
"""The number of places to which a larger survey is thinned for comparison with the lines, to save time."""
_PLANNED_MARGIN_SHARE = 0.03
"""The margin around the convex hull of the survey's places within which paths are planned for, as a share of
the diameter of the smallest circle around those places.
"""
_FOLD_GAP_FACTOR = 1.5
"""The largest gap across which a track's end is joined to a path after `_folded` has removed the parts that
double back, as a multiple of `_SAME_PATH_METRES`.
"""


@dataclass(frozen=True, eq=False)
class LaidPaths(LaidLines):
    """A network of paths as an import has laid it out. Its `course` holds only the littered lines, end to
    end.
    """

    network: Network
    takes_bins = False
    start_is_final = False
    gaps_stay_unknown = False
    too_far = Reason.OFF_THE_PATHS
    whole = "paths"
    search = "of the paths around its finds"
    most_searches = MAX_SEARCHES

    def fields(self) -> dict[str, Any]:
        """Return `{"paths": network}`, the keyword argument that gives a `Scenario` these paths."""
        return {"paths": self.network}

    def nearest(self) -> Nearest:
        """Return a callable that projects longitudes and latitudes onto the littered paths.

        It gives each point's position on the network's axis in km, its distance from the paths in metres, and
        whether it lies past an end.
        """
        return Nearest(self.course, self.network)

    def coordinates(self, along: Array) -> tuple[Array, ...]:
        """Return the longitudes and the latitudes of the positions `along` the network's axis, in km."""
        return self.network.coordinates(along)

    def cells(self, located: Located, options: ImportOptions, containers: int) -> Band:
        """Return the littered paths cut into cells, as a `Band` with the same density of litter everywhere.

        There are about `options.cells`. If that is unset, a town-sized network gets `_TOWN_CELLS`. Others get
        `DEFAULT_CELLS`, or more if they branch much or if `containers`, the number of existing ones, is
        large.
        """

        def about(count: float) -> Band:
            """Return about `count` cells along the littered lines."""
            edges = self.network.cell_edges(min(round(count), MAX_CELLS - self.network.littered))
            return PathBand.of(self.network, Band.even(edges))

        if self.points(located) is not None or self.network.littered > MOST_LINES_WITH_CELLS:
            return PathBand.of(self.network, Band.even(self.network.town_edges(options.cells or _TOWN_CELLS)))
        cells = about(options.cells or DEFAULT_CELLS)
        if options.cells:
            return cells
        usual = DEFAULT_CELLS * np.clip(cells.length / cells.graph.extent, 1, _MAX_CELL_MULTIPLE)
        return about(cells_for(located, containers, usual))

    def points(self, located: Located) -> Array | None:
        """Return the positions of the used rows as one column, in km on the axis (all paths laid end to end).

        Return None unless the network is town-sized and each row is a single find of litter.
        """
        keeps_finds = self.network.is_a_town and located.rows.kind == "items"
        return located.start[located.used, None] if keeps_finds else None

    def searches(self, search: Indices, round_of: Indices, cell: Indices, cells: Band | Grid) -> Array:
        """Return how many searches covered each of the `cells` in each round, as an array (rounds, cells).

        A search is an outing, such as one day's finds, and a round is a period of the survey. `search` and
        `cell` give the number of each find's search and cell, and `round_of` gives each search's round.
        """
        return searches_on_graph(search, round_of, cell, cells.graph)


def build_paths(file: Lines, rows: Rows, options: ImportOptions, progress: Progress = silent) -> LaidPaths:
    """Build the path network from the `file`'s lines, limited to the region of the survey's `rows`.

    That region is `file.within` if it is set, and `all_paths` otherwise lifts the limit. Paths around the
    region are kept only for walking on, and tiny unconnected parts are dropped. Raise `InputError` if no path
    is left to plan for.
    """
    survey = survey_places(rows, options)
    if survey is not None and file.within:
        survey = survey[shapely.intersects_xy(file.within, *survey.T)]

    with naming(file.source):
        warnings = list(file.warnings)
        pieces = named_pieces(file, None if file.within else options.river_name)
        chart = FlatMap.around(np.vstack([piece.points for piece in pieces]))
        recorded = options.fold and file.source.lower().endswith(".gpx")
        lines = []
        for piece in pieces:
            points, said = without_strays(piece.points) if recorded else (piece.points, [])
            lines += strokes_of(piece.name, chart.flat(points), None if said else piece.nodes)
            warnings += said
        check_length(_total_metres(lines) / 1000, [])
        cuts = np.empty((0, 2))
        if options.fold:
            lines, cuts = _folded(lines, recorded, warnings, progress)
        places = np.empty((0, 2)) if survey is None else np.unique(survey, axis=0)
        places = places[:: 1 + len(places) // _MAX_SAMPLED_PLACES]
        places = shapely.points(chart.flat(places)) if len(places) else places[:, 0]
        places = places[_nearest_lines(lines, places, options)[0]]
        if file.within:
            lines = _cut_by(
                lines, shapely.transform(file.within, chart.flat).buffer(0), _DISTRICT_MARGIN_METRES
            )
        elif len(places) and not options.all_paths:
            lines = _limited_to_survey(lines, places, warnings)
        progress(0.5, "Joining the paths")
        strokes, joints = join_into_strokes(lines)
        if not strokes:
            raise InputError("The paths have no length. Give at least two different points.")

        dead_ends = set() if _gap_was_widened(options) else node_ends(lines)

        def gap(point: Array) -> float:
            """Return the largest gap, in metres, across which the loose end at `point` may be joined."""
            if tuple(point) in dead_ends:
                return 0.0
            cut = np.hypot(*(cuts - point).T).min(initial=np.inf) < 1
            return max(options.path_gap, _FOLD_GAP_FACTOR * _SAME_PATH_METRES * cut)

        progress(0.7, "Closing small gaps")
        joints += joints_across_gaps(strokes, joints, gap)
        progress(0.9, "Measuring the paths")
        network = _build_network(
            strokes, joints, _strokes_to_keep(strokes, joints, places, options, warnings), chart
        )
    course = network.course
    own = course.chainage < network.starts[network.littered]
    littered = Course(course.longitude[own], course.latitude[own], course.chainage[own])
    return LaidPaths(file.source, littered, tuple(dict.fromkeys(warnings)), network)


def _gap_was_widened(options: ImportOptions) -> bool:
    """Return whether `path_gap`, the largest gap that is closed between paths, is above its default.

    Only then are the dead ends of OpenStreetMap's ways joined across gaps, since one may lie right under a
    bridge.
    """
    return options.path_gap > ImportOptions().path_gap


def _total_metres(lines: list[Stroke]) -> float:
    """Return the total length of the lines in metres."""
    return float(sum(run_lengths(line.points)[-1] for line in lines))


def _folded(
    lines: list[Stroke], recorded: bool, warnings: list[str], progress: Progress
) -> tuple[list[Stroke], Array]:
    """Return the lines without the parts that retrace earlier ones, and the ends of the cut lines.

    The ends are rows of (x, y) in metres. If the lines are `recorded` GPS tracks, they are compared with each
    other; otherwise each only with itself, and `noded` ones not at all. Any folding adds a note to
    `warnings`.
    """
    kept = list[Stroke]()
    cuts = [np.empty((0, 2))]
    for done, group in enumerate(groups := [lines] if recorded else [[line] for line in lines]):
        progress(0.4 * done / len(groups), "Looking for tracks that double back")
        # A mapped way that zigzags does not retrace itself.
        mapped = any(line.noded for line in group)
        passes = None if mapped else first_passes([line.points for line in group], _SAME_PATH_METRES)
        if passes is None:
            kept += group
        else:
            kept += [group[owner]._replace(points=points) for owner, points in passes]
            cuts += [points[[0, -1]] for _, points in passes]
    if len(cuts) > 1:
        before = _total_metres(lines) / 1000
        after = _total_metres(kept) / 1000
        warnings.append(
            f"A track doubles back, so {figure(before)} km of line are folded to {figure(after)} km."
        )
    return kept, np.vstack(cuts)


def _nearest_lines(lines: list[Stroke], places: Any, options: ImportOptions) -> tuple[Indices, Indices]:
    """Match the `places`, Shapely points in metres, to their nearest lines within `options.max_offset`.

    Return the indices of the places that have such a line, and the index of each one's line. If `max_offset`
    is None, the limit is `USUAL_OFFSET` (500 m).
    """
    tree = shapely.STRtree([shapely.linestrings(line.points) for line in lines])
    reach = max(USUAL_OFFSET if options.max_offset is None else options.max_offset, 1e-3)
    if not len(places):
        return np.empty(0, dtype=np.intp), np.empty(0, dtype=np.intp)
    near, line = tree.query_nearest(places, reach, all_matches=False)
    return near, line


def _limited_to_survey(lines: list[Stroke], places: Any, warnings: list[str]) -> list[Stroke]:
    """Return the lines cut at a margin around the convex hull of `places`, Shapely points in metres.

    Parts inside are `littered`, parts around are only walked on, and far ones are dropped; a note is added to
    `warnings`. If at least half of the length is inside, all lines are returned unchanged.
    """
    shapes = [shapely.linestrings(line.points) for line in lines]
    hull = shapely.multipoints(places).convex_hull
    extent = 2 * shapely.minimum_bounding_radius(hull)
    offset = np.quantile(shapely.STRtree(shapes).query_nearest(places, return_distance=True)[1], 0.95)
    area = hull.buffer(max(_MIN_PLANNED_MARGIN_METRES, _PLANNED_MARGIN_SHARE * extent) + offset)
    inside = shapely.intersection(shapes, area)
    total = _total_metres(lines)
    if (surveyed := shapely.length(inside).sum()) >= _MIN_SURVEYED_SHARE * total:
        return lines
    warnings.append(
        f"Of the {figure(total / 1000)} km of paths, the {figure(surveyed / 1000)} km among the survey's "
        "places are planned for. Those around can be walked on."
    )
    return _cut_by(lines, area, max(_MIN_WALKABLE_MARGIN_METRES, extent))


def _cut_by(lines: list[Stroke], area: Any, margin: float) -> list[Stroke]:
    """Return the lines' parts inside `area` as littered, and the parts around it as only walked on.

    `area` is a Shapely polygon in metres. Parts more than `margin` metres from it are dropped.
    """
    shapes = np.array([shapely.linestrings(line.points) for line in lines])
    kept = []
    for littered, region in ((True, area), (False, area.buffer(margin).difference(area))):
        shapely.prepare(region)
        cut = shapes.copy()
        cut[~shapely.intersects(region, shapes)] = None
        crossing = shapely.is_geometry(cut) & ~shapely.contains(region, cut)
        cut[crossing] = shapely.intersection(cut[crossing], region)
        parts, owners = shapely.get_parts(cut, return_index=True)
        kept += [
            lines[owner]._replace(points=shapely.get_coordinates(part), littered=littered)
            for part, owner in zip(parts, owners, strict=True)
            if part.length
        ]
    return kept


def _strokes_to_keep(
    strokes: list[Stroke], joints: list[Joint], places: Any, options: ImportOptions, warnings: list[str]
) -> Mask:
    """Return a mask of the strokes in those connected components that are not tiny and have a surveyed place.

    `places` are Shapely points in metres, and each belongs to its nearest littered stroke. Components need no
    place with the option `all_paths`, or if no place lies near any stroke. What is dropped is noted in
    `warnings`.
    """
    from scipy.sparse.csgraph import connected_components

    pairs = np.array(joints).reshape(-1, 5)[:, [0, 2]].astype(np.intp)
    part = connected_components(graph_of(len(strokes), pairs, np.ones(len(pairs))), directed=False)[1]
    lengths = sums(part, np.array([_total_metres([stroke]) for stroke in strokes]))
    noded = any(stroke.noded for stroke in strokes)
    scrap = _MIN_NODED_COMPONENT_METRES if noded else _MIN_COMPONENT_METRES
    wanted = ((lengths >= min(scrap, _MIN_COMPONENT_SHARE * lengths.sum())) | (lengths == lengths.max()))[
        part
    ]
    if len(places) and not options.all_paths:
        candidates = np.flatnonzero(wanted & [stroke.littered for stroke in strokes])
        nearest = _nearest_lines([strokes[at] for at in candidates], places, options)[1]
        wanted = np.isin(part, part[candidates[nearest]]) if len(nearest) else wanted
    if len(dropped := np.unique(part[~wanted])):
        parts = counted(len(dropped), "unconnected part")
        joining = f"Ends within {options.path_gap:g} m of a line are joined to it."
        if noded and not _gap_was_widened(options):
            joining = "Mapped ways are joined only where they share a node."
        warnings.append(
            f"{figure(lengths[dropped].sum() / 1000)} km of paths in {parts} are left out, as tiny or "
            f"without any survey row. {joining}"
        )
    return wanted


def _build_network(strokes: list[Stroke], joints: list[Joint], wanted: Mask, chart: FlatMap) -> Network:
    """Return the network, in degrees and km, of the `wanted` strokes and their joints.

    Littered lines come first, the longest first. In a town they are ordered by location instead, so that
    neighbours follow each other on the axis. Raise `InputError` if no wanted stroke is littered. `chart` is
    the flat map, in metres, on which the strokes lie.
    """
    runs = [run_lengths(stroke.points) for stroke in strokes]
    lengths = np.array([run[-1] for run in runs])
    littered = wanted & [stroke.littered for stroke in strokes]
    littered &= lengths >= min(_MIN_LITTERED_METRES, lengths[littered].max(initial=0))
    if not littered.any():
        raise InputError("No path lies among the survey's places. Check the file, or use all paths.")
    count = int(littered.sum())
    rank = -lengths
    if is_town_sized(lengths[littered].sum() / 1000, count):
        from scipy.spatial import KDTree

        rank = np.argsort(KDTree([stroke.points.mean(axis=0) for stroke in strokes], leafsize=2).indices)
    order = [at for at in np.lexsort((rank, ~littered)).tolist() if wanted[at]]
    lines = {}
    for at in order:
        points = chart.degrees(strokes[at].points)
        along = np.append(0, np.maximum(legs(points), 0.004).cumsum()) / 1000
        lines[at] = NetworkLine(strokes[at].name, points, along)
    number = {at: rank for rank, at in enumerate(order)}

    def place(at: int, metres: float) -> tuple[float, float]:
        """Return the line number and the km along it for the point `metres` along the stroke `at`."""
        return number[at], float(np.interp(metres, runs[at], lines[at].along))

    kept = [joint for joint in joints if wanted[joint[0]]]
    rows = [(*place(*joint[:2]), *place(*joint[2:4]), joint[4] / 1000) for joint in kept]
    return Network.of(list(lines.values()), rows, count)

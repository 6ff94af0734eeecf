"""From a file's lines to a network: folded, joined, and limited to what the survey is about."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from mgs_gui.coverage.line.band import Band
from mgs_gui.coverage.line.course import Course
from mgs_gui.coverage.paths.cells import PathBand
from mgs_gui.coverage.paths.network import MOST_LINES_WITH_CELLS, Network, NetworkLine, are_a_town
from mgs_gui.coverage.plane.grid import Grid
from mgs_gui.support.arrays import Array, Indices, Mask, sums
from mgs_gui.support.errors import InputError, counted
from mgs_gui.support.lengths import figure
from mgs_gui.support.limits import MAX_CELLS
from mgs_gui.support.progress import Progress, silent
from mgs_gui.survey.estimate.searches import MAX_SEARCHES, searches_on_graph
from mgs_gui.survey.grounds.line.nearest import Nearest
from mgs_gui.survey.grounds.line.river import USUAL_CELLS, LaidLines, cells_for
from mgs_gui.survey.grounds.paths.junctions import Stroke, node_ends, strokes_of
from mgs_gui.survey.grounds.paths.strokes import Joint, across_gaps, strung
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

_MOST_TIMES = 4
"""Paths get the usual cells for each time that their longest walk fits in their length, up to so often."""
_SAME_WAY = 20.0
"""Metres. Narrower than for a river, since two paths may well run side by side."""
_MOSTLY_SURVEYED = 0.5
"""If less of the paths' length lies among the survey's places, the rest is only walked on."""
_LEAST_MARGIN = 30.0
_LEAST_DETOUR = 2_000.0
"""Metres around the survey's places that are planned for, and that can be walked."""
_BEYOND_A_BORDER = 500.0
"""Metres around a district whose streets lead to containers, or back into it."""
_STUB = 5.0
_SCRAP = 100.0
_SMALL_SHARE = 0.02
"""A line shorter than a stub gets no cell. An unconnected scrap is left out, if it is a small share too."""
_MAPPED_SCRAP = 500.0
"""In OpenStreetMap, a square or a platform often lacks the node that would join it to the streets."""
_TOWN_CELLS = 400
"""The cells only hold the smooth part of the estimate there, since the finds are kept as points."""
_MOST_PLACES = 20_000


@dataclass(frozen=True, eq=False)
class LaidPaths(LaidLines):
    """Its `course` holds the littered lines."""

    network: Network
    takes_bins = start_is_final = gaps_stay_unknown = False
    too_far = Reason.OFF_THE_PATHS
    whole = "paths"
    search = "of the paths around its finds"
    most_searches = MAX_SEARCHES

    def fields(self) -> dict[str, Any]:
        return {"paths": self.network}

    def nearest(self) -> Nearest:
        return Nearest(self.course, self.network)

    def coordinates(self, along: Array) -> tuple[Array, ...]:
        return self.network.coordinates(along)

    def cells(self, located: Located, options: ImportOptions, containers: int) -> Band:
        def about(count: float) -> Band:
            edges = self.network.cell_edges(min(round(count), MAX_CELLS - self.network.littered))
            return PathBand.of(self.network, Band.even(edges))

        if self.points(located) is not None or self.network.littered > MOST_LINES_WITH_CELLS:
            return PathBand.of(self.network, Band.even(self.network.town_edges(options.cells or _TOWN_CELLS)))
        cells = about(options.cells or USUAL_CELLS)
        if options.cells:
            return cells
        usual = USUAL_CELLS * np.clip(cells.length / cells.graph.extent, 1, _MOST_TIMES)
        return about(cells_for(located, containers, usual))

    def points(self, located: Located) -> Array | None:
        keeps_finds = self.network.is_a_town and located.rows.kind == "items"
        return located.start[located.used, None] if keeps_finds else None

    def searches(self, search: Indices, round_of: Indices, cell: Indices, cells: Band | Grid) -> Array:
        return searches_on_graph(search, round_of, cell, cells.graph)


def build_paths(file: Lines, rows: Rows, options: ImportOptions, progress: Progress = silent) -> LaidPaths:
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
        check_length(_length(lines) / 1000, [])
        cuts = np.empty((0, 2))
        if options.fold:
            lines, cuts = _folded(lines, recorded, warnings, progress)
        places = np.empty((0, 2)) if survey is None else np.unique(survey, axis=0)
        places = places[:: 1 + len(places) // _MOST_PLACES]
        places = shapely.points(chart.flat(places)) if len(places) else places[:, 0]
        places = places[_nearest(lines, places, options)[0]]
        if file.within:
            lines = _cut_by(lines, shapely.transform(file.within, chart.flat).buffer(0), _BEYOND_A_BORDER)
        elif len(places) and not options.all_paths:
            lines = _around(lines, places, warnings)
        progress(0.5, "Joining the paths")
        strokes, joints = strung(lines)
        if not strokes:
            raise InputError("The paths have no length. Give at least two different points.")

        dead_ends = set() if _widened(options) else node_ends(lines)

        def gap(point: Array) -> float:
            if tuple(point) in dead_ends:
                return 0.0
            cut = np.hypot(*(cuts - point).T).min(initial=np.inf) < 1
            return max(options.path_gap, 1.5 * _SAME_WAY * cut)

        progress(0.7, "Closing small gaps")
        joints += across_gaps(strokes, joints, gap)
        progress(0.9, "Measuring the paths")
        network = _network(strokes, joints, _wanted(strokes, joints, places, options, warnings), chart)
    course = network.course
    own = course.chainage < network.starts[network.littered]
    littered = Course(course.longitude[own], course.latitude[own], course.chainage[own])
    return LaidPaths(file.source, littered, tuple(dict.fromkeys(warnings)), network)


def _widened(options: ImportOptions) -> bool:
    """A mapped way may end right under a bridge, so it is joined across a gap only on request."""
    return options.path_gap > ImportOptions().path_gap


def _length(lines: list[Stroke]) -> float:
    return float(sum(run_lengths(line.points)[-1] for line in lines))


def _folded(
    lines: list[Stroke], recorded: bool, warnings: list[str], progress: Progress
) -> tuple[list[Stroke], Array]:
    """The lines less what they cover again, and the cuts' points. Recorded walks go together."""
    kept = list[Stroke]()
    cuts = [np.empty((0, 2))]
    for done, group in enumerate(groups := [lines] if recorded else [[line] for line in lines]):
        progress(0.4 * done / len(groups), "Looking for tracks that double back")
        mapped = any(line.noded for line in group)  # a zigzag is then no repeat
        passes = None if mapped else first_passes([line.points for line in group], _SAME_WAY)
        if passes is None:
            kept += group
        else:
            kept += [group[owner]._replace(points=points) for owner, points in passes]
            cuts += [points[[0, -1]] for _, points in passes]
    if len(cuts) > 1:
        before = _length(lines) / 1000
        after = _length(kept) / 1000
        warnings.append(
            f"A track doubles back, so {figure(before)} km of line are folded to {figure(after)} km."
        )
    return kept, np.vstack(cuts)


def _nearest(lines: list[Stroke], places: Any, options: ImportOptions) -> tuple[Indices, Indices]:
    """The places that are near enough to a line, and the nearest line to each."""
    tree = shapely.STRtree([shapely.linestrings(line.points) for line in lines])
    reach = max(USUAL_OFFSET if options.max_offset is None else options.max_offset, 1e-3)
    if not len(places):
        return np.empty(0, dtype=np.intp), np.empty(0, dtype=np.intp)
    near, line = tree.query_nearest(places, reach, all_matches=False)
    return near, line


def _around(lines: list[Stroke], places: Any, warnings: list[str]) -> list[Stroke]:
    """If the survey covers only a corner of the lines: those there, and those around that can be walked."""
    shapes = [shapely.linestrings(line.points) for line in lines]
    hull = shapely.multipoints(places).convex_hull
    extent = 2 * shapely.minimum_bounding_radius(hull)
    offset = np.quantile(shapely.STRtree(shapes).query_nearest(places, return_distance=True)[1], 0.95)
    area = hull.buffer(max(_LEAST_MARGIN, 0.03 * extent) + offset)
    inside = shapely.intersection(shapes, area)
    total = _length(lines)
    if (surveyed := shapely.length(inside).sum()) >= _MOSTLY_SURVEYED * total:
        return lines
    warnings.append(
        f"Of the {figure(total / 1000)} km of paths, the {figure(surveyed / 1000)} km among the survey's "
        "places are planned for. Those around can be walked on."
    )
    return _cut_by(lines, area, max(_LEAST_DETOUR, extent))


def _cut_by(lines: list[Stroke], area: Any, margin: float) -> list[Stroke]:
    """The lines' littered parts within the area, and their parts within `margin` metres around it."""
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


def _wanted(
    strokes: list[Stroke], joints: list[Joint], places: Any, options: ImportOptions, warnings: list[str]
) -> Mask:
    """The strokes in those connected parts that have some of the survey's places."""
    from scipy.sparse.csgraph import connected_components

    pairs = np.array(joints).reshape(-1, 5)[:, [0, 2]].astype(np.intp)
    part = connected_components(graph_of(len(strokes), pairs, np.ones(len(pairs))), directed=False)[1]
    lengths = sums(part, np.array([_length([stroke]) for stroke in strokes]))
    noded = any(stroke.noded for stroke in strokes)
    scrap = _MAPPED_SCRAP if noded else _SCRAP
    wanted = ((lengths >= min(scrap, _SMALL_SHARE * lengths.sum())) | (lengths == lengths.max()))[part]
    if len(places) and not options.all_paths:
        candidates = np.flatnonzero(wanted & [stroke.littered for stroke in strokes])
        nearest = _nearest([strokes[at] for at in candidates], places, options)[1]
        wanted = np.isin(part, part[candidates[nearest]]) if len(nearest) else wanted
    if len(dropped := np.unique(part[~wanted])):
        parts = counted(len(dropped), "unconnected part")
        joining = f"Ends within {options.path_gap:g} m of a line are joined to it."
        if noded and not _widened(options):
            joining = "Mapped ways are joined only where they share a node."
        warnings.append(
            f"{figure(lengths[dropped].sum() / 1000)} km of paths in {parts} are left out, as tiny or "
            f"without any survey row. {joining}"
        )
    return wanted


def _network(strokes: list[Stroke], joints: list[Joint], wanted: Mask, chart: FlatMap) -> Network:
    """The littered lines come first, and of those the longest. In a town, neighbours follow each other."""
    runs = [run_lengths(stroke.points) for stroke in strokes]
    lengths = np.array([run[-1] for run in runs])
    littered = wanted & [stroke.littered for stroke in strokes]
    littered &= lengths >= min(_STUB, lengths[littered].max(initial=0))
    if not littered.any():
        raise InputError("No path lies among the survey's places. Check the file, or use all paths.")
    count = int(littered.sum())
    rank = -lengths
    if are_a_town(lengths[littered].sum() / 1000, count):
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
        return number[at], float(np.interp(metres, runs[at], lines[at].along))

    kept = [joint for joint in joints if wanted[joint[0]]]
    rows = [(*place(*joint[:2]), *place(*joint[2:4]), joint[4] / 1000) for joint in kept]
    return Network.of(list(lines.values()), rows, count)

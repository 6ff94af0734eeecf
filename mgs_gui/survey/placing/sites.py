"""Decide which surveyed places belong in one plan: those of one river, site or town, without outliers."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mgs_gui.support.arrays import Array, Indices, Mask
from mgs_gui.support.errors import InputError, counted, printable
from mgs_gui.support.progress import Progress
from mgs_gui.survey.maps.geodesy import UnknownSystem, are_degrees
from mgs_gui.survey.maps.towns import middle_of, time_zone_codes, town_at, whereabouts
from mgs_gui.survey.meaning.reasons import Reason
from mgs_gui.survey.meaning.rows import Rows
from mgs_gui.survey.options import ImportOptions
from mgs_gui.survey.placing.groups import extent_of, groups_of, in_kilometres, natural_groups, outlying
from mgs_gui.survey.placing.projecting import in_degrees_of, survey_places
from mgs_gui.survey.questions import Choice, Question, each_of, quoted
from mgs_gui.survey.tables.labels import label_codes
from mgs_gui.survey.tables.text import plain, words
from mgs_gui.survey.tables.vocabulary import roles, speaks_of

_MOST_AREAS = 60
"""The largest number of distinct values in a column that is taken to name separate rivers or areas."""
_SMALL_AREA = 0.05
"""The largest typical extent of separate areas, as a share of the whole survey's extent."""
_PLACES_IN_AN_AREA = 10
"""The number of distinct places that a named site must typically have to be an area of its own."""
_FINDS_OF_A_SITE = 5
"""The number of finds at one far place from which it is a real site, and not a typing or GPS error."""
_VISITS_OF_A_SITE = 2
"""The number of visits to one far place from which it is a real site, and not a typing or GPS error."""
_SITE_GAP_KILOMETRES = 1.0
"""The gap up to which far-off places form one site, and places form one town.

For towns it is doubled while there are too many groups.
"""
_REGION_KILOMETRES = 100.0
"""The extent in kilometres from which a survey covers a region.

No town is so wide, and nobody carries litter from one town to the next.
"""
_MOST_GROUPS = 3_000
"""The limit on the clusters of places whose town is looked up. Each takes about a millisecond."""
_EXTREME_OUTLIER_FACTOR = 10
"""The multiple of the other places' extent beyond which a place is an extreme outlier."""
_MAX_SUMMED_EXTENT_SHARE = 0.3
"""The largest share of the survey's extent that separate areas may cover when laid end to end."""


def places_in_use(rows: Rows, options: ImportOptions) -> Array:
    """Return the longitudes and latitudes of the rows in use, as rows. If there are none, raise an error that
    says why.

    Rows whose coordinates are not valid degrees are skipped, so the result may be shorter than the rows in
    use. A table without coordinates raises the error too.
    """
    places = survey_places(rows, options)
    if places is None or not len(places):
        if (rows.reasons == Reason.USED).any() and not are_degrees(*rows.place).any():
            raise UnknownSystem("The survey's", "survey_crs", np.column_stack(rows.place))
        cause = Reason(int(np.bincount(rows.reasons).argmax())).text
        shown = (
            f"{name} = {''.join(rows.table.sample(name, 1))[:40]}" for _, name in rows.columns.used()[:4]
        )
        raise InputError(
            f"No row has a usable place and count: {cause}, as in {printable(', '.join(shown))}. Check the "
            "columns and the filter."
        )
    return places


def places_of_one_area(rows: Rows, options: ImportOptions) -> Array:
    """Return the longitudes and latitudes that a line or an outline drawn by the import must include.

    Isolated outliers are dropped. A far site with several rows raises a `Question`, unless the options decide
    on it. Rows that name several rivers or separate areas also raise a `Question`.
    """
    places = places_in_use(rows, options)
    require_one_area(rows, options)
    points = in_kilometres(places)
    far, suspected = outlying(points)
    if not (far | suspected).any():
        return places
    group = natural_groups(points)
    group[far] = group.max() + 1 + (groups_of(points[far], _SITE_GAP_KILOMETRES) if far.any() else 0)
    of_a_site = np.bincount(group)[group] >= (_FINDS_OF_A_SITE if rows.kind == "items" else _VISITS_OF_A_SITE)
    strays = ~of_a_site & (far | (suspected & (rows.kind == "items")) | _extreme_outliers(points, suspected))
    if options.far_sites is None and not options.together and (far & of_a_site).any():
        raise _far_sites_question(places, points, far & of_a_site, far)
    return places[~(strays | (far & (options.far_sites is False)))]


def _extreme_outliers(points: Array, suspected: Mask) -> Mask:
    """Return a mask of the `points` (x, y in km) many times farther from the main group than it is wide.

    The main group consists of the points that are not marked as `suspected`.
    """
    inner = points[~suspected]
    return np.hypot(*(points - inner.mean(axis=0)).T) > _EXTREME_OUTLIER_FACTOR * (
        extent_of(inner) + _SITE_GAP_KILOMETRES
    )


def _far_sites_question(places: Array, points: Array, sites: Mask, far: Mask) -> Question:
    """Return the question whether the plan should also serve sites that lie far from the rest.

    `places` are in degrees and `points` in kilometres. `far` marks all far rows, and `sites` those that form
    real sites.
    """
    from scipy.spatial import KDTree

    apart = KDTree(points[~far]).query(points[sites])[0].min()
    ours = whereabouts(places[~far])
    theirs = whereabouts(places[sites])
    cause = f"{counted(int(sites.sum()), 'row')} lie {apart:,.1f} km or more from the others, {theirs}."
    without = Choice("leave them out", "far_sites", False)
    if apart > _REGION_KILOMETRES:
        other = town_at(middle_of(places[sites])).name
        choices = [without, Choice(f"plan for {other} instead", "town", other)]
        return Question(f"{cause} One plan cannot serve both. The rest lie {ours}.", "far_sites", choices)
    return Question(
        f"{cause} Should the plan serve them too?\n• If so, they get containers of their own.\n"
        f"• If not, all containers go to the other {counted(int((~far).sum()), 'row')}.",
        "far_sites",
        [Choice("plan for them too", "far_sites", True), without],
    )


def _towns_of(places: Array, preferred: str = "") -> tuple[Indices, list[str]]:
    """Return for each of the `places`, in degrees, an index into a list of town names, and that list.

    Each cluster of places goes as a whole to the town that `town_at` finds for its middle, and only a time
    zone's border cuts a cluster in two. The `preferred` town wins over a larger neighbour. A second town of
    the same name gets a number, as in "Neustadt 2".
    """
    points = in_kilometres(places)
    gap = _SITE_GAP_KILOMETRES
    while (group := groups_of(points, gap)).max() >= _MOST_GROUPS:
        gap *= 2
    group = np.unique(group + _MOST_GROUPS * time_zone_codes(places), return_inverse=True)[1]
    members = np.split(places[np.argsort(group, kind="stable")], np.bincount(group).cumsum()[:-1])
    towns = [town_at(middle_of(own), preferred) for own in members]
    known = list(dict.fromkeys((town.name, town.number) for town in towns))
    namesakes = Counter[str]()
    names = []
    for name, _ in known:
        namesakes[name] += 1
        names.append(name if namesakes[name] == 1 else f"{name} {namesakes[name]}")
    return np.array([known.index((town.name, town.number)) for town in towns])[group], names


def town_choices(places: Array) -> list[Choice]:
    """Return a choice of the option `town` for each town of the `places`, the one with most rows first.

    `places` has a longitude and a latitude for each row.
    """
    town, names = _towns_of(places)
    rows = np.bincount(town)
    order = np.argsort(-rows, kind="stable")
    return [Choice(f"{names[at]} ({counted(int(rows[at]), 'row')})", "town", names[at]) for at in order]


def many_towns(places: Array, options: ImportOptions) -> Question | None:
    """Return a `Question` about which town to plan for, if the `places` in degrees span a whole region.

    Return None if they span less than `_REGION_KILOMETRES`, or if `options.town` is set. The number of towns
    plays no part.
    """
    if options.town or (across := extent_of(in_kilometres(places))) < _REGION_KILOMETRES:
        return None
    cause = (
        f"The survey is {across:,.0f} km across, {whereabouts(places)}. People walk to a container, so a "
        "plan for all that says little. Choose one town."
    )
    return Question(cause, "town", town_choices(places))


def in_the_town(rows: Rows, options: ImportOptions, _: Progress) -> Rows:
    """Return the rows with those that do not belong to the town `options.town` marked as `Reason.FILTERED`.

    No town boundary is used: each cluster of places goes as a whole to the gazetteer's town at or nearest to
    its middle. Raise a `Question` if the rows have no coordinates, or if no cluster goes to that town.
    """
    if not rows.columns.lat:
        raise Question(
            "The rows have no latitude and longitude, so their towns are unknown. Do not choose a town.",
            "town",
        )
    places = places_in_use(rows, options)
    wanted = options.town or ""
    town, names = _towns_of(places)
    if plain(wanted) not in map(plain, names):
        town, names = _towns_of(places, preferred=wanted)
    if not (chosen := [at for at, name in enumerate(names) if plain(name) == plain(wanted)]):
        raise Question(f"No row lies in or near {quoted(wanted)}.", "town", each_of("town", names))
    placed = np.flatnonzero(rows.reasons == Reason.USED)[are_degrees(*in_degrees_of(rows, options).T)]
    reasons = rows.reasons.copy()
    reasons[placed[town != chosen[0]]] = Reason.FILTERED
    return replace(rows, reasons=reasons)


def require_one_area(rows: Rows, options: ImportOptions) -> None:
    """Raise a `Question` if a column shows that rows lie on several rivers, or in small areas far apart.

    Nothing is raised if `options.together` is set, or for a column that `options.where` already filters.
    """
    if question := _which_area(rows, rows.table.names, options):
        raise question


def which_river(rows: Rows, options: ImportOptions) -> Question | None:
    """Return a `Question` about which river to plan for, if the used rows name several, or None.

    Only columns with a river's header are read. `options.together`, or a filter on that column, also gives
    None.
    """
    return _which_area(rows, [name for name in rows.table.names if "river" in roles(name)], options)


def _which_area(rows: Rows, names: Sequence[str], options: ImportOptions) -> Question | None:
    """Return a `Question` if one of the columns `names` divides the rows among rivers or areas, or None.

    A column of rivers needs only several names, but a column of sites must name small areas far apart. Other
    columns, and those that `options.where` filters, are skipped. `options.together` gives None.
    """
    if options.together:
        return None
    table = rows.table
    used = np.flatnonzero(rows.reasons == Reason.USED)
    places = np.column_stack(rows.place)[used]
    filtered = {table.for_filters.find(name, "where") for name, _ in options.where}
    for name in names:
        is_river = "river" in roles(name)
        if name in filtered or not (is_river or speaks_of(name, "site")):
            continue
        codes = label_codes(table, name, lambda: None)[0][used]
        first = np.unique(codes, return_index=True)[1]
        if not 1 < len(first) <= _MOST_AREAS:
            continue
        cells = list(table.cells(name))
        spellings = defaultdict(list)
        for row in first:
            spellings[_proper_name(cells[used[row]])].append(row)
        areas = {tuple(own): places[np.isin(codes, codes[own])] for own in spellings.values()}
        if len(areas) > 1 and (is_river or _far_apart(list(areas.values()), places)):
            choices = []
            for own in sorted(areas, key=lambda each: -len(areas[each])):
                if values := [cells[used[row]] for row in own if cells[used[row]]]:
                    wanted = ((name, value) for value in values)
                    choices.append(Choice(min(values, key=len), "where", (*options.where, *wanted)))
            choices.append(Choice("all together", "together", True))
            lie = f"on {len(areas)} rivers" if is_river else f"in {len(areas)} separate areas"
            cause = f"The rows lie {lie}, by the column {quoted(name)}. Which one is the plan for?"
            return Question(cause, "where", choices)
    return None


def _proper_name(cell: str) -> tuple[str, ...]:
    """Return a name's words without any word for "river", so that "Tevere" and "fiume Tevere" are equal."""
    return tuple(word for word in words(cell) if "river" not in roles(word))


def _far_apart(areas: list[Array], places: Array) -> bool:
    """Return whether the `areas` typically have many distinct places and are small against all `places`.

    Each area is an array of those `places` that share a site's name; any one unit will do. The gaps between
    areas are not measured. Visits to sites along one river give False, since each site is a single place.
    """
    extent = np.median([np.ptp(area, axis=0).max() for area in areas])
    spots = np.median([len(np.unique(area, axis=0)) for area in areas])
    small = min(_SMALL_AREA, _MAX_SUMMED_EXTENT_SHARE / len(areas)) * np.ptp(places, axis=0).max()
    return bool(spots >= _PLACES_IN_AN_AREA and extent < small)

"""Which of a survey's places one plan is for: one river, site or town, and no stray."""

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
from mgs_gui.survey.placing.groups import extent_of, groups_of, in_kilometres, outlying, own_groups
from mgs_gui.survey.placing.projecting import in_degrees_of, survey_places
from mgs_gui.survey.questions import Choice, Question, each_of, quoted
from mgs_gui.survey.tables.labels import label_codes
from mgs_gui.survey.tables.text import plain, words
from mgs_gui.survey.tables.vocabulary import roles, speaks_of

_MOST_AREAS = 60
_SMALL_AREA = 0.05
"""Of the whole survey's extent."""
_PLACES_IN_AN_AREA = 10
_FINDS_OF_A_SITE = 5
_VISITS_OF_A_SITE = 2
"""So many rows at one far place are no slip of the finger or the receiver."""
_ONE_SITE = 1.0
"""Kilometres between places that belong to one site, or to one town."""
_REGION = 100.0
"""Kilometres across. No town is so wide, and nobody walks from one town to the next with litter."""
_MOST_GROUPS = 3_000
"""Naming one takes a millisecond."""


def places_in_use(rows: Rows, options: ImportOptions) -> Array:
    """Their longitudes and latitudes."""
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
    """Those that a ground of our own making must hold. A stray is left out, and a far site asked about."""
    places = places_in_use(rows, options)
    require_one_area(rows, options)
    points = in_kilometres(places)
    far, well_out = outlying(points)
    if not (far | well_out).any():
        return places
    group = own_groups(points)
    group[far] = group.max() + 1 + (groups_of(points[far], _ONE_SITE) if far.any() else 0)
    of_a_site = np.bincount(group)[group] >= (_FINDS_OF_A_SITE if rows.kind == "items" else _VISITS_OF_A_SITE)
    strays = ~of_a_site & (far | (well_out & (rows.kind == "items")) | _out_of_all_measure(points, well_out))
    if options.far_sites is None and not options.together and (far & of_a_site).any():
        raise _far_sites(places, points, far & of_a_site, far)
    return places[~(strays | (far & (options.far_sites is False)))]


def _out_of_all_measure(points: Array, well_out: Mask) -> Mask:
    """Those much farther from the others than these are from each other."""
    inner = points[~well_out]
    return np.hypot(*(points - inner.mean(axis=0)).T) > 10 * (extent_of(inner) + _ONE_SITE)


def _far_sites(places: Array, points: Array, sites: Mask, far: Mask) -> Question:
    from scipy.spatial import KDTree

    apart = KDTree(points[~far]).query(points[sites])[0].min()
    ours = whereabouts(places[~far])
    theirs = whereabouts(places[sites])
    cause = f"{counted(int(sites.sum()), 'row')} lie {apart:,.1f} km or more from the others, {theirs}."
    without = Choice("leave them out", "far_sites", False)
    if apart > _REGION:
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
    """Each place's town, and their names. The `preferred` town wins over a larger neighbour.

    Places that hang together share one town, so that only a border cuts a site in two.
    """
    points = in_kilometres(places)
    gap = _ONE_SITE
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
    """Those with most rows first."""
    town, names = _towns_of(places)
    rows = np.bincount(town)
    order = np.argsort(-rows, kind="stable")
    return [Choice(f"{names[at]} ({counted(int(rows[at]), 'row')})", "town", names[at]) for at in order]


def many_towns(places: Array, options: ImportOptions) -> Question | None:
    """If the places cover a region or a country, which the user has not said that they want."""
    if options.town or (across := extent_of(in_kilometres(places))) < _REGION:
        return None
    cause = (
        f"The survey is {across:,.0f} km across, {whereabouts(places)}. People walk to a container, so a "
        "plan for all that says little. Choose one town."
    )
    return Question(cause, "town", town_choices(places))


def in_the_town(rows: Rows, options: ImportOptions, _: Progress) -> Rows:
    if not rows.columns.lat:
        raise Question(
            "The rows have no latitude and longitude, so no town can be told. Leave it out.", "town"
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
    """Ask if a column names several rivers, or small areas far apart."""
    if question := _which_area(rows, rows.table.names, options):
        raise question


def which_river(rows: Rows, options: ImportOptions) -> Question | None:
    """If the rows that are used still lie on several."""
    return _which_area(rows, [name for name in rows.table.names if "river" in roles(name)], options)


def _which_area(rows: Rows, names: Sequence[str], options: ImportOptions) -> Question | None:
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
            cause = f"The rows lie {lie}, by {quoted(name)}. A plan is for one. Which?"
            return Question(cause, "where", choices)
    return None


def _proper_name(cell: str) -> tuple[str, ...]:
    """The same for "Tevere" and "fiume Tevere"."""
    return tuple(word for word in words(cell) if "river" not in roles(word))


def _far_apart(areas: list[Array], places: Array) -> bool:
    """Visits to sites along one river are not: each site is a single place."""
    extent = np.median([np.ptp(area, axis=0).max() for area in areas])
    spots = np.median([len(np.unique(area, axis=0)) for area in areas])
    small = min(_SMALL_AREA, 0.3 / len(areas)) * np.ptp(places, axis=0).max()
    return bool(spots >= _PLACES_IN_AN_AREA and extent < small)

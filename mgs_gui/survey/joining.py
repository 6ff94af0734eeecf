"""Join a survey whose rows only name their sites with a separate table that gives each site's place."""

from dataclasses import replace

import numpy as np

from mgs_gui.support.errors import InputError, counted
from mgs_gui.support.progress import Progress, silent
from mgs_gui.survey.meaning.columns import guess_columns
from mgs_gui.survey.meaning.paired_places import as_cells
from mgs_gui.survey.options import ImportOptions
from mgs_gui.survey.questions import Question, each_of, listing, quoted
from mgs_gui.survey.tables.numbers import NumberReader
from mgs_gui.survey.tables.table import Table, is_numeric
from mgs_gui.survey.tables.text import words
from mgs_gui.survey.tables.vocabulary import name_column, roles

_MAX_COLUMNS_COMPARED = 200
"""The number of columns of each table that are compared or carried over, to bound the work on wide tables."""
_MAX_NAMES_LISTED = 40
"""The number of site names without a place that a warning lists."""
_SAME_SITE_SHARE = 0.03
"""Points of one name are one site if they lie within this share of the survey's extent of each other."""
_SAME_SITE_DEGREES = 0.01
"""Points with the same name are always one site if they lie within this distance, about a kilometre."""


def join_places(survey: Table, places: Table, options: ImportOptions, progress: Progress = silent) -> Table:
    """Return the `survey` with place columns added from the row of `places` that has the same site name.

    Names match regardless of case, spaces, accents and punctuation, unless that would make two places' names
    equal. A row whose name is not listed gets blank place cells, and a warning names it. Several points of
    one name are averaged, or raise `InputError` if they lie far apart.
    """
    taken = place_columns(places)
    own, theirs = join_columns(survey, places, options.place_name, taken)
    progress(0.5, "Joining the places")
    listed_rows = enumerate(zip(*map(places.cells, (theirs, *taken)), strict=True))
    found = [(name, row) for row, (name, *cells) in listed_rows if name and all(cells)]
    distinct = {name for name, _ in found}
    form = next(
        each
        for each in (_without_separators, _normalised, str)
        if len(set(map(each, distinct))) == len(distinct)
    )
    names = {name: form(name) for name in set(survey.cells(own))}
    wanted = set(names.values())
    rows_of = dict[str, list[int]]()
    for name, row in found:
        if form(name) in wanted:
            rows_of.setdefault(form(name), []).append(row)
    warnings = [*survey.warnings, *places.warnings]
    warnings.append(f"The places come from {places.source}, joined by {quoted(own)}.")
    cells = {name: list(places.cells(name)) for name in places.names[:_MAX_COLUMNS_COMPARED] + tuple(taken)}
    _average_repeated_sites(places, cells, taken, theirs, list(rows_of.values()), warnings)
    rows = [rows_of.get(names[cell], [None])[0] for cell in survey.cells(own)]
    joined = {name: ["" if row is None else own[row] for row in rows] for name, own in cells.items()}
    if unknown := sorted(name for name, key in names.items() if name and key not in rows_of):
        listed = listing([quoted(name) for name in unknown], most=_MAX_NAMES_LISTED)
        warnings.append(
            f"{places.source} has no place for {counted(len(unknown), 'name')}, whose rows are left out: "
            f"{listed}."
        )
    table = survey.with_places({name: joined[name] for name in taken})
    others = {name: column for name, column in joined.items() if name not in table.names}
    table = replace(table, in_degrees=places.in_degrees, axes_guessed=places.axes_guessed, joined_by=own)
    return replace(table, warnings=tuple(warnings), with_sites=table.with_columns(others))


def _average_repeated_sites(
    places: Table,
    cells: dict[str, list[str]],
    taken: list[str],
    naming: str,
    sites: list[list[int]],
    warnings: list[str],
) -> None:
    """Overwrite, in `cells`, the first row of each site that has several points with their mean.

    `cells` holds the columns of `places`, `taken` names the place columns and `naming` the column of names.
    `sites` lists each site's rows. Raise `InputError` if one name has points far apart.
    """
    several = [rows for rows in sites if len({tuple(cells[name][row] for name in taken) for row in rows}) > 1]
    if not several:
        return
    reader = NumberReader(places, None, lambda: None)
    points = np.nan_to_num(np.column_stack([reader.degrees(name) for name in taken])).clip(-1e12, 1e12)
    in_degrees = len(taken) == 2 and np.abs(points[several[0]]).max() <= 180 and "lat" in roles(taken[1])
    middles = np.array([points[rows].mean(axis=0) for rows in sites])
    widest = max(_SAME_SITE_SHARE * np.ptp(middles, axis=0).max(), _SAME_SITE_DEGREES if in_degrees else 0.0)
    for rows in several:
        if np.ptp(points[rows], axis=0).max() > widest:
            name = quoted(cells[naming][rows[0]])
            raise InputError(f"{places.source} gives two different places for {name}, far apart. Keep one.")
        for name, middle in zip(taken, as_cells(points[rows].mean(axis=0)), strict=True):
            cells[name][rows[0]] = middle
    warnings.append(f"It has several points for {counted(len(several), 'site')}, so their middle is used.")


def place_columns(table: Table) -> list[str]:
    """Return the names of the place columns: longitude and latitude, a distance, or a stretch's ends.

    Raise `InputError` if the table has none.
    """
    found = guess_columns(table, ImportOptions(amount=(), date=""), with_river=True)
    names = found.lon, found.lat, found.position, found.stretch_from, found.stretch_to
    if any(names):
        return list(filter(None, names))
    raise InputError(
        f"{table.source} has no columns for latitude and longitude, or for km. Add them, or rename them."
    )


def join_columns(survey: Table, places: Table, chosen: str | None, taken: list[str]) -> tuple[str, str]:
    """Return the names of the survey's column and the places' column whose values agree most.

    `chosen` is the user's choice of the survey's column, and `taken` lists the place columns, which are
    skipped. Numbers can agree by chance, so a numeric column also needs a fitting header. Raise a `Question`
    if no two columns agree.
    """

    def values(table: Table, names: list[str]) -> dict[str, set[str]]:
        """Return the set of normalised values near the start of each of the columns `names`."""
        return {
            name: set(map(_without_separators, table.sample(name, 20_000)))
            for name in names[:_MAX_COLUMNS_COMPARED]
        }

    if chosen:
        named = [survey.find(chosen, "place_name")]
    else:
        named = [name for name in survey.names if "amount" not in roles(name)]
    ours = values(survey, named)
    theirs = values(places, [name for name in places.names if name not in taken])

    def agreement(pair: tuple[str, str]) -> tuple[float, bool]:
        """Return a score for the values that two columns share, and whether their headers are alike.

        `pair` names a column of the survey and one of the table of places.
        """
        own = ours[pair[0]]
        other = theirs[pair[1]]
        shared = own & other
        alike = _without_separators(pair[0]) == _without_separators(pair[1])
        numbers = all(map(is_numeric, shared))
        if numbers and not (alike or chosen or name_column(pair[:1])):
            return 0.0, False
        # A column that is the same for all places, such as the river's name, tells none apart.
        return len(shared) ** 2 / max(len(own), 1) * (len(other) > 1 or len(places) == 1), alike

    best = max(((own, other) for own in ours for other in theirs), key=agreement, default=None)
    if best is None or not agreement(best)[0]:
        raise Question(
            f"No column of {survey.source} has the names that {places.source} lists. Which should?",
            "place_name",
            each_of("place_name", sorted(survey.names, key=survey.holds_numbers)),
        )
    return best


def _without_separators(name: str) -> str:
    """Return the name normalised and without any spaces, so that "Mill-pond" equals "Millpond"."""
    return _normalised(name).replace(" ", "")


def _normalised(name: str) -> str:
    """Return the name as lower-case words without leading zeros or a final ".0": "Site 07" gives "site 7"."""
    return " ".join(word.lstrip("0") or "0" for word in words(name.removesuffix(".0").lower())) or name

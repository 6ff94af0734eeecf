"""Assign a role to each column: as the user chose it, or else as guessed from the headers."""

import re
from dataclasses import asdict, dataclass, fields, replace
from itertools import permutations

from mgs_gui.survey.meaning.column_checks import (
    follows_the_map,
    holds_grid_coordinates,
    implies_unequal_lengths,
    is_row_counter,
    lies_between,
    repeats_a_total,
)
from mgs_gui.survey.meaning.counts import is_pattern, matching_amounts
from mgs_gui.survey.meaning.dates import holds_dates
from mgs_gui.survey.options import ImportOptions
from mgs_gui.survey.questions import Question, each_of, quoted
from mgs_gui.survey.tables.labels import label
from mgs_gui.survey.tables.table import Table
from mgs_gui.survey.tables.vocabulary import (
    GENERAL_AMOUNT,
    grid_axis,
    is_about_the_record,
    is_count_per_length,
    is_not_litter,
    roles,
    speaks_of,
    unit_in,
)

_PLACE_ROLE_GROUPS = (("stretch_from", "stretch_to"), ("position",), ("lat", "lon"))
"""The groups of column roles that can each give a row's place."""
_PLACE_ROLES = [role for group in _PLACE_ROLE_GROUPS for role in group]
"""All the column roles that describe a place."""
_TEXT_ROLES = ("round", "date", "litter_type", "river", "lat", "lon")
"""The roles that a column may play even if its cells are not plain numbers."""
_ROLES_DEPENDING_ON_AMOUNT = ("effort", "litter_type")
"""The roles that are guessed again whenever the amount columns change."""
_MAX_COMPARED_AMOUNTS = 6
"""The largest number of possible amount columns that are compared in pairs to find a repeated total."""
_ROLE_PHRASES = {
    "position": "the distance along the river",
    "lat": "the latitude",
    "lon": "the longitude",
    "stretch_from": "the start of each stretch",
    "stretch_to": "the end of each stretch",
    "lower": "the lower bound",
    "upper": "the upper bound",
}
"""The words for each role in a question to the user."""


@dataclass(frozen=True)
class Columns:
    """The name of the table's column for each role, or "" for none. The fields are named as in
    `ImportOptions`.
    """

    position: str = ""
    lat: str = ""
    lon: str = ""
    stretch_from: str = ""
    stretch_to: str = ""
    amount: tuple[str, ...] = ()
    lower: str = ""
    upper: str = ""
    date: str = ""
    effort: str = ""
    visit_count: str = ""
    litter_type: str = ""

    def used(self) -> list[tuple[str, str]]:
        """Return a pair of the role and the column's name for each column in use."""
        chosen = {role: value if role == "amount" else [value] for role, value in asdict(self).items()}
        return [(role, name) for role, names in chosen.items() for name in names if name]

    @property
    def place(self) -> tuple[str, ...]:
        """The names of the columns that give a row's place."""
        return tuple(name for role, name in self.used() if role in _PLACE_ROLES)

    @property
    def taken(self) -> set[str]:
        """The names of all columns that have a role."""
        return {name for _, name in self.used()}


class Guesser:
    """A ranking of a table's columns for each role, by their headers and cells. It ignores the `taken`
    columns.
    """

    def __init__(self, table: Table, taken: set[str]) -> None:
        self._table = table
        self._roles = {name: roles(name) for name in table.names if name not in taken}
        """The possible roles of each column, with their scores."""
        for name in self._roles if table.added else ():
            for role in _PLACE_ROLES if name not in table.added else ():
                self._roles[name].pop(role, None)
        for name in set(table.added) - taken:  # a name that clashed has a number after it
            self._roles[name] = roles(re.sub(r" \(\d+\)$", "", name))
        if not (self.candidates("lat") and self.candidates("lon")):
            self._find_grid_axes()

    def _find_grid_axes(self) -> None:
        """Take columns with headers such as "E" and "N" for coordinates, if their numbers are large enough
        for a grid.
        """
        axes = {name: grid_axis(name) for name in self._roles if grid_axis(name)}
        axes = {name: role for name, role in axes.items() if holds_grid_coordinates(self._table, name)}
        if len(set(axes.values())) == 2:
            self._roles |= {name: {role: 1} for name, role in axes.items()}

    def candidates(self, role: str) -> list[str]:
        """Return the names of the columns that may play a role, the likeliest first."""
        names = [name for name, scores in self._roles.items() if role in scores]
        if role not in _TEXT_ROLES:
            # Without its empty amount column, a table would pass for one of single finds.
            empty = (name for name in names if role == "amount" and not any(self._table.cells(name)))
            names = list(filter(self._table.holds_numbers, names)) or list(empty)
        if role == "amount" and len(names) > 1:
            names = [name for name in names if not is_row_counter(self._table, name)] or names
        if role == "amount" and 1 < len(names) <= _MAX_COMPARED_AMOUNTS:
            pairs = permutations(names, 2)
            totals = {name for name, part in pairs if repeats_a_total(self._table, name, part)}
            names = [name for name in names if name not in totals] or names
        return sorted(names, key=lambda name: -self._roles[name][role])

    def date_column(self) -> str:
        """Return the likeliest column of dates or survey rounds, by its header or its cells, or "" for none.

        A column that divides the rows into several groups is preferred.
        """
        table = self._table
        dated = [
            name
            for name, own in self._roles.items()
            if holds_dates(table.sample(name, 50), named="date" in own)
        ]
        names = list(dict.fromkeys([*self.candidates("round"), *self.candidates("date"), *dated]))
        filled = [name for name in dated if 2 * len(table.sample(name)) >= len(table.sample(names[0]))]
        # When litter was seen comes before when its record was made, and that before when it was closed.
        names.sort(
            key=lambda name: (
                speaks_of(name, "later"),
                is_about_the_record(name),
                speaks_of(name, "stamp"),
                name not in filled,
            )
        )
        labels = {name: list(map(label, table.sample(name, 5000))) for name in names}

        def groups(name: str) -> bool:
            """Return whether the column has several values, which either recur or are dates."""
            distinct = len(set(labels[name]))
            return distinct > 1 and (distinct < len(labels[name]) or name in dated)

        return next(filter(groups, names), names[0] if names else "")

    def best_column(self, role: str) -> str:
        """Return the likeliest column for a role, or "" if there is none or two are equally likely."""
        names = self.candidates(role)
        tied = len(names) > 1 and self._roles[names[0]][role] == self._roles[names[1]][role]
        return names[0] if names and not tied else ""

    def rate_of(self, count: str) -> str:
        """Return the name of the column that gives the total `count` per length, such as "items/km".

        Return "" unless there is exactly one, and the lengths searched that it implies (count / rate) clearly
        vary.
        """
        rates = [name for name in self.candidates("amount") if name != count and is_count_per_length(name)]
        general = roles(count).get("amount", 0) >= GENERAL_AMOUNT
        return (
            rates[0]
            if general and len(rates) == 1 and implies_unequal_lengths(self._table, count, rates[0])
            else ""
        )

    def amounts(self) -> tuple[str, ...]:
        """Return the one column for all litter, or else one for each material, or none if that is unclear."""
        general = self.best_column("amount")
        materials = self.candidates("material")
        filled = set(filter(self._table.holds_numbers, self.candidates("amount")))
        if materials and filled <= set(materials):
            return tuple(materials)
        return (general,) if general else ()


def guess_columns(table: Table, options: ImportOptions, with_river: bool) -> Columns:
    """Return the columns that `options` names, with the others guessed where that is safe. Some may stay
    open.

    If there is a map (`with_river`), coordinates are preferred to distances along the river. Only one kind of
    place is filled in. Raise a `Question` if `options` names an unknown column, two kinds of place, or both
    an amount and bounds.
    """
    given = {field.name: getattr(options, field.name) for field in fields(Columns) if field.name != "amount"}
    chosen = {role: name and table.find(name, role) for role, name in given.items() if name is not None}
    exact = [name for name in options.amount or () if not is_pattern(table, name)]
    amount = tuple(dict.fromkeys(table.find(name, "amount") for name in exact))
    guesser = Guesser(table, {*chosen.values(), *amount})

    def complete(group: tuple[str, ...]) -> dict[str, str]:
        """Return the chosen or else the guessed column for each role of the group."""
        return {role: chosen[role] if role in chosen else guesser.best_column(role) for role in group}

    places = [
        complete(group)
        for group in (_PLACE_ROLE_GROUPS[2:] + _PLACE_ROLE_GROUPS[:2] if with_river else _PLACE_ROLE_GROUPS)
    ]
    guessed = {role: name for place in places for role, name in place.items()}
    along = [guessed[role] for role in ("position", "stretch_from", "stretch_to")]
    stretch_chosen = chosen.get("stretch_from") or chosen.get("stretch_to")
    if all(along) and not (stretch_chosen or unit_in(along[1]) or lies_between(table, *along)):
        places = [place for place in places if "stretch_from" not in place]
    both_ways = guessed["lat"] and guessed["lon"] and along[0] and not chosen.get("position")
    if both_ways and not follows_the_map(table, along[0], guessed["lat"], guessed["lon"]):
        places = [place for place in places if "position" not in place]
    named = [place for place in places if any(chosen.get(role) for role in place)]
    if len(named) > 1:
        raise Question(
            "Give one kind of place: a position, a stretch, or latitude and longitude.", "position"
        )
    chosen |= next(iter(named or [place for place in places if all(place.values())]), {})

    bounds = complete(("lower", "upper"))
    if chosen.get("lower") or chosen.get("upper") or (not options.amount and all(bounds.values())):
        if options.amount:
            raise Question("Give either an amount or lower and upper bounds, not both.", "amount")
        unused = dict.fromkeys(("date", "effort", "visit_count", "litter_type"), "")
        return Columns(**chosen | bounds | unused, amount=())
    chosen.setdefault("date", guesser.date_column())
    if options.amount is None:
        amount = guesser.amounts()
    for pattern in options.amount or ():
        if is_pattern(table, pattern):
            amount += matching_amounts(table, pattern, {*chosen.values(), *amount})
    return with_amount(table, Columns(**chosen, amount=()), amount, options)


def with_amount(table: Table, columns: Columns, amount: tuple[str, ...], options: ImportOptions) -> Columns:
    """Return `columns` with these `amount` columns, and the effort and litter type guessed to suit them.

    An effort or a litter type that the user chose is kept. Nothing is guessed if `amount` is empty or
    `options.items` is set, and a litter type only for a single amount column.
    """
    effort, litter_type = (
        getattr(columns, role) if getattr(options, role) else "" for role in _ROLES_DEPENDING_ON_AMOUNT
    )
    columns = replace(columns, amount=amount, effort=effort, litter_type=litter_type)
    if not amount or options.items:
        return columns
    guesser = Guesser(table, columns.taken)
    if options.effort is None:
        effort = guesser.best_column("effort")
        if len(amount) == 1 and not (effort or columns.stretch_from):
            effort = guesser.rate_of(amount[0])
    if options.litter_type is None and len(amount) == 1:
        litter_type = guesser.best_column("litter_type")
    return replace(columns, effort=effort, litter_type=litter_type)


def check_columns(table: Table, columns: Columns, *, needs_coordinates: bool) -> None:
    """Raise a `Question` if `columns` has no place, or only one of a pair such as latitude and longitude.

    `needs_coordinates` only makes the question about a missing place ask for the latitude, as on paths and in
    areas. A distance along a river passes this check either way.
    """
    taken = columns.taken
    guesser = Guesser(table, taken)
    spare = [name for name in table.names if name not in taken and table.holds_numbers(name)]

    def ask(role: str) -> Question:
        """Return the question which column plays the role, with the plausible columns as choices."""
        others = [
            name for name in spare if not (is_about_the_record(name) or holds_dates(table.sample(name, 50)))
        ]
        if likely := dict.fromkeys(guesser.candidates(role) + others):
            return Question(f"Which column holds {_ROLE_PHRASES[role]}?", role, each_of(role, likely))
        return Question(
            f"No column of {table.source} holds numbers for {_ROLE_PHRASES[role]}. Add one.", role
        )

    for group in (*_PLACE_ROLE_GROUPS, ("lower", "upper")):
        missing = [role for role in group if not getattr(columns, role)]
        if 0 < len(missing) < len(group):
            raise ask(missing[0])
    if not (columns.position or columns.lat or columns.stretch_from):
        site = next((name for name in table.names if speaks_of(name, "site") and name not in taken), "")
        if guesser.candidates("lat") or guesser.candidates("position") or not site or table.added:
            raise ask("lat" if needs_coordinates or guesser.candidates("lat") else "position")
        raise Question(
            f"The rows have names in {quoted(site)}, but no places. Give a table of places, with those names "
            "and their latitude and longitude or km. Or is one of the columns a distance along the river?",
            "places",
            each_of("position", [name for name in spare if not is_not_litter(name) and not roles(name)]),
        )

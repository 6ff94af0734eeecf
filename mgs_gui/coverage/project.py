"""Edits of a scenario that is kept for years: saving plans as options, and recording built changes.

Days are ISO dates such as "2024-03-01", so that they compare as text.
"""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import count
from math import isnan
from typing import Any

from mgs_gui.coverage.facts import ChangeSet, Facts, Known
from mgs_gui.coverage.restrictions import Position
from mgs_gui.coverage.scenario import Scenario
from mgs_gui.support.errors import InputError
from mgs_gui.support.limits import MAX_CHARACTERS, MAX_OPTIONS, check_limit


def facts_with_hand_edits(scenario: Scenario) -> Facts:
    """Return the scenario's `Facts` with its records of containers and sites matched to its restrictions.

    Adding, deleting or locking an existing container by hand changes only the restrictions, so the records
    lag behind.
    """
    facts = scenario.facts
    rules = scenario.restrictions
    locked = set(rules.locked)
    names = dict(scenario.place_names)
    containers = tuple(
        known
        if known.position is None or (known.outside and known.position in locked)
        else replace(known, locked=known.position in locked)
        for known in _records_for(facts.containers, rules.existing, names)
    )
    sites = () if rules.sites is None else tuple(_records_for(facts.sites, rules.sites, names))
    return replace(facts, containers=containers, sites=sites)


def _records_for(
    records: Sequence[Known], positions: Iterable[Position], names: dict[Position, str]
) -> Iterator[Known]:
    """Yield those `records` that have an end date or no position, then one record for each of `positions`.

    The first kind describes containers that are gone, or that stand off the ground. A position without a
    record gets a new one, with its name from `names`. Other records are dropped.
    """
    yield from (known for known in records if known.until or known.position is None)
    standing = {known.position: known for known in records if not known.until}
    ids = _unused_ids(records, "marked")
    for position in positions:
        known = standing.pop(position) if position in standing else None
        yield known or Known(next(ids), names.get(position, ""), position=position)


def _unused_ids(records: Sequence[Known], prefix: str) -> Iterator[str]:
    """Yield the identifiers "PREFIX-1", "PREFIX-2" and so on, skipping those that `records` use."""
    used = {known.id for known in records}
    return (name for number in count(1) if (name := f"{prefix}-{number}") not in used)


def with_existing(scenario: Scenario, positions: tuple[Position, ...]) -> Scenario:
    """Return the scenario with its fixed containers at `positions`.

    A container that has only been shifted keeps its name, columns and lock, but loses its real coordinates.
    Containers count as shifted only if as many positions are new as have gone. They are then paired in order.
    """
    rules = scenario.restrictions
    before = set(rules.fixed)
    after = set(positions)
    left = [at for at in rules.fixed if at not in after]
    arrived = [at for at in positions if at not in before]
    goes_to = dict(zip(left, arrived, strict=True)) if len(left) == len(arrived) else {}
    locked = (goes_to.get(at, at) for at in rules.locked)
    containers = tuple(
        replace(known, position=goes_to[known.position], longitude=None, latitude=None, bank=None)
        if known.position in goes_to and not known.until
        else known
        for known in scenario.facts.containers
    )
    return replace(
        scenario,
        restrictions=replace(rules, fixed=positions, locked=tuple(at for at in locked if at in after)),
        place_names=tuple((goes_to.get(at, at), name) for at, name in scenario.place_names),
        facts=replace(scenario.facts, containers=containers) if goes_to else scenario.facts,
    )


def changes_in(scenario: Scenario, name: str = "") -> ChangeSet:
    """Return the scenario's present plan as a set of changes with this `name`."""
    rules = scenario.restrictions
    return ChangeSet(name, scenario.agents, rules.moved, rules.removed, scenario.facts.last_built)


def with_option_kept(scenario: Scenario, name: str) -> Scenario:
    """Return the scenario with its present plan saved as the option `name`, replacing any of that name.

    The name's white space is tidied, and a long name is cut. Raise an `InputError` if the plan changes
    nothing, or there would be more than `MAX_OPTIONS` options.
    """
    name = " ".join(name.split())[: MAX_CHARACTERS["title"]]
    if not (option := changes_in(scenario, name)):
        raise InputError("There is no plan to keep yet. Press Find best plan first.")
    options = {each.name: each for each in scenario.options} | {name: option}
    check_limit("options", len(options), MAX_OPTIONS, "Delete one first.")
    return replace(scenario, options=tuple(options.values()))


def with_changes(scenario: Scenario, changes: ChangeSet) -> Scenario:
    """Return the scenario with `changes` as its plan, less any that are already made or now impossible.

    The present plan is dropped. Left out are new containers where one already stands, and moves and removals
    of containers that are locked or gone. Forbidden places and listed sites are not checked.
    """
    rules = scenario.restrictions.today
    existing = set(rules.fixed)
    agents = tuple(at for at in changes.agents if at not in existing)
    pinned = tuple(at for at in rules.pinned if at in agents)
    rules = replace(rules, pinned=pinned).taking_away(changes.moved, changes.removed)
    return replace(scenario, agents=agents, restrictions=rules, comes_from=())


def before_building(scenario: Scenario, built: ChangeSet) -> Scenario:
    """Return the scenario as it was while the changes `built` were still a plan.

    The containers that were set up become agents again, and those taken away count as standing today. The
    records in `facts` are not changed.
    """
    rules = scenario.restrictions.today
    set_up = set(built.agents).intersection(rules.fixed)
    rules = rules.with_fixed([*(at for at in rules.fixed if at not in set_up), *built.taken_away])
    earlier = replace(built, agents=tuple(at for at in built.agents if at in set_up))
    return with_changes(replace(scenario, restrictions=rules), earlier)


def as_planned(scenario: Scenario) -> Scenario:
    """Return the scenario with `facts.built`, the changes made since the last check, turned back into its
    plan.

    They replace the present plan, and `facts.built` is emptied. If there are none, the scenario is returned
    as it is.
    """
    if not (built := scenario.facts.built):
        return scenario
    return replace(before_building(scenario, built), facts=replace(scenario.facts, built=ChangeSet()))


def as_offered(scenario: Scenario, option: ChangeSet) -> Scenario:
    """Return the scenario with `option` as its plan, and the existing containers as they were when it was
    saved.

    Containers that were set up since then are left out, and those taken away since then are back. The litter
    stays that of today.
    """
    records = scenario.facts.containers
    day = option.after
    set_up: Any = tuple(known.position for known in records if known.since > day and not known.until)
    gone: Any = tuple(known.position for known in records if known.since <= day < known.until)
    return with_changes(before_building(scenario, ChangeSet(agents=set_up, removed=gone)), option)


def marked_as_built(scenario: Scenario, day: str, numbers: Collection[int] | None = None) -> Scenario:
    """Return the scenario with changes of its plan recorded as made on `day`.

    `numbers` selects changes by their numbers on the map, counted from 1, and None selects all. Their
    containers become existing ones, and a pinned container becomes locked. The other changes stay in the
    plan. Raise an `InputError` if no change is selected.
    """
    numbered = list(enumerate(scenario.pairs, start=1))
    made = [(number, pair) for number, pair in numbered if numbers is None or number in numbers]
    waiting = [pair for number, pair in numbered if numbers is not None and number not in numbers]
    if not made:
        raise InputError("The plan has no change to mark as built. Plan first, and save that plan.")
    facts = facts_with_hand_edits(scenario)
    rules = scenario.restrictions
    standing = {known.position: known for known in facts.containers if not known.until}
    names = dict(scenario.place_names)
    ids = _unused_ids(facts.containers, day[:4])
    arrivals = []
    for _, (origin, destination) in made:
        if destination is not None:
            known = Known(next(ids)) if origin is None else standing[origin]
            name = names.get(destination) or _name_after_building(known, moved=origin is not None)
            arrival = Known(known.id, name, position=destination, columns=known.columns, since=day)
            longitude, latitude = scenario.real_places([destination]).ravel().tolist()
            if not isnan(longitude):
                arrival = replace(arrival, longitude=longitude, latitude=latitude)
            arrivals.append(replace(arrival, locked=destination in rules.pinned))
    done = _as_change_set([pair for _, pair in made])
    gone = set(done.taken_away)
    earlier = (
        replace(known, until=day) if known.position in gone and not known.until else known
        for known in facts.containers
    )
    facts = replace(facts, containers=(*earlier, *arrivals), built=_combined_changes(facts.built, done))
    rest = _as_change_set(waiting)
    rules = replace(
        rules,
        fixed=(*rules.fixed, *done.agents),
        locked=(*rules.locked, *(known.position for known in arrivals if known.locked)),
        moved=rest.moved,
        removed=rest.removed,
        pinned=tuple(at for at in rules.pinned if at not in done.agents),
    )
    names = {at: name for at, name in names.items() if at not in gone}
    names |= {known.position: known.name for known in arrivals}
    return replace(
        scenario,
        agents=rest.agents,
        comes_from=tuple(origin for origin, destination in waiting if destination is not None),
        restrictions=rules,
        place_names=tuple(sorted(names.items())),
        facts=facts,
    )


def _name_after_building(known: Known, *, moved: bool) -> str:
    """Return "Moved from NAME" for a container that was just `moved`, and else "New container ID".

    `known` is its record, whose identifier also stands in for a missing name. The old name alone, such as an
    address, would mislead at the new place.
    """
    return f"Moved from {known.name[:150] or known.id}" if moved else f"New container {known.id}"


def _as_change_set(pairs: Sequence[tuple[Position | None, Position | None]]) -> ChangeSet:
    """Return the changes for `pairs` of (origin, destination).

    An addition has no origin, and a removal has no destination.
    """
    return ChangeSet(
        agents=tuple(destination for _, destination in pairs if destination is not None),
        moved=tuple(
            origin for origin, destination in pairs if origin is not None and destination is not None
        ),
        removed=tuple(origin for origin, destination in pairs if destination is None and origin is not None),
    )


def _combined_changes(first: ChangeSet, second: ChangeSet) -> ChangeSet:
    """Return the net changes of `first` followed by `second`.

    A container that the first set up and the second took away cancels out.
    """
    passing = set(first.agents).intersection(second.taken_away)

    def joined(name: str) -> tuple[Position, ...]:
        """Return the positions in the field `name` of both sets, less those that cancel out."""
        return tuple(at for at in getattr(first, name) + getattr(second, name) if at not in passing)

    return ChangeSet("", joined("agents"), joined("moved"), joined("removed"))


def is_a_plan(scenario: Scenario) -> bool:
    """Return whether the scenario's new containers come from the planner rather than the user's own hand.

    They count as the planner's if they equal those saved in `work.proof` (even an outdated one) or in one of
    `options`, or if any container is pinned, moved or removed.
    """
    found = scenario.work.proof and scenario.work.proof.movable == scenario.agents
    kept = any(option.agents == scenario.agents for option in scenario.options)
    return bool(found or kept or scenario.restrictions.taken_away or scenario.restrictions.pinned)

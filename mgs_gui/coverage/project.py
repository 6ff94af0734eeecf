"""Edits of a lasting project: keeping a plan as an option, and recording the changes that were made."""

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


def settled_facts(scenario: Scenario) -> Facts:
    """The facts with the hand edits in them: containers and sites that were marked, deleted or locked."""
    facts = scenario.facts
    rules = scenario.restrictions
    locked = set(rules.locked)
    names = dict(scenario.place_names)
    containers = tuple(
        known
        if known.position is None or (known.outside and known.position in locked)
        else replace(known, locked=known.position in locked)
        for known in _matched(facts.containers, rules.existing, names)
    )
    sites = () if rules.sites is None else tuple(_matched(facts.sites, rules.sites, names))
    return replace(facts, containers=containers, sites=sites)


def _matched(
    records: Sequence[Known], positions: Iterable[Position], names: dict[Position, str]
) -> Iterator[Known]:
    """A record for each of the positions, and the records that have no place among them by nature."""
    yield from (known for known in records if known.until or known.position is None)
    standing = {known.position: known for known in records if not known.until}
    ids = _unused_ids(records, "marked")
    for position in positions:
        known = standing.pop(position) if position in standing else None
        yield known or Known(next(ids), names.get(position, ""), position=position)


def _unused_ids(records: Sequence[Known], prefix: str) -> Iterator[str]:
    used = {known.id for known in records}
    return (name for number in count(1) if (name := f"{prefix}-{number}") not in used)


def with_existing(scenario: Scenario, positions: tuple[Position, ...]) -> Scenario:
    """With these fixed containers. One that has only been shifted keeps its name, columns and lock."""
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
    rules = scenario.restrictions
    return ChangeSet(name, scenario.agents, rules.moved, rules.removed, scenario.facts.last_built)


def with_option_kept(scenario: Scenario, name: str) -> Scenario:
    """With its present plan among the options, in place of any option of the same name."""
    name = " ".join(name.split())[: MAX_CHARACTERS["title"]]
    if not (option := changes_in(scenario, name)):
        raise InputError("There is no plan to keep yet. Press Find best plan first.")
    options = {each.name: each for each in scenario.options} | {name: option}
    check_limit("options", len(options), MAX_OPTIONS, "Delete one first.")
    return replace(scenario, options=tuple(options.values()))


def with_changes(scenario: Scenario, changes: ChangeSet) -> Scenario:
    """With these changes as its plan, less those that have been made since, or can no longer be made."""
    rules = scenario.restrictions.today
    existing = set(rules.fixed)
    agents = tuple(at for at in changes.agents if at not in existing)
    pinned = tuple(at for at in rules.pinned if at in agents)
    rules = replace(rules, pinned=pinned).taking_away(changes.moved, changes.removed)
    return replace(scenario, agents=agents, restrictions=rules, comes_from=())


def before_building(scenario: Scenario, built: ChangeSet) -> Scenario:
    """The scenario as it was while these changes were still a plan."""
    rules = scenario.restrictions.today
    set_up = set(built.agents).intersection(rules.fixed)
    rules = rules.with_fixed([*(at for at in rules.fixed if at not in set_up), *built.taken_away])
    earlier = replace(built, agents=tuple(at for at in built.agents if at in set_up))
    return with_changes(replace(scenario, restrictions=rules), earlier)


def as_offered(scenario: Scenario, option: ChangeSet) -> Scenario:
    """The option as a plan for the containers that stood when it was kept, and for today's litter."""
    records = scenario.facts.containers
    day = option.after
    set_up: Any = tuple(known.position for known in records if known.since > day and not known.until)
    gone: Any = tuple(known.position for known in records if known.since <= day < known.until)
    return with_changes(before_building(scenario, ChangeSet(agents=set_up, removed=gone)), option)


def marked_as_built(scenario: Scenario, day: str, numbers: Collection[int] | None = None) -> Scenario:
    """The changes with these numbers, or all, have been made on this day and are now existing containers.

    The other changes stay in the plan. A pinned container becomes a locked one.
    """
    numbered = list(enumerate(scenario.pairs, start=1))
    made = [(number, pair) for number, pair in numbered if numbers is None or number in numbers]
    waiting = [pair for number, pair in numbered if numbers is not None and number not in numbers]
    if not made:
        raise InputError("The plan has no change to mark as built. Plan first, and save that plan.")
    facts = settled_facts(scenario)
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
    facts = replace(facts, containers=(*earlier, *arrivals), built=_followed_by(facts.built, done))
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
    """A name such as an address would mislead at the new place."""
    return f"Moved from {known.name[:150] or known.id}" if moved else f"New container {known.id}"


def _as_change_set(pairs: Sequence[tuple[Position | None, Position | None]]) -> ChangeSet:
    return ChangeSet(
        agents=tuple(destination for _, destination in pairs if destination is not None),
        moved=tuple(
            origin for origin, destination in pairs if origin is not None and destination is not None
        ),
        removed=tuple(origin for origin, destination in pairs if destination is None and origin is not None),
    )


def _followed_by(first: ChangeSet, second: ChangeSet) -> ChangeSet:
    """Both as one. A container that the first set up and the second took away cancels out."""
    passing = set(first.agents).intersection(second.taken_away)

    def joined(name: str) -> tuple[Position, ...]:
        return tuple(at for at in getattr(first, name) + getattr(second, name) if at not in passing)

    return ChangeSet("", joined("agents"), joined("moved"), joined("removed"))


def is_a_plan(scenario: Scenario) -> bool:
    """Whether a search has placed its new containers, so that they are no placement of the user's own."""
    found = scenario.work.proof and scenario.work.proof.movable == scenario.agents
    kept = any(option.agents == scenario.agents for option in scenario.options)
    return bool(found or kept or scenario.restrictions.taken_away or scenario.restrictions.pinned)

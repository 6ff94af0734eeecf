"""Sentences on a plan's price, and the tables that compare kept plans (options) and districts."""

import math
from dataclasses import replace
from string import ascii_uppercase

from mgs_gui.coverage.planning.money import Money
from mgs_gui.coverage.planning.request import Request
from mgs_gui.coverage.project import as_offered
from mgs_gui.coverage.scenario import Scenario
from mgs_gui.evidence.districts import district_figures
from mgs_gui.support.errors import printable
from mgs_gui.support.lengths import WalkUnit, percent
from mgs_gui.survey.questions import listing
from mgs_gui.wording.scales import Scale
from mgs_gui.wording.tables import TextTable


def money_text(amount: float, money: Money) -> str:
    """Return an amount in the currency of `money`, such as "€9,000" or "CHF 9,000"."""
    number = f"{amount:,.2f}".removesuffix(".00")
    currency = printable(money.currency)
    return f"{currency} {number}" if currency[-1:].isalpha() else f"{currency}{number}"


def what_it_costs(scenario: Scenario) -> str:
    """Return a sentence on the price of the scenario's changes, or "" if it has no prices or no changes."""
    money = scenario.money
    request = scenario.request
    if not (money.priced and any(request)):
        return ""
    spent = money.spent(request)
    sentence = f"That costs {money_text(spent, money)}"
    if money.budget is not None and round(spent, 2) > money.budget:
        sentence += f", which is more than the budget of {money_text(money.budget, money)}"
    unpriced = [name for name, count in request._asdict().items() if count and getattr(money, name) is None]
    return f"{sentence}, with no price given to {listing(unpriced, ' or ')}." if unpriced else f"{sentence}."


def in_brief(request: Request) -> str:
    """Return the request in a few words, such as "add 5, move 2"."""
    return ", ".join(f"{name} {count:,}" for name, count in request._asdict().items() if count) or "nothing"


def option_name(scenario: Scenario) -> str:
    """Return a default name for the next kept plan: the first capital letter that none has yet."""
    used = {option.name for option in scenario.options}
    return next(letter for letter in ascii_uppercase if letter not in used)


def options_table(scenario: Scenario, scale: Scale) -> TextTable | None:
    """Return a table of what each kept plan changes, costs and gains, or None if no plan was kept.

    Each walk is the expected one under the present estimate, not the one from when the plan was kept.
    """
    if not scenario.options:
        return None
    money = scenario.money
    now = _expected_walk(replace(scenario.today, agents=()))
    plans = [as_offered(scenario, option) for option in scenario.options]
    walks = list(map(_expected_walk, plans))
    rows = [["Today", "", "", scale.level(now), ""]] if math.isfinite(now) else []
    for option, plan, walk in zip(scenario.options, plans, walks, strict=True):
        does = in_brief(plan.request)
        before = now
        if option.after != scenario.facts.last_built:
            does += " (from before the building)"
            before = _expected_walk(replace(plan.today, agents=()))
        elif plan.ground.objection(plan.agents):
            does += " (no longer permitted)"
        cost = money_text(money.spent(plan.request), money)
        rows.append([printable(option.name), does, cost, scale.level(walk), scale.gain(before, walk)])
    table = [["Option", "Changes", "Cost", scale.heading, "Gain"], *rows]
    shown = [True, True, money.priced, True, math.isfinite(now)]
    return [[cell for cell, wanted in zip(row, shown, strict=True) if wanted] for row in table]


def _expected_walk(scenario: Scenario) -> float:
    """Return the expected walk of the scenario's containers, or with a reach the share of litter beyond it.

    The result is infinite if there are no containers.
    """
    return scenario.aimed.assess(scenario.agents).expected_walk if scenario.count else math.inf


def districts_table(scenario: Scenario, unit: WalkUnit) -> TextTable | None:
    """Return a table of each district's litter, containers and walk, or None unless there are several."""
    if not (figures := district_figures(scenario)):
        return None
    like = min(each.walk_after for each in figures)
    table = [
        ["District", "Share of litter", "Containers today", "Containers after", "Walk today", "Walk after"]
    ]
    for name, share, today, after, walk_today, walk_after in figures:
        walks = ("" if walk is None else unit.format(walk, like) for walk in (walk_today, walk_after))
        table.append([printable(name), percent(share), f"{today:,}", f"{after:,}", *walks])
    return table

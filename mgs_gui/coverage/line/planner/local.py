"""Local improvement: many rough descents at once, random relocations, and the final polish."""

import math

import numpy as np

from mgs_gui.coverage.line.planner.task import Task
from mgs_gui.coverage.planning.sites.problem import every_choice
from mgs_gui.solver.run import prepare, steps
from mgs_gui.support.arrays import Array

_MOST_STARTS = 48
_MOST_SWAPS = 200
_PATIENCE = 4
_MOST_POLISHED = 300
"""With more new containers, a single gradient sampling step would keep the user waiting for seconds."""


def descend(task: Task, starts: Array) -> None:
    """Offer the task where the best of these starts lead. With sites, only the first start is tried."""
    if task.allowed.sites is not None:
        _swap_sites(task, task.allowed.sites, starts[0])
        return
    ends, costs = _quasi_newton(task, starts[: _starts_at_once(task)])
    for row in costs.argsort()[:2]:
        task.offer(ends[row])


def try_every_choice(task: Task, most_work: float) -> bool:
    """Offer the task the best of all choices of sites, if they are few enough."""
    sites = task.allowed.sites
    if sites is None or task.evaluation_work(min(math.comb(len(sites), task.new), 10**15)) > most_work:
        return False
    for rows in every_choice(len(sites), task.new, task.band.bins + task.count):
        task.offer(sites[rows[task.costs(sites[rows]).argmin()]])
    return True


def relocate(task: Task, rng: np.random.Generator) -> None:
    """Move a few containers of the best plan elsewhere and descend, until that keeps failing."""
    band, failures = task.band, 0
    shares = np.append(0, np.sqrt(band.expected * band.widths).cumsum())
    rows = _starts_at_once(task)
    while failures < _PATIENCE * (1 if task.allowed.sites is None else 5) and not task.meter.exhausted:
        before = task.best.cost
        starts = np.tile(task.best.movable, (rows, 1))
        gaps = np.gradient(task.best.movable) if task.new > 1 else band.length
        starts += rng.normal(size=starts.shape) * gaps * rng.choice([0.01, 0.1, 0.4], (rows, 1))
        moved = rng.random(starts.shape).argsort(axis=1) < rng.choice([0, 1, 1, 1, 2, 3], (rows, 1))
        starts[moved] = np.interp(rng.uniform(0, shares[-1], moved.sum()), shares, band.edges)
        descend(task, task.allowed.nearest(starts))
        failures = 0 if task.best.cost < before * (1 - 1e-4) else failures + 1


def polish(task: Task, seed: int) -> None:
    """Run the fast method from the best plan, until it is stationary or the budget is spent."""
    if task.allowed.sites is not None or task.new > _MOST_POLISHED:
        return
    spacing = min(2 * task.best.cost, task.band.length / task.new)
    options = {"radius": 1e-3 * spacing, "first_step": 1e-2 * spacing, "stop_radius": 1e-5 * spacing}
    setup, state = prepare(task.problem, task.best.movable, "fast", seed, options)
    try:
        for step, after in steps(setup, state):
            calls, state = after.nfev - state.nfev, after
            hull = len(step.points) * task.new**2 / 2
            task.meter.spend(task.evaluation_work(calls) + (1 + len(step.trials)) * 3e4 + hull)
            if task.meter.exhausted:
                break
    finally:  # a cancelled polish keeps what it has gained
        task.keep(task.permitted(state.x))


def _starts_at_once(task: Task) -> int:
    return int(np.clip(1e5 / (task.band.bins + task.new**2 / 4 + len(task.fixed)), 1, _MOST_STARTS))


def _quasi_newton(task: Task, starts: Array) -> tuple[Array, Array]:
    """BFGS with a weak Wolfe search from every row, in step, so that one batch evaluates all their trials."""
    rows, size = starts.shape
    exact = np.zeros(rows)
    x = starts.copy()
    costs, slopes, _ = task.problem.evaluate(x, exact)
    inverses = np.tile(np.eye(size) * task.best.cost * size / 4, (rows, 1, 1))
    low, high, step = np.zeros(rows), np.full(rows, np.inf), np.ones(rows)
    for _ in range(60 + 6 * size):
        moves = -step[:, None] * (inverses @ slopes[:, :, None])[:, :, 0]
        reach = np.abs(moves).max(axis=1)
        moving = (reach > 1e-7 * task.best.cost) & (reach < 10 * task.band.length)
        if not moving.any() or task.meter.exhausted:
            break
        moves[~moving] = 0.0
        new_costs, new_slopes, _ = task.problem.evaluate(x + moves, exact)
        promised, changes = np.vecdot(moves, slopes), new_slopes - slopes
        curvatures = np.vecdot(moves, changes)
        lower = new_costs < costs + 1e-4 * promised
        taken = lower & (curvatures > -0.1 * promised) & (promised < 0)
        low, high = np.where(lower, step, low), np.where(lower, high, step)
        step = np.where(moving, np.where(high < np.inf, (low + high) / 2, 2 * step), step)
        low[taken], high[taken], step[taken] = 0.0, np.inf, 1.0
        moves, changes, curvatures = moves[taken], changes[taken], curvatures[taken, None]
        x[taken] += moves
        costs[taken], slopes[taken] = new_costs[taken], new_slopes[taken]
        mapped = (inverses[taken] @ changes[:, :, None])[:, :, 0] / curvatures
        factors = (1 + np.vecdot(mapped, changes)[:, None]) / (2 * curvatures)
        half = moves[:, :, None] * (factors * moves - mapped)[:, None, :]
        inverses[taken] += half + half.transpose(0, 2, 1)
        task.meter.spend(task.evaluation_work(rows) + 3e4 + rows * size**2)
    return x, costs


def _swap_sites(task: Task, sites: Array, start: Array) -> None:
    """Move one container at a time to the best free site, near or far, while that lowers the cost."""
    current = task.offer(start)
    rank = failures = 0
    while failures < task.new < len(sites) and not task.meter.exhausted:
        free = np.setdiff1d(sites, current.movable)
        near = np.abs(free - current.movable[rank]).argsort()[: _MOST_SWAPS // 4]
        free = np.union1d(free[near], free[:: 1 + len(free) // _MOST_SWAPS])[-4_000_000 // task.band.bins :]
        trials = np.tile(current.movable, (len(free), 1))
        trials[:, rank] = free
        costs = task.costs(trials)
        failures += 1
        if costs.min() < current.cost * (1 - 1e-9):
            current, failures = task.offer(trials[costs.argmin()]), 0
        rank = (rank + 1) % task.new

"""Find best plan: search, improve, polish, prove."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from mgs_gui.arrays import Array
from mgs_gui.coverage.band import Band
from mgs_gui.coverage.placement import Placement
from mgs_gui.coverage.planning.crowds import crowded_bins
from mgs_gui.coverage.planning.local import descend, polish, relocate
from mgs_gui.coverage.planning.one_density import hard_density, prove_for
from mgs_gui.coverage.planning.proof import prove
from mgs_gui.coverage.planning.search import search
from mgs_gui.coverage.planning.task import Meter, Task
from mgs_gui.coverage.restrictions import Restrictions
from mgs_gui.progress import Cancelled, Progress, silent
from mgs_gui.solver.run import check_seed


class PlanStatus(StrEnum):
    """Whether planning ran to its end."""

    FINISHED = "finished"
    STOPPED = "stopped"


@dataclass(frozen=True, eq=False)
class Plan:
    """The best placement found, and what is proven about it."""

    placement: Placement
    lower_bound: float
    """No permitted placement of as many containers has a lower cost. It is 0 while nothing is proven."""
    status: PlanStatus
    seconds: float

    @property
    def count(self) -> int:
        return len(self.placement.positions)

    @property
    def success(self) -> bool:
        return self.status is PlanStatus.FINISHED

    @property
    def least_walk(self) -> float:
        """The lower bound as a worst-case average walk."""
        return self.lower_bound / 2

    @property
    def gap(self) -> float:
        """The largest share of the cost that a better plan could save."""
        return 1 - self.lower_bound / self.placement.cost


def find_plan(
    band: Band,
    restrictions: Restrictions,
    count: int,
    seed: int = 0,
    start: Sequence[float] | Array = (),
    progress: Progress = silent,
    on_improvement: Callable[[Placement], None] | None = None,
) -> Plan:
    """The best placement of `count` containers, fixed ones included, with a proven lower bound.

    The plan is never worse than the movable containers `start`, if they are permitted and not too many.
    `on_improvement` receives each better placement at once. After `Cancelled` or Ctrl+C the best so far is
    returned as a stopped plan.
    """
    begun, status = time.perf_counter(), PlanStatus.FINISHED
    task = begin(band, restrictions, count, start, progress)
    check_seed(seed)
    task.on_improvement = on_improvement
    try:
        if on_improvement:
            on_improvement(task.best)
        run_stages(task, seed)
    except (Cancelled, KeyboardInterrupt):
        status = PlanStatus.STOPPED
    return Plan(task.best, min(task.lower_bound, task.best.cost), status, time.perf_counter() - begun)


def begin(
    band: Band, restrictions: Restrictions, count: int, start: Sequence[float] | Array, progress: Progress
) -> Task:
    """A task whose best placement is at least as good as `start`."""
    task = Task(band, restrictions, count, Meter(progress))
    if 0 < len(start) <= task.new:
        movable = np.sort(np.asarray(start, dtype=float))
        task.keep(task.permitted(movable))
    if task.has_no_choice:
        task.lower_bound = task.best.cost
    return task


def run_stages(task: Task, seed: int, enough: float = math.inf) -> None:
    """All stages. The proof need not raise the bound above `enough`."""
    if task.has_no_choice:
        return
    meter, masses = task.meter, None
    meter.begin("Searching the whole line", 0.0, 0.15, 1e8 + 2e6 * task.count)
    found = search(task, rounds=7)
    meter.begin("Improving the best placements", 0.15, 0.2, 1e8)
    descend(task, _distinct(task, found))
    if crowded_bins(task).any():
        meter.begin("Trying other arrangements", 0.2, 0.22, 1e8 + 1e6 * task.count)
        masses, starts = hard_density(task, rounds=24)
        meter.begin("Trying other arrangements", 0.22, 0.3, 4e8 + 1e7 * min(task.new, 100))
        descend(task, starts)
        relocate(task, np.random.default_rng(seed))
    meter.begin("Polishing the plan", 0.3, 0.4, 3e8)
    polish(task, seed)
    polished = task.best
    if masses is not None:
        meter.begin("Proving how good the plan is", 0.4, 0.45, 1e8 + 3e6 * min(task.count, 300))
        prove_for(task, masses)
    fine = task.band.bins >= 10 * task.count  # on coarser bins, more work seldom proves much more
    meter.begin("Proving how good the plan is", 0.45, 0.95, 3e9 if fine else 7e8)
    prove(task, enough)
    if task.best is not polished:
        meter.begin("Polishing the plan", 0.95, 1.0, 2e8)
        polish(task, seed)


def sketch(task: Task, seed: int, share: float = 1.0) -> None:
    """A good placement in a small part of the time, without proof. Progress ends at `share`."""
    if task.has_no_choice:
        return
    activity = "Searching the whole line"
    task.meter.begin(activity, 0.0, 0.6 * share, 3e7 + 1e6 * task.count)
    found = search(task, rounds=4)
    task.meter.begin(activity, 0.6 * share, share, 3e7)
    starts, crowded = _distinct(task, found)[:8], crowded_bins(task).any()
    descend(task, np.concatenate([starts, hard_density(task, rounds=3)[1]]) if crowded else starts)
    if crowded:
        relocate(task, np.random.default_rng(seed))


def _distinct(task: Task, found: list[Placement]) -> Array:
    """The best placement, then those found that differ visibly from all better ones."""
    rows = [task.best.movable]
    for placement in found:
        if np.abs(np.array(rows) - placement.movable).max(axis=1).min() > 0.1 * task.best.cost:
            rows.append(placement.movable)
    return np.array(rows)

"""Storing a run in bounded memory, so that the debugger can show any of its iterations.

Every iteration has a row in a summary table. Full records that do not fit in memory are recomputed on demand,
by deterministic replay from the nearest checkpoint.
"""

import math
import threading
from collections import OrderedDict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from mgs_gui.solver.parameters import Parameters
from mgs_gui.solver.records import MESSAGES, Outcome, Phase, Setup, State, Status, Step
from mgs_gui.solver.run import check_seed, checked_options, checked_start, first_state, steps
from mgs_gui.support.arrays import Array, frozen
from mgs_gui.support.limits import MAX_HISTORY_NUMBERS, check_limit
from mgs_gui.support.progress import Progress, silent

KEPT_BYTES = 96 * 2**20
"""The default memory, in bytes, for the full records of a run's first iterations, which are never dropped."""
_RECENT_BYTES = 16 * 2**20
"""The memory, in bytes, for the cache of later records that were computed most recently."""
_CHECKPOINT_BYTES = 64 * 2**20
"""The memory, in bytes, for checkpoints. More memory keeps them closer together, which shortens replays."""
_QUICK_VARIABLES = 60
"""The largest number of variables for which an iteration can be recomputed within about one screen frame."""

OUTCOMES = tuple(Outcome)
"""All outcomes in a fixed order. The summary table stores an outcome as its index here."""
PHASES = tuple(Phase)
"""All phases in a fixed order. The summary table stores a phase as its index here."""


class Column(IntEnum):
    """The columns of `History.table`. Those up to FRESH hold the state before an iteration, the rest its
    result.
    """

    VALUE = 0
    RADIUS = 1
    TOLERANCE = 2
    PENALTY_WEIGHT = 3  # this and the violation are 0 without constraints
    VIOLATION = 4
    NFEV = 5
    NJEV = 6
    FRESH = 7  # 1 if the method had no memory, so that the row is the whole state
    NORM = 8
    STEP = 9
    TRIALS = 10
    OUTCOME = 11  # an index into OUTCOMES
    PHASE = 12  # an index into PHASES


class Segment(NamedTuple):
    """A part of a run with one `setup`, which starts at the iteration with the index `first`.

    A run has several parts if the user changed its parameters, seed or position on the way.
    """

    first: int
    setup: Setup


class History:
    """The iterations of one run, indexed from 0. One thread may extend it while others read.

    Full records are kept until they fill `kept_bytes`. Later ones are recomputed from their state when they
    are asked for. That gives the same numbers, because each iteration has its own random stream.
    """

    def __init__(self, setup: Setup, start: State, kept_bytes: int = KEPT_BYTES) -> None:
        _check_size(setup, start)
        self.segments = [Segment(0, setup)]
        self.status: Status | None = None
        self.message = ""
        self.kept: list[Step] = []
        self._free_bytes = kept_bytes
        self._length = 0
        self._table = np.full((64, len(Column)), np.nan)
        self._positions = np.empty((64, len(start.x)))
        self._recent: OrderedDict[int, Step] = OrderedDict()
        self._checkpoints: dict[int, State] = {}
        self._checkpoint_interval = 4
        self._source: Iterator[tuple[Step, State]] | None = None
        self._extending = threading.Lock()
        self._ending = threading.RLock()
        self._caching = threading.Lock()
        self._write_state(0, start)

    @classmethod
    def restored(cls, segments: list[Segment], table: Array, positions: Array, kept: list[Step]) -> "History":
        """Return a history that is rebuilt from its stored attributes.

        `table` and `positions` have a row for each iteration, and one for the state after the last. The
        history has no status, so it can be extended.
        """
        history = cls(segments[-1].setup, _state_from_row(0, table[0], positions[0]))
        history.segments = segments
        history._table = table.copy()
        history._positions = positions.copy()
        history._length = len(table) - 1
        history.kept = kept
        history._free_bytes -= sum(map(_record_bytes, kept))
        return history

    def __len__(self) -> int:
        return self._length

    @property
    def table(self) -> Array:
        """The summary, with a row for each iteration and a last row for the state after them.

        `Column` names its columns. Callers must not write to it.
        """
        length = self._length  # read first: the table grows before the length does
        return self._table[: length + 1]

    @property
    def positions(self) -> Array:
        """The point x for each row of `table`, of shape (iterations + 1, n)."""
        length = self._length
        return self._positions[: length + 1]

    @property
    def is_constrained(self) -> bool:
        return self.segments[0].setup.penalty is not None

    def setup_at(self, index: int) -> Setup:
        """Return the setup that applies to the iteration at `index`."""
        return next(segment.setup for segment in reversed(self.segments) if segment.first <= index)

    def extend_to(self, index: int) -> bool:
        """Compute iterations until the one at `index` exists or the run ends, and return whether
        it exists.
        """
        with self._extending:
            while self._length <= index and self.status is None:
                source, self._source = self._source, None  # an exception leaves a dead generator behind
                source = source or steps(self.segments[-1].setup, self._state(self._length))
                step, after = next(source)
                with self._ending:
                    if self.status is None:  # else it was stopped meanwhile
                        self.append(step, after)
                self._source = source
        return index < self._length

    def run_to_end(self, progress: Progress = silent) -> None:
        """Compute all remaining iterations, and report to `progress` after each.

        The fraction done is how far the radius has shrunk towards its stopping value on a logarithmic scale,
        or the share of the iteration limit that is used if that is larger.
        """
        given = self.segments[-1].setup.parameters
        way = max(math.log(given.radius / max(given.stop_radius, 1e-300)), 1e-9)
        while self.extend_to(self._length):
            if progress is not silent:
                cost, radius = self.table[-1, [Column.VALUE, Column.RADIUS]]
                shrunk = math.log(given.radius / max(radius, 1e-300)) / way
                done = max(shrunk, self._length / given.max_iterations)
                progress(min(done, 1.0), f"Iteration {self._length:,}, cost {cost:.6g}")

    def finish(self, status: Status, message: str = "") -> None:
        """End the run with `status`, unless it has already ended. An empty `message` selects the
        usual one.
        """
        with self._ending:
            if self.status is None:
                self.status = status
                self.message = message or MESSAGES[status]

    def step(self, index: int) -> Step:
        """Return the full record of the iteration at `index`, and recompute it if it is not in memory."""
        if not 0 <= index < self._length:
            raise IndexError(index)
        if index < len(self.kept):
            return self.kept[index]
        step = self._recent.get(index)
        if step is None:
            step, _ = next(steps(self.setup_at(index), self._state(index)))
            self._cache_record(index, step)
        return step

    def is_quick(self, index: int) -> bool:
        """Return whether `step(index)` has its record in memory, or takes about a screen frame at most."""
        return index < len(self.kept) or index in self._recent or self._positions.shape[1] <= _QUICK_VARIABLES

    def agrees_with(self, step: Step) -> bool:
        """Return whether `step` matches its row of `table`.

        A replay on another machine may differ by rounding.
        """
        return np.array_equal(
            self._table[step.iteration - 1, Column.NORM :], step_columns(step), equal_nan=True
        )

    def branch(
        self, index: int, x: Array, changes: Mapping[str, float], seed: int | None = None
    ) -> "History":
        """Return a new history that copies the first `index` iterations and goes on from the point `x`.

        `changes` are new values of parameters, and `seed` is a new seed. A changed radius or tolerance
        replaces the current one, not only the first.
        """
        old = self.setup_at(index)
        kept = self.kept[:index]
        segments = [segment for segment in self.segments if segment.first <= index]
        branch = self.restored(segments, self.table[: index + 1], self.positions[: index + 1], kept)
        branch._table[index, Column.NORM :] = np.nan
        branch._checkpoints = {at: state for at, state in self._checkpoints.copy().items() if at <= index}
        if changes or seed not in (None, old.seed) or not np.array_equal(x, self.positions[index]):
            seed = old.seed if seed is None else seed
            check_seed(seed)
            x = frozen(old.problem.first_point(checked_start(x)))
            options = checked_options({**vars(old.parameters), **changes}, len(x))
            parameters = Parameters.of(len(x), {}, options)
            setup = replace(old, parameters=parameters, seed=int(seed))
            fresh = first_state(setup, x, float(self.table[index, Column.PENALTY_WEIGHT]))
            _check_size(setup, fresh)
            now = _state_from_row(index, self.table[index], fresh.x)
            radius = changes.get("radius", now.radius)
            tolerance = changes.get("tolerance", now.tolerance)
            state = replace(
                now, value=fresh.value, violation=fresh.violation, radius=radius, tolerance=tolerance
            )
            branch.segments = [*(part for part in segments if part.first < index), Segment(index, setup)]
            branch._checkpoints.pop(index, None)
            branch._write_state(index, state)
        return branch

    def _state(self, index: int) -> State:
        """Return the state before the iteration at `index`, replayed from the nearest fully known one."""
        at = index
        checkpoints = self._checkpoints
        while not (self._table[at, Column.FRESH] or at in checkpoints):
            at -= 1
        state = checkpoints.get(at) or _state_from_row(at, self._table[at], self._positions[at])
        for replayed in range(at, index):
            step, state = next(steps(self.setup_at(replayed), state))
            self._checkpoint(step, state)
        return state

    def append(self, step: Step, after: State) -> None:
        """Add the record of the next iteration, and the state `after` it."""
        index = self._length
        if index + 2 > len(self._table):
            self._table = np.concatenate([self._table, np.full_like(self._table, np.nan)])
            self._positions = np.concatenate([self._positions, np.empty_like(self._positions)])
        self._table[index, Column.NORM :] = step_columns(step)
        self._write_state(index + 1, after)
        self._checkpoint(step, after)
        if len(self.kept) == index and self._free_bytes >= _record_bytes(step):
            self._free_bytes -= _record_bytes(step)
            self.kept.append(step)
        else:
            self._cache_record(index, step)
        self._length += 1
        if step.status is not None:
            self.finish(step.status, step.message)

    def _write_state(self, index: int, state: State) -> None:
        """Store `state` in row `index` of the summary table and of the positions."""
        self._table[index, : Column.NORM] = state_columns(state)
        self._positions[index] = state.x

    def _cache_record(self, index: int, step: Step) -> None:
        """Cache `step` as the record at `index`, and drop the oldest cached records if the cache is full."""
        with self._caching:
            self._recent[index] = step
            while len(self._recent) > max(2, _RECENT_BYTES // _record_bytes(step)):
                self._recent.popitem(last=False)

    def _checkpoint(self, step: Step, after: State) -> None:
        """Keep the state `after` the step, with the method's memory, if a checkpoint is due.

        When the checkpoints take too much memory, their interval doubles and every second one is dropped.
        """
        if after.memory is None or step.iteration % self._checkpoint_interval:
            return
        with self._caching:
            self._checkpoints[step.iteration] = after
            if len(self._checkpoints) * (_record_bytes(step) + 8 * len(step.x) ** 2) > _CHECKPOINT_BYTES:
                self._checkpoint_interval *= 2
                self._checkpoints = {
                    at: s for at, s in self._checkpoints.items() if at % self._checkpoint_interval == 0
                }


def state_columns(state: State) -> tuple[float, ...]:
    """Return the entries of the summary table, from VALUE to FRESH, that describe `state`."""
    reals = (state.value, state.radius, state.tolerance, state.penalty_weight, state.violation)
    return *reals, state.nfev, state.njev, state.memory is None


def step_columns(step: Step) -> tuple[float, ...]:
    """Return the entries of the summary table, from NORM to PHASE, that describe what `step` did."""
    return step.norm, step.step, len(step.trials), OUTCOMES.index(step.outcome), PHASES.index(step.phase)


def _state_from_row(index: int, row: Array, x: Array) -> State:
    """Return the state before the iteration at `index`, without memory, from its table `row` and its x."""
    value, radius, tolerance, weight, violation, nfev, njev = row[: Column.FRESH].tolist()
    state = State(int(index) + 1, np.array(x, dtype=float), value, radius, tolerance, int(nfev), int(njev))
    return replace(state, penalty_weight=weight, violation=violation)


def _record_bytes(step: Step) -> int:
    """Return an estimate of the bytes that a record takes, including its Python objects."""
    return 2 * step.points.nbytes + 24 * (len(step.points) + len(step.x)) + 250 * len(step.trials) + 2000


def _check_size(setup: Setup, state: State) -> None:
    """Raise `InputError` if the positions of a run up to its iteration limit would be too many to store."""
    numbers = setup.parameters.max_iterations * len(state.x)
    what = "positions to record (iterations × agents)"
    check_limit(what, numbers, MAX_HISTORY_NUMBERS, "Lower max_iterations.")

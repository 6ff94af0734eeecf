"""A run that can be looked at anywhere: a summary of every iteration, and its full record on demand."""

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
_RECENT_BYTES = 16 * 2**20
_CHECKPOINT_BYTES = 64 * 2**20
_QUICK_VARIABLES = 60

OUTCOMES = tuple(Outcome)
PHASES = tuple(Phase)


class Column(IntEnum):
    """The summary table. Up to FRESH a row is the state before an iteration; the rest is what it did."""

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
    """From the iteration at index `first` on, the run used `setup`."""

    first: int
    setup: Setup


class History:
    """The iterations of one run, indexed from 0. One thread may extend it while others read.

    Full records are kept until they fill `kept_bytes`. Later ones are computed again from their state when
    asked for, which gives the same numbers because each iteration has its own random stream.
    """

    def __init__(self, setup: Setup, start: State, kept_bytes: int = KEPT_BYTES) -> None:
        _check_size(setup, start)
        self.segments = [Segment(0, setup)]
        self.status: Status | None = None
        self.message = ""
        self.kept: list[Step] = []
        self._room = kept_bytes
        self._length = 0
        self._table = np.full((64, len(Column)), np.nan)
        self._positions = np.empty((64, len(start.x)))
        self._recent: OrderedDict[int, Step] = OrderedDict()
        self._checkpoints: dict[int, State] = {}
        self._stride = 4
        self._source: Iterator[tuple[Step, State]] | None = None
        self._extending = threading.Lock()
        self._ending = threading.RLock()
        self._caching = threading.Lock()
        self._write_state(0, start)

    @classmethod
    def restored(cls, segments: list[Segment], table: Array, positions: Array, kept: list[Step]) -> "History":
        """A history from its stored parts, open to be extended."""
        history = cls(segments[-1].setup, _state_in(0, table[0], positions[0]))
        history.segments = segments
        history._table = table.copy()
        history._positions = positions.copy()
        history._length = len(table) - 1
        history.kept = kept
        history._room -= sum(map(_size, kept))
        return history

    def __len__(self) -> int:
        return self._length

    @property
    def table(self) -> Array:
        """A row per iteration, and a last one for the state after them. Do not write to it."""
        length = self._length  # read first: the table grows before the length does
        return self._table[: length + 1]

    @property
    def positions(self) -> Array:
        """x for each row of `table`."""
        length = self._length
        return self._positions[: length + 1]

    @property
    def is_constrained(self) -> bool:
        return self.segments[0].setup.penalty is not None

    def setup_at(self, index: int) -> Setup:
        return next(segment.setup for segment in reversed(self.segments) if segment.first <= index)

    def extend_to(self, index: int) -> bool:
        """Run until the iteration at `index` exists or the run ends. Returns whether it exists."""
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
        """The share done is how far the radius has shrunk, or the share of the iterations if that is more."""
        given = self.segments[-1].setup.parameters
        way = max(math.log(given.radius / max(given.stop_radius, 1e-300)), 1e-9)
        while self.extend_to(self._length):
            if progress is not silent:
                cost, radius = self.table[-1, [Column.VALUE, Column.RADIUS]]
                shrunk = math.log(given.radius / max(radius, 1e-300)) / way
                done = max(shrunk, self._length / given.max_iterations)
                progress(min(done, 1.0), f"Iteration {self._length:,}, cost {cost:.6g}")

    def finish(self, status: Status, message: str = "") -> None:
        """End the run where it stands, unless it has ended."""
        with self._ending:
            if self.status is None:
                self.status = status
                self.message = message or MESSAGES[status]

    def step(self, index: int) -> Step:
        """The full record of an iteration."""
        if not 0 <= index < self._length:
            raise IndexError(index)
        if index < len(self.kept):
            return self.kept[index]
        step = self._recent.get(index)
        if step is None:
            step, _ = next(steps(self.setup_at(index), self._state(index)))
            self._remember(index, step)
        return step

    def is_quick(self, index: int) -> bool:
        """Whether `step` has the record at hand, or can compute it within about a frame."""
        return index < len(self.kept) or index in self._recent or self._positions.shape[1] <= _QUICK_VARIABLES

    def agrees_with(self, step: Step) -> bool:
        """Whether a record matches the summary. One recomputed on another machine may differ by rounding."""
        return np.array_equal(self._table[step.iteration - 1, Column.NORM :], deeds(step), equal_nan=True)

    def branch(
        self, index: int, x: Array, changes: Mapping[str, float], seed: int | None = None
    ) -> "History":
        """A copy of the first `index` iterations that goes on from `x`, with `changes` to the parameters.

        A changed radius or tolerance takes the place of the current one.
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
            now = _state_in(index, self.table[index], fresh.x)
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
        """The state before the iteration at `index`, replayed from the nearest one that is known in full."""
        at = index
        checkpoints = self._checkpoints
        while not (self._table[at, Column.FRESH] or at in checkpoints):
            at -= 1
        state = checkpoints.get(at) or _state_in(at, self._table[at], self._positions[at])
        for replayed in range(at, index):
            step, state = next(steps(self.setup_at(replayed), state))
            self._checkpoint(step, state)
        return state

    def append(self, step: Step, after: State) -> None:
        """Add the next iteration, and the state that it leads to."""
        index = self._length
        if index + 2 > len(self._table):
            self._table = np.concatenate([self._table, np.full_like(self._table, np.nan)])
            self._positions = np.concatenate([self._positions, np.empty_like(self._positions)])
        self._table[index, Column.NORM :] = deeds(step)
        self._write_state(index + 1, after)
        self._checkpoint(step, after)
        if len(self.kept) == index and self._room >= _size(step):
            self._room -= _size(step)
            self.kept.append(step)
        else:
            self._remember(index, step)
        self._length += 1
        if step.status is not None:
            self.finish(step.status, step.message)

    def _write_state(self, index: int, state: State) -> None:
        self._table[index, : Column.NORM] = standing(state)
        self._positions[index] = state.x

    def _remember(self, index: int, step: Step) -> None:
        with self._caching:
            self._recent[index] = step
            while len(self._recent) > max(2, _RECENT_BYTES // _size(step)):
                self._recent.popitem(last=False)

    def _checkpoint(self, step: Step, after: State) -> None:
        """Keep a method's memory now and then; when that grows too large, keep every second one."""
        if after.memory is None or step.iteration % self._stride:
            return
        with self._caching:
            self._checkpoints[step.iteration] = after
            if len(self._checkpoints) * (_size(step) + 8 * len(step.x) ** 2) > _CHECKPOINT_BYTES:
                self._stride *= 2
                self._checkpoints = {at: s for at, s in self._checkpoints.items() if at % self._stride == 0}


def standing(state: State) -> tuple[float, ...]:
    """Where a run stands before an iteration, as the columns of the summary table up to FRESH."""
    reals = (state.value, state.radius, state.tolerance, state.penalty_weight, state.violation)
    return *reals, state.nfev, state.njev, state.memory is None


def deeds(step: Step) -> tuple[float, ...]:
    """What an iteration did, as the columns of the summary table from NORM on."""
    return step.norm, step.step, len(step.trials), OUTCOMES.index(step.outcome), PHASES.index(step.phase)


def _state_in(index: int, row: Array, x: Array) -> State:
    value, radius, tolerance, weight, violation, nfev, njev = row[: Column.FRESH].tolist()
    state = State(int(index) + 1, np.array(x, dtype=float), value, radius, tolerance, int(nfev), int(njev))
    return replace(state, penalty_weight=weight, violation=violation)


def _size(step: Step) -> int:
    """A record's bytes, with an allowance for its Python objects."""
    return 2 * step.points.nbytes + 24 * (len(step.points) + len(step.x)) + 250 * len(step.trials) + 2000


def _check_size(setup: Setup, state: State) -> None:
    numbers = setup.parameters.max_iterations * len(state.x)
    what = "positions to record (iterations × agents)"
    check_limit(what, numbers, MAX_HISTORY_NUMBERS, "Lower max_iterations.")

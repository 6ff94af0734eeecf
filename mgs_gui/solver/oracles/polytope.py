"""A set of θ that is given by linear constraints.

Linear functions are maximised over it by the dual simplex method of the solver HiGHS, and points are
projected on it by non-negative least squares.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mgs_gui.solver.oracles.arguments import numbers, paired_limits
from mgs_gui.solver.oracles.sets import LinearSet
from mgs_gui.support.arrays import Array
from mgs_gui.support.errors import InputError

_EPSILON = float(np.finfo(float).eps)
_HIGHS_OPTIONS = {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10}
"""The options for the solver HiGHS, which set its tolerances as tight as it allows."""
_COST_SCALE = 1e4
"""The size to which the largest coefficient of a linear objective is scaled.

HiGHS's tolerances are absolute. At this size they tell apart vertices whose values differ in the 14th digit.
"""
_OPTIMAL = 0
"""The status with which `scipy.optimize.linprog` reports a solution."""
_INFEASIBLE = 2
"""The status with which `scipy.optimize.linprog` reports that no point meets the constraints."""


class Polytope(LinearSet):
    """The set of θ that meet linear constraints, stated as in `scipy.optimize.linprog`.

    As there, θ ≥ 0 unless `bounds` says otherwise. Each evaluation of a `LinearMax` over a polytope solves a
    linear programme, so use `Box` or `Simplex` where they fit. Below, θ has d entries.

    Parameters
    ----------
    A_ub, b_ub : array_like of shapes (k, d) and (k,), optional
        The inequalities ``A_ub @ theta <= b_ub``.
    A_eq, b_eq : array_like of shapes (l, d) and (l,), optional
        The equalities ``A_eq @ theta == b_eq``.
    bounds : (lower, upper) or sequence of d such pairs, default (0, None)
        The range of all coordinates or of each, with None for no limit.

    Attributes
    ----------
    dimension : int
        The number d.

    Raises
    ------
    InputError
        If the shapes disagree, or no θ meets the constraints.
    """

    def __init__(
        self,
        A_ub: ArrayLike | None = None,
        b_ub: ArrayLike | None = None,
        A_eq: ArrayLike | None = None,
        b_eq: ArrayLike | None = None,
        bounds: Any = (0, None),
    ) -> None:
        below = _constraints("ub", A_ub, b_ub)
        equal = _constraints("eq", A_eq, b_eq)
        lower, upper = paired_limits((0, None) if bounds is None else bounds)
        widths = {rows.shape[1] - 1 for rows in (below, equal) if rows is not None}
        if len(lower) > 1 or not widths:
            widths.add(len(lower))
        if len(widths) > 1:
            raise InputError(
                f"A_ub, A_eq and bounds disagree on the length of θ: {sorted(widths)}. "
                "Give each a column, or a pair, for every coordinate."
            )
        self.dimension = widths.pop()
        self._bounds = np.broadcast_to(np.column_stack([lower, upper]), (self.dimension, 2))
        no_rows = np.empty((0, self.dimension + 1))
        self._below = no_rows if below is None else below
        self._equal = no_rows if equal is None else equal
        identity = np.eye(self.dimension)
        sides = np.block([[-identity, -self._bounds[:, :1]], [identity, self._bounds[:, 1:]]])
        faces = np.vstack([self._below, sides[np.isfinite(sides[:, -1])]])
        self._normals = faces[:, :-1]
        self._levels = faces[:, -1]
        self._sizes = _column_sizes(np.vstack([self._below, self._equal])[:, :-1])
        self._normalised_rows = [_normalised_rows(rows, self._sizes) for rows in (self._below, self._equal)]
        ends = self._bounds / self._sizes[:, None]
        sides = np.concatenate([ends[np.isfinite(ends)], *(rows[:, -1] for rows in self._normalised_rows)])
        largest = np.abs(sides).max(initial=0.0)
        # HiGHS's tolerances are absolute: a tiny polytope is enlarged, and a huge one shrunk if it fails.
        size = 2.0 ** math.frexp(largest)[1]
        self._units = (size,) if size <= 1 else (1.0, size)
        self._eliminate_equalities(self.furthest(np.zeros(self.dimension)))

    def _eliminate_equalities(self, vertex: Array) -> None:
        """Set up coordinates z that eliminate the equalities, given any `vertex` of the polytope.

        Then θ = `_origin` + `_basis` @ z, and the inequalities are `_rows` @ z ≤ `_room`. This also sets
        `_start`.
        """
        from scipy.linalg import null_space

        equalities = self._equal[:, :-1]
        self._basis = null_space(equalities) if len(equalities) else np.eye(self.dimension)
        self._origin = vertex - self._basis @ (self._basis.T @ vertex)
        rows = self._normals @ self._basis
        lengths = np.linalg.norm(rows, axis=1)
        crossing = lengths > 1e-12
        self._rows = rows[crossing] / lengths[crossing, None]
        self._room = (self._levels - self._normals @ self._origin)[crossing] / lengths[crossing]
        self._start = self.project(self._origin + self._basis @ self._chebyshev_centre())

    def _chebyshev_centre(self) -> Array:
        """Return the centre of a largest ball inside the polytope, in the coordinates z.

        The radius is capped at the largest right-hand side, so that an unbounded polytope has a centre too.
        """
        if not len(self._rows):
            return np.zeros(self._basis.shape[1])
        size = float(np.abs(self._room).max()) or 1.0
        free = self._rows.shape[1]
        rows = np.column_stack([self._rows, np.ones(len(self._rows))])
        limits = [(None, None)] * free + [(None, 1)]
        answer = _linprog(-np.eye(free + 1)[-1], A_ub=rows, b_ub=self._room / size, bounds=limits)
        return size * answer.x[:-1] if answer.status == _OPTIMAL else np.zeros(free)

    def start(self) -> Array:
        """Return a point well inside the polytope, its Chebyshev centre, from which to start a search."""
        return self._start.copy()

    def furthest(self, direction: Array) -> Array:
        """Return a point with the largest inner product with `direction`, by linear programming.

        Raise `InputError` if the polytope is empty or the programme cannot be solved.
        """
        (below, equal), direction = self._normalised_rows, direction * self._sizes
        for unit in self._units:
            answer = _linprog(
                -_COST_SCALE * (direction / (np.abs(direction).max() or 1.0)),
                A_ub=below[:, :-1],
                b_ub=below[:, -1] / unit,
                A_eq=equal[:, :-1],
                b_eq=equal[:, -1] / unit,
                bounds=self._bounds / self._sizes[:, None] / unit,
            )
            if answer.status in (_OPTIMAL, _INFEASIBLE):
                break
        if answer.status == _INFEASIBLE:
            raise InputError(
                "The polytope is empty: no θ meets all its constraints. Loosen one, and note that θ ≥ 0 "
                "unless bounds says otherwise."
            )
        if answer.status != _OPTIMAL:
            raise InputError(
                f"HiGHS could not maximise over the polytope: {answer.message} Check that it is bounded, "
                "and bring its numbers to similar sizes."
            )
        return unit * self._sizes * answer.x

    def bounded(self) -> bool:
        """Return whether the polytope is bounded.

        It is if the normals of its faces span the space, and cancel with weights that are all positive.
        """
        count, free = self._rows.shape
        if not free:
            return True
        if count <= free or np.linalg.matrix_rank(self._rows) < free:
            return False
        answer = _linprog(np.zeros(count), A_eq=self._rows.T, b_eq=np.zeros(free), bounds=(1, None))
        return bool(answer.status == _OPTIMAL)

    def max_norm(self) -> float:
        """Return a bound on ‖θ‖: the norm of the bounding box's farthest corner, which may be infinite."""
        if not self.bounded():
            return math.inf
        axes = np.eye(self.dimension)
        return math.hypot(*(max(self.furthest(axis) @ axis, -self.furthest(-axis) @ axis) for axis in axes))

    def project(self, point: Array) -> Array:
        """Return the polytope's nearest point to `point`, by Lawson and Hanson's least distance programming.

        Non-negative least squares finds the faces on which that point lies, even if some are redundant.
        """
        from scipy.optimize import nnls

        z = self._basis.T @ point
        excess = self._rows @ z - self._room
        excess -= 4 * _EPSILON * (np.abs(self._rows) @ np.abs(z) + np.abs(self._room))
        if excess.max(initial=0.0) > 0:
            system = np.vstack([self._rows.T, excess / excess.max()])
            target = np.zeros(len(system))
            target[-1] = 1.0
            active = nnls(system, target, maxiter=30 * len(excess))[0] > 0
            rows = self._rows[active]
            room = self._room[active]
            inverse = np.linalg.pinv(rows)
            for _ in range(2):  # the second pass wins back the digits that a distant point costs
                z = z - inverse @ (rows @ z - room)
        return np.clip(self._origin + self._basis @ z, self._bounds[:, 0], self._bounds[:, 1])


def _linprog(costs: Array, **constraints: Any) -> Any:
    """Return SciPy's result of minimising `costs` @ θ by dual simplex.

    `constraints` are keyword arguments of `linprog`.
    """
    from scipy.optimize import linprog

    return linprog(costs, **constraints, method="highs-ds", options=_HIGHS_OPTIONS)


def _column_sizes(normals: Array) -> Array:
    """Return a power of two for each column of `normals` that makes the entries in each row similar in size.

    HiGHS treats entries under 1e-9 as zero. If no entry is small, all factors are 1.
    """
    logs = np.ma.log2(np.abs(normals))
    sizes = np.zeros(normals.shape[1])
    if not logs.count() or logs.min() > -16:
        return np.ones(len(sizes))
    for _ in range(10):
        rows = logs + sizes
        rows -= (rows.max(axis=1, keepdims=True) + rows.min(axis=1, keepdims=True)) / 2
        sizes -= ((rows.max(axis=0) + rows.min(axis=0)) / 2).filled(0)
    return np.exp2((sizes - sizes.min()).round())


def _normalised_rows(rows: Array, sizes: Array) -> Array:
    """Return the constraints `rows` = [A b] with A's columns times `sizes`, scaled to unit normals."""
    normals = rows[:, :-1] * sizes
    lengths = np.linalg.norm(normals, axis=1, keepdims=True)
    return np.column_stack([normals, rows[:, -1]]) / np.where(lengths > 0, lengths, 1.0)


def _constraints(kind: str, matrix: ArrayLike | None, levels: ArrayLike | None) -> Array | None:
    """Return the user's A (`matrix`) and b (`levels`) as rows [A b] with unit normals.

    The result is None if both are None.

    `kind` is "ub" or "eq", and names the arguments in error messages.
    """
    if matrix is None and levels is None:
        return None
    if matrix is None or levels is None:
        raise InputError(f"Only one of A_{kind} and b_{kind} is given. Give both.")
    normals = numbers(f"A_{kind}", matrix, 2)
    sides = numbers(f"b_{kind}", levels)
    if len(normals) != len(sides):
        raise InputError(
            f"A_{kind} has {len(normals)} rows and b_{kind} has {len(sides)} numbers. Give one for each row."
        )
    return _normalised_rows(np.column_stack([normals, sides]), np.ones(1))

"""Convex sets of θ, each with its Euclidean projection and, where possible, its exact linear maximisation."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from mgs_gui.solver.oracles.arguments import check_functions, count, limits, numbers, positive
from mgs_gui.solver.problem import checked
from mgs_gui.support.arrays import Array
from mgs_gui.support.errors import InputError


class ConvexSet:
    """A closed convex set of θ that is given by your own projection, for use with `ConcaveMax`.

    Parameters
    ----------
    project : callable
        ``project(p)`` returns the point of the set that is nearest to p, of shape (dimension,). It must be
        exact, because the oracle's error bound relies on it.
    dimension : int
        The number of entries of θ.
    max_norm : float, optional
        An upper bound on ‖θ‖ over the set. Only a `ConcaveMax` with `error` needs it.

    Raises
    ------
    InputError
        If `project` is not callable, or a number is not above 0.
    """

    def __init__(
        self, project: Callable[[Array], ArrayLike], dimension: int, *, max_norm: float | None = None
    ) -> None:
        check_functions("ConvexSet", project=project)
        self._project = project
        self.dimension = count("dimension", dimension)
        self._max_norm = math.inf if max_norm is None else positive("max_norm", max_norm)

    def project(self, point: Array) -> Array:
        """Return the point of the set that is nearest to `point`."""
        return checked("project(x)", self._project(point.copy()), point.shape, point).copy()

    def start(self) -> Array:
        """Return a point of the set from which to start a search, away from the boundary if one is known."""
        return self.project(np.zeros(self.dimension))

    def max_norm(self) -> float:
        """Return an upper bound on ‖θ‖ over the set, or infinity if none is known."""
        return self._max_norm


class LinearSet(ConvexSet):
    """A convex set over which a linear function can be maximised exactly."""

    def furthest(self, direction: Array) -> Array:
        """Return a point of the set with the largest inner product with `direction`. The set must
        be bounded.
        """
        raise NotImplementedError

    def bounded(self) -> bool:
        """Return whether the set is bounded."""
        return math.isfinite(self.max_norm())


class Box(LinearSet):
    """The set of θ with `lower` ≤ θ ≤ `upper` in every coordinate.

    Parameters
    ----------
    lower, upper : float or array_like of shape (d,)
        The limits. If one is a single number, it applies to all coordinates of the other. Limits may be
        infinite, but `LinearMax` needs finite ones.

    Raises
    ------
    InputError
        If the lengths differ, or a lower limit exceeds its upper limit.
    """

    def __init__(self, lower: ArrayLike, upper: ArrayLike) -> None:
        self.lower, self.upper = limits(lower, upper)
        self.dimension = len(self.lower)

    def project(self, point: Array) -> Array:
        """Return `point` clipped to the box."""
        return np.minimum(np.maximum(point, self.lower), self.upper)

    def start(self) -> Array:
        """Return the box's centre. A range with an infinite end is first cut to a finite one."""
        low = np.where(np.isfinite(self.lower), self.lower, np.minimum(self.upper - 2, -1))
        high = np.where(np.isfinite(self.upper), self.upper, np.maximum(low + 2, 1))
        return low / 2 + high / 2

    def max_norm(self) -> float:
        """Return the largest ‖θ‖ in the box, which is infinite if the box is unbounded."""
        return math.hypot(*np.maximum(-self.lower, self.upper))

    def furthest(self, direction: Array) -> Array:
        """Return a corner of the box with the largest inner product with `direction`."""
        return np.where(direction > 0, self.upper, self.lower)


class Ball(LinearSet):
    """The set of θ within the Euclidean distance `radius` of `centre`.

    Parameters
    ----------
    centre : array_like, shape (d,)
        The centre, whose length is that of θ.
    radius : float
        The radius, above 0.

    Raises
    ------
    InputError
        If a number is not finite, or the radius is not above 0.
    """

    def __init__(self, centre: ArrayLike, radius: float) -> None:
        self.centre = numbers("centre", centre)
        self.radius = positive("radius", radius)
        self.dimension = len(self.centre)

    def project(self, point: Array) -> Array:
        """Return the point of the ball that is nearest to `point`."""
        offset = point - self.centre
        return point if math.hypot(*offset) <= self.radius else self.furthest(offset)

    def start(self) -> Array:
        """Return the ball's centre, from which to start a search."""
        return self.centre.copy()

    def max_norm(self) -> float:
        """Return the largest ‖θ‖ in the ball."""
        return math.hypot(*self.centre) + self.radius

    def furthest(self, direction: Array) -> Array:
        """Return the point of the ball with the largest inner product with `direction`."""
        return self.centre + self.radius * (direction / (math.hypot(*direction) or 1.0))


class Simplex(LinearSet):
    """The set of probability vectors: θ ≥ 0 and Σθ = 1.

    Parameters
    ----------
    dimension : int
        The number of entries of θ.

    Raises
    ------
    InputError
        If `dimension` is not a whole number above 0.
    """

    def __init__(self, dimension: int) -> None:
        self.dimension = count("dimension", dimension)

    def project(self, point: Array) -> Array:
        """Return the probability vector that is nearest to `point`.

        All entries are lowered by one amount and clipped at 0. The amount is the one that makes them add up
        to 1.
        """
        point = point - point.max()  # so that the entries that count keep their digits
        levels = (np.sort(point)[::-1].cumsum() - 1) / np.arange(1, len(point) + 1)
        return np.maximum(point - levels.max(), 0.0)

    def max_norm(self) -> float:
        """Return the largest ‖θ‖ in the simplex, which is 1."""
        return 1.0

    def furthest(self, direction: Array) -> Array:
        """Return the vertex that has its 1 at the largest entry of `direction`."""
        return (np.arange(self.dimension) == np.argmax(direction)).astype(float)


def check_set(owner: str, over: object, kind: type[ConvexSet]) -> None:
    """Raise `InputError` unless the set `over` is of the class `kind`.

    `owner` names the class that received it.
    """
    if not isinstance(over, kind):
        kinds = "Box, Ball, Simplex, Polytope or ConvexSet"
        if kind is LinearSet:
            kinds = "Polytope, Box, Ball or Simplex"
        raise InputError(f"{owner} cannot maximise over a {type(over).__name__}. Give a {kinds}.")

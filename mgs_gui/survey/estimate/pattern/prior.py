"""Build the pattern's prior: a Gaussian Markov random field, which makes neighbouring cells alike.

With the diagonal matrix M of the cells' sizes and the graph's Laplacian L, a rough pattern has a precision
proportional to M / length² + L, which on a line is the Ornstein-Uhlenbeck process. A smooth pattern uses the
square of such an operator (F. Lindgren, H. Rue and J. Lindström, 2011). The cells are put in reverse
Cuthill-McKee order, so every matrix is banded.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy.linalg.blas import dsbmv
from scipy.linalg.lapack import dpbtrf, dpbtrs, dtbtrs
from scipy.sparse import diags
from scipy.sparse.csgraph import reverse_cuthill_mckee

from mgs_gui.coverage.cells import CellGraph
from mgs_gui.support.arrays import Array

_VARIANCE_PROBES = 9
"""The number of cells on a line at which the Gaussian field's exact prior variance is computed.

The field is scaled so that their median is 1.
"""
_MAX_RELATIVE_VARIANCE = 2.0
"""The largest prior variance of a cell, as a multiple of the median. A line's ends have this value. Without
the cap, a short isolated path or an islet would have about 100.
"""
_VARIANCE_DRAWS = 200
"""The number of random draws from which each cell's prior variance is estimated, on any graph but a line."""


class Factor:
    """The Cholesky factor of a positive definite matrix in LAPACK's upper band storage.

    Making one raises `LinAlgError` if the matrix is not positive definite.
    """

    def __init__(self, bands: Array) -> None:
        self._upper, failed = dpbtrf(bands)
        if failed:
            raise np.linalg.LinAlgError("not positive definite")
        self.log_determinant = 2 * float(np.log(self._upper[-1]).sum())

    def solve(self, right: Array) -> Array:
        """Return the solution x of A x = `right`, where A is the factorised matrix."""
        return dpbtrs(self._upper, right)[0]

    def correlated(self, normals: Array) -> Array:
        """Turn columns of standard `normals` into Gaussian draws whose precision is the factorised matrix."""
        return dtbtrs(self._upper, normals)[0]


class Precision(NamedTuple):
    """A precision (inverse covariance) matrix in LAPACK's upper band storage, with its log determinant."""

    bands: Array
    log_determinant: float

    def times(self, pattern: Array) -> Array:
        """Return the product of this matrix and the vector `pattern`."""
        return dsbmv(len(self.bands) - 1, 1.0, self.bands, pattern)

    def widened(self, spread: float) -> "Precision":
        """Return the precision of the field after it is multiplied by `spread`."""
        cells = self.bands.shape[1]
        return Precision(self.bands / spread**2, self.log_determinant - 2 * cells * np.log(spread))

    def narrowed(self, factors: Array) -> "Precision":
        """Return the precision of the field after each cell's value is divided by its entry of `factors`."""
        others = [np.roll(factors, above) for above in range(len(self.bands) - 1, -1, -1)]
        bands = np.asfortranarray(self.bands * factors * others)
        return Precision(bands, self.log_determinant + 2 * np.log(factors).sum())


class Prior:
    """The Gaussian Markov random field on a graph of cells, which caches its precision matrices."""

    def __init__(self, graph: CellGraph) -> None:
        self.graph = graph
        order = reverse_cuthill_mckee(graph.adjacency, symmetric_mode=True)
        self.rank = np.argsort(order)
        """Each cell's index in the reordered patterns and matrices."""
        sizes = graph.sizes / graph.sizes.mean()
        links = graph.linked(sizes[graph.pairs].mean(axis=1) * (graph.extent / graph.distances) ** 2)
        mass = diags(sizes)
        laplacian = diags(np.ravel(links.sum(axis=1))) - links
        squared = laplacian @ diags(1 / sizes) @ laplacian
        terms = [each.tocsr()[order][:, order] for each in (mass, laplacian, squared)]
        width = int(np.abs(np.subtract(*terms[-1].nonzero())).max(initial=0))
        self._terms = [_banded(term, width) for term in terms]
        self._chain = width <= 2 and len(graph.pairs) == len(graph) - 1
        self._known: dict[tuple[float, bool], Precision] = {}

    def precision(self, length: float, smooth: bool) -> Precision:
        """Return the prior precision of the cells' log rates, in the order of `rank`, with median variance 1.

        `length` is the correlation length, as a share of the ground's extent. On a line, the field is Matérn
        of order 3/2 if `smooth` is true, and otherwise of order ½.
        """
        if (length, smooth) not in self._known:
            mass, laplacian, squared = self._terms
            if smooth:
                rate = 3 / length**2
                bands = rate * mass + 2 * laplacian + squared / rate
            else:
                bands = mass + length**2 * laplacian
            factor = Factor(bands)
            cells = bands.shape[1]
            probes = np.linspace(0, cells - 1, _VARIANCE_PROBES).astype(int)
            units = np.arange(cells)[:, None] == probes
            variance = np.median(factor.solve(units.astype(float))[probes, np.arange(_VARIANCE_PROBES)])
            precision = Precision(bands, factor.log_determinant)
            if not self._chain:
                normals = np.random.default_rng(0).standard_normal((_VARIANCE_DRAWS, cells)).T
                variances = (factor.correlated(normals) ** 2).mean(axis=1)
                variance = np.median(variances)
                excess = np.maximum(variances / variance / _MAX_RELATIVE_VARIANCE, 1.0)
                precision = precision.narrowed(np.sqrt(excess))
            self._known[length, smooth] = precision.widened(variance**-0.5)
        return self._known[length, smooth]


def _banded(matrix: Any, width: int) -> Array:
    """Return a symmetric sparse matrix in LAPACK's upper band storage, with `width` superdiagonals."""
    return np.asfortranarray([np.pad(matrix.diagonal(above), (above, 0)) for above in range(width, -1, -1)])


def prior_on(graph: CellGraph) -> Prior:
    """Return the prior for this graph. The latest is cached, since back-tests estimate again on the same
    cells.
    """
    key = tuple(each.tobytes() for each in (graph.sizes, graph.pairs, graph.distances)), graph.extent
    if (prior := _PRIOR_CACHE.get(key)) is None:
        _PRIOR_CACHE.clear()
        prior = _PRIOR_CACHE[key] = Prior(graph)
    return prior


_PRIOR_CACHE: dict[object, Prior] = {}
"""The most recently built prior, keyed by the contents of its graph."""

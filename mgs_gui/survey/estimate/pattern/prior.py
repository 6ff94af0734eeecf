"""What neighbouring cells are expected to have in common: a Gaussian Markov field on their graph.

With the cells' sizes M and the graph's Laplacian L, the precision is M / length² + L for a rough pattern,
which on a line is the Ornstein-Uhlenbeck process, and its square for a smooth one (F. Lindgren, H. Rue and
J. Lindström, 2011). Cells are put in an order that keeps neighbours close, so every matrix is banded.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy.linalg.blas import dsbmv
from scipy.linalg.lapack import dpbtrf, dpbtrs, dtbtrs
from scipy.sparse import diags
from scipy.sparse.csgraph import reverse_cuthill_mckee

from mgs_gui.coverage.cells import CellGraph
from mgs_gui.support.arrays import Array

_PROBES = 9
"""The cells whose median variance is scaled to 1."""
_MOST_VARIANCE = 2.0
"""That of a line's ends. Left alone, that of a short lone path or an islet would be a hundred."""
_VARIANCE_DRAWS = 200


class Factor:
    """The Cholesky factor of a positive definite matrix in LAPACK's upper band storage."""

    def __init__(self, bands: Array) -> None:
        self._upper, failed = dpbtrf(bands)
        if failed:
            raise np.linalg.LinAlgError("not positive definite")
        self.log_determinant = 2 * float(np.log(self._upper[-1]).sum())

    def solve(self, right: Array) -> Array:
        return dpbtrs(self._upper, right)[0]

    def correlated(self, normals: Array) -> Array:
        """Columns of independent normal numbers, made into draws with this matrix as their precision."""
        return dtbtrs(self._upper, normals)[0]


class Precision(NamedTuple):
    bands: Array
    log_determinant: float

    def times(self, pattern: Array) -> Array:
        return dsbmv(len(self.bands) - 1, 1.0, self.bands, pattern)

    def widened(self, spread: float) -> "Precision":
        """That of the pattern times `spread`."""
        cells = self.bands.shape[1]
        return Precision(self.bands / spread**2, self.log_determinant - 2 * cells * np.log(spread))

    def narrowed(self, factors: Array) -> "Precision":
        """That of the pattern with each cell divided by its factor."""
        others = [np.roll(factors, above) for above in range(len(self.bands) - 1, -1, -1)]
        bands = np.asfortranarray(self.bands * factors * others)
        return Precision(bands, self.log_determinant + 2 * np.log(factors).sum())


class Prior:
    def __init__(self, graph: CellGraph) -> None:
        self.graph = graph
        order = reverse_cuthill_mckee(graph.adjacency, symmetric_mode=True)
        self.rank = np.argsort(order)
        """Each cell's place in the patterns and matrices."""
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
        """Of a pattern with variance 1, whose correlation fades over `length`, a share of the extent."""
        if (length, smooth) not in self._known:
            mass, laplacian, squared = self._terms
            if smooth:
                rate = 3 / length**2
                bands = rate * mass + 2 * laplacian + squared / rate
            else:
                bands = mass + length**2 * laplacian
            factor = Factor(bands)
            cells = bands.shape[1]
            probes = np.linspace(0, cells - 1, _PROBES).astype(int)
            units = np.arange(cells)[:, None] == probes
            variance = np.median(factor.solve(units.astype(float))[probes, np.arange(_PROBES)])
            precision = Precision(bands, factor.log_determinant)
            if not self._chain:
                normals = np.random.default_rng(0).standard_normal((_VARIANCE_DRAWS, cells)).T
                variances = (factor.correlated(normals) ** 2).mean(axis=1)
                variance = np.median(variances)
                excess = np.maximum(variances / variance / _MOST_VARIANCE, 1.0)
                precision = precision.narrowed(np.sqrt(excess))
            self._known[length, smooth] = precision.widened(variance**-0.5)
        return self._known[length, smooth]


def _banded(matrix: Any, width: int) -> Array:
    return np.asfortranarray([np.pad(matrix.diagonal(above), (above, 0)) for above in range(width, -1, -1)])


def prior_on(graph: CellGraph) -> Prior:
    """The last is kept, since the evidence estimates again on the same cells."""
    key = tuple(each.tobytes() for each in (graph.sizes, graph.pairs, graph.distances)), graph.extent
    if (prior := _LAST.get(key)) is None:
        _LAST.clear()
        prior = _LAST[key] = Prior(graph)
    return prior


_LAST: dict[object, Prior] = {}

"""The edits that a user makes to a grid: brush strokes and a change of resolution."""

import numpy as np

from mgs_gui.coverage.line import editing
from mgs_gui.coverage.plane.grid import Grid
from mgs_gui.support.arrays import Array
from mgs_gui.support.limits import MAX_PLANE_CELLS, check_limit

_BRUSH_DENSITY = 2.0
"""The density that a brush adds at full strength, as a multiple of the grid's mean density."""


def painted(grid: Grid, strength: Array, *, less: bool) -> Grid:
    """Return the grid with more litter under a brush, or `less`.

    `strength` has an entry from 0 to 1 for each used cell. At 1, `less` removes all the cell's expected
    litter. The result is scaled to a total mass of 1, so the other cells change too. Raise `NoDensityError`
    if no litter is left.
    """
    row = grid.in_a_row()
    if less:
        shares = row.expected * (1 - strength)
    else:
        shares = row.expected + _BRUSH_DENSITY * strength * grid.sizes / grid.sizes.sum()
    return grid.like(editing.painted(row, np.where(strength > 0, shares, np.nan)).band)


def with_brushed_uncertainty(grid: Grid, strength: Array, *, less: bool) -> Grid:
    """Return the grid with more uncertainty under a brush, or `less`.

    The bounds on the density move apart, or with `less` towards the expected density. `strength` has an entry
    from 0 to 1 for each used cell.
    """
    row = grid.in_a_row()
    centre = row.expected
    if less:
        lower, upper = (bound + strength * (centre - bound) for bound in (row.lower, row.upper))
    else:
        lower = row.lower * (1 - strength)
        upper = row.upper + _BRUSH_DENSITY * strength * grid.sizes / grid.sizes.sum()
    return grid.like(editing.repaired(row.edges, lower, upper, centre).band)


def regridded(grid: Grid, columns: int, rows: int) -> Grid:
    """Return the grid on `columns` × `rows` equal cells, each with the mass that the old bounds put there.

    The new grid uses every cell of the rectangle, and has no `detail`. Raise an `InputError` if the cells are
    too many.
    """
    check_limit("cells", columns * rows, MAX_PLANE_CELLS, "Use fewer.")
    xs = np.linspace(grid.xs[0], grid.xs[-1], columns + 1)
    ys = np.linspace(grid.ys[0], grid.ys[-1], rows + 1)

    def spread(masses: Array) -> Array:
        """Return the `masses` of the old cells redistributed over the new cells by their overlap."""
        table = grid.table(masses)
        # Redistribute along x and then along y, transposing the table each time.
        for old, new in ((grid.xs, xs), (grid.ys, ys)):
            below = np.pad(table.cumsum(axis=1), ((0, 0), (1, 0)))
            table = np.diff([np.interp(new, old, each) for each in below]).T
        return np.maximum(table, 0.0).ravel()

    shares = (spread(each) for each in (grid.lower * grid.sizes, grid.upper * grid.sizes, grid.expected))
    return Grid.even((xs, ys)).like(editing.repaired(np.arange(columns * rows + 1.0), *shares).band)

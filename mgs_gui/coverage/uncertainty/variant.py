"""The choice of exponent and of the form of uncertainty that makes a scenario's problem general."""

from dataclasses import dataclass
from numbers import Real

import numpy as np

from mgs_gui.coverage.shares import ShareBounds
from mgs_gui.coverage.uncertainty.haar import Haar
from mgs_gui.coverage.uncertainty.wasserstein import Wasserstein
from mgs_gui.support.errors import InputError
from mgs_gui.support.limits import MAX_EXPONENT

_MAX_DECIMAL_EXPONENT = 170
"""The limit on q × (|log₁₀ of the range's length| + 1), for a cost that averages distance^q.

Beyond it, squared costs may overflow, so the scenario is refused.
"""


@dataclass(frozen=True)
class Variant:
    """A problem's exponent q and any Haar bounds or Wasserstein ball. The default is the paper's example."""

    exponent: float = 1.0
    haar: Haar | None = None
    wasserstein: Wasserstein | None = None

    @property
    def has_band(self) -> bool:
        """Whether the band's bounds matter. Under a Wasserstein ball, the band gives only range and cells."""
        return self.wasserstein is None

    def check(self, cells: ShareBounds, extent: float) -> None:
        """Raise an `InputError` if the variant is invalid on `cells`, whose range has the diameter `extent`.

        The exponent must be from 1 to `MAX_EXPONENT`, and not make costs overflow. There may be Haar bounds
        or a Wasserstein ball, but not both, and they must suit the cells.
        """
        exponent = self.exponent
        if isinstance(exponent, bool) or not isinstance(exponent, Real) or not 1 <= exponent <= MAX_EXPONENT:
            raise InputError(f'"exponent" must be a number from 1 to {MAX_EXPONENT}, not {exponent!r:.40}.')
        if exponent * (abs(np.log10(extent)) + 1) > _MAX_DECIMAL_EXPONENT:
            raise InputError(
                f'Lengths of {extent:.3g} cannot be raised to the "exponent" {exponent:g}. Lower it, or use '
                "a unit in which the range is nearer to 1."
            )
        for name, kind in (("haar", Haar), ("wasserstein", Wasserstein)):
            if not isinstance(value := getattr(self, name), kind | None):
                raise InputError(f'"{name}" must be a {kind.__name__}, not {value!r:.60}.')
        if self.haar and self.wasserstein:
            raise InputError('A scenario has either "haar" or "wasserstein". Remove one.')
        if self.haar:
            self.haar.over(cells)
        if self.wasserstein:
            self.wasserstein.check(cells, exponent)

"""The two banks of a river and its bridges, as a network of paths."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from mgs_gui.coverage.line.course import Course
from mgs_gui.coverage.paths.network import DIGITS, SEAM, Network, NetworkLine
from mgs_gui.support.arrays import Array, Indices
from mgs_gui.support.errors import InputError
from mgs_gui.support.limits import MAX_RIVER_WIDTH, MAX_STRETCHES, check_limit

LEFT = 0
"""The code of the bank on the left when facing the way in which the kilometres rise."""
RIGHT = 1
"""The code of the bank on the right when facing the way in which the kilometres rise."""

_METRES_PER_DEGREE = 111_200.0
"""The length of one degree of latitude, in metres."""
_MIN_BANK_LENGTH = 100 * SEAM
"""The length in kilometres that a stretch of bank must exceed to become a `NetworkLine` of its own."""
_DIRECTION_SPAN_IN_WIDTHS = 1.5
"""The river widths before and after a place between which the river's direction is measured. A span of
several widths keeps the inner bank of a bend from making loops.
"""


@dataclass(frozen=True)
class Banks:
    """A river with two banks, each as long as the river.

    Litter lies from kilometre `start` to `end`, but a walk may lead beyond them, for example to a bridge. An
    `InputError` is raised if that stretch or a bridge is off the river line, or if the width or the number of
    bridges is out of range.
    """

    river: Course
    start: float
    end: float
    width: float
    """The river's width in metres, which is also the length of each bridge."""
    bridges: tuple[float, ...] = ()
    """The river kilometre of each bridge."""
    upstream: bool = False
    """Whether the kilometres rise upstream. People name the banks as seen when facing downstream."""

    def __post_init__(self) -> None:
        river = self.river
        check_limit("bridges", len(self.bridges), MAX_STRETCHES, "Keep those that people can walk on.")
        if not river.start <= self.start < self.end - _MIN_BANK_LENGTH < self.end <= river.end:
            raise InputError(
                f"The banks must lie on the river line, from km {river.start:g} to {river.end:g}."
            )
        if not 0 < self.width <= MAX_RIVER_WIDTH:
            raise InputError(f"The river's width must be above 0 and at most {MAX_RIVER_WIDTH:,.0f} m.")
        for bridge in self.bridges:
            if not river.start <= bridge <= river.end:
                raise InputError(
                    f"A bridge at km {bridge:g} is not on the river line, which runs from km {river.start:g} "
                    f"to {river.end:g}. Move or remove it."
                )

    def network(self) -> "TwoBanks":
        """Return the banks as a network of paths, in which each bridge is a joint from one bank to the other.

        Its lines come in pairs of a left and a right bank: first the littered stretch, and then the stretches
        before and beyond it, if there are any. Those are joined to the littered stretch of the same bank.
        """
        river = self.river
        names = ("left bank", "right bank")[:: -1 if self.upstream else 1]
        lines = list[NetworkLine]()
        joints = list[tuple[float, ...]]()
        for start, end in ((self.start, self.end), (river.start, self.start), (self.end, river.end)):
            if end - start > _MIN_BANK_LENGTH:
                first = len(lines)
                shared = self.start if start < self.start else self.end
                inner = river.chainage[(river.chainage > start) & (river.chainage < end)]
                along = np.concatenate([[start], inner, [end]])
                for side in (LEFT, RIGHT):
                    lines.append(NetworkLine(names[side], self._bank_coordinates(along, side), along))
                joints += [(side, shared, first + side, shared, 0.0) for side in (LEFT, RIGHT) if first]
        for bridge in self.bridges:
            left = int(np.argmin([max(line.along[0] - bridge, bridge - line.along[-1]) for line in lines]))
            joints.append((left, bridge, left + 1, bridge, self.width / 1000))
        return TwoBanks.of(lines, joints, 2, banks=self)

    def _bank_coordinates(self, along: Array, side: int) -> Array:
        """Return rows of longitude and latitude on the bank `side`, at the river kilometres `along`."""
        river = self.river
        span = _DIRECTION_SPAN_IN_WIDTHS * self.width / 1000
        steps = ((along + step).clip(river.start, river.end) for step in (-span, 0.0, span))
        behind, here, ahead = (np.column_stack(river.coordinates(each)) for each in steps)
        scale = _METRES_PER_DEGREE * np.column_stack([np.cos(np.radians(here[:, 1])), np.ones(len(here))])
        way = (((ahead - behind + 180) % 360 - 180) * scale) @ [1, 1j]
        across = 1j * (1 - 2 * side) * self.width / 2 * way / np.maximum(np.abs(way), 1e-12)
        lon, lat = (here + np.column_stack([across.real, across.imag]) / np.maximum(scale, 1.0)).T
        return np.column_stack([(lon + 180) % 360 - 180, lat.clip(-90, 90)]).round(7)


@dataclass(frozen=True, eq=False)
class TwoBanks(Network):
    """The network that is made from `banks`. Even lines are left banks, and odd lines are right banks."""

    banks: Banks
    kind = "banks"
    joining = "mark a bridge"
    as_mapped = False

    @property
    def neighbourly_joints(self) -> Array:
        """The junctions and bridges across which the litter is expected to be alike: none, so shape (0, 3).

        Marking a bridge thus leaves the estimate of the litter as it is.
        """
        return self.joints[:0]

    def with_bridges(self, bridges: tuple[float, ...]) -> "TwoBanks":
        """Return the same banks with bridges at these river kilometres instead of the present ones."""
        return replace(self.banks, bridges=bridges).network()

    def position(self, kilometres: ArrayLike, sides: ArrayLike) -> Array:
        """Return the positions on the axis of these river kilometres, each on the bank `LEFT` or `RIGHT`.

        A kilometre that is off the river line gives an end of the littered stretch.
        """
        along = np.asarray(kilometres, dtype=float)[..., None]
        lengths = np.diff(self.starts)[::2]
        beyond = np.maximum(self.origins[::2] - along, along - self.origins[::2] - lengths)
        lines = 2 * (beyond > SEAM).argmin(axis=-1) + np.asarray(sides)
        axis = (self.starts[lines] + along[..., 0] - self.origins[lines]).round(DIGITS)
        return axis.clip(self.starts[lines], self.ends[lines])

    def along_river(self, positions: ArrayLike) -> tuple[Array, Indices]:
        """Return the river kilometre and the side, `LEFT` or `RIGHT`, of each position on the axis."""
        lines = self.line_of(positions)
        return np.asarray(positions) - self.starts[lines] + self.origins[lines], lines % 2

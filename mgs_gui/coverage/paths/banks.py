"""The two banks of a river, and its bridges, as a network."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from mgs_gui.coverage.line.course import Course
from mgs_gui.coverage.paths.network import DIGITS, SEAM, Network, NetworkLine
from mgs_gui.support.arrays import Array, Indices
from mgs_gui.support.errors import InputError
from mgs_gui.support.limits import MAX_RIVER_WIDTH, MAX_STRETCHES, check_limit

LEFT = 0
RIGHT = 1
"""As seen when facing the way in which the kilometres rise."""

_METRES_PER_DEGREE = 111_200.0
_SHORTEST = 100 * SEAM


@dataclass(frozen=True)
class Banks:
    """Both banks are as long as the river. Litter lies from `start` to `end`, but a walk may lead beyond."""

    river: Course
    start: float
    end: float
    width: float
    """In metres. It is the length of each bridge."""
    bridges: tuple[float, ...] = ()
    upstream: bool = False
    """Whether the kilometres rise upstream. People name the banks as seen when facing downstream."""

    def __post_init__(self) -> None:
        river = self.river
        check_limit("bridges", len(self.bridges), MAX_STRETCHES, "Keep those that people can walk on.")
        if not river.start <= self.start < self.end - _SHORTEST < self.end <= river.end:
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
        """Two lines for the littered part, then two for what lies before it, and two for what lies beyond."""
        river = self.river
        names = ("left bank", "right bank")[:: -1 if self.upstream else 1]
        lines = list[NetworkLine]()
        joints = list[tuple[float, ...]]()
        for start, end in ((self.start, self.end), (river.start, self.start), (self.end, river.end)):
            if end - start > _SHORTEST:
                first = len(lines)
                shared = self.start if start < self.start else self.end
                inner = river.chainage[(river.chainage > start) & (river.chainage < end)]
                along = np.concatenate([[start], inner, [end]])
                for side in (LEFT, RIGHT):
                    lines.append(NetworkLine(names[side], self._beside(along, side), along))
                joints += [(side, shared, first + side, shared, 0.0) for side in (LEFT, RIGHT) if first]
        for bridge in self.bridges:
            left = int(np.argmin([max(line.along[0] - bridge, bridge - line.along[-1]) for line in lines]))
            joints.append((left, bridge, left + 1, bridge, self.width / 1000))
        return TwoBanks.of(lines, joints, 2, banks=self)

    def _beside(self, along: Array, side: int) -> Array:
        """The river's direction is taken over some widths, so that an inner bank makes no loops."""
        river = self.river
        reach = 1.5 * self.width / 1000
        steps = ((along + step).clip(river.start, river.end) for step in (-reach, 0.0, reach))
        behind, here, ahead = (np.column_stack(river.coordinates(each)) for each in steps)
        scale = _METRES_PER_DEGREE * np.column_stack([np.cos(np.radians(here[:, 1])), np.ones(len(here))])
        way = (((ahead - behind + 180) % 360 - 180) * scale) @ [1, 1j]
        across = 1j * (1 - 2 * side) * self.width / 2 * way / np.maximum(np.abs(way), 1e-12)
        lon, lat = (here + np.column_stack([across.real, across.imag]) / np.maximum(scale, 1.0)).T
        return np.column_stack([(lon + 180) % 360 - 180, lat.clip(-90, 90)]).round(7)


@dataclass(frozen=True, eq=False)
class TwoBanks(Network):
    banks: Banks
    kind = "banks"
    joining = "mark a bridge"
    as_mapped = False

    @property
    def neighbourly_joints(self) -> Array:
        """None, so that marking a bridge leaves the estimate as it is."""
        return self.joints[:0]

    def with_bridges(self, bridges: tuple[float, ...]) -> "TwoBanks":
        return replace(self.banks, bridges=bridges).network()

    def position(self, kilometres: ArrayLike, sides: ArrayLike) -> Array:
        """On the axis, of places along the river."""
        along = np.asarray(kilometres, dtype=float)[..., None]
        lengths = np.diff(self.starts)[::2]
        beyond = np.maximum(self.origins[::2] - along, along - self.origins[::2] - lengths)
        lines = 2 * (beyond > SEAM).argmin(axis=-1) + np.asarray(sides)
        axis = (self.starts[lines] + along[..., 0] - self.origins[lines]).round(DIGITS)
        return axis.clip(self.starts[lines], self.ends[lines])

    def along_river(self, positions: ArrayLike) -> tuple[Array, Indices]:
        """The kilometres and the sides of positions."""
        lines = self.line_of(positions)
        return np.asarray(positions) - self.starts[lines] + self.origins[lines], lines % 2

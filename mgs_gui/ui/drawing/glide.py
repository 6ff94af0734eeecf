"""Animated transitions by linear interpolation, so that the eye can follow what changed between frames."""

import time

import numpy as np

from mgs_gui.support.arrays import Array


class Glide:
    """An array that moves to each new target at an even pace."""

    def __init__(self) -> None:
        self.value = np.empty(0)
        self._origin = self._target = self.value
        self._began = 0.0
        self._seconds = 0.0

    @property
    def moving(self) -> bool:
        """Whether the value has yet to reach its target."""
        return self.value is not self._target

    def follow(self, target: Array, seconds: float) -> Array:
        """Return the value to draw now, on a way to `target` that takes `seconds` in all.

        A target of another shape is taken at once.
        """
        now = time.monotonic()
        share = (now - self._began) / self._seconds if self._seconds else 1.0
        self.value = self._target if share >= 1 else self._origin + share * (self._target - self._origin)
        if not seconds or target.shape != self.value.shape:
            self.value = self._target = target
            self._seconds = 0.0
        elif not np.array_equal(target, self._target, equal_nan=True):
            self._origin = self.value
            self._target = target
            self._began = now
            self._seconds = seconds
        return self.value

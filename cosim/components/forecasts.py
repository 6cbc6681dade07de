"""The only ways for a controller to see ahead."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from cosim.components.base import Floats, Samples


class Forecaster(Protocol):
    def predict(self, time: float, value: float, ahead: Floats) -> Floats:
        """The input `ahead` seconds after `time`, given its `value` now."""


class Persistence:
    """The input stays as it is."""

    def predict(self, time: float, value: float, ahead: Floats) -> Floats:
        return np.full(len(ahead), value, dtype=float)


@dataclass(frozen=True)
class Perfect:
    """Reads ahead in a table, such as a schedule that is known in advance."""

    samples: Samples
    column: int
    gain: float = 1.0
    offset: float = 0.0

    def predict(self, time: float, value: float, ahead: Floats) -> Floats:
        # Rounding keeps 0.7 + 0.1 from falling short of a row at 0.8.
        times = np.add(time, ahead, dtype=float).round(9)
        return self.gain * self.samples.at(times, self.column) + self.offset

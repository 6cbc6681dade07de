"""The moves of a plan, and what is expected of the load and the sun in each."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from cosim.components.base import Floats
from cosim.components.block import Sample

from .units import PV

_POINTS = (np.arange(4) + 0.5) / 4  # where each move is sampled
_SOON = 300.0  # s
_FULL_SUN, _DIM_SUN = 1000.0, 50.0  # W/m2


@dataclass(frozen=True)
class Moves:
    """Times are in seconds from now."""

    lengths: Floats

    @classmethod
    def spanning(cls, span: float, count: int, short: int, length: float) -> Moves:
        """`short` moves of this `length`, and then equal ones that are no shorter."""
        later = max((span - short * length) / max(count - short, 1), length)
        return cls(np.where(np.arange(count) < short, length, later))

    @property
    def starts(self) -> Floats:
        return np.cumsum(self.lengths) - self.lengths

    @property
    def points(self) -> Floats:
        """A row of evenly spread times for each move."""
        return self.starts[:, None] + self.lengths[:, None] * _POINTS

    def covered(self, duration: float, begin: float = 0.0) -> Floats:
        """The share of each move that lies in an interval."""
        last = np.clip((begin + duration - self.starts) / self.lengths, 0, 1)
        return np.asarray(last - np.clip((begin - self.starts) / self.lengths, 0, 1))

    def following(self, duration: float) -> Floats:
        """Column j is `covered` for an interval that begins with move j."""
        return np.array([self.covered(duration, begin) for begin in self.starts]).T


class Outlook:
    """The mean of a forecast in each move, corrected by its present error, which fades."""

    def __init__(self, moves: Moves, sample_time: float, error_time: float) -> None:
        self._points = points = moves.points
        # A forecaster may give the measurement for now, so its own view of now is extrapolated.
        soon = min(sample_time, _SOON)
        self._ahead = np.array([soon, 2 * soon, *points.ravel()])
        self._kept = np.exp(-points / error_time) if error_time else np.zeros(points.shape)

    def _forecast(self, now: Sample, name: str) -> tuple[float, Floats]:
        values = now.forecast(name, self._ahead)
        return 2 * values[0] - values[1], values[2:].reshape(self._points.shape)

    def change(self, now: Sample, name: str) -> Floats:
        """How much higher than now an input will be."""
        present, later = self._forecast(now, name)
        corrected = later + (now[name] - present) * self._kept
        return np.asarray(corrected.mean(axis=1) - now[name])

    def pv(self, now: Sample, plant: PV) -> Floats:
        name = f"{plant.name}.irradiance"
        present, later = self._forecast(now, name)
        clearness = (max(now[name], 0.0) + _DIM_SUN) / (max(present, 0.0) + _DIM_SUN)
        irradiance = later * (1 + (clearness - 1) * self._kept)
        unexplained = now[f"{plant.name}.available_power"] - _available(plant, now[name])
        power = _available(plant, irradiance) + unexplained * self._kept
        return np.asarray(power.clip(0, plant.rating).mean(axis=1))


def _available(plant: PV, irradiance: Floats) -> Floats:
    return np.clip(plant.peak_power * irradiance / _FULL_SUN, 0, plant.rating)

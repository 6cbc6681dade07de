"""Seeded noise that has no state, so that snapshots, checkpoints and sweeps repeat it."""

from __future__ import annotations

import hashlib
from typing import Any

import numpy as np
from scipy.special import ndtri

from cosim.components.base import Floats


class Noise:
    """Normal draws, each a function of the seed, a name, and a number such as the time."""

    def __init__(self, deviation: float, seed: int, name: str) -> None:
        self.deviation = deviation
        self._key = np.frombuffer(hashlib.sha256(f"{seed} {name}".encode()).digest()[:8], "<u8")

    def at(self, numbers: Any) -> Floats:
        bits = (np.atleast_1d(numbers) + 0.0).view(np.uint64)
        mixed = _mix(_mix(bits) ^ self._key)
        return self.deviation * ndtri(((mixed >> np.uint64(12)) + 0.5) / 2**52)


def _mix(bits: Any) -> Any:
    """The output function of Steele, Lea and Flood's SplitMix64."""
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        bits = (bits ^ (bits >> np.uint64(shift))) * np.uint64(factor)
    return bits ^ (bits >> np.uint64(31))

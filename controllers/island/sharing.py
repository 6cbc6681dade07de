"""Turns the gensets' wanted power into set points that balance the island."""

from __future__ import annotations

import itertools
from collections.abc import Sequence

from .situation import Situation, Store
from .units import PV, Genset


class MeritOrder:
    """Loads the pieces of the fuel curves from the cheapest. Equal ones share by their widths."""

    def __init__(self, gensets: Sequence[Genset]) -> None:
        pieces = sorted(
            (float(f"{slope:.9g}"), unit.name, width)
            for unit in gensets
            for _, slope, width in unit.fuel_pieces()
        )
        self._steps = [
            [(name, width) for _, name, width in equal if width]
            for _, equal in itertools.groupby(pieces, key=lambda piece: piece[0])
        ]

    def share(self, gensets: Sequence[Genset], total: float) -> dict[str, float]:
        """Each one's power, for a sum as near to `total` as their limits allow."""
        powers = {unit.name: unit.min_power for unit in gensets}
        left = total - sum(powers.values())
        for step in self._steps:
            if left <= 0:
                break
            room = sum(width for name, width in step if name in powers)
            for name, width in step:
                if name in powers:
                    powers[name] += width * min(left / room, 1.0)
            left -= room
        return powers


def diesel_power(now: Situation, gensets: Sequence[Genset], wanted: float) -> float:
    """The nearest to `wanted` that the batteries can balance, with no PV lost for it."""
    net_load = now.net_load - (now.demand - now.served)
    least = net_load - sum(store.discharge() for store in now.stores)
    most = net_load + sum(store.charge() for store in now.stores)
    power = max(min(wanted, most), least, sum(unit.min_power for unit in gensets))
    return min(power, sum(unit.max_power for unit in gensets))


def pv_limits(plants: Sequence[PV], available: Sequence[float], room: float) -> dict[str, float]:
    """Shares `room` by what each plant could give, so that all are curtailed alike."""
    total, ratings = sum(available), sum(plant.rating for plant in plants)
    used, spare = min(room / total, 1.0) if total else 0.0, max(room - total, 0.0)
    return {
        plant.name: used * power + (spare * plant.rating / ratings if ratings else 0.0)
        for plant, power in zip(plants, available, strict=True)
    }


def battery_powers(stores: Sequence[Store], total: float) -> dict[str, float]:
    """Shares `total` so that the batteries fill or empty together.

    What they cannot give within their planned limits comes out of their reserve.
    """
    lows, highs = [-store.charge() for store in stores], [store.discharge() for store in stores]
    powers = [min(max(0.0, low), high) for low, high in zip(lows, highs, strict=True)]
    if total < sum(powers):
        room = [store.capacity - store.energy for store in stores]
        stages = [(lows, room), ([-store.unit.max_charge_power for store in stores], room)]
    else:
        spare = [store.energy - store.reserved for store in stores]
        most = [store.unit.max_power for store in stores]
        stages = [(highs, spare), (most, [store.energy for store in stores])]
    for limits, weights in stages:
        powers = _fill(powers, limits, [max(weight, 1.0) for weight in weights], total)
    return {store.unit.name: power for store, power in zip(stores, powers, strict=True)}


def _fill(
    powers: list[float], limits: list[float], weights: list[float], total: float
) -> list[float]:
    """Moves the powers towards their limits, by their weights, until their sum is `total`."""
    powers, left, weight = list(powers), total - sum(powers), sum(weights)
    for k in sorted(range(len(powers)), key=lambda k: abs(limits[k] - powers[k]) / weights[k]):
        move = min(left * weights[k] / weight, limits[k] - powers[k], key=abs)
        powers[k], left, weight = powers[k] + move, left - move, weight - weights[k]
    return powers

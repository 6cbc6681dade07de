"""What all island controllers share: their ports, the reserve rule, hand-overs and set points."""

from __future__ import annotations

import dataclasses
import itertools
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

from cosim.components.block import Block, Command, Input, Output, Parameter, Plant, Sample
from cosim.errors import InputError

from . import sharing
from .sequence import ON_LINE, STARTING, SYNCHRONISING, Timer
from .situation import Situation, Store
from .units import Battery, Genset, Island, Names

_SYNCHRONISING_TIME = 60.0  # s that are allowed for it
_SETTLING_TIME = 300.0  # s
_LIGHT = 0.9  # of min_power; a droop may take a genset a little below it
_RARE = 0.01  # a share that needs no warning
_MOST_CHANGES = 3  # starts and stops in one choice of gensets
_RESERVE_EXCESS = 1.1  # more is kept than the rule needs, so that a rising load does not break it


class IslandOperator(Block):
    """A strategy writes `decide`. This class keeps the decision safe, and carries it out."""

    load = Input(unit="W", forecast=True, doc="The load's profile, for its forecast")
    reserve_shortfall = Output(unit="W", doc="What would be missing after the worst loss")

    reserve = Parameter(
        "generators",
        choices=("none", "generators", "all"),
        doc="Whose loss must be borne: no unit's; a genset's, PV plant's or port's; any unit's",
    )
    reserve_time = Parameter(
        900.0, unit="s", minimum=0, doc="For which a battery must hold its reserve, at least"
    )
    load_margin = Parameter(0.1, unit="1", minimum=0, doc="A rise in load that must be possible")
    renewable_margin = Parameter(
        0.25, unit="1", minimum=0, maximum=1, doc="A fall in PV and at ports that must be possible"
    )
    soc_margin = Parameter(
        0.02, unit="1", minimum=0, maximum=0.4, doc="Kept from each battery's limits of charge"
    )
    power_margin = Parameter(
        0.05, unit="1", minimum=0, maximum=0.9, doc="Kept from each battery's limits of power"
    )
    fuel_price = Parameter(1.0, unit="EUR/L", minimum=1e-6, doc="Weighs fuel against starts")

    @classmethod
    def ports(cls, plant: Plant) -> Mapping[str, Input | Output]:
        names = Names.among([*plant.inputs, *plant.outputs])
        if not names.gensets and not names.batteries:
            raise InputError(
                f"{cls.__name__} finds no genset and no battery in the plant that it operates. "
                "Name them in the grid's side file, as [gensets.NAME] and [batteries.NAME]."
            )
        if "generation[1]" in plant.outputs:
            raise InputError(
                f"{plant.name} still has a generator or an external grid of its network file. "
                f"{cls.__name__} cannot steer that, and its power would answer every order. "
                "Put a named genset on its bus, or take it out and give its power through a port."
            )
        measured = ["lost_load", *names.powers]
        measured += _signals(names.gensets, "state") + _signals(names.batteries, "soc", "online")
        measured += _signals(names.pv, "available_power", "online")
        measured += _signals(names.ports, "delivered_power")
        foreseen = _signals(names.pv, "irradiance") + _signals(names.ports, "power")
        foreseen += _signals(names.loads, "demand")
        steered = _signals(names.gensets, "run", "power_setpoint")
        steered += _signals(names.batteries, "power_setpoint") + _signals(names.pv, "power_limit")
        missing = [name for name in measured if name not in plant.outputs]
        if missing := missing + [name for name in foreseen + steered if name not in plant.inputs]:
            raise InputError(
                f"{cls.__name__} needs {', '.join(missing)}, which {plant.name} does not have. "
                "Let it operate a network with named units."
            )
        outputs, inputs = plant.outputs, plant.inputs
        return {
            **{n: Input(unit=outputs[n].unit, start=outputs[n].start) for n in measured},
            **{n: Input(unit=inputs[n].unit, forecast=True) for n in foreseen},
            **{n: Output(unit=inputs[n].unit, start=inputs[n].start) for n in steered},
        }

    def decide(self, now: Sample) -> tuple[Sequence[Genset], float]:
        """The gensets that should run, and the power that they should give together."""
        raise NotImplementedError

    def start(self) -> None:
        self._names = Names.among([*self.plant.inputs, *self.plant.outputs])
        self.island = Island.read(self._names, self.plant.parameter)
        self._check_batteries()
        self.merit_order = sharing.MeritOrder(self.island.gensets)
        self.timers: list[Timer] = []
        lead_time = max((unit.lead_time for unit in self.island.gensets), default=0.0)
        self.bridge_time = max(
            lead_time + _SYNCHRONISING_TIME + self.sample_time,
            0.0 if self.reserve == "none" else self.reserve_time,
        )
        self._samples = self._short_samples = self._light_samples = 0

    def _check_batteries(self) -> None:
        isochronous = self.island.isochronous
        for unit in self.island.batteries:
            if unit.soc_max - unit.soc_min <= 2 * self.soc_margin:
                raise InputError(
                    f"soc_margin, {self.soc_margin:g}, leaves {unit.name} no charge to use "
                    f"between {unit.soc_min:g} and {unit.soc_max:g}. Lower it."
                )
            if unit in isochronous and len(isochronous) > 1:
                raise InputError(
                    f"{', '.join(other.name for other in isochronous)} have droop = 0, so they "
                    f"share the load by rating, and the charge of {unit.name} cannot be steered. "
                    f"Give {unit.name} a droop, such as 0.01."
                )

    def step(self, now: Sample) -> Command:
        self._follow_gensets(now)
        self.situation = self._measure(now)
        wanted, power = self.decide(now)
        self._order(wanted)
        bare = dataclasses.replace(self.situation, margin=0.0, firm=1.0)
        shortfall = bare.shortfall([timer.unit for timer in self.timers if timer.on_line])
        self._light_samples += self._samples > 0 and any(
            timer.settled and now[f"{timer.unit.name}.power"] < _LIGHT * timer.unit.min_power
            for timer in self.timers
        )
        self._samples += 1
        self._short_samples += shortfall > 0
        return {**self._set_points(power), "reserve_shortfall": shortfall}

    def _follow_gensets(self, now: Sample) -> None:
        states = [int(now[f"{unit.name}.state"]) for unit in self.island.gensets]
        if not self.timers:
            for unit, state in zip(self.island.gensets, states, strict=True):
                ordered = state in (STARTING, SYNCHRONISING, ON_LINE)
                self.timers.append(Timer(unit, state, ordered, now.time, ordered_since=now.time))
        for timer, state in zip(self.timers, states, strict=True):
            timer.see(now.time, state)

    def _measure(self, now: Sample) -> Situation:
        served = sum(now[name] for name in self._names.powers)
        served += sum(now[f"{name}.delivered_power"] for name in self.island.ports)
        demand = served + max(now.lost_load, 0.0)
        margin = self.load_margin * max(demand, 0.0)
        batteries = [unit for unit in self.island.batteries if now[f"{unit.name}.online"]]
        stores = [
            self._store(
                unit, now[f"{unit.name}.soc"], self.reserved(unit, batteries, demand + margin)
            )
            for unit in batteries
        ]
        return Situation(
            demand,
            served,
            margin,
            1 - self.renewable_margin,
            [now[f"{p.name}.available_power"] * now[f"{p.name}.online"] for p in self.island.pv],
            [now[f"{name}.delivered_power"] for name in self.island.ports],
            stores,
            self.reserve,
        )

    def _store(self, unit: Battery, soc: float, reserved: float) -> Store:
        energy = (soc - unit.soc_min - self.soc_margin) * unit.energy
        support, settling_time = self.support(unit, energy), max(_SETTLING_TIME, self.sample_time)
        loading = 1 - self.power_margin
        return Store(unit, energy, self._capacity(unit), reserved, support, loading, settling_time)

    def _capacity(self, unit: Battery) -> float:
        return (unit.soc_max - unit.soc_min - 2 * self.soc_margin) * unit.energy

    def reserved(self, unit: Battery, on_line: Sequence[Battery], power: float) -> float:
        """The energy that a battery keeps, as its share of giving `power` until a start ends."""
        if not unit.responds:
            return 0.0
        able = sum(other.max_power for other in on_line if other.responds)
        share = unit.max_power * min(max(power, 0.0) / able, 1.0)
        energy = _RESERVE_EXCESS * share * self.bridge_time / unit.efficiency
        return min(energy, self._capacity(unit))

    def support(self, unit: Battery, energy: float) -> float:
        """The power that a battery with this energy can give until a start ends."""
        power = max(energy, 0.0) * unit.efficiency / self.bridge_time
        return min(power, unit.max_power) if unit.responds else 0.0

    @property
    def committed(self) -> list[Genset]:
        """The gensets that are on line, or on their way."""
        return [timer.unit for timer in self.timers if timer.committed]

    def best(
        self, near: Sequence[Genset], rank: Callable[[list[Genset]], tuple[float, ...]]
    ) -> list[Genset]:
        """The choice with the lowest rank, of those that keep the reserve rule or come nearest."""
        return min(self._choices(near), key=lambda c: (*self.situation.shortfalls(c), *rank(c)))

    def _choices(self, near: Sequence[Genset]) -> Iterator[list[Genset]]:
        """Those that the minimum times allow, and that differ little from `near` or add to it."""
        usable = [timer for timer in self.timers if timer.available and not timer.must_rest]
        free = [timer.unit for timer in usable if not timer.must_run]
        kept = {t.unit.name for t in usable if t.must_run or t.unit in near}
        spare = sorted((u for u in free if u.name not in kept), key=lambda u: -u.max_power)
        changes = itertools.chain(
            *(itertools.combinations(free, count) for count in range(_MOST_CHANGES + 1)),
            (spare[:count] for count in range(_MOST_CHANGES + 1, len(spare) + 1)),
        )
        for changed in changes:
            names = kept ^ {unit.name for unit in changed}
            yield [timer.unit for timer in usable if timer.unit.name in names]

    def _order(self, wanted: Sequence[Genset]) -> None:
        """No genset stops while another is on its way. One that is late may still come."""
        names = {unit.name for unit in wanted}
        waiting = any(t.unit.name in names and not t.on_line for t in self.timers)
        for timer in self.timers:
            late = timer.starting and not timer.available
            timer.order(timer.unit.name in names or late or (waiting and timer.on_line))

    def _set_points(self, wanted: float) -> dict[str, Any]:
        now = self.situation
        # A start that takes only a small part of the sample counts as done.
        giving = [
            timer.unit
            for timer in self.timers
            if timer.on_line or (timer.committed and timer.unit.lead_time < self.sample_time / 10)
        ]
        diesel, room = sharing.diesel_power(now, giving, wanted), now.pv_room(giving, now.served)
        others = diesel + min(sum(now.pv), room) + sum(now.ports)
        powers = {unit.name: unit.min_power for unit in self.island.gensets}
        powers |= {unit.name: 0.0 for unit in self.island.batteries}
        powers |= self.merit_order.share(giving, diesel)
        powers |= sharing.battery_powers(now.stores, now.served - others)
        limits = sharing.pv_limits(self.island.pv, now.pv, room)
        return (
            {f"{timer.unit.name}.run": timer.ordered for timer in self.timers}
            | {f"{name}.power_setpoint": power for name, power in powers.items()}
            | {f"{name}.power_limit": limit for name, limit in limits.items()}
        )

    def warnings(self) -> list[str]:
        found = [
            f"does not dispatch the voltage-source port {name}. It takes the port's power "
            "off the load, and keeps no reserve for its loss. The dispatch is sound only if the "
            "plant behind the port has a droop."
            for name in self._names.sources
        ]
        if self._short_samples > _RARE * self._samples:
            found.append(
                f"the units on line could not keep the reserve rule '{self.reserve}' for "
                f"{self._short_samples / self._samples:.0%} of the time. Record reserve_shortfall "
                "to see when."
            )
        if self._light_samples > _RARE * self._samples:
            found.append(
                "gensets ran below their min_power for "
                f"{self._light_samples / self._samples:.0%} of the time. Either nothing could take "
                "the rest, or they are isochronous and share their load by rating."
            )
        return found


def _signals(units: Sequence[str], *signals: str) -> list[str]:
    return [f"{unit}.{signal}" for unit in units for signal in signals]

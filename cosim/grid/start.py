"""The power flow at the start, once named units have replaced the file's generators."""

from __future__ import annotations

import cmath
from collections.abc import Sequence
from dataclasses import dataclass, field

from cosim.errors import InputError, first_few
from cosim.grid.named import NamedUnit
from cosim.grid.network import WATTS, Machine, Network, Node
from cosim.grid.unit_keys import GENSET, PV

_PASSES = 50


@dataclass
class Start:
    """The model solves this flow again, for the load and the plants of each run.

    With b as `balance`, a unit in `sharing` gives a further rating × b. If there are units in
    `backing`, b stays within the gensets' range, and those units take the rest by rating.
    """

    scheduled: dict[NamedUnit, float]  # W, before the balance
    power: dict[NamedUnit, complex] = field(default_factory=dict)  # VA, of the forming units
    sharing: list[NamedUnit] = field(default_factory=list)
    backing: list[NamedUnit] = field(default_factory=list)
    holding: dict[Node, NamedUnit] = field(default_factory=dict)  # the first that runs on each bus
    reference: NamedUnit | None = None  # None if a machine of the file is the slack
    balance: float = 0.0
    losses: float = 0.0  # W
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def active_power(self, unit: NamedUnit) -> float:
        share = self.balance
        if self.backing:
            share = min(max(share, 0), *(each.max_power / each.rating for each in self.sharing))
        part = share * (unit in self.sharing) + (self.balance - share) * (unit in self.backing)
        return self.scheduled[unit] + unit.rating * part


def replaces(unit: NamedUnit, machine: Machine) -> bool:
    here = machine.node is unit.node or bool(machine.number and machine.number == unit.node.number)
    return unit.forming and here


def solve_start(network: Network, units: Sequence[NamedUnit]) -> Start:
    """Takes the replaced machines out of the network, and moves it to its new power flow."""
    replaced = [m for m in network.machines if any(replaces(unit, m) for unit in units)]
    kept = network.machines = [m for m in network.machines if not any(m is r for r in replaced)]
    running = [unit for unit in units if unit.forming and unit.running]
    start = Start({unit: _scheduled(unit) for unit in units})
    _hold_voltages(start, running, replaced)
    _static_generation(start, units)
    if any(machine.slack for machine in kept):
        _inherit_power(start, running, replaced)
    elif running:
        _choose_sharing(start, running)
        if not start.holding:
            slack = next(machine.node for machine in replaced if machine.slack)
            running[0].node.voltage *= abs(slack.voltage) / abs(running[0].node.voltage)
            start.holding[running[0].node] = running[0]
        start.reference = next(iter(start.holding.values()))
    elif slack_now := next((machine for machine in kept if machine.holds_voltage), None):
        slack_now.slack = True
    else:
        raise InputError(
            "no unit holds up the voltage at the start. Set running = true for a genset, or add "
            "a grid-forming battery. For a dark start, trip that unit at time 0."
        )
    _solve(network, start, units, running)
    if any(unit.power is not None for unit in start.sharing) and abs(start.balance) > 0.01:
        start.warnings.append(
            "every unit that runs has a power, and these do not meet the load. Each starts "
            f"{start.balance:+.1%} of its rating from there. Leave out the power of one."
        )
    if replaced:
        start.notes.append(f"named units replace {first_few(m.label for m in replaced)}.")
    return start


def _scheduled(unit: NamedUnit) -> float:
    if unit.kind is PV:
        peak = unit.values.get("peak_power", unit.rating)
        return min(peak * unit.irradiance / 1000, unit.rating)
    if unit.power is None and not unit.running:
        return unit.min_power
    return unit.power or 0.0


def _hold_voltages(start: Start, running: list[NamedUnit], replaced: list[Machine]) -> None:
    for unit in running:
        given = {other.voltage for other in running if other.node is unit.node} - {None}
        if len(given) > 1:
            raise InputError(f"the units at {unit.node.name} have different values of voltage.")
        if size := next(iter(given), None):
            unit.node.voltage = cmath.rect(size, cmath.phase(unit.node.voltage))
        if size or any(m.holds_voltage and replaces(unit, m) for m in replaced):
            start.holding.setdefault(unit.node, unit)


def _static_generation(start: Start, units: Sequence[NamedUnit]) -> None:
    for node in dict.fromkeys(unit.node for unit in units if unit.node.static):
        here = [unit for unit in units if unit.node is node]
        what = f"{WATTS * node.static.real / 1e3:.4g} kW of static generation at {node.name}"
        if any(unit.replace_static for unit in here):
            node.static = 0
            start.notes.append(f"named units replace {what}.")
        else:
            start.warnings.append(
                f"the network file has {what}, which stays beside {here[0].name} at constant "
                f"power. If {here[0].name} stands for it, give it replace_static = true."
            )


def _inherit_power(start: Start, running: list[NamedUnit], replaced: list[Machine]) -> None:
    """The file's slack takes the balance, so a genset has the power of what it replaces."""
    free = [unit for unit in running if unit.kind is GENSET and unit.power is None]
    for unit in free:
        before = WATTS * sum(m.power.real for m in replaced if replaces(unit, m))
        before -= sum(other.power or 0 for other in running if other.node is unit.node)
        share = unit.rating / sum(other.rating for other in free if other.node is unit.node)
        start.scheduled[unit] = min(max(share * before, unit.min_power), unit.max_power)


def _choose_sharing(start: Start, running: list[NamedUnit]) -> None:
    free = [unit for unit in running if unit.power is None]
    gensets = [unit for unit in free if unit.kind is GENSET]
    start.sharing = gensets or free or running
    start.backing = [unit for unit in free if unit.kind is not GENSET] if gensets else []


def _solve(
    network: Network, start: Start, units: Sequence[NamedUnit], running: list[NamedUnit]
) -> None:
    own = {
        unit: Machine(
            unit.name,
            unit.node,
            0,
            slack=unit is start.reference,
            rating=unit.rating / WATTS,
            holds_voltage=unit.forming and unit.node in start.holding,
        )
        for unit in units
        if unit in running or not unit.forming
    }
    kept, network.machines = network.machines, [*network.machines, *own.values()]
    for _ in range(_PASSES):
        for unit, machine in own.items():
            machine.power = start.active_power(unit) / WATTS
        network.solve()
        lack = sum(WATTS * m.power.real - start.active_power(unit) for unit, m in own.items())
        if abs(lack) < 1e-3:
            break
        movers = (start.sharing, start.backing)
        start.balance += lack / max(sum(unit.rating for unit in each) for each in movers)
    start.power = {unit: WATTS * machine.power for unit, machine in own.items()}
    given = sum(machine.power.real for machine in network.machines)
    start.losses = WATTS * (given + sum((node.static - node.load).real for node in network.nodes))
    network.machines = kept

"""A balanced network, per unit of 100 MVA and each node's nominal voltage, and its power flow."""

from __future__ import annotations

import cmath
import math
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph, linalg

from cosim.errors import InputError, suggest
from cosim.grid.power_flow import Diverged, Phasors, PowerFlow

BASE_MVA = 100.0
WATTS = BASE_MVA * 1e6  # of 1 p.u.
DEFAULT_KILOVOLTS = 100.0  # for a bus that has no base voltage
MAX_BYTES, MAX_BUSES = 32 * 2**20, 30_000  # of a .raw or a MATPOWER file
NO_IMPEDANCE = 1e-9  # below this, rounding hides the flow through a branch


@dataclass(eq=False)
class Node:
    """One bus of the file, several that switches join, or an inner node of an element."""

    name: str
    kilovolts: float
    voltage: complex  # a guess, until the power flow is solved
    load: complex = 0  # at the solved voltage
    static: complex = 0  # generation with no machine behind it
    shunt: complex = 0
    number: int | None = None  # the file's bus number
    static_rating: float = 0.0  # the nameplates behind `static`; 0 if unknown

    def add_static(self, units: list[tuple[complex, float]]) -> None:
        """All of its static generators, as power and nameplate. A nameplate of 0 is unknown."""
        self.static += sum(power for power, _ in units)
        if all(rating or not power for power, rating in units):
            self.static_rating = sum(rating for _, rating in units)


# Each node's loads of constant current and of constant admittance, as their power at 1 p.u.
Varying = dict[Node, list[complex]]


@dataclass
class Branch:
    """A pi section behind an ideal transformer at end a, as in MATPOWER."""

    name: str
    a: Node
    z: Node
    impedance: complex
    shunt: complex  # both ends together
    ratio: float = 1.0
    shift: float = 0.0  # degrees
    circuit: str = ""  # PSS/E's circuit ID
    shunt_a: complex = 0  # on the bus's side of the transformer. It trips with the branch
    shunt_z: complex = 0


@dataclass
class Machine:
    """A generator or an external grid.

    A PSS/E generator whose record has a step-up transformer stands on an inner node, behind a
    branch that comes after all the others. `number` is still that of the record's bus.
    """

    name: str
    node: Node
    power: complex  # the power flow fills in Q, and the slack's P
    slack: bool
    capacity: float = 0.0  # the largest active power, if the file has one
    short_circuit_power: float = 0.0  # of an external grid, likewise
    rating: float = 0.0  # the nameplate; 0 if unknown
    number: int | None = None  # with `identifier`, what a PSS/E .dyr record calls it
    identifier: str = ""
    source_impedance: complex = 0  # PSS/E's ZSORCE, per unit of `rating`
    holds_voltage: bool = True  # if not, the power flow keeps its Q

    @property
    def label(self) -> str:
        """Its name with its bus."""
        return self.name if " at " in self.name else f"{self.name} at {self.node.name}"


@dataclass
class Network:
    source: str
    hertz: float | None  # None if the file does not say
    buses: list[tuple[str, Node | None]]  # the file's bus table; None is out of service
    nodes: list[Node]
    branches: list[Branch]
    machines: list[Machine] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    idle: set[tuple[int, str]] = field(default_factory=set)  # generators out of service
    numbers: list[int] | None = None  # of `buses`, if the file has both names and numbers

    def add_machine(self, machine: Machine) -> None:
        """Machines on one node become one, since a power flow cannot share out their Q."""
        twin = next((other for other in self.machines if other.node is machine.node), None)
        if twin is None:
            self.machines.append(machine)
            return
        self.notes.append(f"{twin.name} and {machine.name} share a bus, and are one machine.")
        twin.power, twin.slack = twin.power + machine.power, twin.slack or machine.slack
        twin.capacity += machine.capacity
        twin.rating = twin.rating + machine.rating if twin.rating and machine.rating else 0.0
        twin.short_circuit_power += machine.short_circuit_power

    def bus(self, wanted: str) -> int:
        """A bus's place in the table, from 1.

        It is found by its name, or else by that place. A PSS/E bus is found by its number, or
        else by its name.
        """
        names = [name for name, _ in self.buses]
        numbers = [str(number) for number in self.numbers or range(1, len(names) + 1)]
        number = wanted.lstrip("0")
        if number in numbers and (self.numbers or wanted not in names):
            place = numbers.index(number) + 1
            self._note_ambiguity(place)
        elif names.count(wanted) > 1:
            instead = "its number" if self.numbers else "its place in the table, from 1"
            raise InputError(f"several buses are named '{wanted}'. Give {instead}.")
        elif wanted in names:
            place = names.index(wanted) + 1
        else:
            known = filter(None, names)
            raise InputError(f"{self.source} has no bus '{wanted}'. {suggest(wanted, known)}")
        if self.buses[place - 1][1] is None:
            raise InputError(f"bus '{wanted}' is out of service. Choose another.")
        return place

    def node(self, wanted: str) -> Node:
        node = self.buses[self.bus(wanted) - 1][1]
        assert node is not None
        return node

    def places(self) -> dict[Node | None, list[int]]:
        """Each node's places in the bus table, from 1. None has the buses out of service."""
        places: dict[Node | None, list[int]] = {node: [] for node in (*self.nodes, None)}
        for place, (_, node) in enumerate(self.buses, 1):
            places[node].append(place)
        return places

    def _note_ambiguity(self, place: int) -> None:
        """Messages call a bus by its index or its number, which may be another bus's place."""
        taken = self.buses[place - 1][1]
        others = (node for _, node in self.buses if node and node is not taken)
        other = next((node for node in others if node.number == place), None)
        if taken and other and not self.numbers:
            note = (
                f"the number {place} means that place in the bus table, so {taken.name} is taken, "
                f"and not {other.name}. A bus's name leaves no doubt."
            )
            self.notes += [note] * (note not in self.notes)

    def solve(self, varying: Varying | None = None) -> None:
        """Solves the power flow. A machine holds its node's voltage, and the slack its angle too.

        Machines on one node keep their own power, and share what must be added to it by rating.
        `varying` is added to the nodes' loads, at the solved voltages.
        """
        position = {node: at for at, node in enumerate(self.nodes)}
        current, squared = self.in_order(varying or {})
        given = np.array([node.static - node.load for node in self.nodes], dtype=complex)
        holding: dict[int, list[Machine]] = {}
        for machine in self.machines:
            given[position[machine.node]] += machine.power
            if machine.holds_voltage:
                holding.setdefault(position[machine.node], []).append(machine)
        references = [position[machine.node] for machine in self.machines if machine.slack]
        admittance = self.admittance() + sparse.diags_array(squared.conj())
        flow = PowerFlow(admittance, given, references, {at: {at: 1} for at in holding}, current)
        lacking = flow.lacking(self.settle(flow)).tolist()
        self.add_loads(varying or {})
        for at, machines in holding.items():
            share_out(lacking[at] if at in references else 1j * lacking[at].imag, machines)

    def in_order(self, varying: Varying) -> Phasors:
        """Two rows, the constant currents and the constant admittances, in the order of `nodes`."""
        parts = [varying.get(node, [0, 0]) for node in self.nodes]
        return np.array(parts, dtype=complex).reshape(-1, 2).T

    def add_loads(self, varying: Varying) -> None:
        for node, (current, squared) in varying.items():
            node.load += current * abs(node.voltage) + squared * abs(node.voltage) ** 2

    def guess_voltages(self, references: list[Node], held: dict[Node, float]) -> None:
        """Starts the nodes at the voltages that they would have with no load and no shunt.

        A flat start ignores taps and phase shifts, and then often fails. `references` keep their
        angle, and `held` has the size of each voltage that is controlled.
        """
        bare = [replace(branch, shunt=0, shunt_a=0, shunt_z=0) for branch in self.branches]
        shunts = np.array([node.shunt for node in self.nodes], dtype=complex)
        series = replace(self, branches=bare).admittance() - sparse.diags_array(shunts)
        voltage = np.array([node.voltage for node in self.nodes], dtype=complex)
        sizes = np.array([held.get(node, 0) for node in self.nodes])
        for known in ({*references}, {*references, *held}):
            free = np.array([node not in known for node in self.nodes])
            voltage = np.where(sizes, sizes * np.exp(1j * np.angle(voltage)), voltage)
            with suppress(RuntimeError):  # it is singular, so the guess stays
                factors = linalg.splu(series[free][:, free].tocsc())
                voltage[free] = factors.solve(-series[free][:, ~free] @ voltage[~free])
        for node, value in zip(self.nodes, voltage.tolist(), strict=True):
            node.voltage = value if 0 < abs(value) < math.inf else node.voltage

    def settle(self, flow: PowerFlow) -> Phasors:
        """Moves the nodes' voltages to the solution of `flow`, and returns them."""
        try:
            voltage = flow.solve(np.array([node.voltage for node in self.nodes], dtype=complex))
        except Diverged as failure:
            raise InputError(self._divergence(failure.mismatch)) from None
        for node, value in zip(self.nodes, voltage.tolist(), strict=True):
            node.voltage = value
        return voltage

    def admittance(self) -> Any:
        """The sparse admittance matrix, in the order of `nodes`. They must all be joined."""
        position = {node: at for at, node in enumerate(self.nodes)}
        entries = [(at, at, node.shunt) for node, at in position.items()]
        for branch in self.branches:
            if abs(branch.impedance) < NO_IMPEDANCE:
                raise InputError(f"{branch.name} has no impedance. Give it one, or join its buses.")
            a, z, series = position[branch.a], position[branch.z], 1 / branch.impedance
            tap = cmath.rect(branch.ratio, math.radians(branch.shift))
            entries += [
                (a, a, (series + branch.shunt / 2) / abs(tap) ** 2 + branch.shunt_a),
                (z, z, series + branch.shunt / 2 + branch.shunt_z),
                (a, z, -series / tap.conjugate()),
                (z, a, -series / tap),
            ]
        slack = next((machine.node for machine in self.machines if machine.slack), None)
        if slack is None:
            raise InputError(f"{self.source} has no slack machine or external grid in service.")
        rows, columns, values = zip(*entries, strict=True)
        matrix = sparse.coo_array((values, (rows, columns)), dtype=complex).tocsr()
        islands = csgraph.connected_components(abs(matrix))[1]
        if len(apart := np.flatnonzero(islands != islands[position[slack]])):
            raise InputError(
                f"{self.source}: {self.nodes[apart[0]].name} is not joined to {slack.name}. A "
                "network must start in one piece, though it can split during a run. Join the "
                "other islands to it, or take their buses out of service."
            )
        return matrix

    def _divergence(self, mismatch: Phasors) -> str:
        size = np.nan_to_num(abs(mismatch), nan=np.inf)
        worst = [at for at in np.argsort(-size)[:3] if size[at] >= size.max() / 10]
        places = ", ".join(
            f"{self.nodes[at].name} ({mismatch[at].real * BASE_MVA:.4g} MW, "
            f"{mismatch[at].imag * BASE_MVA:.4g} Mvar)"
            for at in worst
        )
        return (
            f"the power flow of {self.source} does not converge. The mismatch is largest at "
            f"{places}. The network may be unable to carry the power. Check the loads, generators "
            "and impedances near there, and their units. Then try less load, more voltage "
            "support, or the voltages of a solved case as a start."
        )


def share_out(power: complex, machines: list[Machine]) -> None:
    """Adds `power` to the machines by rating, or equally if a rating is unknown."""
    total = sum(m.rating for m in machines) if all(m.rating for m in machines) else 0
    for machine in machines:
        machine.power += power * (machine.rating / total if total else 1 / len(machines))

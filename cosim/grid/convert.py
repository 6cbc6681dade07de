"""From a network file to a Modelica model and its FMU."""

from __future__ import annotations

import hashlib
import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cosim.cache import cached
from cosim.errors import InputError
from cosim.export.build import Frontend, build
from cosim.export.libraries import top_package
from cosim.files import replacing
from cosim.grid.assumptions import static_notes
from cosim.grid.diagram import diagram
from cosim.grid.dynamics import Dynamics, read_dynamics
from cosim.grid.energy import write_energy_model
from cosim.grid.from_pandapower import read_pandapower
from cosim.grid.literals import HEADER
from cosim.grid.matpower import read_matpower
from cosim.grid.modelica import write_model
from cosim.grid.named import NamedUnit
from cosim.grid.network import Branch, Network, Node
from cosim.grid.raw import read_raw

READERS = {".json": read_pandapower, ".m": read_matpower, ".raw": read_raw}
_OF_THE_PORT = re.compile(r"(wind|battery)(_rating|_power|_reactive_power)?|port_voltage")
_TAKEN = (
    "Grid",
    "Plants",
    "Types",
    "Modelica",
    "AssertionLevel",
    "Real",
    "Integer",
    "Boolean",
    "String",
)


@dataclass(frozen=True)
class GridModel:
    name: str
    text: str
    libraries: list[Path]  # of the user's own devices
    notes: list[str]  # on what was read and assumed, with the warnings
    warnings: list[str]  # on what is left out, or is not taken as the files have it
    diagram: dict[str, Any]

    @property
    def frontend(self) -> Frontend:
        return "auto" if self.libraries else "rumoca"

    def stored(self) -> Path:
        """Its .mo file in the cache."""
        digest = hashlib.sha256(self.text.encode()).hexdigest()[:20]
        name = f"networks/{digest}/{self.name}.mo"
        return cached(name, lambda path: path.write_text(self.text, encoding="utf-8"))


def build_grid(
    network: str | Path,
    out: str | Path,
    *,
    machines: str | Path | None = None,
    dynamics: str | Path | None = None,
    leave_out: Iterable[str] = (),
    connect: str | int | None = None,
    fmi: int = 2,
    platforms: Iterable[str] = (),
) -> list[str]:
    """Writes the FMU of a network, and its .mo file beside it.

    Args:
        network: A pandapower .json, a MATPOWER .m or a PSS/E .raw file.
        out: The FMU to write.
        machines: A side file of dynamic data.
        dynamics: The .dyr file of a .raw file.
        leave_out: Models of the .dyr file to go without.
        connect: The bus that gets a port for plants.
        fmi: 2 or 3.
        platforms: Other systems to add binaries for, such as "windows".

    Returns:
        Notes on what was read and what was assumed.

    Example:
        `cosim.build_grid("case.raw", "grid.fmu", dynamics="case.dyr")`
    """
    source = Path(out).with_suffix(".mo")
    side, dyr = (None if path is None else Path(path) for path in (machines, dynamics))
    left = [leave_out] if isinstance(leave_out, str) else list(leave_out)
    model = grid_model(source.stem, Path(network), side, dyr, left, connect)
    try:
        if source.exists() and not source.read_bytes().startswith(HEADER.encode()):
            raise InputError(f"cosim did not write {source}. Choose another name.")
        source.parent.mkdir(parents=True, exist_ok=True)
        with replacing(source) as partial:
            partial.write_text(model.text, encoding="utf-8")
    except OSError as error:
        raise InputError(f"cannot write {source}: {error.strerror}.") from None
    build(
        model.name,
        source,
        out=out,
        libraries=model.libraries,
        fmi=fmi,
        platforms=platforms,
        frontend=model.frontend,
    )
    return model.notes


def grid_model(
    stem: str,
    path: Path,
    side: Path | None,
    dyr: Path | None,
    leave_out: list[str],
    connect: str | int | None,
    detail: str = "dynamic",
) -> GridModel:
    if path.suffix.lower() not in READERS:
        raise InputError(f"{path.name} is not pandapower's .json, MATPOWER's .m or PSS/E's .raw.")
    if dyr and path.suffix.lower() != ".raw":
        raise InputError(f"a .dyr file needs its .raw file. For {path.name}, use a side file.")
    if leave_out and not dyr:
        raise InputError("only models of a .dyr file can be left out, and none is given.")
    network = READERS[path.suffix.lower()](path)
    dynamics = read_dynamics(side, network, dyr, leave_out)
    if not network.branches:
        if not dynamics.named:
            raise InputError(f"{path.name} has no line or transformer in service.")
        _add_stub(network)
    port = None if connect is None else network.bus(str(connect))
    names = [*(unit.name for unit in dynamics.named), *dynamics.demand.names.values()]
    if port and (taken := next(filter(_OF_THE_PORT.fullmatch, names), None)):
        raise InputError(f"with `connect`, '{taken}' belongs to the port. Rename that unit.")
    own = [device for device in dynamics.devices if device.source]
    # A capital keeps it from being a keyword, and the prefix from hiding a class that it uses.
    name = re.sub(r"\W", "_", stem[:1].upper() + stem[1:], flags=re.ASCII)
    is_taken = name in (*_TAKEN, *names, *(device.model.partition(".")[0] for device in own))
    name = f"Network{name}" if is_taken or not name[:1].isalpha() else name
    warnings = [*dynamics.notes, *network.notes, *static_notes(network.nodes)]
    notes = [*_notes(network, dynamics), *warnings]
    if detail == "energy":
        notes.append("this is an energy model: one bus, no dynamics and no protection.")
    if port and (node := network.buses[port - 1][1]):
        notes.append(f"the port is at voltage[{port}]: {node.name}, {node.kilovolts:g} kV.")
    libraries = sorted({top_package(device.source) for device in own if device.source})
    text = (write_energy_model if detail == "energy" else write_model)(
        name, network, dynamics, port
    )
    return GridModel(name, text, libraries, notes, warnings, diagram(network, dynamics, port))


def _add_stub(network: Network) -> None:
    """A grid's model needs a branch. This one leads nowhere, and carries nothing."""
    (bus,) = network.nodes
    network.nodes.append(end := Node("an open end", bus.kilovolts, bus.voltage))
    network.branches.append(Branch("a stub", bus, end, 1j, 0))


def _notes(network: Network, dynamics: Dynamics) -> list[str]:
    def counted(names: Iterable[str]) -> str:
        return ", ".join(f"{count} × {name}" for name, count in Counter(names).items())

    notes = [
        f"{len(network.buses)} buses, {len(network.branches)} branches and "
        f"{len(network.machines)} machines, at {dynamics.hertz:g} Hz."
    ]
    devices = dynamics.devices
    if dynamics.start:
        notes += [*map(_described, dynamics.named), *dynamics.start.notes]
        notes.append("assumed, for each key that a named unit lacks: the library's default.")
    chosen = [part for part in dynamics.parts if part.device.name not in ("default", "none")]
    if named := counted("your " * bool(part.device.source) + part.device.name for part in chosen):
        notes.append(f"models: {named}.")
    if partial := counted(part.device.name for part in chosen if part.is_partly_assumed):
        notes.append(f"assumed, for each parameter that no file gives: the defaults of {partial}.")
    if assumed := counted(
        f"default {d.kind}" for d in devices if d.name == "default" and d.kind != "load"
    ):
        notes.append(f"assumed, but for what a side file gives: {assumed}.")
    if lacking := counted(
        f"no {kind}"
        for unit in dynamics.units
        for kind in ("exciter", "governor")
        if kind in unit.parts and unit.parts[kind].device.name == "none"
        if (unit.main.name != "GENCLS" if kind == "exciter" else unit.parts["machine"].values["H"])
    ):
        notes.append(f"constant field voltage or shaft power: {lacking}.")
    notes.append(
        "no secondary control, and loads are constant impedances unless a side file says otherwise."
        if dynamics.from_dyr
        else f"assumed: {'secondary control, and ' * bool(dynamics.units)}ZIP loads unless a side "
        "file gives their shares."
    )
    return notes


def _described(unit: NamedUnit) -> str:
    kind = {"pv": "PV plant"}.get(unit.kind.name, unit.kind.name)
    kind = f"grid-forming {kind}" if unit.forming and kind != "genset" else kind
    state = "" if unit.running else ", off at the start"
    return f"{unit.name} is a {kind} at {unit.node.name}{state}."

"""Writes a system as an SSP package. What SSP cannot say goes into annotations."""

from __future__ import annotations

import io
import urllib.parse
import zipfile
from pathlib import Path
from typing import Any

from lxml import etree

from cosim.components.base import Variable
from cosim.components.fmi.component import FMU
from cosim.components.table import TableComponent
from cosim.errors import InputError
from cosim.files import replacing
from cosim.master.system import Connection, Member
from cosim.scenario.checking import Checked
from cosim.scenario.networks import GridFMU
from cosim.scenario.saving import portable, to_toml, with_copy
from cosim.scenario.schema import BUILD_KEYS
from cosim.scenario.ssp import ANNOTATION, NAMESPACE, SSC, SSD, SSV
from cosim.units import fmi_base_unit

_PREFIXES = {"ssd": SSD, "ssc": SSC, "ssv": SSV, "cosim": NAMESPACE}
_TYPES = {"real": "Real", "integer": "Integer", "boolean": "Boolean", "string": "String"}
_SAID_BY_SSP = (*BUILD_KEYS, "fmu", "step", "parameters", "interface")


def _add(parent: Any, path: str, /, **attributes: str) -> Any:
    """Adds a chain of elements such as "ssd:Elements/ssd:Component", and returns the last."""
    for step in path.split("/"):
        prefix, _, name = step.partition(":")
        parent = etree.SubElement(parent, f"{{{_PREFIXES[prefix]}}}{name}")
    parent.attrib.update(attributes)
    return parent


def _annotate(parent: Any, name: str, **attributes: str) -> Any:
    return _add(
        _add(parent, "ssd:Annotations/ssc:Annotation", type=ANNOTATION),
        f"cosim:{name}",
        **attributes,
    )


def write_ssp(checked: Checked, out: Path) -> list[str]:
    """Returns what other tools will not see."""
    writer = _Writer(checked)
    try:
        out.parent.mkdir(parents=True, exist_ok=True)
        with replacing(out) as partial, zipfile.ZipFile(partial, "w") as archive:
            archive.writestr("SystemStructure.ssd", writer.description(), zipfile.ZIP_DEFLATED)
            for name, content in writer.resources.items():
                archive.writestr(
                    name, content.read_bytes() if isinstance(content, Path) else content
                )
    except OSError as error:
        raise InputError(f"cannot write {out}: {error.strerror}.") from None
    return writer.notes()


class _Writer:
    def __init__(self, checked: Checked) -> None:
        self.checked, self.system = checked, checked.system
        self.fmus = {m: m.component for m in self.system.members if isinstance(m.component, FMU)}
        if not self.fmus:
            raise InputError("SSP describes systems of FMUs, and this scenario has none.")
        self.wires = [
            c
            for c in self.system.connections
            if {c.source.member, c.target.member} <= self.fmus.keys()
        ]
        self.resources: dict[str, Path | bytes] = {}
        self.units: set[str] = set()
        self.version = "2.0" if any(fmu.version == 3 for fmu in self.fmus.values()) else "1.0"

    def description(self) -> bytes:
        system, name = self.system, self.checked.document.name
        root = etree.Element(
            f"{{{SSD}}}SystemStructureDescription",
            nsmap=_PREFIXES,
            version=self.version,
            name=name,
            generationTool="cosim",
        )
        top = _add(root, "ssd:System", name=name)
        elements = _add(top, "ssd:Elements")
        for member, fmu in self.fmus.items():
            self._component(elements, member, fmu)
        if self.wires:
            connections = _add(top, "ssd:Connections")
            for wire in self.wires:
                self._connection(connections, wire)
        if self.units:
            definitions = _add(root, "ssd:Units")
            for unit in sorted(self.units):
                base = fmi_base_unit(unit) or {}
                _add(
                    _add(definitions, "ssc:Unit", name=unit),
                    "ssc:BaseUnit",
                    **{k: repr(n) for k, n in base.items()},
                )
        _add(
            root,
            "ssd:DefaultExperiment",
            startTime=repr(float(system.start)),
            stopTime=repr(float(system.stop)),
        )
        _annotate(root, "Scenario").text = etree.CDATA("\n" + to_toml(self._rest()))
        return bytes(
            etree.tostring(root, encoding="UTF-8", xml_declaration=True, pretty_print=True)
        )

    def _component(self, parent: Any, member: Member, fmu: FMU) -> None:
        twin = next(
            other
            for other, candidate in self.fmus.items()
            if candidate.fingerprint == fmu.fingerprint
        )
        self.resources[source := f"resources/{twin.name}.fmu"] = fmu.contents.path
        kind = "CoSimulation" if fmu.kind == "co-simulation" else "ModelExchange"
        component = _add(
            parent,
            "ssd:Component",
            name=member.name,
            source=urllib.parse.quote(source),
            implementation=kind,
        )
        wired = {
            port.variable.name
            for wire in self.wires
            for port in (wire.source, wire.target)
            if port.member is member
        }
        # FMPy miswires an input connector that nothing feeds, so those are left out.
        ports = [v for v in fmu.variables.values() if v.causality == "output" or v.name in wired]
        if ports:
            connectors = _add(component, "ssd:Connectors")
            for variable in ports:
                role = "input" if variable.causality == "input" else "output"
                connector = _add(connectors, "ssd:Connector", name=variable.name, kind=role)
                _add(connector, f"ssc:{_TYPES[variable.type]}", **self._unit(variable))
        if member.values:
            path = "ssd:ParameterBindings/ssd:ParameterBinding/ssd:ParameterValues/ssv:ParameterSet"
            parameters = _add(
                _add(component, path, version=self.version, name=member.name), "ssv:Parameters"
            )
            for name, value in member.values.items():
                text = str(value).lower() if isinstance(value, bool) else str(value)
                kind = _TYPES[fmu.variables[name].type]
                kind = (
                    ("Int64" if value < 2**63 else "UInt64")
                    if kind == "Integer" and abs(value) >= 2**31
                    else kind
                )
                _add(_add(parameters, "ssv:Parameter", name=name), f"ssv:{kind}", value=text)
        _annotate(component, "Rate", step=f"{member.step} s")

    def _unit(self, variable: Variable) -> dict[str, str]:
        if variable.type != "real" or not variable.unit or fmi_base_unit(variable.unit) is None:
            return {}
        self.units.add(variable.unit)
        return {"unit": variable.unit}

    def _connection(self, parent: Any, wire: Connection) -> None:
        """Unit conversion is written out as a factor, since many tools do none."""
        source, target = wire.source, wire.target
        connection = _add(
            parent,
            "ssd:Connection",
            startElement=source.member.name,
            startConnector=source.variable.name,
            endElement=target.member.name,
            endConnector=target.variable.name,
        )
        if (
            len(
                {
                    self.fmus[port.member].variables[port.variable.name].unit
                    for port in (source, target)
                }
            )
            > 1
        ):
            connection.set("suppressUnitConversion", "true")
        if (wire.gain, wire.offset) != (1, 0):
            _add(
                connection,
                "ssc:LinearTransformation",
                factor=repr(wire.gain),
                offset=repr(wire.offset),
            )

    def _rest(self) -> dict[str, Any]:
        """The scenario, less what SSP's own elements have said."""
        data, _ = portable(self.checked.resolved)
        for member in self.system.members:
            entry = data["components"][member.name]
            if member in self.fmus:
                data["components"][member.name] = {
                    k: v for k, v in entry.items() if k not in _SAID_BY_SSP
                }
            elif isinstance(member.component, TableComponent):
                member.component.frame().to_parquet(content := io.BytesIO())
                self.resources[file := f"resources/{member.name}.parquet"] = content.getvalue()
                data["components"][member.name] = with_copy(entry, "table", file)
        inside = {member.name for member in self.fmus}

        def leaves_the_fmus(target: str, entry: Any) -> bool:
            source = entry if isinstance(entry, str) else entry["from"]
            return not {target.partition(".")[0], source.partition(".")[0]} <= inside

        data["connections"] = {
            k: v for k, v in data.get("connections", {}).items() if leaves_the_fmus(k, v)
        }
        data["connections"] |= {
            w.target.name: {"delay": str(w.delay), "mean": w.mean}
            for w in self.wires
            if not w.direct
        }
        return data

    def notes(self) -> list[str]:
        notes = []
        for member in self.system.members:
            if member not in self.fmus:
                fed = [
                    c.target.name
                    for c in self.system.connections
                    if c.source.member is member and c.target.member in self.fmus
                ]
                what = (
                    "a table"
                    if member.component.samples
                    else "Python code, which is named but not packed"
                )
                unfed = f" In other tools, nothing feeds {', '.join(fed)}." if fed else ""
                notes.append(f"SSP cannot carry {member.name}, {what}.{unfed}")
        for member, fmu in self.fmus.items():
            if isinstance(fmu, GridFMU):
                notes += [f"{fmu.label}: {note}" for note in fmu.grid.notes]
            if any(len(array.starts) > 1 for array in fmu.arrays):
                notes.append(
                    f"The arrays of {member.name} are written by element, which other tools "
                    "may not follow."
                )
        lost = {
            "delays and means": any(not wire.direct for wire in self.wires),
            "events": bool(self.system.events),
            "KPIs": bool(self.checked.kpis),
            "each component's step, and the coupling algorithm": True,
        }
        return [
            *notes,
            "Only cosim reads these, from annotations: "
            f"{'; '.join(what for what, used in lost.items() if used)}.",
        ]

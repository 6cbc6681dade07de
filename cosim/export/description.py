"""Writes modelDescription.xml."""

from __future__ import annotations

import re
from dataclasses import dataclass
from xml.etree import ElementTree as xml

from cosim.export.program import Program
from cosim.export.scalar import Scalar
from cosim.units import fmi_base_unit


@dataclass(frozen=True)
class Entry:
    """A variable as FMI lists it. Its value reference is its slot."""

    name: str
    slot: int
    type: str
    causality: str
    variability: str
    start: float | None
    scalar: Scalar
    derivative_of: str | None = None


def identifier(model: str) -> str:
    return re.sub(r"\W", "_", model.rpartition(".")[2], flags=re.ASCII)


def entries(program: Program) -> list[Entry]:
    model, found = program.model, []
    for name, scalar in model.variables.items():
        declaration = scalar.declaration
        if declaration.protected and name not in model.derivatives:
            continue
        causality = "output" if name in program.outputs else "local"
        variability = "discrete" if scalar.discrete else "continuous"
        if name in model.frozen:
            variability = "constant"
        elif scalar.is_parameter:
            causality = "parameter" if name in model.defaults else "calculatedParameter"
            variability = "fixed"
        elif scalar.is_input:
            causality = "input"
        start = model.defaults.get(name, model.frozen.get(name))
        found.append(
            Entry(
                name, program.slots[name], declaration.type, causality, variability, start, scalar
            )
        )
    for state, symbol in model.derivatives.items():
        name, scalar = symbol.name(), model.variables[state]
        found.append(
            Entry(name, program.slots[name], "Real", "local", "continuous", None, scalar, state)
        )
    return found


def describe(program: Program, guid: str, tolerance: float) -> bytes:
    model, listed = program.model, entries(program)
    number = {entry.name: i for i, entry in enumerate(listed, 1)}
    root = xml.Element(
        "fmiModelDescription",
        fmiVersion="2.0",
        modelName=model.name,
        guid=guid,
        description=model.description,
        generationTool="cosim",
        variableNamingConvention="structured",
    )
    xml.SubElement(
        root,
        "CoSimulation",
        modelIdentifier=identifier(model.name),
        canHandleVariableCommunicationStepSize="true",
        canInterpolateInputs="true",
        canNotUseMemoryManagementFunctions="true",
        canGetAndSetFMUstate="true",
        canSerializeFMUstate="true",
    )
    units = {entry.scalar.declaration.unit for entry in listed if entry.type == "Real"} - {""}
    if units:
        definitions = xml.SubElement(root, "UnitDefinitions")
        for unit in sorted(units):
            element = xml.SubElement(definitions, "Unit", name=unit)
            if (base := fmi_base_unit(unit)) is not None:
                xml.SubElement(element, "BaseUnit", {key: repr(n) for key, n in base.items()})
    xml.SubElement(root, "DefaultExperiment", tolerance=repr(tolerance))
    variables = xml.SubElement(root, "ModelVariables")
    variables.extend(_variable(entry, number) for entry in listed)

    structure = xml.SubElement(root, "ModelStructure")
    rates = list(model.derivatives.values())
    outputs = [model.variables[name].symbol for name in program.outputs]
    for tag, symbols in (("Outputs", outputs), ("Derivatives", rates)):
        if symbols:
            section = xml.SubElement(structure, tag)
            for symbol, names in zip(symbols, program.feedthrough(symbols), strict=True):
                behind = " ".join(map(str, sorted(number[name] for name in names)))
                xml.SubElement(
                    section, "Unknown", index=str(number[symbol.name()]), dependencies=behind
                )
    calculated = [
        entry
        for entry in listed
        if entry.start is None
        and (entry.causality != "local" or entry.scalar.name in model.derivatives)
    ]
    if calculated:
        section = xml.SubElement(structure, "InitialUnknowns")
        for entry in calculated:
            xml.SubElement(section, "Unknown", index=str(number[entry.name]))
    xml.indent(root)
    return xml.tostring(root, encoding="UTF-8", xml_declaration=True)


def _variable(entry: Entry, number: dict[str, int]) -> xml.Element:
    def text(value: float) -> str:
        if entry.type == "Boolean":
            return "true" if value else "false"
        return str(round(value)) if entry.type == "Integer" else repr(float(value))

    scalar, declaration = entry.scalar, entry.scalar.declaration
    element = xml.Element(
        "ScalarVariable",
        name=entry.name,
        valueReference=str(entry.slot),
        causality=entry.causality,
        variability=entry.variability,
    )
    if entry.start is not None and entry.causality != "input":
        element.set("initial", "exact")
    typed = xml.SubElement(element, entry.type)
    if entry.derivative_of:
        typed.set("derivative", str(number[entry.derivative_of]))
        return element
    if declaration.description:
        element.set("description", declaration.description)
    if entry.type == "Real" and declaration.unit:
        typed.set("unit", declaration.unit)
    nominal = scalar.nominal if entry.type == "Real" and scalar.nominal != 1 else None
    numbers = {
        "start": entry.start,
        "min": scalar.minimum,
        "max": scalar.maximum,
        "nominal": nominal,
    }
    for key, value in numbers.items():
        if value is not None and abs(value) < float("inf"):
            typed.set(key, text(value))
    return element

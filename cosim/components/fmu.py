"""An FMU as a component: what its model description offers."""

from __future__ import annotations

import hashlib
import zipfile
from pathlib import Path
from typing import Any

import fmpy

from cosim.components.base import Component, Instance, Setup, Timing, Type, Value, Variable
from cosim.components.fmi2 import CoSimulation
from cosim.errors import InputError

_TYPES: dict[str, Type] = {
    "Real": "real",
    "Integer": "integer",
    "Enumeration": "integer",
    "Boolean": "boolean",
    "String": "string",
}


class FMU(Component):
    timing = Timing.PLANT

    def __init__(self, path: Path, label: str | None = None) -> None:
        self.path, self.label = path, label or path.name
        if not path.is_file():
            raise InputError(f"there is no file {path}.")
        if not zipfile.is_zipfile(path):
            raise InputError(f"{path.name} is not an FMU: it is not a zip archive.")
        try:
            self.description = fmpy.read_model_description(path, validate=False)
        except Exception as error:  # FMPy raises bare exceptions
            raise InputError(f"cannot read the model description of {path.name}: {error}") from None
        interface = self.description.coSimulation
        if self.description.fmiVersion != "2.0" or interface is None:
            raise InputError(f"{path.name} is not an FMI 2.0 co-simulation FMU. Export it as one.")
        platforms = fmpy.supported_platforms(path)
        if fmpy.platform not in platforms:
            raise InputError(
                f"{path.name} has no binary for {fmpy.platform}, only "
                f"{', '.join(platforms) or 'a description'}. Ask its maker for one."
            )
        with path.open("rb") as file:
            self.fingerprint = hashlib.file_digest(file, "sha256").hexdigest()
        self.can_roll_back = bool(interface.canGetAndSetFMUstate)
        self.can_serialize = self.can_roll_back and bool(interface.canSerializeFMUstate)
        self.can_vary_step = bool(interface.canHandleVariableCommunicationStepSize)
        self.takes_derivatives = bool(interface.canInterpolateInputs)
        behind = {output.variable.name: output.dependencies for output in self.description.outputs}
        self.variables = {
            declared.name: _variable(declared, behind.get(declared.name))
            for declared in self.description.modelVariables
        }

    def facts(self) -> dict[str, str]:
        """What `cosim inspect` says of it."""
        description = self.description
        able = {
            "roll back": self.can_roll_back,
            "serialise its state": self.can_serialize,
            "vary its step": self.can_vary_step,
            "take input derivatives": self.takes_derivatives,
        }
        return {
            "Model": description.modelName,
            "Description": description.description or "",
            "Interface": f"FMI {description.fmiVersion} co-simulation",
            "Exported by": description.generationTool or "",
            "Platforms": ", ".join(fmpy.supported_platforms(self.path)),
            "Can": ", ".join(what for what, can in able.items() if can),
            "Cannot": ", ".join(what for what, can in able.items() if not can),
        }

    def default_experiment(self) -> tuple[float, float, float]:
        """The start, stop and step that its maker suggests. Otherwise 1 s, in 500 steps."""

        def given(name: str) -> float:
            return float(getattr(self.description.defaultExperiment, name, None) or 0)

        start = given("startTime")
        stop = given("stopTime") if given("stopTime") > start else start + 1
        return start, stop, given("stepSize") or float(f"{(stop - start) / 500:.6g}")

    def open(self, setup: Setup) -> Instance:
        return CoSimulation(self, setup)


def _variable(declared: Any, dependencies: list[Any] | None) -> Variable:
    def attribute(name: str) -> Any:
        return getattr(declared, name, None) or getattr(declared.declaredType, name, None)

    def number(name: str) -> float | None:
        return None if attribute(name) is None else float(attribute(name))

    kind, causality = _TYPES[declared.type], declared.causality
    start: Value = declared.start
    if start is not None and kind != "string":
        start = start in ("true", "1") if kind == "boolean" else float(start)
    has_start = declared.initial in ("exact", "approx") and declared.variability != "constant"
    return Variable(
        name=declared.name,
        causality=causality if causality in ("input", "output", "parameter") else "local",
        type=kind,
        unit=attribute("unit") or "",
        description=declared.description or "",
        continuous=kind == "real" and declared.variability == "continuous",
        start=start,
        minimum=number("min"),
        maximum=number("max"),
        nominal=abs(number("nominal") or 1.0),
        choices={item.name: int(item.value) for item in attribute("items") or []},
        settable=causality in ("input", "parameter") or has_start,
        tunable=causality == "input"
        or (causality, declared.variability) == ("parameter", "tunable"),
        feedthrough=None if dependencies is None else frozenset(v.name for v in dependencies),
        reference=declared.valueReference,
    )

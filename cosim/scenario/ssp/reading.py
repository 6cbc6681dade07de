"""Makes a scenario of an .ssp or .ssd file."""

from __future__ import annotations

import tomllib
from pathlib import Path
from typing import Any

from cosim.components.base import Variable
from cosim.errors import InputError, Problems
from cosim.scenario.document import Document
from cosim.scenario.renaming import renamed
from cosim.scenario.ssp import ANNOTATION
from cosim.scenario.ssp.elements import child, children, number, resolve
from cosim.scenario.ssp.structure import End, Leaf, Structure, component_names

_INTERFACES = {"CoSimulation": "co-simulation", "ModelExchange": "model-exchange"}


def read_ssp(path: Path) -> Document:
    try:
        return _Reader(path.resolve()).document()
    except InputError as error:
        raise InputError(
            f"{path.name}: {error}".replace(f"{path.name}: {path.name}", path.name)
        ) from None


def _annotation(element: Any, name: str) -> Any:
    ours = [a for a in children(element, "Annotations/Annotation") if a.get("type") == ANNOTATION]
    return next((found for annotation in ours for found in children(annotation, name)), None)


class _Reader:
    """What SSP itself says comes from SSP's own elements. Our annotations add the rest."""

    def __init__(self, path: Path) -> None:
        self.path, self.structure = path, Structure(path)
        self.names = component_names(list(self.structure.leaves))
        extra = _annotation(self.structure.root, "Scenario")
        try:
            self.data: dict[str, Any] = tomllib.loads("" if extra is None else extra.text or "")
        except tomllib.TOMLDecodeError as error:
            raise InputError(f"its annotation is not valid TOML: {error}.") from None
        self.views: dict[End, tuple[str, Variable]] = {}

    def document(self) -> Document:
        data, leaves = self.data, self.structure.leaves
        data["name"] = self.structure.root.get("name") or self.path.stem
        components = data.setdefault("components", {})
        for entry in components.values():
            if isinstance(entry.get("table"), str) and entry["table"].startswith("resources/"):
                entry["table"] = str(
                    resolve(
                        entry["table"],
                        self.path if self.path.suffix.lower() == ".ssp" else self.path.parent,
                    )
                )
        step = self._experiment(data.setdefault("simulation", {}))
        for place, leaf in leaves.items():
            self._component(components.setdefault(self.names[place], {}), place, leaf, step)
        self._connections(data.setdefault("connections", {}))
        return Document(data, self.path.parent, self.path.name, warnings=self.structure.warnings)

    def _experiment(self, simulation: dict[str, Any]) -> float:
        """Returns the step where none is stated: libcosim's, or the shortest suggested."""
        experiment = child(self.structure.root, "DefaultExperiment")
        for key, attribute in (("start", "startTime"), ("stop", "stopTime")):
            if experiment is not None and experiment.get(attribute):
                simulation[key] = number(experiment, experiment.get(attribute))
        if (
            stated := self.structure.root.find(".//{*}FixedStepAlgorithm[@baseStepSize]")
        ) is not None:
            return number(stated, stated.get("baseStepSize"))
        suggested = (leaf.contents.suggested("stepSize") for leaf in self.structure.leaves.values())
        return min(filter(None, suggested), default=0.0)

    def _component(
        self, entry: dict[str, Any], place: tuple[str, ...], leaf: Leaf, step: float
    ) -> None:
        entry["fmu"] = str(leaf.source)
        if interface := _INTERFACES.get(leaf.element.get("implementation")):
            entry["interface"] = interface
        rate = _annotation(leaf.element, "Rate")
        if rate is not None or step:
            entry["step"] = step if rate is None else rate.get("step")
        problems = Problems(self.path.name)
        with problems.at("rename"):
            views = renamed(
                leaf.variables, leaf.contents.label, entry.get("rename", {}), "rename", problems
            )
        problems.raise_any()
        self.views |= {(place, variable.name): (name, variable) for name, variable in views.items()}
        seen = (self._view((place, name)) for name in leaf.values)
        entry["parameters"] = {
            name: variable.seen(value)
            for (name, variable), value in zip(seen, leaf.values.values(), strict=True)
        }

    def _view(self, end: End) -> tuple[str, Variable]:
        if end not in self.views:
            raise InputError(
                f"`rename` hides {end[1]} of {self.names[end[0]]}, which the system uses."
            )
        return self.views[end]

    def _connections(self, connections: dict[str, Any]) -> None:
        for link in self.structure.links():
            (source, given), (target, taken) = self._view(link.source), self._view(link.target)
            entry = connections.setdefault(key := f"{self.names[link.target[0]]}.{target}", {})
            if "from" in entry:
                raise InputError(f"{key} has more than one source.")
            entry["from"] = f"{self.names[link.source[0]]}.{source}"
            gain = taken.gain * link.gain / given.gain
            offset = taken.seen(link.offset) - gain * given.offset
            if taken.type == "real":
                entry |= {"gain": gain, "offset": offset, "convert": False}
            elif (gain, offset) != (1, 0):
                raise InputError(f"{key} is {taken.type}, so it takes no linear transformation.")

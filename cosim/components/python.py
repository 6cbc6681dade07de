"""A `Block` as a component."""

from __future__ import annotations

import copy
import dataclasses
import hashlib
import inspect
import math
import pickle
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from cosim.components.base import Component, Instance, Setup, Timing, Type, Value, Variable
from cosim.components.block import Block, Input, Output, Parameter, Plant, Sample
from cosim.components.forecasts import Forecaster, Persistence
from cosim.components.noise import Noise
from cosim.errors import InputError, RunError, describe, suggest

_TYPES: dict[type, Type] = {float: "real", int: "integer", bool: "boolean", str: "string"}


class PythonComponent(Component):
    timing = Timing.CONTROLLER
    can_serialize = True

    def __init__(self, block: object, plant: Plant | None = None) -> None:
        if not (isinstance(block, type) and issubclass(block, Block)):
            name = getattr(block, "__name__", block)
            raise InputError(f"{name} is not a class that derives from cosim.Block.")
        if plant is None and _has_ports(block):
            raise InputError(
                f"{block.__name__} takes its ports from a plant. Name that component, as in "
                'operates = "grid".'
            )
        self.block = block if plant is None else operating(block, plant)
        self.label, self.plant = block.__name__, plant
        file = getattr(inspect.getmodule(block), "__file__", None)
        source = Path(file).read_bytes() if file and Path(file).is_file() else b""
        self.fingerprint = hashlib.sha256(source).hexdigest()
        self.variables = {variable.name: variable for variable in _variables(self.block)}
        self.forecasters: dict[str, Forecaster] = {
            name: Persistence() for name, variable in self.variables.items() if variable.forecast
        }
        self.noise: dict[str, Noise] = {}

    def open(self, setup: Setup) -> Instance:
        return _Running(self, setup)


def _has_ports(block: type[Block]) -> bool:
    """A block may use the name `ports` for something else."""
    found = inspect.getattr_static(block, "ports")
    return isinstance(found, classmethod | staticmethod) and found is not vars(Block)["ports"]


def operating(block: type[Block], plant: Plant) -> type[Block]:
    """The block's class for one plant. What a class holds stays out of its instances' states."""
    name = block.__name__
    if hasattr(block, "plant"):
        raise InputError(f"{name} has a `plant` of its own, which `operates` sets. Rename it.")
    if not inspect.ismethod(block.ports) and not _has_ports(block):
        raise InputError(f"{name}.ports must be a classmethod. Put @classmethod above it.")
    try:
        ports = block.ports(plant)
    except InputError:
        raise
    except Exception as error:
        raise InputError(describe(error)) from error
    if not isinstance(ports, Mapping) or not all(
        isinstance(key, str) and isinstance(port, Input | Output) for key, port in ports.items()
    ):
        raise InputError(f"{name}.ports must return a dict of names to Input and Output objects.")
    declared = {*block.declared(Input), *block.declared(Output), *block.declared(Parameter)}
    if twice := sorted(declared & ports.keys()):
        raise InputError(f"{name} declares '{twice[0]}', and `ports` gives it too. Keep one.")
    return _with_ports(block, ports, plant=plant)


def _with_ports(
    block: type[Block], ports: Mapping[str, Input | Output], **more: Any
) -> type[Block]:
    own = {"_added_ports": {**block._added_ports, **ports}, "__module__": block.__module__}
    return type(block.__name__, (block,), own | more)


def _variables(block: type[Block]) -> list[Variable]:
    def port_type(port: Input | Output) -> Type:
        # `start=0` beside a unit is a real number, written briefly.
        kind = _TYPES.get(type(port.start), "real")
        return "real" if kind == "integer" and port.unit else kind

    if "time" in block.declared(Input):
        raise InputError(f"{block.__name__} has an input named time, which `now.time` gives.")
    found = [
        Variable(
            name,
            "input",
            port_type(port),
            port.unit,
            port.doc,
            start=port.start,
            settable=True,
            tunable=True,
            forecast=port.forecast,
        )
        for name, port in block.declared(Input).items()
    ]
    found += [
        Variable(
            name,
            "output",
            port_type(port),
            port.unit,
            port.doc,
            start=port.start,
            settable=True,
            feedthrough=frozenset(),
        )
        for name, port in block.declared(Output).items()
    ]
    for name, parameter in block.declared(Parameter).items():
        kind = _TYPES.get(type(parameter.default), "any")
        found.append(
            Variable(
                name,
                "parameter",
                "real" if kind == "integer" and parameter.unit else kind,
                parameter.unit,
                parameter.doc,
                start=parameter.default,
                minimum=parameter.minimum,
                maximum=parameter.maximum,
                choices={str(choice): choice for choice in parameter.choices},
                settable=True,
            )
        )
    taken = {variable.name for variable in found}
    return found + [
        Variable(name, "parameter", "any", start=argument.default, settable=True)
        for name, argument in inspect.signature(block).parameters.items()
        if name not in taken
        and argument.kind not in (argument.VAR_KEYWORD, argument.VAR_POSITIONAL)
    ]


class _Running(Instance):
    def __init__(self, component: PythonComponent, setup: Setup) -> None:
        variables = component.variables
        values = {name: variable.start for name, variable in variables.items()} | {**setup.values}

        def of(causality: str) -> dict[str, Value]:
            return {n: value for n, value in values.items() if variables[n].causality == causality}

        self._variables, self._noise = variables, component.noise
        self._forecasters = {name: copy.copy(made) for name, made in component.forecasters.items()}
        self._restore_forecasters(copy.deepcopy(self._forecasters_state()))
        self._inputs, self._outputs, self._parameters = of("input"), of("output"), of("parameter")
        started = {
            name: dataclasses.replace(port, start=setup.values[name])
            for name, port in component.block.declared(Output).items()
            if name in setup.values
        }
        block = _with_ports(component.block, started) if started else component.block
        try:
            self._block = block(**{n: v for n, v in setup.values.items() if n in self._parameters})
            self._block.sample_time = setup.step
            self._block.start()
        except InputError:
            raise
        except Exception as error:
            raise RunError(describe(error)) from error

    def set(self, variables: Sequence[Variable], values: Sequence[Value]) -> None:
        for variable, value in zip(variables, values, strict=True):
            self._inputs[variable.name] = value

    def get(self, variables: Sequence[Variable]) -> list[Value]:
        known = {"input": self._inputs, "output": self._outputs, "parameter": self._parameters}
        return [known[variable.causality][variable.name] for variable in variables]

    def step(self, time: float, size: float) -> None:
        seen = self._inputs | {
            name: float(self._inputs[name]) + float(noise.at(time)[0])
            for name, noise in self._noise.items()
        }
        for name, forecaster in self._forecasters.items():
            forecaster.observe(time, float(seen[name]))
        try:
            command = self._block.step(Sample(time, seen, self._forecasters))
        except Exception as error:
            raise RunError(describe(error)) from error
        if not isinstance(command, Mapping):
            raise RunError(f"step returned {command!r}. Return the outputs as a dict.")
        for name, value in command.items():
            if name not in self._outputs:
                raise RunError(f"there is no output '{name}'. {suggest(name, self._outputs)}")
            self._outputs[name] = self._checked(self._variables[name], value)

    @staticmethod
    def _checked(variable: Variable, value: Any) -> Value:
        if variable.type == "string":
            return str(value)
        try:
            number = float(value)
        except (TypeError, ValueError):
            raise RunError(f"the output {variable.name} is {value!r}, not a number.") from None
        if variable.type != "real" and math.isfinite(number) and not number.is_integer():
            raise RunError(
                f"the output {variable.name} is {number}, but its start value makes it "
                f"{variable.type}. Declare it with start=0.0."
            )
        return bool(number) if variable.type == "boolean" and math.isfinite(number) else number

    def finish_initialization(self) -> None:
        """A block has started when it was opened."""

    def serialize(self) -> bytes:
        try:
            return pickle.dumps(
                (self._inputs, self._outputs, self._block.get_state(), *self._forecasters_state())
            )
        except Exception as error:
            raise RunError(
                f"its state cannot be pickled ({error}). Give it get_state and set_state."
            ) from error

    def deserialize(self, state: bytes) -> None:
        self._inputs, self._outputs, own, *forecasters = pickle.loads(state)
        self._block.set_state(own)
        self._restore_forecasters(forecasters)

    def _forecasters_state(self) -> list[tuple[str, dict[str, Any]]]:
        return [(name, forecaster.get_state()) for name, forecaster in self._forecasters.items()]

    def _restore_forecasters(self, states: list[tuple[str, dict[str, Any]]]) -> None:
        for name, state in states:
            vars(self._forecasters[name]).update(state)

    def statistics(self) -> dict[str, Any]:
        return self._block.statistics()

    def warnings(self) -> list[str]:
        notes = ((name, forecaster.warning()) for name, forecaster in self._forecasters.items())
        return [
            *self._block.warnings(),
            *(f"the forecast of {n} {text}" for n, text in notes if text),
        ]

    def close(self) -> None:
        """A block holds nothing that needs releasing."""

"""The base class of controllers and other components written in Python."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar, Generic, TypeVar, overload

from cosim.errors import InputError, suggest

if TYPE_CHECKING:
    from cosim.components.base import Floats
    from cosim.components.forecasts import Forecaster

T = TypeVar("T")

Command = Mapping[str, Any]
"""New values of a block's outputs, by name. An output that is left out keeps its value."""


@dataclass(frozen=True, kw_only=True)
class Input:
    """An input. The type of `start` is its type. With `forecast`, the block may look ahead."""

    unit: str = ""
    doc: str = ""
    start: float | int | bool | str = 0.0
    forecast: bool = False


@dataclass(frozen=True, kw_only=True)
class Output:
    """An output. Plants are initialised with `start`, whose type is the output's type."""

    unit: str = ""
    doc: str = ""
    start: float | int | bool | str = 0.0


@dataclass(frozen=True, eq=False)
class Plant:
    """The component that a block `operates`, under the scenario's names and in its units.

    Args:
        name: The component's name in the scenario.
        inputs: Its inputs. Each has the `start` that it has in this scenario.
        outputs: Its outputs. `start` gives the type, and is 0 where the plant computes it.
        parameters: The value of each of its parameters and constants.

    Example:
        gensets = [name.removesuffix(".run") for name in plant.inputs if name.endswith(".run")]
        largest = max(plant.parameter(f"{name}.max_power") for name in gensets)
    """

    name: str
    inputs: Mapping[str, Input] = field(default_factory=dict, repr=False)
    outputs: Mapping[str, Output] = field(default_factory=dict, repr=False)
    parameters: Mapping[str, Any] = field(default_factory=dict, repr=False)

    def parameter(self, name: str) -> Any:
        """The value that the plant runs with, in its declared unit. It may be a computed one.

        Args:
            name: A parameter or a constant, such as "dg1.max_power".
        """
        if name not in self.parameters:
            raise InputError(
                f"{self.name} has no parameter '{name}'. {suggest(name, self.parameters)}"
            )
        return self.parameters[name]


class Parameter(Generic[T]):
    """A setting that a scenario can change. The type of the default is its type."""

    def __init__(
        self,
        default: T,
        *,
        unit: str = "",
        doc: str = "",
        minimum: float | None = None,
        maximum: float | None = None,
        choices: Sequence[T] = (),
    ) -> None:
        self.default, self.unit, self.doc = default, unit, doc
        self.minimum, self.maximum, self.choices = minimum, maximum, choices

    @overload
    def __get__(self, block: None, owner: type) -> Parameter[T]: ...
    @overload
    def __get__(self, block: Block, owner: type) -> T: ...
    def __get__(self, block: Block | None, owner: type) -> Parameter[T] | T:
        return self if block is None else self.default


class Sample:
    """What a block sees when it is due: `time`, and each input as `now.soc` or `now["soc"]`."""

    def __init__(
        self,
        time: float,
        inputs: Mapping[str, Any],
        forecasters: Mapping[str, Forecaster] | None = None,
    ) -> None:
        self.__dict__.update(inputs)
        self.time = time
        self._forecasters = forecasters or {}

    def __getattr__(self, name: str) -> Any:
        inputs = (key for key in self.__dict__ if not key.startswith("_"))
        raise AttributeError(f"there is no input '{name}'. {suggest(name, inputs)}")

    def __getitem__(self, name: str) -> Any:
        if name not in self.__dict__:
            inputs = (key for key in self.__dict__ if not key.startswith("_"))
            raise LookupError(f"there is no input '{name}'. {suggest(name, inputs)}")
        return self.__dict__[name]

    def forecast(self, name: str, ahead: Floats) -> Floats:
        """An input's expected values so many seconds ahead, by the scenario's `[forecasts]`."""
        if name not in self._forecasters:
            raise LookupError(f"'{name}' has no forecast. Declare it as Input(forecast=True).")
        return self._forecasters[name].predict(self.time, getattr(self, name), ahead)


class Block:
    """A sampled component: it reads its inputs at t, and its outputs hold from t.

    Declare `Input`, `Output` and `Parameter` attributes, and write `step`.
    """

    sample_time: float
    """Seconds between calls of `step`. It is set before `start`."""

    plant: Plant
    """The component that the scenario's `operates` names. Without that key, there is none."""

    _added_ports: ClassVar[Mapping[str, Input | Output]] = {}

    def __init__(self, **parameters: Any) -> None:
        known = self.declared(Parameter)
        for name, value in parameters.items():
            if name not in known:
                raise TypeError(f"there is no parameter '{name}'. {suggest(name, known)}")
            setattr(self, name, value)

    @classmethod
    def declared(cls, kind: type[T]) -> dict[str, T]:
        """The inputs, outputs or parameters, inherited ones first and those of `ports` last."""
        members = {
            name: value for base in reversed(cls.__mro__) for name, value in vars(base).items()
        }
        found = (*members.items(), *cls._added_ports.items())
        return {name: value for name, value in found if isinstance(value, kind)}

    @classmethod
    def ports(cls, plant: Plant) -> Mapping[str, Input | Output]:
        """More inputs and outputs, for the plant that the block `operates`. Names may hold dots.

        A port is connected to the plant's port of the same name, if the scenario leaves it free.

        Example:
            return {"dg1.power": Input(unit="W"), "dg1.run": Output(start=True)}
        """
        return {}

    def start(self) -> None:
        """Called once, before the first sample."""

    def step(self, now: Sample) -> Command:
        raise NotImplementedError(f"{type(self).__name__} has no step method")

    def statistics(self) -> dict[str, Any]:
        """Figures for the run's summary."""
        return {}

    def warnings(self) -> list[str]:
        """What the user should know at the end of the run."""
        return []

    def get_state(self) -> Any:
        """What a snapshot or a checkpoint pickles. By default it is every attribute."""
        return vars(self)

    def set_state(self, state: Any) -> None:
        vars(self).clear()
        vars(self).update(state)

"""The keys of a scenario file."""

from __future__ import annotations

import dataclasses
import re
from datetime import date, datetime, time
from fractions import Fraction
from typing import Annotated, Any, Literal, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, PlainValidator, ValidationError

from cosim.errors import InputError, Problems, suggest
from cosim.export.build import Frontend
from cosim.master.system import Algorithm
from cosim.scenario.keys import join
from cosim.tables.table import Reading
from cosim.units import seconds

FORMAT_VERSION = 1
SOURCES = ("model", "fmu", "network", "linear", "table", "python")
MODEL_KEYS = ("source", "libraries", "frontend")
NETWORK_KEYS = ("machines", "dynamics", "leave_out", "connect", "detail")
NETWORK_FILES = ("network", "machines", "dynamics")
BUILD_KEYS = ("model", *MODEL_KEYS, "network", *NETWORK_KEYS, "linear")  # what an FMU is made from
FILE_KEYS = ("fmu", "source", *NETWORK_FILES, "linear", "table", "python", "parameter_file")
READING_KEYS = tuple(field.name for field in dataclasses.fields(Reading))
TABLE_KEYS = ("interpolation", "extend", *READING_KEYS)
KPI_KINDS: dict[str, tuple[str, ...]] = {  # each with the keys that belong to it
    **dict.fromkeys(("min", "max", "rms"), ()),
    **dict.fromkeys(("mean", "integral", "final"), ("sum",)),
    "time_outside": ("low", "high"),
    "rate_of_change": ("window", "after"),
    "settling_time": ("band", "target", "after", "hold"),
    "python": ("parameters", "plant"),
}
STATISTICS = tuple(kind for kind in KPI_KINDS if kind != "python")


def _time(value: object) -> Fraction:
    try:
        return seconds(value)
    except InputError as error:
        raise ValueError(str(error)) from None


def _duration(value: object) -> Fraction:
    if (span := _time(value)) <= 0:
        raise ValueError(f"{value!r} must be longer than zero.")
    return span


def _delay(value: object) -> Fraction:
    if (span := _time(value)) < 0:
        raise ValueError("a delay cannot be negative. Use [forecasts] to see ahead.")
    return span


def _origin(value: object) -> str | float | datetime:
    if isinstance(value, str | datetime):
        return value
    return datetime.combine(value, time()) if isinstance(value, date) else float(_time(value))


def since_midnight(moment: time) -> float:
    return 3600 * moment.hour + 60 * moment.minute + moment.second + moment.microsecond / 1e6


def _moment(value: object) -> datetime | float:
    """A timestamp, or the seconds since a midnight."""
    if isinstance(value, str) and re.match(r"\d{4}-|\d\d?:", value):
        try:
            is_time = ":" in value[:3]
            text = value.zfill(len(value) + (value[1] == ":"))
            value = time.fromisoformat(text) if is_time else datetime.fromisoformat(text)
        except ValueError:
            raise ValueError(f'write {value!r} like "2016-07-01 06:00" or "06:00".') from None
    if isinstance(value, time):
        return since_midnight(value)
    if isinstance(value, date):
        return value if isinstance(value, datetime) else datetime.combine(value, time())
    return float(_time(value))


def _bus(value: object) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int):
        raise ValueError(f"expected one bus, by its name or its number, not {value!r}.")
    return str(value)


def _listed(value: object) -> object:
    return [value] if isinstance(value, str) else value


Time = Annotated[Fraction, PlainValidator(_time)]
Duration = Annotated[Fraction, PlainValidator(_duration)]
Names = Annotated[list[str], BeforeValidator(_listed)]
Quantity = Any  # checked against the unit of the variable that it is for


class Spec(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False, frozen=True)


class ScenarioSpec(Spec):
    """The top level. Its entries are parsed one by one, so that one fault hides no other."""

    format_version: int = FORMAT_VERSION
    name: str = ""
    description: str = ""
    simulation: dict[str, Any] = {}
    components: dict[str, Any] = {}
    connections: dict[str, Any] = {}
    forecasts: dict[str, Any] = {}
    bonds: dict[str, Any] = {}
    events: list[Any] = []
    record: dict[str, Any] = {}
    kpis: dict[str, Any] = {}
    figures: dict[str, Any] = {}
    report: dict[str, Any] = {}
    cases: dict[str, Any] = {}
    sweeps: dict[str, Any] = {}
    security: dict[str, Any] = {}


class SimulationSpec(Spec):
    start: Time = Fraction(0)
    stop: Time | None = None
    algorithm: Algorithm = "gauss-seidel"
    extrapolation: int = Field(default=0, ge=0, le=2)
    tolerance: float | None = Field(default=None, gt=0)
    max_iterations: int = Field(default=50, ge=1)
    min_step: Duration | None = None
    max_step: Duration | None = None
    rollback: bool | None = None
    threads: int | None = Field(default=None, ge=1)
    compiled: bool = True
    warn_about_loops: bool = True
    checkpoint: Duration | None = None
    seed: int | None = Field(default=None, ge=0)


class ComponentSpec(Spec):
    model: str | None = None
    source: str | None = None
    libraries: list[str] = []
    frontend: Frontend = "auto"
    fmu: str | None = None
    network: str | None = None
    machines: str | None = None
    dynamics: str | None = None
    leave_out: Names = []
    connect: Annotated[str, PlainValidator(_bus)] | None = None
    detail: Literal["dynamic", "energy"] = "dynamic"
    linear: Any = None  # a file or a table; in Python, also a LinearModel
    table: Any = None  # in Python, also a DataFrame
    python: Any = None  # in Python, also a class
    operates: str | None = None
    step: Duration | None = None
    parameters: dict[str, Any] = {}
    parameter_file: str | None = None
    rename: dict[str, Any] = {}
    interface: Literal["co-simulation", "model-exchange"] | None = None
    backend: Literal["fmpy", "pyfmi"] = "fmpy"
    solver: Literal["cvode", "euler"] = "cvode"
    isolate: bool = False
    timeout: Duration | None = None
    retry: bool = True
    check_step: bool = True
    tolerance: float | None = Field(default=None, gt=0)
    adaptive: bool = True
    interpolation: Literal["linear", "hold"] = "linear"
    origin: Annotated[str | float | datetime, PlainValidator(_origin)] | None = None
    extend: bool = False
    encoding: str | None = None
    sheet: str | None = None
    decimal: Literal[".", ","] | None = None
    dates: Literal["day-first", "month-first"] | None = None
    timezone: str | None = None
    time_unit: str | None = None
    sort: bool = False
    gaps: Literal["interpolate", "hold"] | None = None
    max_gap: Duration | None = None


class RenameSpec(Spec):
    name: str | None = None
    gain: float | None = None
    offset: float = 0.0
    unit: str | None = None


class LinkSpec(Spec):
    source: str = Field(alias="from")
    gain: float | None = None
    offset: Quantity = 0.0
    convert: bool = True
    noise: Quantity = None


class ConnectionSpec(LinkSpec):
    delay: Annotated[Fraction, PlainValidator(_delay)] = Fraction(0)
    mean: bool = False


class ForecastSpec(LinkSpec):
    method: Literal[
        "persistence", "linear", "quadratic", "exponential", "arima", "perfect", "noisy", "table"
    ] = "persistence"
    period: Duration | None = None
    window: Duration | None = None
    refit: Duration | None = None
    order: list[Annotated[int, Field(ge=0, le=48)]] | None = Field(None, min_length=3, max_length=3)
    error: Quantity = None
    table: str | None = None
    low: Quantity = None
    high: Quantity = None


class BondSpec(Spec):
    effort: str
    flow: str
    energy: Quantity


class EventSpec(Spec):
    at: Time
    set: dict[str, Any]


class RecordSpec(Spec):
    step: Duration | None = None
    variables: list[str] | None = None


class KpiSpec(Spec):
    min: Names | None = None
    max: Names | None = None
    mean: Names | None = None
    rms: Names | None = None
    integral: Names | None = None
    final: Names | None = None
    time_outside: Names | None = None
    rate_of_change: Names | None = None
    settling_time: Names | None = None
    sum: bool = False
    low: Quantity = None
    high: Quantity = None
    window: Duration | None = None
    after: Time | None = None
    band: Quantity = None
    target: Quantity = None
    hold: Duration | None = None
    python: Any = None  # in Python, also a function
    parameters: dict[str, Any] = {}
    plant: str | None = None  # a component, which the function gets as its argument `plant`
    unit: str | None = None


class FigureSpec(Spec):
    title: str = ""
    lines: dict[str, Any]
    unit: str | None = None
    limits: list[Quantity] = []
    band_around: str | None = None
    band_width: Quantity = None


class ReportSpec(Spec):
    time: Literal["elapsed", "clock"] | None = None
    origin: Annotated[datetime | float, PlainValidator(_moment)] | None = None


S = TypeVar("S", bound=Spec)


def keys_of(spec: type[Spec]) -> list[str]:
    return [field.alias or name for name, field in spec.model_fields.items()]


def parse(spec: type[S], data: object, key: str, problems: Problems) -> S | None:
    """Notes each fault, and goes on with the keys that are sound. None if too few are."""
    if not isinstance(data, dict):
        problems.add(key, f"expected a table with keys such as {keys_of(spec)[0]}, not {data!r}.")
        return None
    try:
        return spec.model_validate(data)
    except ValidationError as error:
        faults = error.errors()
    for fault in faults:
        problems.add(join(key, *map(str, fault["loc"])), _explain(spec, fault))
    faulty = {fault["loc"][0] for fault in faults}
    try:
        return spec.model_validate({k: v for k, v in data.items() if k not in faulty})
    except ValidationError:
        return None


def _explain(spec: type[Spec], fault: Any) -> str:
    kind, given = fault["type"], fault["input"]
    if kind == "extra_forbidden":
        return f"there is no such key. {suggest(fault['loc'][-1], keys_of(spec))}"
    if kind == "missing":
        return "this key is needed. Add it."
    if kind == "value_error":
        return str(fault["ctx"]["error"])
    if kind == "literal_error":
        choices = fault["ctx"]["expected"].split("'")[1::2]
        return f"{given!r} is not a choice. {suggest(str(given), choices)}"
    expected = fault["msg"].replace("Input should be", "expected").replace("valid ", "")
    return f"{expected.replace('dictionary', 'table')}, not {given!r}."

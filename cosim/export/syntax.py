"""A flattened Modelica model, in a form that owes nothing to the front end that read it."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal as OneOf

from cosim.errors import InputError


@dataclass(frozen=True)
class Location:
    file: str
    line: int
    component: str = ""  # where the line only declares the part that is meant

    def __str__(self) -> str:
        return f"{self.file}:{self.line}" + (f" (in {self.component})" if self.component else "")


class ModelError(InputError):
    """The exporter cannot, or must not, translate something."""

    def __init__(self, where: Location, reason: str) -> None:
        super().__init__(f"{where}: {reason}")
        self.where, self.reason = where, reason

    def __reduce__(self) -> tuple[type, tuple[Location, str]]:
        return type(self), (self.where, self.reason)


class Unsupported(ModelError):
    """The model may well be valid, but this way of translating it cannot be trusted with it."""


@dataclass(frozen=True)
class Literal:
    value: float | str


@dataclass(frozen=True)
class Name:
    name: str


@dataclass(frozen=True)
class Index:
    base: Expression
    subscripts: tuple[Expression | None, ...]  # None is a colon


@dataclass(frozen=True)
class Field:
    base: Expression
    field: str


@dataclass(frozen=True)
class Operation:
    """An operator or a built-in function, by its Modelica spelling."""

    name: str
    arguments: tuple[Expression, ...]


@dataclass(frozen=True)
class Call:
    function: str
    arguments: tuple[Expression, ...]
    named: tuple[tuple[str, Expression], ...] = ()


@dataclass(frozen=True)
class Conditional:
    branches: tuple[tuple[Expression, Expression], ...]
    otherwise: Expression


@dataclass(frozen=True)
class Comprehension:
    element: Expression
    iterator: str
    values: Expression
    reduces: bool = False  # as in `sum(x[i] for i in 1:n)`, which has no braces


@dataclass(frozen=True)
class Outputs:
    """The left side of `(a, , c) = f(x)`."""

    targets: tuple[Expression | None, ...]


@dataclass(frozen=True)
class Record:
    fields: tuple[tuple[str, Expression], ...]


Expression = (
    Literal
    | Name
    | Index
    | Field
    | Operation
    | Call
    | Conditional
    | Comprehension
    | Outputs
    | Record
)


def root_of(reference: Expression) -> str:
    """The variable that a reference is a part of. Empty if it is no reference."""
    while isinstance(reference, Index | Field):
        reference = reference.base
    return reference.name if isinstance(reference, Name) else ""


@dataclass(frozen=True)
class Assignment:
    """In an algorithm `target := value`. Among equations, `target = value`."""

    target: Expression
    value: Expression
    where: Location


@dataclass(frozen=True)
class Assertion:
    condition: Expression
    message: Expression
    warning: bool
    where: Location


@dataclass(frozen=True)
class Reinit:
    state: Expression
    value: Expression
    where: Location


@dataclass(frozen=True)
class Branches:
    """An `if`, or a chain of `when` and `elsewhen`."""

    branches: tuple[tuple[Expression, tuple[Statement, ...]], ...]
    otherwise: tuple[Statement, ...]
    where: Location
    is_when: bool = False


@dataclass(frozen=True)
class ForLoop:
    iterator: str
    values: Expression
    body: tuple[Statement, ...]
    where: Location


@dataclass(frozen=True)
class WhileLoop:
    condition: Expression
    body: tuple[Statement, ...]
    where: Location


@dataclass(frozen=True)
class Jump:
    kind: OneOf["break", "return"]
    where: Location


@dataclass(frozen=True)
class Invocation:
    """A call that stands alone. In source text, `connect`, `assert` and `reinit` are such."""

    call: Call
    where: Location


@dataclass(frozen=True)
class Termination:
    message: Expression
    where: Location


Statement = (
    Assignment
    | Assertion
    | Reinit
    | Branches
    | ForLoop
    | WhileLoop
    | Jump
    | Invocation
    | Termination
)


@dataclass(frozen=True)
class Equation:
    left: Expression
    right: Expression
    where: Location


@dataclass(frozen=True)
class Declaration:
    name: str
    type: OneOf["Real", "Integer", "Boolean", "String", "Object"]
    variability: OneOf["constant", "parameter", "discrete", "continuous"]
    causality: OneOf["input", "output", "local"]
    shape: tuple[int, ...]
    where: Location
    binding: Expression | None = None
    start: Expression | None = None
    fixed: tuple[bool, ...] | None = None
    minimum: Expression | None = None
    maximum: Expression | None = None
    nominal: Expression | None = None
    unit: str = ""
    description: str = ""
    final: bool = False
    protected: bool = False
    relative: bool = False  # a difference, such as one of temperatures
    preference: int = 0  # for being a state: from -2, never, to 2, always
    settable: bool = False  # though it is bound to other parameters
    elements: tuple[str, ...] = ()  # a description for each element of a vector


@dataclass(frozen=True)
class Local:
    """An input, output or protected variable of a function."""

    name: str
    shape: tuple[Expression | None, ...]
    default: Expression | None
    fields: tuple[Local, ...] = ()  # of a record
    modifier: Expression | None = None  # a field's value, in the function's terms


@dataclass(frozen=True)
class Function:
    inputs: tuple[Local, ...]
    outputs: tuple[Local, ...]
    locals: tuple[Local, ...]
    body: tuple[Statement, ...]
    where: Location
    external: str = ""  # the name of the C function that stands for the body


@dataclass(frozen=True)
class Section:
    """The equations that hold always, or those that hold at the start."""

    equations: tuple[Equation | Statement, ...]
    algorithms: tuple[tuple[Statement, ...], ...]
    assertions: tuple[Assertion, ...]


@dataclass(frozen=True)
class FlatModel:
    name: str
    description: str
    declarations: dict[str, Declaration]
    always: Section
    initial: Section
    whens: tuple[Branches, ...]
    functions: dict[str, Function]
    structural: frozenset[str]  # parameters whose values flattening has already used
    where: Location
    experiment: dict[str, float] = field(default_factory=dict)  # as the annotation names them
    folders: dict[str, Path] = field(default_factory=dict)  # by package; "" is the model's own

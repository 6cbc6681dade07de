"""Linear models, as files and as objects."""

from __future__ import annotations

import functools
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w
from scipy import linalg

from cosim.errors import InputError, suggest
from cosim.files import replacing
from cosim.tables.headers import parse
from cosim.text import read_toml

Floats = np.ndarray

FORMAT_VERSION = 1
SLOWEST_RATE = 1e-5  # 1/s; a slower mode is taken as an integrator
_ARRAYS = ("A", "B", "C", "D", "input_offset", "output_offset", "drift")
_KEYS = ("format_version", "inputs", "outputs", "numerator", "denominator", *_ARRAYS)


@dataclass(frozen=True, eq=False)
class LinearModel:
    """dx/dt = A x + B v + drift and y = C x + D v + output_offset, with v = u - input_offset.

    Inputs and outputs are written as "name [unit]". What is left out is zero.
    """

    inputs: list[str]
    outputs: list[str]
    A: Any
    B: Any
    C: Any
    D: Any = None
    input_offset: Any = None
    output_offset: Any = None
    drift: Any = None

    def __post_init__(self) -> None:
        ports = self.inputs, self.outputs
        if not all(
            isinstance(p, list | tuple) and p and all(isinstance(n, str) for n in p) for p in ports
        ):
            raise InputError('a linear model needs inputs and outputs, as in inputs = ["P [W]"].')
        if len({*self.input_units, *self.output_units}) < len(self.inputs) + len(self.outputs):
            raise InputError("each input and output needs a name of its own.")
        n, m, p = len(_array("A", self.A)), len(self.inputs), len(self.outputs)
        shapes = ((n, n), (n, m), (p, n), (p, m), (m,), (p,), (n,))
        for name, shape in zip(_ARRAYS, shapes, strict=True):
            given = getattr(self, name)
            array = np.zeros(shape) if given is None else _array(name, given)
            is_vector = array.ndim == 1 and min(shape) <= 1 and array.size == np.prod(shape)
            if array.shape != shape and not is_vector:
                raise InputError(
                    f"{name} has the shape {array.shape}, and {n} states, {m} inputs and {p} "
                    f"outputs need {shape}."
                )
            object.__setattr__(self, name, array.reshape(shape))

    @classmethod
    def transfer_function(
        cls, input: str, output: str, numerator: Any, denominator: Any, **offsets: Any
    ) -> LinearModel:
        """Polynomials in s have their highest power first. A list of them is their product."""
        top, bottom = _product("numerator", numerator), _product("denominator", denominator)
        if not len(bottom) or len(top) > len(bottom):
            raise InputError("the denominator needs at least the numerator's degree.")
        top, bottom, n = (
            np.pad(top, (len(bottom) - len(top), 0)) / bottom[0],
            bottom / bottom[0],
            len(bottom) - 1,
        )
        A = np.eye(n, k=-1)
        A[:1] = -bottom[1:]
        return cls(
            [input], [output], A, np.eye(n, 1), [top[1:] - top[0] * bottom[1:]], top[0], **offsets
        )

    @classmethod
    def open(cls, path: str | Path) -> LinearModel:
        try:
            return from_table(read_toml(Path(path), FORMAT_VERSION))
        except InputError as error:
            raise InputError(
                f"{Path(path).name}: {str(error).removeprefix(Path(path).name + ' ')}"
            ) from None

    def save(self, path: str | Path) -> Path:
        """Writes TOML. It replaces only another linear model."""
        path = Path(path)
        try:
            if path.exists() and not path.read_bytes().startswith(b"# A linear model"):
                raise InputError(f"cosim did not write {path}. Choose another name.")
            path.parent.mkdir(parents=True, exist_ok=True)
            with replacing(path) as partial:
                partial.write_text(
                    "# A linear model for cosim.\n" + tomli_w.dumps(to_table(self)), "utf-8"
                )
        except OSError as error:
            raise InputError(f"cannot write {path}: {error.strerror}.") from None
        return path

    @property
    def order(self) -> int:
        return len(self.A)

    @property
    def input_units(self) -> dict[str, str]:
        return dict(map(parse, self.inputs))

    @property
    def output_units(self) -> dict[str, str]:
        return dict(map(parse, self.outputs))

    def sampled(self, step: float) -> tuple[Floats, Floats, Floats]:
        """A, B and the drift over one step with the inputs held."""
        n, m = self.B.shape
        rates = np.zeros((n + m + 1,) * 2)
        rates[:n] = np.column_stack([self.A, self.B, self.drift])
        moved = linalg.expm(rates * step)[:n]
        return moved[:, :n], moved[:, n:-1], moved[:, -1]


def _array(name: str, given: Any) -> Floats:
    try:
        array = np.atleast_1d(np.array(given, dtype=float))
    except (TypeError, ValueError):
        array = np.array([np.nan])
    if not np.isfinite(array).all():
        raise InputError(f"{name} must hold finite numbers, in rows of one length.")
    return array


def _product(name: str, given: Any) -> Floats:
    nested = isinstance(given, list | tuple) and given and isinstance(given[0], list | tuple)
    factors = [_array(name, factor).ravel() for factor in (given if nested else [given])]
    if not all(map(len, factors)):
        raise InputError(f"{name} has a polynomial with no coefficients.")
    product: Floats = functools.reduce(np.convolve, factors)
    return np.trim_zeros(product, "f")


def from_table(table: Mapping[str, Any]) -> LinearModel:
    for key in table.keys() - _KEYS:
        raise InputError(f"a linear model has no key '{key}'. {suggest(key, _KEYS)}")
    given = {key: value for key, value in table.items() if key != "format_version"}
    kind = {"numerator", "denominator"} if "numerator" in given else {"A", "B", "C"}
    if given.keys() & {"numerator", "denominator", "A", "B", "C"} != kind or (
        "D" in given and "A" not in kind
    ):
        raise InputError("a linear model has either A, B and C, or a numerator and a denominator.")
    inputs, outputs = given.pop("inputs", []), given.pop("outputs", [])
    if "A" in kind:
        return LinearModel(inputs, outputs, **given)
    if not all(isinstance(ports, list) and len(ports) == 1 for ports in (inputs, outputs)):
        raise InputError(
            'a transfer function has one input and one output, as in inputs = ["P [W]"].'
        )
    return LinearModel.transfer_function(inputs[0], outputs[0], **given)


def to_table(model: LinearModel) -> dict[str, Any]:
    arrays = {name: getattr(model, name).tolist() for name in _ARRAYS}
    return {
        "format_version": FORMAT_VERSION,
        "inputs": [*model.inputs],
        "outputs": [*model.outputs],
        **arrays,
    }

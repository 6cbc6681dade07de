"""Built-in stimuli. Each starts at rest, at an operating point."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from scipy import signal

from cosim.analysis.recipes import as_list
from cosim.analysis.subjects import Experiment, Signal, Subject
from cosim.analysis.validation.options import StimulusSpec
from cosim.components.base import Floats, Variable
from cosim.errors import InputError, suggest
from cosim.patterns import matching
from cosim.results.kpis import readable
from cosim.units import magnitude

_STEPS = 2000


@dataclass(frozen=True)
class Trial:
    """An experiment, with what judging it needs to know."""

    experiment: Experiment
    driven: str | None = None  # the one input that moves
    point: float | None = None  # a built-in stimulus's operating point
    broadband: bool = False
    fault: tuple[float, ...] = ()
    criterion: str | None = None


def make_trials(
    spec: StimulusSpec,
    models: Sequence[Subject],
    outputs: Sequence[Sequence[str]],
    step: Fraction | None,
) -> Iterator[Trial]:
    """`models` has the reference first, and `outputs` each model's names for those compared."""
    inputs = models[0].ports("input")
    constants = {
        name: Signal(np.zeros(1), np.array([_level(value, inputs[name])]), inputs[name].unit)
        for pattern, value in spec.constants.items()
        for name in _named(pattern, inputs)
    }
    assert spec.input
    names = _named(spec.input, inputs)
    variable = inputs[names[0]]
    start = variable.seen(models[0].member.values.get(variable.name, variable.start or 0))
    for point in [_level(value, variable) for value in as_list(spec.around)] or [float(start)]:
        size = (
            0.1 * (abs(point) or variable.nominal)
            if variable.type == "real"
            else 1.0 - 2 * (variable.type == "boolean" and point)
        )
        size = size if spec.size is None else magnitude(spec.size, variable.unit, difference=True)
        unit = "" if variable.unit in ("", "1") else f" {variable.unit}"
        label = f"{spec.kind} of {spec.input} by {readable(size)} from {readable(point)}{unit}"
        level = _Level(label, dict.fromkeys(names, variable.unit), point, size, constants)
        duration = spec.duration or _settling(level, models, outputs) * (
            8 if spec.kind in ("prbs", "chirp") else 1
        )
        yield level.trial(spec, duration, spec.step or step)


def _named(pattern: str, inputs: Mapping[str, Variable]) -> list[str]:
    if not (names := matching(pattern, inputs)):
        raise InputError(f"the reference has no input '{pattern}'. {suggest(pattern, inputs)}")
    return names


def _level(value: object, variable: Variable) -> float:
    return float(value) if isinstance(value, bool) else magnitude(value, variable.unit)


@dataclass(frozen=True)
class _Level:
    label: str
    units: dict[str, str]  # of the inputs that move together
    point: float
    size: float
    constants: dict[str, Signal]

    def trial(self, spec: StimulusSpec, duration: Fraction, step: Fraction | None) -> Trial:
        at = float(duration / 10 if spec.at is None else spec.at)
        if not 0 < at < duration:
            raise InputError(f"`at` must lie between 0 and the duration, {float(duration):g} s.")
        width = None if spec.width is None else float(spec.width)
        times, shape, hold = _shape(spec.kind, float(duration), at, width, spec.seed)
        values = self.point + self.size * shape
        moving = {name: Signal(times, values, unit, hold) for name, unit in self.units.items()}
        broadband = spec.kind in ("prbs", "chirp")
        step = step or duration / (_STEPS * (5 if broadband else 1))
        experiment = Experiment(self.label, self.constants | moving, 0, float(duration), step)
        fault = tuple(times[1:]) if spec.kind == "pulse" else ()
        return Trial(experiment, next(iter(moving)), self.point, broadband, fault, spec.criterion)


def _shape(
    kind: str, duration: float, at: float, width: float | None, seed: int
) -> tuple[Floats, Floats, bool]:
    """Times, values of size 1, and whether they are held."""
    if kind == "step":
        return np.array([0, at]), np.array([0.0, 1]), True
    if kind == "pulse":
        return np.array([0, at, at + (width or duration / 10)]), np.array([0.0, 1, 0]), True
    if kind == "ramp":
        return np.array([0, at, at + (width or (duration - at) / 2)]), np.array([0.0, 0, 1]), False
    # Both end early, so that the response dies away and its spectrum is whole.
    busy = 0.8 * (duration - at)
    shortest = max(width or duration / 400, busy / 1e5)
    if kind == "prbs":
        count = max(int(busy / shortest), 3)
        bits = np.roll(signal.max_len_seq(max(count.bit_length(), 2))[0], -seed - 8)[:count]
        return np.r_[0, at + shortest * np.arange(count + 1)], np.r_[0, 2.0 * bits - 1, 0], True
    times = np.linspace(0, busy, 40 * max(int(busy / shortest), 10))
    waves = signal.chirp(
        times, 2 / busy, busy, max(0.5 / shortest, 4 / busy), "logarithmic", phi=-90
    )
    return np.r_[0, at + times], np.r_[0, waves * np.clip((busy - times) / shortest, 0, 1)], False


def _settling(
    level: _Level, models: Sequence[Subject], outputs: Sequence[Sequence[str]]
) -> Fraction:
    """A power of ten, from 1 ms to 1000 s, in which both models' step responses can be seen."""
    duration, tried = Fraction(10), set()
    while duration not in tried:
        tried.add(duration)
        experiment = level.trial(StimulusSpec(), duration, None).experiment
        share = 0.0  # of the time after the step that passes before all has settled
        for model, names in zip(models, outputs, strict=True):
            coarse = dataclasses.replace(experiment, step=duration / 500)
            for values in model.respond(coarse, names).outputs.values():
                band = 0.02 * np.ptp(values) + 1e-7 * np.abs(values).max()
                unsettled = np.flatnonzero(np.abs(values - values[-1]) > band)
                share = max(share, (unsettled.max(initial=0) / len(values) - 0.1) / 0.9)
        if share > 0.8:
            duration = min(10 * duration, Fraction(1000))
        elif share < 0.05:
            duration = max(duration / 10, Fraction(1, 1000))
    return duration

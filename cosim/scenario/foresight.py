"""Makes the forecaster that an entry under `[forecasts]` asks for."""

from __future__ import annotations

import math
from fractions import Fraction

import numpy as np

from cosim.components import forecasts
from cosim.components.noise import Noise
from cosim.components.table import TableComponent
from cosim.errors import InputError
from cosim.master.system import Connection
from cosim.scenario.schema import ForecastSpec, SimulationSpec
from cosim.units import magnitude

_OPTIONS = {
    "period": ("persistence", "noisy", "arima"),
    "window": ("persistence", "linear", "quadratic", "exponential", "arima"),
    "error": ("noisy",),
    "table": ("table",),
    "order": ("arima",),
    "refit": ("arima",),
}
_MOST_SAMPLES = 1_000_000


def make_forecaster(
    spec: ForecastSpec, present: Connection, known: Connection, simulation: SimulationSpec
) -> forecasts.Forecaster:
    """`present` feeds the input. `known` is where a method that reads ahead does so."""
    for option, methods in _OPTIONS.items():
        if getattr(spec, option) is not None and spec.method not in methods:
            raise InputError(f"{option} is only for the method {' or '.join(methods)}. Remove it.")
    target = present.target
    step = target.member.step or Fraction(1)
    forecaster: forecasts.Forecaster
    if spec.method in ("perfect", "noisy", "table"):
        forecaster = _reading(spec, known, step, simulation)
    else:
        forecaster = _causal(spec, step)
        if isinstance(forecaster, forecasts.Remembering) and not spec.noise:
            forecaster.past.extend(_before_start(present, forecaster, float(simulation.start)))
    forecaster.low, forecaster.high = (
        absent if given is None else magnitude(given, target.variable.unit)
        for given, absent in ((spec.low, -math.inf), (spec.high, math.inf))
    )
    if forecaster.low > forecaster.high:
        raise InputError("low is above high. Swap the two.")
    return forecaster


def _reading(
    spec: ForecastSpec, known: Connection, step: Fraction, simulation: SimulationSpec
) -> forecasts.Lookup:
    if spec.method == "table" and spec.table is None:
        raise InputError('name the column that holds the forecast, as in table = "bureau.wind".')
    source, table = known.source, known.source.member.component
    if not isinstance(table, TableComponent):
        raise InputError(
            f"only a table is known in advance, and {source.name} is not one. "
            'Use "persistence", a trend or "arima".'
        )
    if spec.method == "table" and simulation.stop is not None:
        table.require(float(simulation.start), float(simulation.stop), [source.variable])
    lookup = forecasts.Lookup(table.samples, source.variable.reference, known.gain, known.offset)
    if spec.method != "noisy":
        return lookup
    if spec.error is None or (error := magnitude(spec.error, "1")) < 0:
        raise InputError('give the relative standard deviation, as in error = "5 %".')
    noise = Noise(error, simulation.seed or 0, f"forecast of {known.target.name}")
    return forecasts.Noisy(lookup, noise, float(spec.period or step))


def _causal(spec: ForecastSpec, step: Fraction) -> forecasts.Forecaster:
    def samples(key: str, default: int) -> int:
        if (span := getattr(spec, key)) is None:
            return default
        if span % step or span / step > _MOST_SAMPLES:
            raise InputError(
                f"{key} must be a whole number of the controller's steps of {float(step):g} s, "
                f"and at most {_MOST_SAMPLES:,} of them."
            )
        return int(span / step)

    if spec.method == "persistence":
        period = samples("period", 1)
        periods, rest = divmod(samples("window", period), period)
        if rest or (spec.window is not None and spec.period is None):
            raise InputError("for persistence, window needs a period, and is a whole number of it.")
        if spec.period is None:
            return forecasts.Persistence()
        return forecasts.Periodic(float(step), period, periods)
    found: forecasts.Remembering
    if spec.method == "arima":
        period, order = samples("period", 1), tuple(spec.order or (2, 0, 1))
        window = samples("window", max(14 * period, 200))
        found = forecasts.Arima(float(step), window, order, period, samples("refit", window // 2))
    else:
        window = samples("window", 10) + 1
        found = forecasts.Trend(float(step), window, spec.method)
    if window < found.fewest:
        raise InputError(f"the window must hold at least {found.fewest} samples. Lengthen it.")
    return found


def _before_start(
    present: Connection, forecaster: forecasts.Remembering, start: float
) -> list[float]:
    """What a table has from before the run, back to its last gap."""
    if (table := present.source.member.component.samples) is None:
        return []
    times = (start - forecaster.step * np.arange(forecaster.past.maxlen or 0, 0, -1)).round(9)
    values = table.at(times[times >= table.times[0]], present.source.variable.reference)
    values = values[np.flatnonzero(np.isnan(values)).max(initial=-1) + 1 :]
    return list(present.gain * values + present.offset)

"""The only ways for a controller to see ahead.

A causal forecaster is given its input one sample at a time, and holds no table. So it cannot see
the future. The others read a table.
"""

from __future__ import annotations

import math
import warnings
from collections import deque
from typing import Any

import numpy as np

from cosim.components.base import Floats, Samples
from cosim.components.noise import Noise

_FEWEST_FOR_ARIMA = 20


class Forecaster:
    low, high = -math.inf, math.inf  # limits on what it predicts

    def observe(self, time: float, value: float) -> None:
        """Called once at each sample, before any `predict`."""

    def predict(self, time: float, value: float, ahead: Floats) -> Floats:
        """The input `ahead` seconds after `time`, given its `value` now."""
        found = self._predict(time, value, np.asarray(ahead, dtype=float))
        unlimited = self.low == -math.inf and self.high == math.inf
        return found if unlimited else found.clip(self.low, self.high)

    def _predict(self, time: float, value: float, ahead: Floats) -> Floats:
        raise NotImplementedError

    def get_state(self) -> dict[str, Any]:
        """What a checkpoint keeps."""
        return {name: value for name, value in vars(self).items() if name != "samples"}

    def warning(self) -> str:
        return ""


class Persistence(Forecaster):
    """The input stays as it is."""

    def _predict(self, time: float, value: float, ahead: Floats) -> Floats:
        return np.full(len(ahead), value, dtype=float)


class Remembering(Persistence):
    """Keeps the last samples. While it has too few, it falls back on persistence."""

    def __init__(self, step: float, samples: int, fewest: int) -> None:
        self.step, self.fewest = step, fewest
        self.past: deque[float] = deque(maxlen=samples)
        self.blind = 0

    def observe(self, time: float, value: float) -> None:
        self.past.append(value)

    def _predict(self, time: float, value: float, ahead: Floats) -> Floats:
        if len(self.past) < self.fewest:
            self.blind = max(self.blind, len(self.past))
            return super()._predict(time, value, ahead)
        return self._extend(np.array(self.past), ahead / self.step)

    def _extend(self, past: Floats, steps: Floats) -> Floats:
        """The values so many samples after the last one."""
        raise NotImplementedError

    def warning(self) -> str:
        return (
            f"was persistence until it had {self.fewest} samples. A table's rows before the "
            "start would count."
            if self.blind >= _FEWEST_FOR_ARIMA / 2
            else ""
        )


class Periodic(Remembering):
    """The input repeats the mean of its last `periods` whole periods, each of `samples` steps."""

    def __init__(self, step: float, samples: int, periods: int = 1) -> None:
        super().__init__(step, samples * periods, samples)

    def _extend(self, past: Floats, steps: Floats) -> Floats:
        past = past[len(past) % self.fewest :].reshape(-1, self.fewest).mean(axis=0)
        return np.interp(steps, np.arange(1 - len(past), 1), past, period=len(past))


class Trend(Remembering):
    """A least-squares line, parabola or exponential through the last samples."""

    def __init__(self, step: float, samples: int, shape: str) -> None:
        self.degree, self.exponential = 1 + (shape == "quadratic"), shape == "exponential"
        super().__init__(step, samples, self.degree + 1)
        self._fit = self._fitting(samples)

    def _fitting(self, count: int) -> Floats:
        return np.linalg.pinv(np.vander(np.arange(1.0 - count, 1), self.degree + 1))

    def _extend(self, past: Floats, steps: Floats) -> Floats:
        fit = self._fit if len(past) == self.past.maxlen else self._fitting(len(past))
        if not self.exponential:
            return np.asarray(np.polyval(fit @ past, steps), dtype=float)
        if not (past * past[-1] > 0).all():  # no exponential passes through zero
            return np.full(len(steps), past[-1])
        return past[-1] * np.exp(np.polyval(fit @ np.log(past / past[-1]), steps))


class Arima(Remembering):
    """statsmodels' ARIMA, on what is left of the input after its mean profile over a period."""

    def __init__(
        self, step: float, samples: int, order: tuple[int, ...], period: int, refit: int
    ) -> None:
        super().__init__(step, samples, max(2 * period, _FEWEST_FOR_ARIMA + sum(order)))
        self.order, self.period, self.refit = order, period, refit
        self.coefficients: Floats | None = None
        self.age = 0

    def observe(self, time: float, value: float) -> None:
        super().observe(time, value)
        self.age += 1

    def _extend(self, past: Floats, steps: Floats) -> Floats:
        from statsmodels.tsa.arima.model import ARIMA

        count = max(math.ceil(steps.max(initial=0)), 1)
        phase = np.arange(len(past) + count) % self.period
        seen = phase[: len(past)]
        profile = (np.bincount(seen, past) / np.bincount(seen))[phase]
        rest = past - profile[: len(past)]
        future, scale = np.zeros(count), rest.std()
        if scale > 1e-9 * np.abs(past).max():
            with warnings.catch_warnings(action="ignore"):  # about starting values, mostly
                model = ARIMA(rest / scale, order=self.order, trend="n")
                if self.coefficients is None or self.age >= self.refit:
                    self.coefficients, self.age = model.fit(return_params=True), 0
                future = scale * model.filter(self.coefficients, cov_type="none").forecast(count)
        return np.interp(steps, np.arange(count + 1), [past[-1], *(profile[-count:] + future)])


class Lookup(Forecaster):
    """Reads ahead in a table: the input's own, or one that holds someone's forecast of it."""

    def __init__(
        self, samples: Samples, column: int, gain: float = 1.0, offset: float = 0.0
    ) -> None:
        self.samples, self.column, self.gain, self.offset = samples, column, gain, offset
        self.furthest = -math.inf

    def _predict(self, time: float, value: float, ahead: Floats) -> Floats:
        # Rounding keeps 0.7 + 0.1 from falling short of a row at 0.8.
        times = (time + ahead).round(9)
        self.furthest = max(self.furthest, times.max(initial=-math.inf))
        return self.gain * self.samples.at(times, self.column) + self.offset

    def warning(self) -> str:
        beyond = self.furthest - self.samples.times[-1]
        return f"held its table's last row for {beyond:g} s past its end." if beyond > 0 else ""


class Noisy(Lookup):
    """The truth times 1 plus an error. Each `period` of time has its own, which does not change."""

    def __init__(self, truth: Lookup, error: Noise, period: float) -> None:
        super().__init__(truth.samples, truth.column, truth.gain, truth.offset)
        self.error, self.period = error, period

    def _predict(self, time: float, value: float, ahead: Floats) -> Floats:
        errors = self.error.at(np.floor(((time + ahead) / self.period).round(9)))
        return np.where(ahead > 0, super()._predict(time, value, ahead) * (1 + errors), value)

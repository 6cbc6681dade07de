"""Measures of the difference between two signals on the same times."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
import pandas as pd
from scipy import optimize, signal

from cosim.components.base import Floats
from cosim.errors import InputError

# Maximum, mean and mean absolute error in per unit: outside a fault, and during it.
_IEC_LIMITS = {
    "simulation": ((0.05, 0.02, 0.03), (0.08, 0.05, 0.07)),
    "field": ((0.08, 0.04, 0.07), (0.10, 0.05, 0.08)),
}
_IEC_CUTOFF = 15  # Hz
_NEAR_ZERO = 0.05  # of the reference's peak


def mean(times: Floats, values: Floats) -> float:
    """Each row counts for the time around it, so uneven rows bias nothing."""
    return float(np.average(values, weights=np.gradient(times) if len(times) > 1 else None))


def errors(times: Floats, candidate: Floats, reference: Floats) -> dict[str, float]:
    error = candidate - reference
    divisor = np.maximum(np.abs(reference), _NEAR_ZERO * np.abs(reference).max())
    return {
        "max": float(np.abs(error).max()),
        "mean": mean(times, error),
        "mean_absolute": mean(times, np.abs(error)),
        "rms": math.sqrt(mean(times, error**2)),
        "mean_relative": mean(times, np.abs(error) / divisor) if divisor.all() else math.nan,
    }


def tube(times: Floats, reference: Floats, tolerance: float) -> tuple[Floats, Floats]:
    """The lowest and the highest that the reference is within `tolerance` seconds of each time."""
    if not tolerance:
        return reference, reference
    rows = pd.Series(
        reference, pd.to_timedelta(np.round((times - times[0]) * 1e9).astype(np.int64))
    )
    window = rows.rolling(pd.Timedelta(seconds=2 * tolerance), center=True, closed="both")
    edges = [np.interp(times + side * tolerance, times, reference) for side in (-1, 1)]
    return np.min([window.min(), *edges], axis=0), np.max([window.max(), *edges], axis=0)


def iec_windows(
    times: Floats, error: Floats, fault: tuple[float, ...], dfig: bool, field: bool
) -> list[dict[str, Any]]:
    """The error in per unit before, during and after a fault, as IEC 61400-27-2 judges it."""
    even = np.linspace(
        times[0], times[-1], min(max(len(times), math.ceil(np.ptp(times) * 1000) + 1), 10**7)
    )
    # Second order and critically damped. It starts at rest on the first value.
    w = 2 * np.pi * _IEC_CUTOFF
    top, bottom = signal.bilinear([w**2], [1, 2 * w, w**2], 1 / (even[1] - even[0]))
    filtered = error[0] + signal.lfilter(top, bottom, np.interp(even, times, error) - error[0])
    skipped = (0.14, 0.5) if dfig else (0.02, 0.06)
    windows = {
        "before": even < fault[0],
        "during": (even >= fault[0] + skipped[0]) & (even < fault[1]),
        "after": even >= fault[1] + skipped[1],
    }
    found = []
    for name, inside in windows.items():
        if not inside.any():
            raise InputError(
                f"no time is left to judge {name} the fault, once the first {skipped[0]:g} s of it "
                f"and {skipped[1]:g} s after it are left out. Lengthen that window."
            )
        part = filtered[inside]
        figures = np.array([np.abs(part).max(), part.mean(), np.abs(part).mean()])
        limits = _IEC_LIMITS["field" if field else "simulation"][name == "during"]
        named = dict(zip(("max", "mean", "mean_absolute"), figures.tolist(), strict=True))
        found.append({"window": name, **named, "use": float((np.abs(figures) / limits).max())})
    return found


def prediction_errors(times: Floats, error: Floats, steps: int, step: float) -> Floats:
    """The RMS error 1 to `steps` samples ahead, of a prediction that starts from a measurement.

    As in an MPC, the error at the start is taken as a lasting offset, and removed.
    """
    samples = np.interp(np.arange(times[0], times[-1] + 1e-9 * step, step), times, error)
    ahead = range(1, min(steps, len(samples) - 1) + 1)
    return np.array([np.sqrt(np.mean((samples[k:] - samples[:-k]) ** 2)) for k in ahead])


def frequency_response(times: Floats, stimulus: Floats, response: Floats) -> tuple[Floats, Any]:
    """Hertz, and the complex gain in each band that the stimulus reaches.

    Increments start and end at zero, so their spectra need no window.
    """
    even = np.linspace(times[0], times[-1], len(times))
    cause, effect = (np.fft.rfft(np.diff(np.interp(even, times, v))) for v in (stimulus, response))
    hertz = np.fft.rfftfreq(len(even) - 1, even[1] - even[0])
    used = slice(1, len(hertz) // 10)  # higher up, the holding of the input would show
    band = np.unique(np.floor(12 * np.log10(hertz[used])), return_inverse=True)[1]
    density, cross = np.abs(cause[used]) ** 2, (effect * cause.conj())[used]
    power, real, imaginary, moment = (
        np.bincount(band, weights)
        for weights in (density, cross.real, cross.imag, density * hertz[used])
    )
    level = power / np.bincount(band)
    kept = level > 1e-4 * level.max(initial=0)
    return moment[kept] / power[kept], (real + 1j * imaginary)[kept] / power[kept]


def likely_cause(times: Floats, candidate: Floats, reference: Floats, unit: str) -> str:
    """What alone explains most of the error: an offset, a gain, a delay or a lag."""
    error = candidate - reference
    shifts = np.ptp(times) * np.geomspace(1e-4, 0.3, 120)
    shift = min(
        (*shifts, *-shifts),
        key=lambda s: float(np.sum((candidate - np.interp(times - s, times, reference)) ** 2)),
    )
    moved = reference - reference[0]
    gain = float(error @ moved / (moved @ moved or 1))
    # If they differ in one lag, each is the same signal once its own lag is undone.
    slopes = np.column_stack([-np.gradient(candidate, times), np.gradient(reference, times)])
    lags = optimize.nnls(slopes, error)[0]
    lag = lags[0] - lags[1]
    causes = {
        f"it is off by a steady {error.mean():+.3g} {unit}".rstrip(): error - error.mean(),
        f"its gain is {1 + gain:.3g} times the reference's": error - gain * moved,
        f"it is about {abs(shift):.2g} s {'late' if shift > 0 else 'early'}": (
            candidate - np.interp(times - shift, times, reference)
        ),
        f"a time constant is about {abs(lag):.2g} s too {'long' if lag > 0 else 'short'}": (
            error - slopes @ lags
        ),
    }
    if abs(1 + gain) < 0.1:  # that would say only that it hardly responds
        causes.pop(list(causes)[1])
    cause = min(causes, key=lambda name: float(np.sum(causes[name] ** 2)))
    if np.sum(causes[cause] ** 2) < 0.35 * np.sum(error**2):
        return cause
    return "no one offset, gain, delay or lag explains it"

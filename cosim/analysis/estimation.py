"""Bounded least squares from several starts, and how far its answer can be trusted."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import optimize
from scipy.stats import qmc

from cosim.components.base import Floats
from cosim.errors import InputError, RunError

Residuals = dict[str, Floats]  # of one table, by output

_NUDGE = 1e-4  # far above a solver's error, and small enough for a true slope
_ALIKE = 2e-3  # parameters whose effects cancel to this share cannot be told apart


@dataclass(frozen=True)
class Bounded:
    name: str
    low: float
    high: float
    start: float

    def at(self, share: float) -> float:
        """Bounds that span decades are sampled by decade."""
        if self.low > 0 and self.high > 30 * self.low:
            return float(self.low * (self.high / self.low) ** share)
        return self.low + share * (self.high - self.low)


@dataclass(frozen=True)
class Estimate:
    values: Floats
    errors: Floats
    agreeing: int  # starts that reached the best fit
    warnings: list[str]


class _Problem:
    def __init__(
        self,
        residuals: Callable[[Floats], list[Residuals]],
        unknowns: Sequence[Bounded],
        sizes: Mapping[str, float],
    ) -> None:
        self.residuals, self.sizes = residuals, dict(sizes)
        self.low, self.high = np.array([(u.low, u.high) for u in unknowns]).T
        self.failure: RunError | None = None
        self._last: tuple[bytes, Floats] = b"", np.full(1, np.nan)

    def __call__(self, values: Floats) -> Floats:
        """Where the model fails they are NaN, from which the optimiser steps back."""
        if values.tobytes() != self._last[0]:
            try:
                parts = [
                    r / self.sizes[name]
                    for table in self.residuals(values)
                    for name, r in table.items()
                ]
            except RunError as error:
                self.failure = error
                return np.full(len(self._last[1]), np.nan)
            self._last = values.tobytes(), np.concatenate(parts)
        return self._last[1].copy()

    def slopes(self, values: Floats) -> Floats:
        here, columns = self(values), []
        sizes = _NUDGE * np.clip(
            np.abs(values), 1e-3 * (self.high - self.low), self.high - self.low
        )
        for size, nudge in zip(sizes, np.diag(sizes), strict=True):
            sides = (
                s
                for s in (1, -1)
                if (self.low <= values + s * nudge).all()
                and (values + s * nudge <= self.high).all()
            )
            tried = ((self(values + side * nudge) - here) / (side * size) for side in sides)
            columns.append(next((c for c in tried if np.isfinite(c).all()), np.zeros(len(here))))
        return np.column_stack(columns)

    def solve(self, start: Floats) -> Any:
        if not np.isfinite(self(start)).all():
            return None
        bounds, scale = (self.low, self.high), self.high - self.low
        return optimize.least_squares(
            self,
            start,
            self.slopes,
            bounds,
            x_scale=scale,
            ftol=1e-7,
            xtol=1e-9,
            gtol=1e-12,
            max_nfev=150,
        )


def estimate(
    residuals: Callable[[Floats], list[Residuals]],
    unknowns: Sequence[Bounded],
    sizes: Mapping[str, float],
    starts: int,
    seed: int,
) -> Estimate:
    """The first start is the model's own values. `sizes` weighs the outputs against each other."""
    problem = _Problem(residuals, unknowns, sizes)
    shares = qmc.LatinHypercube(len(unknowns), seed=seed).random(starts - 1)
    points = [
        [u.start if u.low < u.start < u.high else u.at(0.5) for u in unknowns],
        *([u.at(share) for u, share in zip(unknowns, row, strict=True)] for row in shares),
    ]
    found = [solution for point in points if (solution := problem.solve(np.array(point, float)))]
    if not found:
        raise RunError(f"the model fails at every start. Narrow the bounds. {problem.failure}")
    best = min(found, key=lambda solution: solution.cost)
    if len(best.fun) <= len(unknowns):
        raise InputError(
            f"{len(best.fun)} measurements cannot fix {len(unknowns)} parameters. Give more rows."
        )
    agreeing = sum(solution.cost <= 1.01 * best.cost + 1e-10 * len(best.fun) for solution in found)
    if len(sizes) > 1:  # each output then counts by its own noise, as the standard errors assume
        tables = residuals(best.x)
        noise = {n: np.concatenate([t[n] for t in tables if n in t]) for n in sizes}
        weights = {n: max(float(np.sqrt(np.mean(r**2))), 1e-6 * sizes[n]) for n, r in noise.items()}
        best = _Problem(residuals, unknowns, weights).solve(best.x)
    errors, warnings = _uncertainty(best.fun, best.jac, best.x, unknowns)
    if best.status == 0:
        warnings.append("the fit had not converged when it was stopped. Narrow the bounds.")
    if starts > 1 and agreeing == 1:
        warnings.append(
            f"only one of {starts} starts reached this fit, so a better one may exist. "
            "Raise `starts`."
        )
    return Estimate(best.x, errors, int(agreeing), warnings)


def _uncertainty(
    residuals: Floats, slopes: Floats, values: Floats, unknowns: Sequence[Bounded]
) -> tuple[Floats, list[str]]:
    names = np.array([unknown.name for unknown in unknowns])
    low, high = np.array([(u.low, u.high) for u in unknowns]).T
    lengths = np.linalg.norm(slopes, axis=0)
    felt = lengths * (high - low) > 1e-6 * np.sqrt(len(residuals))
    warnings = [
        f"{name} has no effect on this data, so its value means nothing." for name in names[~felt]
    ]
    _, strengths, directions = np.linalg.svd(slopes[:, felt] / lengths[felt], full_matrices=False)
    # Neighbouring residuals of a wrong model are alike, so there are fewer than they seem.
    squares = float(residuals @ residuals)
    alike = np.clip(residuals[1:] @ residuals[:-1] / (squares or 1), 0, 1 - 2 / len(residuals))
    variance = squares / (len(residuals) - len(values)) * (1 + alike) / (1 - alike)
    errors = np.full(len(values), np.inf)
    spread = np.linalg.norm(directions / np.maximum(strengths, 1e-12)[:, None], axis=0)
    errors[felt] = np.sqrt(variance) * spread / lengths[felt]
    for direction in directions[strengths < _ALIKE]:
        tied = np.flatnonzero(felt)[np.abs(direction) > 0.1]
        errors[tied] = np.inf
        warnings.append(
            f"the data cannot tell {' and '.join(names[tied])} apart: a change in one is undone by "
            "the others. Fix one of them, or add other data."
        )
    near = np.minimum(values - low, high - values) < 1e-4 * np.minimum(
        high - low, np.abs(values) + 1e-2 * (high - low)
    )
    warnings += [
        f"{name} ended at a bound. Widen it, if that is physical." for name in names[near & felt]
    ]
    vague = np.isfinite(errors) & (errors > (high - low) / 2) & ~near
    warnings += [
        f"{name} is hardly fixed by the data: its error spans its bounds." for name in names[vague]
    ]
    return errors, warnings

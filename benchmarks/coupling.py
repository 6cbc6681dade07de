"""Coupling error against cost, on two linear systems whose exact solution is known."""

from __future__ import annotations

import itertools
import math
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from scipy.linalg import expm

import cosim

SOURCE = Path(__file__).with_name("Coupling.mo")
CHASSIS, WHEEL = {"m": 400, "k_tyre": 0}, {"m": 40, "k_tyre": 150e3}
CAR_ROWS = 200
SPLITS = ("chassis alone", "wheel alone")


@dataclass(frozen=True)
class Outcome:
    errors: dict[str, float]  # RMS over the recorded rows, by quantity
    steps: int  # of all FMUs, repeated ones included


def _part(model: str, step: float, parameters: dict[str, Any]) -> dict[str, Any]:
    return {
        "model": f"Coupling.{model}",
        "source": SOURCE,
        "step": step,
        "tolerance": 1e-12,
        "parameters": parameters,
    }


def _outcome(result: cosim.Result, differences: dict[str, Any]) -> Outcome:
    errors = {name: float(np.sqrt(np.mean(np.square(d)))) for name, d in differences.items()}
    return Outcome(
        errors, sum(part["steps"] for part in result.summary["timing"]["components"].values())
    )


def _exact(result: cosim.Result, matrix: Any, start: Sequence[float]) -> Any:
    return np.transpose([expm(matrix * time) @ start for time in result["time"]])


def _second_order(masses: Sequence[float], stiffness: Any, damping: Any) -> Any:
    return np.block(
        [[np.zeros((2, 2)), np.eye(2)], [-np.hstack([stiffness, damping]) / np.c_[masses]]]
    )


def two_masses(step: float, **simulation: Any) -> Outcome:
    scenario = cosim.Scenario(stop=10, **simulation).record(step=0.1)
    scenario.add("a", **_part("Mass", step, {"k": 10, "v": 100}))
    scenario.add("b", **_part("Mass", step, {"k": 1000, "v": -100}))
    scenario.connect("a.x", "b.x_other").connect("b.x", "a.x_other")
    matrix = _second_order([1, 1], [[110, -100], [-100, 1100]], np.zeros((2, 2)))
    result = scenario.run()
    a, b, _, _ = _exact(result, matrix, [0, 0, 100, -100])
    return _outcome(result, {"position": [result["a.x"] - a, result["b.x"] - b]})


def quarter_car(step: float, split: str = SPLITS[0], **simulation: Any) -> Outcome:
    """`split` names the mass that is not with the suspension."""
    alone, suspended = (CHASSIS, WHEEL) if split == SPLITS[0] else (WHEEL, CHASSIS)
    scenario = cosim.Scenario(stop=4, **simulation).record(step=4 / CAR_ROWS)
    scenario.add("suspended", **_part("SuspendedBody", step, suspended))
    scenario.add("alone", **_part("Body", step, alone))
    scenario.connect("suspended.force", "alone.force").connect("alone.v", "suspended.v_other")
    scenario.set(
        {"bonds.suspension": {"effort": "suspended.force", "flow": "alone.v", "energy": "750 J"}}
    )
    matrix = _second_order([400, 40], [[15e3, -15e3], [-15e3, 165e3]], [[1e3, -1e3], [-1e3, 1e3]])
    result = scenario.run()
    states = _exact(result, matrix, [-0.1, -0.1, 0, 0])  # chassis and wheel, from the road's height
    z, z_other, v, v_other = states if split == SPLITS[0] else states[[1, 0, 3, 2]]
    return _outcome(
        result,
        {
            "force": result["suspended.force"] - 15e3 * (z_other - z) - 1e3 * (v_other - v),
            "speed": result["alone.v"] - v,
            "position": [result["alone.z"] - 0.1 - z, result["suspended.z"] - 0.1 - z_other],
        },
    )


def gains_over_fixed_steps(split: str, extrapolation: int, rollback: bool) -> dict[str, float]:
    """How many times less error `adaptive` has than Gauss-Seidel with at least as many steps."""
    tolerance = (1e-3 if rollback else 1e-5) * 0.03**extrapolation
    options: dict[str, Any] = {"split": split, "extrapolation": extrapolation}
    adaptive = quarter_car(
        1e-3, algorithm="adaptive", rollback=rollback, tolerance=tolerance, **options
    )
    fixed = quarter_car(4 / CAR_ROWS / math.ceil(adaptive.steps / 2 / CAR_ROWS), **options)
    return {name: fixed.errors[name] / error for name, error in adaptive.errors.items()}


def plot(path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(11, 4.4), layout="constrained")
    colours = {
        "jacobi": "#e69f00",
        "gauss-seidel": "#0072b2",
        "iterative": "#009e73",
        "adaptive": "#d55e00",
    }
    cases: list[tuple[str, Callable[..., Outcome], str, str]] = [
        ("Two masses", two_masses, "position", "m"),
        ("Quarter car, chassis alone", partial(quarter_car, split=SPLITS[0]), "force", "N"),
        ("Quarter car, wheel alone", partial(quarter_car, split=SPLITS[1]), "force", "N"),
    ]
    for axes, (title, case, quantity, unit) in zip(figure.subplots(1, 3), cases, strict=True):
        for algorithm, colour in colours.items():
            for order, style in enumerate((":", "--", "-")):
                options: dict[str, Any] = {"algorithm": algorithm, "extrapolation": order}
                if algorithm == "adaptive":
                    tolerances = 10.0 ** -(1.5 + order + np.arange(4) * (order + 2) / 3)
                    runs = [
                        case(1e-3, tolerance=float(tolerance), **options)
                        for tolerance in tolerances
                    ]
                else:
                    runs = [
                        case(step, tolerance=1e-11, **options)
                        for step in (2e-3, 1e-3, 5e-4, 2.5e-4)
                    ]
                label = f"{algorithm}, order {order}"
                axes.loglog(
                    [r.steps for r in runs],
                    [r.errors[quantity] for r in runs],
                    style,
                    color=colour,
                    label=label,
                )
        axes.set(title=title, xlabel="FMU steps", ylabel=f"RMS error of {quantity} [{unit}]")
        axes.tick_params(which="minor", labelbottom=False)
        axes.grid(color="#dddddd", linewidth=0.5)
    figure.legend(
        *axes.get_legend_handles_labels(), loc="outside lower center", ncols=4, frameon=False
    )
    figure.savefig(path, dpi=110)


if __name__ == "__main__":
    print("Quarter car: error of fixed steps over that of adaptive ones, at the same cost")
    for split, order, rollback in itertools.product(SPLITS, range(3), (True, False)):
        gains = gains_over_fixed_steps(split, order, rollback)
        figures = "".join(f"  {name} {gain:5.1f}" for name, gain in gains.items())
        print(f"  {split:14} order {order}  {'rollback' if rollback else 'ECCO':8}{figures}")
    if len(sys.argv) > 1:
        plot(Path(sys.argv[1]))

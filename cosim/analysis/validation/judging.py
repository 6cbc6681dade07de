"""Turns two sets of traces into verdicts."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from cosim.analysis.validation import metrics
from cosim.analysis.validation.pairing import Pair, Traces
from cosim.components.base import Floats, Samples
from cosim.errors import InputError, suggest
from cosim.units import magnitude

_AT_REST = 1e-6  # of an output's size: what a solver's error alone can move it by
_HARDLY = 0.01  # of the most that an output moves in any trial


@dataclass
class Finding:
    """What one trial shows of one output. `use` is the share of the limit that its error takes."""

    traces: Traces
    output: str
    unit: str
    scale: float
    criterion: str
    errors: dict[str, float]
    tube: tuple[Floats, Floats]
    use: float = 0.0
    reason: str = ""
    iec: list[dict[str, Any]] = field(default_factory=list)
    prediction: Floats | None = None
    bode: tuple[Floats, Any, Any] | None = None  # hertz, and the candidate's and reference's gains

    @property
    def passed(self) -> bool:
        return self.use <= 1


def judge(pair: Pair, runs: Sequence[Traces]) -> list[Finding]:
    for name in pair.spec.scale.keys() - pair.outputs:
        raise InputError(f"scale: '{name}' is not compared. {suggest(name, pair.outputs)}")
    moves = {name: max(_movement(run.reference[name]) for run in runs) for name in pair.outputs}
    findings = [
        _finding(pair, run, name, _scale(pair, run.reference[name], name, moves[name]))
        for run in runs
        for name in pair.outputs
    ]
    if still := [
        name for name, moved in moves.items() if not moved and name not in pair.spec.scale
    ]:
        if len(still) == len(moves) and all(finding.passed for finding in findings):
            raise InputError(
                "no compared output of the reference moves, so nothing was tested. "
                "Give a stimulus that moves one, or state its scale."
            )
        pair.warnings.append(
            f"these never move, and are judged against their size: {', '.join(still)}."
        )
    return findings


def _movement(values: Floats) -> float:
    return float(np.ptp(values) * (np.ptp(values) > _AT_REST * np.abs(values).max()))


def _scale(pair: Pair, values: Floats, name: str, most: float) -> float:
    if name in pair.spec.scale:
        if (scale := magnitude(pair.spec.scale[name], pair.units[name], difference=True)) <= 0:
            raise InputError(f"the scale of {name} must be above zero.")
        return scale
    if (moved := _movement(values)) > _HARDLY * most:
        return moved
    return (
        most
        or float(np.abs(values).max())
        or _AT_REST * pair.reference.member.variables[name].nominal
    )


def _finding(pair: Pair, run: Traces, name: str, scale: float) -> Finding:
    spec, times, unit = pair.spec, run.times, pair.units[name]
    candidate, reference = run.candidate[name], run.reference[name]
    error, criterion = candidate - reference, run.trial.criterion or spec.criterion
    low, high = metrics.tube(times, reference, float(spec.time_tolerance or 0))
    beyond, allowed = (
        np.maximum(np.maximum(candidate - high, low - candidate), 0),
        spec.limit * scale,
    )
    errors = metrics.errors(times, candidate, reference)
    errors["outside_tube"] = metrics.mean(times, (beyond > allowed).astype(float))
    finding = Finding(run, name, unit, scale, criterion, errors, (low - allowed, high + allowed))

    fault = run.trial.fault or tuple(map(float, spec.fault))
    if criterion == "iec" or spec.fault:
        if not fault:
            raise InputError(
                'the IEC limits need a pulse, or the times of the fault: fault = ["1 s", "1.2 s"].'
            )
        if name not in spec.scale and unit not in ("", "1", "pu", "p.u."):
            raise InputError(
                f'the IEC limits are per unit. Give a base, as in scale = {{ {name} = "2 MW" }}.'
            )
        base = scale if name in spec.scale else 1.0
        finding.iec = metrics.iec_windows(
            times, error / base, fault, spec.dfig, pair.reference.is_data
        )
    if criterion == "iec":
        worst = max(finding.iec, key=lambda window: window["use"])
        finding.use, where = worst["use"], f"{worst['window']} the fault"
    elif criterion == "rms":
        finding.use, where = errors["rms"] / allowed, "in RMS"
    else:
        finding.use, where = float(beyond.max() / allowed), f"at t = {times[beyond.argmax()]:.6g} s"
    if not finding.passed:
        cause = metrics.likely_cause(times, candidate, reference, unit * (unit != "1"))
        finding.reason = f"{finding.use:.3g} times the limit {where}; {cause}"

    if horizon := prediction_horizon(pair, run):
        finding.prediction = metrics.prediction_errors(times, error, *horizon)
        if len(finding.prediction):
            errors["prediction"] = float(finding.prediction.max())
    if run.trial.broadband and _movement(reference):
        _compare_spectra(finding)
    return finding


def prediction_horizon(pair: Pair, run: Traces) -> tuple[int, float] | None:
    """Moves, and the seconds in each."""
    own = pair.candidate.horizon or (0, float(np.median(np.diff(run.times))))
    steps = pair.spec.horizon or own[0]
    return (steps, float(pair.spec.sample_time or own[1])) if steps else None


def stimulus(run: Traces, name: str) -> Floats:
    """An input as it was when the outputs were read. A held one is the mean of both sides."""
    given = run.trial.experiment.inputs[name]
    samples = Samples(given.times, given.values[:, None], given.hold)
    return (samples.at(run.times - 1e-8, 0) + samples.at(run.times + 1e-8, 0)) / 2


def _compare_spectra(finding: Finding) -> None:
    run, name = finding.traces, finding.output
    assert run.trial.driven
    cause = stimulus(run, run.trial.driven)
    if len(cause) < 50:
        return
    hertz, theirs = metrics.frequency_response(run.times, cause, run.candidate[name])
    _, ours = metrics.frequency_response(run.times, cause, run.reference[name])
    # Far down the roll-off, a large ratio is a small error.
    heard = np.abs(ours) > 0.1 * np.abs(ours).max(initial=0)
    if heard.any() and np.abs(theirs).all() and np.abs(ours).all():
        ratio, finding.bode = theirs[heard] / ours[heard], (hertz, theirs, ours)
        finding.errors["gain_db"] = float(np.abs(20 * np.log10(np.abs(ratio))).max())
        finding.errors["phase_deg"] = math.degrees(np.abs(np.angle(ratio)).max())


def operating_range(findings: Sequence[Finding]) -> Iterator[dict[str, Any]]:
    """Spans of each input, with the largest use of the limit in each."""
    for run in {id(finding.traces): finding.traces for finding in findings}.values():
        own = [finding for finding in findings if finding.traces is run]
        inputs = run.trial.experiment.inputs
        if run.trial.point is not None and run.trial.driven:
            given = inputs[run.trial.driven]
            span = {"low": given.values.min(), "high": given.values.max()}
            yield {
                "input": run.trial.driven,
                "unit": given.unit,
                **span,
                "use": max(f.use for f in own),
            }
            continue
        # The tube's edge is a use of 1.
        uses = [
            np.abs(run.candidate[f.output] - (f.tube[0] + f.tube[1]) / 2)
            / ((f.tube[1] - f.tube[0]) / 2)
            for f in own
        ]
        worst = np.max(uses, axis=0)
        for name, given in inputs.items():
            levels = stimulus(run, name)
            edges = np.linspace(levels.min(), levels.max(), 9 if np.ptp(levels) else 1)
            for low, high in itertools.pairwise(edges):
                if (inside := (levels >= low) & (levels <= high)).any():
                    yield {
                        "input": name,
                        "unit": given.unit,
                        "low": low,
                        "high": high,
                        "use": worst[inside].max(),
                    }

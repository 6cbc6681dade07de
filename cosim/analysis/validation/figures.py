"""The charts of a validation."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from cosim.analysis.validation.judging import Finding, prediction_horizon
from cosim.analysis.validation.pairing import Pair
from cosim.results import charts, report
from cosim.results.kpis import brief

_SHOWN = 12  # findings, the worst first


def for_report(
    pair: Pair, findings: Sequence[Finding], spans: pd.DataFrame
) -> dict[str, list[report.Picture]]:
    worst = sorted(findings, key=lambda finding: -finding.use)[:_SHOWN]
    shown = [finding for finding in findings if any(finding is other for other in worst)]
    spectra = list({f.output: f for f in sorted(findings, key=_strength) if f.bode}.values())[:4]
    predicted = dict.fromkeys(f.output for f in findings if "prediction" in f.errors)
    by_input = [rows for _, rows in spans.groupby("input", sort=False)] if len(spans) else []
    drawings = {
        "Overlays and errors": [
            partial(draw, finding=f) for f in shown for draw in (overlay, _error)
        ],
        "Operating range": [partial(_spans, spans=rows) for rows in by_input[:6]],
        "Frequency response": [
            partial(_bode, finding=f, phase=phase) for f in spectra for phase in (False, True)
        ],
        "Prediction error": [
            partial(_prediction, pair=pair, findings=[f for f in findings if f.output == name])
            for name in list(predicted)[:4]
        ],
    }
    return {title: report.pictures(found, share=0.25) for title, found in drawings.items() if found}


def _strength(finding: Finding) -> float:
    return float(np.abs(finding.bode[2]).max()) if finding.bode else 0.0


def _title(finding: Finding) -> str:
    return f"{finding.output}: {finding.traces.trial.experiment.label}"


def overlay(axes: Any, finding: Finding) -> None:
    run, name = finding.traces, finding.output
    size, time_unit = charts.time_axis(np.ptp(run.times))
    for number, (label, values) in enumerate(
        {"Reference": run.reference[name], "Candidate": run.candidate[name]}.items()
    ):
        charts.line(axes, run.times / size, values, number, label)
    if finding.criterion == "max":
        low, high = ((run.times / size, edge) for edge in finding.tube)
        charts.band(axes, low, high, "Tube")
    charts.finish(axes, _title(finding), finding.unit, f"Time [{time_unit}]")


def _error(axes: Any, finding: Finding) -> None:
    run, name = finding.traces, finding.output
    size, time_unit = charts.time_axis(np.ptp(run.times))
    error = 100 * (run.candidate[name] - run.reference[name]) / finding.scale
    charts.line(axes, run.times / size, error, 7, "Candidate less reference")
    charts.finish(
        axes,
        f"Its error, in per cent of {brief(finding.scale)} {finding.unit * (finding.unit != '1')}",
        "%",
        f"Time [{time_unit}]",
    )


def _spans(axes: Any, spans: pd.DataFrame) -> None:
    for number, label, rows in (
        (2, "Holds", spans[spans["use"] <= 1]),
        (1, "Fails", spans[spans["use"] > 1]),
    ):
        if len(rows):
            axes.hlines(
                rows["use"], rows["low"], rows["high"], linewidth=3, **charts.style(number, label)
            )
    charts.limit(axes, 1)
    name, unit = spans.iloc[0][["input", "unit"]]
    charts.finish(
        axes, f"Where it holds, by {name}", "Error over its limit", charts.with_unit(name, unit)
    )
    axes.set_yscale("symlog", linthresh=1, linscale=1.5)
    axes.set_ylim(0, 1.3 * max(spans["use"].max(), 1))
    axes.yaxis.set_major_formatter("{x:g}")
    axes.margins(x=0.02)


def _bode(axes: Any, finding: Finding, phase: bool) -> None:
    assert finding.bode
    hertz, theirs, ours = finding.bode
    for number, (label, gains) in enumerate((("Reference", ours), ("Candidate", theirs))):
        values = np.degrees(np.unwrap(np.angle(gains))) if phase else 20 * np.log10(np.abs(gains))
        axes.plot(hertz, values, linewidth=1, **charts.style(number, label))
    charts.finish(
        axes,
        f"{'Phase' if phase else 'Gain'} of {_title(finding)}",
        "deg" if phase else "dB",
        "Frequency [Hz]",
    )
    axes.set_xscale("log")


def _prediction(axes: Any, pair: Pair, findings: Sequence[Finding]) -> None:
    for number, finding in enumerate(
        sorted(findings, key=lambda f: -f.errors.get("prediction", 0))[:2]
    ):
        horizon, errors = prediction_horizon(pair, finding.traces), finding.prediction
        assert horizon and errors is not None
        ahead = horizon[1] * np.arange(1, len(errors) + 1)
        axes.plot(
            ahead,
            errors,
            ".-",
            linewidth=1,
            **charts.style(number, finding.traces.trial.experiment.label),
        )
    charts.finish(
        axes,
        f"RMS error of {findings[0].output}, from a measured start",
        findings[0].unit,
        "Ahead [s]",
    )
    axes.set_ylim(bottom=0)

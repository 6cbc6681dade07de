"""`cosim.validate`, and what it returns."""

from __future__ import annotations

import io
from collections.abc import Sequence
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import pandas as pd

from cosim.analysis.compare import Comparison
from cosim.analysis.recipes import parse_recipe, read_recipe
from cosim.analysis.subjects import entry_for
from cosim.analysis.validation import figures
from cosim.analysis.validation.judging import Finding, judge, operating_range
from cosim.analysis.validation.options import ValidationSpec
from cosim.analysis.validation.pairing import Pair
from cosim.api import load
from cosim.errors import InputError
from cosim.results import charts, report
from cosim.results.folder import write_folder
from cosim.scenario.swap import swap


def validate(candidate: Any, reference: Any = None, **options: Any) -> Validation:
    """Judges `candidate` against `reference`, or else runs a shipped pair or a pair's file.

    Each side is a file, a model of `Plants`, a `LinearModel`, a controller, a DataFrame, or the
    keys of a component. docs/validation.md lists the options.
    """
    folder, label = Path.cwd(), "the validation"
    if reference is None:
        (data, folder), label = (
            read_recipe("pairs", candidate, "give a reference too"),
            str(candidate),
        )
    else:
        data = {
            "candidate": entry_for(candidate, folder),
            "reference": entry_for(reference, folder),
        }
    pair = Pair(parse_recipe(ValidationSpec, data, options, label), folder)
    findings = judge(pair, [pair.run(trial) for trial in pair.trials()])
    return Validation(pair, findings, _closed_loop(pair))


def _closed_loop(pair: Pair) -> Comparison | None:
    if (spec := pair.spec.closed_loop) is None:
        return None
    if pair.data:
        raise InputError("measurements cannot run in a closed loop. Give two models.")
    scenarios = {}
    for side in pair.sides:
        beside = pair.folder / str(spec.study)
        scenario = load(beside if beside.is_file() else spec.study, spec.cases, spec.set)
        lacking = dict.fromkeys(spec.without if side is pair.candidate else (), False)
        entry = side.entry | {"rename": side.entry.get("rename", {}) | lacking}
        scenario._document = swap(scenario._document, spec.component, entry, {})
        scenarios[side.role] = scenario
    return Comparison({role: scenario.run() for role, scenario in scenarios.items()})


class Validation:
    """Get one from `cosim.validate`. It is true if the candidate passed."""

    def __init__(
        self, pair: Pair, findings: Sequence[Finding], closed_loop: Comparison | None
    ) -> None:
        self._pair, self._findings = pair, findings
        self._runs = list({id(finding.traces): finding.traces for finding in findings}.values())
        self.closed_loop = closed_loop
        self.passed = all(finding.passed for finding in findings)
        self.warnings = list(dict.fromkeys(pair.warnings))
        self.reasons = [
            f"{f.output}, under {f.traces.trial.experiment.label}: {f.reason}."
            for f in findings
            if not f.passed
        ]

    def __bool__(self) -> bool:
        return self.passed

    def __repr__(self) -> str:
        verdict = "passes" if self.passed else "fails"
        head = f"{self._pair.candidate.label} {verdict} against {self._pair.reference.label}"
        return "\n  ".join([head, *self.reasons])

    @cached_property
    def errors(self) -> pd.DataFrame:
        """A row for each trial and output, in the reference's unit."""
        return pd.DataFrame(
            {
                **self._names(f),
                "unit": f.unit,
                "scale": f.scale,
                **f.errors,
                "criterion": f.criterion,
                "use": f.use,
                "passed": f.passed,
            }
            for f in self._findings
        )

    @cached_property
    def iec(self) -> pd.DataFrame:
        """A row for each window around a fault, in per unit."""
        return pd.DataFrame(self._names(f) | window for f in self._findings for window in f.iec)

    @cached_property
    def operating_range(self) -> pd.DataFrame:
        """Spans of the inputs. The candidate holds in those where `use` is at most 1."""
        return pd.DataFrame(operating_range(self._findings))

    @cached_property
    def frame(self) -> pd.DataFrame:
        """`trial`, `time`, and each output as `reference.NAME` and `candidate.NAME`."""
        return pd.concat(
            (
                pd.DataFrame(
                    {"trial": run.trial.experiment.label, "time": run.times}
                    | {f"reference.{name}": values for name, values in run.reference.items()}
                    | {f"candidate.{name}": values for name, values in run.candidate.items()}
                )
                for run in self._runs
            ),
            ignore_index=True,
        )

    @property
    def speedup(self) -> float | None:
        """The reference's stepping time over the candidate's, at the same steps."""
        theirs, ours = (sum(run.seconds[side] for run in self._runs) for side in (0, 1))
        return ours / theirs if ours and theirs else None

    @staticmethod
    def _names(finding: Finding) -> dict[str, Any]:
        return {"trial": finding.traces.trial.experiment.label, "output": finding.output}

    def plot(self) -> Any:
        """A Matplotlib figure with each overlay."""
        return charts.stacked([partial(figures.overlay, finding=f) for f in self._findings], False)

    def save(self, folder: str | Path) -> Path:
        """Writes summary.json, signals.parquet and report.html. Returns the report's path."""
        pair, loop = self._pair, self.closed_loop
        summary = {
            "kind": "validation",
            "description": pair.spec.description,
            "candidate": pair.candidate.label,
            "reference": pair.reference.label,
            "status": "ok",
            "error": None,
            "passed": self.passed,
            "limit": pair.spec.limit,
            "reasons": self.reasons,
            "warnings": self.warnings,
            "speedup": self.speedup,
            "errors": self.errors.to_dict("records"),
            "iec": self.iec.to_dict("records"),
            "operating_range": self.operating_range.to_dict("records"),
            "closed_loop": loop and loop.kpis.to_dict("index"),
            "hashes": {side.role: side.member.component.fingerprint for side in pair.sides},
        }
        shown = figures.for_report(pair, self._findings, self.operating_range)
        page = report.render("validation.html", run=summary, sections=shown, comparison=loop)
        self.frame.to_parquet(signals := io.BytesIO())
        files = {"signals.parquet": signals.getvalue(), "report.html": page.encode()}
        return write_folder(Path(folder), summary, files) / "report.html"

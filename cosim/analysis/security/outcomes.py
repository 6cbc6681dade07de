"""A security check's table and summary, from the outcomes of its rows."""

from __future__ import annotations

import dataclasses
import math
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

import pandas as pd

from cosim.analysis.security.judging import BROKEN, UNITS, UNKNOWN
from cosim.analysis.security.plan import Plan
from cosim.analysis.sweeps.folder import Outcome, series_file
from cosim.errors import Interrupted

Row = tuple[Fraction, str]  # an instant, and the name of a contingency


def tabulate(plan: Plan, outcomes: Mapping[Row, Outcome | None]) -> pd.DataFrame:
    records = []
    for (instant, name), found in outcomes.items():
        outcome = found or {"applies": name in plan.contingencies}
        if not outcome.get("applies", True):
            continue
        figures = {"tripped_power": outcome.get("tripped_power"), **outcome.get("figures", {})}
        records.append(
            {
                "time": float(instant),
                "contingency": name,
                **{n: math.nan if figures.get(n) is None else figures[n] for n in UNITS},
                "verdict": outcome.get("verdict") or outcome.get("status", "not run"),
                "reason": outcome.get("reason") or outcome.get("error") or "",
                "notes": outcome.get("notes", ""),
                "series": series_file(outcome["key"]) if outcome.get("has_series") else "",
            }
        )
    table = pd.DataFrame(records)
    table.attrs["units"] = {"time": "s", **UNITS}
    return table


def describe(plan: Plan, outcomes: Sequence[Outcome], warnings: Sequence[str]) -> dict[str, Any]:
    spec = plan.spec
    before = [text for outcome in outcomes for text in outcome.get("before", ())]
    return {
        "instants": [float(instant) for instant in plan.instants],
        **{key: float(getattr(spec, key)) for key in ("duration", "step", "rocof_window")},
        "signals": {
            kind: [port.name for port in getattr(plan.grid, kind)]
            for kind in ("frequency", "voltage", "lost_load")
        },
        "limits": dataclasses.asdict(plan.limits),
        "contingencies": {
            name: {
                "description": contingency.description,
                "changes": [
                    {"after": float(c.at), "variable": c.target.name, "value": c.value}
                    for c in contingency.changes
                ],
                "limits": dataclasses.asdict(contingency.limits),
            }
            for name, contingency in plan.contingencies.items()
        },
        "units": {"time": "s", **UNITS},
        "warnings": [
            *dict.fromkeys([*warnings, *before]),
            *_commonest([text for outcome in outcomes for text in outcome["warnings"]]),
        ],
    }


def conclusion(table: pd.DataFrame, stopped: BaseException | None) -> dict[str, Any]:
    verdicts = Counter(table["verdict"])
    counts = {verdict: verdicts[verdict] for verdict in ("secure", *BROKEN, *UNKNOWN)}
    error = f"{counts['failed']} of {len(table)} rows failed." if counts["failed"] else None
    status = "failed" if stopped or error else "ok"
    return {
        "status": "interrupted" if isinstance(stopped, Interrupted) else status,
        "error": str(stopped) if stopped else error,
        "secure": counts["secure"] == len(table),
        "counts": {"all": len(table), **counts},
    }


def _commonest(warnings: Sequence[str]) -> list[str]:
    """Those that differ only in their numbers count as one, and the first stands for them."""
    kinds: dict[str, list[str]] = {}
    for text in warnings:
        kinds.setdefault(re.sub(r"(?<= )-?\d[\d.e+-]*", "", text), []).append(text)
    most = sorted(kinds.values(), key=len, reverse=True)[:10]
    return [f"in {len(same)} of the rows: {same[0]}" for same in most]

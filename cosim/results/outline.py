"""What a report needs to know of the scenario. A summary holds it under `report`."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from cosim.results.charts import Chart


@dataclass(frozen=True)
class Outline:
    kpi_charts: list[Chart] = field(default_factory=list)  # of the signals that KPIs use
    descriptions: dict[str, str] = field(default_factory=dict)  # of the elements of arrays
    events: list[dict[str, Any]] = field(default_factory=list)  # the scenario's own
    sizes: dict[str, float] = field(default_factory=dict)  # such as "grid.dg1.rating", in SI
    # Time 0 as an ISO timestamp, or as seconds since a midnight. None shows the elapsed time.
    origin: str | float | None = None

    @classmethod
    def from_summary(cls, summary: Mapping[str, Any]) -> Outline:
        entry = summary.get("report", {})
        return cls(
            **{**entry, "kpi_charts": [*map(Chart.from_summary, entry.get("kpi_charts", ()))]}
        )

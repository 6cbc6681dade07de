"""Self-contained HTML pages."""

from __future__ import annotations

import base64
import io
from collections.abc import Mapping, Sequence
from typing import Any

import jinja2
import matplotlib
from matplotlib.figure import Figure

from cosim.results import charts
from cosim.results.diagram import wiring_diagram
from cosim.results.kpis import readable
from cosim.results.rows import Rows

_pages = jinja2.Environment(
    loader=jinja2.PackageLoader("cosim.results"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_pages.filters["readable"] = lambda value: (
    readable(value) if isinstance(value, float | None) else value
)
_pages.filters["words"] = lambda name: name.replace("_", " ")


def render(template: str, **content: Any) -> str:
    return _pages.get_template(template).render(**content)


def embedded(figure: Figure) -> str:
    """A figure as the source of an image."""
    picture = io.BytesIO()
    with matplotlib.rc_context({"svg.hashsalt": "cosim"}):
        figure.savefig(picture, format="svg", metadata={"Date": None, "Creator": None})
    return "data:image/svg+xml;base64," + base64.b64encode(picture.getvalue()).decode()


def run_report(
    summary: Mapping[str, Any], shown: Sequence[charts.Chart], rows: Rows, duration: float
) -> str:
    figures = []
    for chart in shown if duration else []:
        figure = Figure()
        charts.draw_all(figure, [chart], rows, summary["units"], duration)
        figures.append(
            (chart.title or ", ".join(line.label for line in chart.lines), embedded(figure))
        )
    diagram = wiring_diagram(summary["components"], summary["connections"])
    return render("report.html", run=summary, figures=figures, diagram=diagram)

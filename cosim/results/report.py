"""Self-contained HTML pages."""

from __future__ import annotations

import base64
import io
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import jinja2

from cosim.results import charts
from cosim.results.diagram import wiring_diagram
from cosim.results.kpis import change, readable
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
_pages.filters["change"] = change
_pages.filters["words"] = lambda name: name.replace("_", " ")


def render(template: str, **content: Any) -> str:
    return _pages.get_template(template).render(**content)


def picture(draw: Callable[[Any], None]) -> str:
    """What a function draws on a chart's axes, as the source of an image."""
    import matplotlib
    from matplotlib.figure import Figure

    figure = Figure(figsize=(9, 2.9))
    draw(axes := figure.subplots())
    # Fixed margins line the time axes up down the page.
    top = 0.84 - 0.07 * (len(axes.get_legend_handles_labels()[1]) > 4)
    figure.subplots_adjust(left=0.09, right=0.98, bottom=0.16, top=top)
    image = io.BytesIO()
    with matplotlib.rc_context({"svg.hashsalt": "cosim"}):
        figure.savefig(image, format="svg", metadata={"Date": None, "Creator": None})
    return "data:image/svg+xml;base64," + base64.b64encode(image.getvalue()).decode()


def run_report(
    summary: Mapping[str, Any], shown: Sequence[charts.Chart], rows: Rows, duration: float
) -> str:
    figures = [
        (
            chart.title,
            picture(
                partial(
                    charts.draw, chart=chart, rows=rows, units=summary["units"], duration=duration
                )
            ),
        )
        for chart in (shown if duration else [])
    ]
    diagram = wiring_diagram(summary["components"], summary["connections"])
    return render("report.html", run=summary, figures=figures, diagram=diagram)

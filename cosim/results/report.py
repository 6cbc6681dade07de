"""Self-contained HTML pages."""

from __future__ import annotations

import base64
import io
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import jinja2
import numpy as np

from cosim.components.base import Floats
from cosim.results import charts
from cosim.results.diagram import wiring_diagram
from cosim.results.kpis import brief, change, readable
from cosim.results.rows import Rows

MAX_FIGURES = 30
_POINTS = 150_000  # on a page, at 11 bytes each
_PIXELS = 700
_LEFT, _RIGHT, _BOTTOM = 0.09, 0.98, 0.16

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
_pages.filters["brief"] = lambda value: brief(value) if isinstance(value, float) else value
_pages.filters["change"] = change
_pages.filters["words"] = lambda name: name.replace("_", " ")


def render(template: str, **content: Any) -> str:
    return _pages.get_template(template).render(**content)


@dataclass(frozen=True)
class Picture:
    title: str
    source: str  # of the image
    zoom: dict[str, Any] | None  # the same lines in finer detail, for the page's script


def pictures(drawings: Sequence[Callable[[Any], None]], share: float = 1.0) -> list[Picture]:
    """What functions draw on a chart's axes, within a share of a page's size."""
    from matplotlib.figure import Figure

    charts_axes = []
    for draw in drawings:
        draw(axes := Figure(figsize=(9, 2.9)).subplots())
        charts_axes.append(axes)
    lines = sum(len(_time_lines(axes)) for axes in charts_axes)
    return [_picture(axes, int(share * _POINTS) // max(lines, 1)) for axes in charts_axes]


def _time_lines(axes: Any) -> list[Any]:
    named = [line for line in axes.get_lines() if not line.get_label().startswith("_child")]
    return named if axes.get_xlabel().startswith("Time [") else []


def _picture(axes: Any, points: int) -> Picture:
    """`points` is what each line may have."""
    axes.autoscale_view()
    lines = []
    for line in _time_lines(axes):
        x, y = (np.asarray(values, dtype=float) for values in line.get_data())
        fine = charts.thinned(x, y, max(points // 2, 50))
        lines.append({"colour": line.get_color(), "x": _packed(fine[0]), "y": _packed(fine[1])})
        line.set_data(*charts.thinned(x, y, min(_PIXELS, max(points // 8, 50))))
    # Fixed margins line the time axes up down the page.
    top = 0.84 - 0.07 * (len(axes.get_legend_handles_labels()[1]) > 4)
    axes.figure.subplots_adjust(left=_LEFT, right=_RIGHT, bottom=_BOTTOM, top=top)
    zoom = {
        "box": [_LEFT, 1 - top, _RIGHT, 1 - _BOTTOM],
        "span": list(axes.get_xlim()),
        "labels": [axes.get_xlabel(), axes.get_ylabel()],
        "lines": lines,
    }
    return Picture(axes.get_title("left"), _source(axes.figure), zoom if lines else None)


def panels(title: str, drawings: Sequence[Callable[[Any], None]]) -> Picture:
    """Small charts, three in a row, under the first one's legend."""
    from matplotlib.figure import Figure

    rows = math.ceil(len(drawings) / 3)
    figure = Figure(figsize=(9, 2.1 * rows + 0.4), layout="constrained")
    for number, draw in enumerate(drawings, 1):
        draw(figure.add_subplot(rows, 3, number))
    if (entries := figure.axes[0].get_legend_handles_labels())[1]:
        figure.legend(*entries, loc="outside upper left", ncols=4, frameon=False, fontsize=9)
    return Picture(title, _source(figure), None)


def _source(figure: Any) -> str:
    import matplotlib

    image = io.BytesIO()
    with matplotlib.rc_context({"svg.hashsalt": "cosim"}):
        figure.savefig(image, format="svg", metadata={"Date": None, "Creator": None})
    return "data:image/svg+xml;base64," + base64.b64encode(image.getvalue()).decode()


def _packed(values: Floats) -> list[Any]:
    """The lowest value, and each one's distance from it in single precision."""
    base = float(np.nanmin(values)) if np.isfinite(values).any() else 0.0
    return [base, base64.b64encode((values - base).astype("<f4").tobytes()).decode()]


def run_report(
    summary: Mapping[str, Any], shown: Sequence[charts.Chart], rows: Rows, duration: float
) -> str:
    draw = partial(charts.draw, rows=rows, units=summary["units"], duration=duration)
    figures = pictures([partial(draw, chart=chart) for chart in shown[:MAX_FIGURES] if duration])
    diagram = wiring_diagram(summary["components"], summary["connections"])
    return render("report.html", run=summary, figures=figures, diagram=diagram)

"""Self-contained HTML pages."""

from __future__ import annotations

import base64
import io
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import jinja2
import numpy as np

from cosim.components.base import Floats
from cosim.results import charts
from cosim.results.diagram import wiring_diagram
from cosim.results.kpis import as_engineers_write, brief, change, readable
from cosim.results.rows import Rows

MAX_FIGURES = 30
_POINTS = 150_000  # on a page, at 11 bytes each
_PIXELS = 700
_LEFT, _RIGHT = 0.09, 0.97
_HEIGHT, _MARGIN = 2.9, 0.464  # inches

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
_pages.filters["prefixed"] = as_engineers_write
_pages.filters["change"] = change
_pages.filters["words"] = lambda name: name.replace("_", " ")


def render(template: str, **content: Any) -> str:
    return _pages.get_template(template).render(**content)


@dataclass(frozen=True)
class Picture:
    title: str
    source: str  # of the image
    zoom: dict[str, Any] | None  # the same lines in finer detail, for the page's script


def pictures(drawings: Sequence[charts.Drawing], share: float = 1.0) -> list[Picture]:
    """What functions draw on a chart's axes, within a share of a page's size."""
    from matplotlib.figure import Figure

    drawn = []
    for draw in drawings:
        detail = draw(axes := Figure(figsize=(9, _HEIGHT)).subplots())
        drawn.append((axes, detail or charts.Detail()))
    lines = sum(
        len(_time_lines(axes, detail)) + len(detail.lines) + 2 * len(detail.areas)
        for axes, detail in drawn
    )
    return [_picture(*chart, int(share * _POINTS) // max(lines, 1)) for chart in drawn]


def _time_lines(axes: Any, detail: charts.Detail) -> list[Any]:
    if not (detail.time or axes.get_xlabel().startswith("Time [")):
        return []
    named = [line for line in axes.get_lines() if not line.get_label().startswith("_child")]
    return [line for line in named if line.get_gid() != charts.AS_IS]


def _picture(axes: Any, detail: charts.Detail, points: int) -> Picture:
    """`points` is what each line may have."""

    def packed(trace: charts.Trace) -> dict[str, Any]:
        x, y = charts.thinned(*trace, max(points // 2, 50))
        return {"x": _packed(x), "y": _packed(y)}

    axes.autoscale_view()
    lines = [{"colour": colour, **packed(trace)} for colour, trace in detail.lines]
    for line in _time_lines(axes, detail):
        x, y = (np.asarray(values, dtype=float) for values in line.get_data())
        lines.append({"colour": line.get_color(), **packed((x, y))})
        line.set_data(*charts.thinned(x, y, min(_PIXELS, max(points // 8, 50))))
    bottom, top = _set_margins(axes)
    zoom = {
        "box": [_LEFT, 1 - top, _RIGHT, 1 - bottom],
        "span": list(axes.get_xlim()),
        "labels": [axes.get_xlabel(), axes.get_ylabel()],
        "lines": lines,
        "areas": [
            {"colour": a.colour, "alpha": a.alpha, "edges": [packed(a.lower), packed(a.upper)]}
            for a in detail.areas
        ],
        "spans": [
            {"colour": s.colour, "ends": _packed(s.ends.ravel()), "heights": s.heights}
            for s in detail.spans
        ],
        "rows": detail.rows and {"labels": detail.rows, "range": list(axes.get_ylim())},
        "time": detail.time,
    }
    can_zoom = lines or detail.time
    return Picture(axes.get_title("left"), _source(axes.figure), zoom if can_zoom else None)


def _set_margins(axes: Any) -> tuple[float, float]:
    """Fixed margins line the time axes up down the page. A long legend makes a chart taller."""
    above = 0.2 * max(charts.legend_shape(axes)[0] - 1, 0)
    slanted = [len(label.get_text()) for label in axes.get_xticklabels() if label.get_rotation()]
    below = max(0.06 * max(slanted, default=0) - 0.2, 0)
    axes.figure.set_figheight(height := axes.figure.get_figheight() + above + below)
    bottom, top = (_MARGIN + below) / height, 1 - (_MARGIN + above) / height
    axes.figure.subplots_adjust(left=_LEFT, right=_RIGHT, bottom=bottom, top=top)
    return bottom, top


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


def run_report(summary: Mapping[str, Any], rows: Rows, with_figures: bool) -> str:
    from cosim.results import figures
    from cosim.results.one_line import one_line_diagram
    from cosim.results.timeline import Timeline

    timeline, drawings = Timeline(summary, rows), []
    if with_figures and timeline.duration:
        drawings = figures.against_time(summary, timeline)
        drawings = [*drawings[:MAX_FIGURES], *figures.across_buses(timeline)]
    return render(
        "report.html",
        run=summary,
        figures=pictures(drawings),
        events=timeline.events,
        clock=timeline.clock,
        networks={
            grid.name: one_line_diagram(grid.name, grid.diagram, timeline.outline.sizes)
            for grid in timeline.grids
            if grid.diagram
        },
        diagram=wiring_diagram(summary["components"], summary["connections"]),
    )

"""A security check's report, and its table as people read it."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from cosim.analysis.security.judging import power_text
from cosim.errors import first_few
from cosim.results import charts, report

_MOST_LINES, _MOST_ROWS = 7, 500  # with the mark of a blackout, two rows of a legend
_SEVERITY = ("blackout", "insecure", "failed", "undecided", "not run", "secure")
# Each figure's heading, unit and decimals, and the limit that it has.
_FIGURES = {
    "tripped_power": ("Tripped", "W", 0, ""),
    "nadir": ("Nadir", "Hz", 3, "lowest_frequency"),
    "highest_frequency": ("Highest f", "Hz", 3, "highest_frequency"),
    "rocof": ("RoCoF", "Hz/s", 3, "rocof"),
    "lowest_voltage": ("Lowest V", "p.u.", 3, "lowest_voltage"),
    "highest_voltage": ("Highest V", "p.u.", 3, "highest_voltage"),
    "lost_load": ("Lost load", "W", 0, "lost_load"),
}
_TITLES = {
    "nadir": "Nadir",
    "highest_frequency": "Highest frequency",
    "rocof": "Rate of change of frequency",
    "lowest_voltage": "Lowest voltage",
    "lost_load": "Lost load",
    "tripped_power": "Power of the tripped unit",
}


def worst_first(table: pd.DataFrame) -> pd.DataFrame:
    ranked = table.assign(rank=table["verdict"].map(_SEVERITY.index))
    order = ranked.sort_values(["rank", "lost_load", "nadir"], ascending=[True, False, True])
    return table.loc[order.index]


def headline(summary: Mapping[str, Any]) -> str:
    counts = summary["counts"]
    found = ", ".join(f"{counts[verdict]} {verdict}" for verdict in _SEVERITY if counts[verdict])
    rows, instants = counts["all"], len(summary["instants"])
    return f"{rows} row{'s' * (rows > 1)} at {instants} instant{'s' * (instants > 1)}: {found}"


def cells(table: pd.DataFrame, instants: Sequence[float]) -> list[list[str]]:
    """Headings, and then each row up to its verdict."""
    headings = [
        title if unit == "W" else f"{title} [{unit}]" for title, unit, *_ in _FIGURES.values()
    ]
    rows, clock = [["Time", "Contingency", *headings, "Verdict"]], _clock(instants)
    for row in table.to_dict("records"):
        figures = (_number(row[name], unit, n) for name, (_, unit, n, _) in _FIGURES.items())
        rows.append([_time(row["time"], clock), row["contingency"], *figures, row["verdict"]])
    return rows


def _number(value: float, unit: str, decimals: int) -> str:
    if math.isnan(value):
        return ""
    return power_text(round(value)) if unit == "W" else f"{value:.{decimals}f}"


def _clock(instants: Sequence[float]) -> tuple[int, str]:
    """The longest unit in which all instants are short numbers, and its seconds."""
    for size, unit in ((3600, "h"), (60, "min")):
        if max(instants) >= 2 * size and not any(instant % (size / 4) for instant in instants):
            return size, unit
    return 1, "s"


def _time(seconds: float, clock: tuple[int, str]) -> str:
    return f"{seconds / clock[0]:.10g} {clock[1]}"


def page(table: pd.DataFrame, summary: Mapping[str, Any], folder: Path) -> str:
    ranked = worst_first(table)
    worst = ranked.drop_duplicates("contingency")
    names = list(dict.fromkeys(table["contingency"]))
    # The worst by nadir may leave out a fault, which is the worst in voltage.
    extremes = [
        table.sort_values(name, ascending=name.startswith("lowest"))["contingency"].iloc[0]
        for name in ("lowest_voltage", "highest_voltage", "highest_frequency")
    ]
    chosen = [*dict.fromkeys([*worst["contingency"].head(4), *extremes, *worst["contingency"]])]
    drawn = [name for name in names if name in chosen[:_MOST_LINES]]
    over_time = [
        partial(_over_time, table, summary, drawn, name)
        for name in (_TITLES if len(summary["instants"]) > 1 else ())
        if table[name].round(6).nunique() > 1
    ]
    traces = {
        row["contingency"]: (row["time"], pd.read_parquet(folder / row["series"]))
        for row in worst.to_dict("records")
        if row["contingency"] in drawn and (folder / row["series"]).is_file()
    }
    responses = [
        partial(_traces, traces, summary, drawn, kind)
        for kind in ("frequency", "voltage")
        if traces and summary["signals"][kind]
    ]
    return report.render(
        "security.html",
        run=summary,
        headline=headline(summary),
        limits=_limits(summary["limits"]),
        own_limits={
            name: _limits(entry["limits"])
            for name, entry in summary["contingencies"].items()
            if entry["limits"] != summary["limits"]
        },
        signals={kind: _arrays(names) for kind, names in summary["signals"].items() if names},
        over_time=report.pictures(over_time, 0.3),
        responses=report.pictures(responses, 0.7),
        left_out=len(names) - len(drawn),
        worst=_rows(worst.head(_MOST_ROWS), summary["instants"]),
        rows=_rows(table.loc[ranked.index[:_MOST_ROWS].sort_values()], summary["instants"]),
    )


def _rows(table: pd.DataFrame, instants: Sequence[float]) -> dict[str, Any]:
    headings, *rows = cells(table, instants)
    return {"headings": headings, "rows": list(zip(rows, table.to_dict("records"), strict=True))}


def _arrays(names: Sequence[str]) -> str:
    """An array stands for its elements, if there are several."""
    arrays = [name.partition("[")[0] for name in names]
    shown = (
        array if arrays.count(array) > 3 else n for array, n in zip(arrays, names, strict=True)
    )
    return ", ".join(dict.fromkeys(shown))


def _limits(limits: Mapping[str, float | None]) -> str:
    texts = []
    for _, unit, _, key in _FIGURES.values():
        if (value := limits.get(key)) is not None:
            size = power_text(value) if unit == "W" else f"{value:g} {unit}"
            texts.append(f"{key.replace('_', ' ').replace('rocof', 'RoCoF')} {size}")
    if allowed := limits["voltage_time"]:
        texts.append(f"a voltage may be outside its limits for {allowed:g} s")
    return ", ".join(texts) or "none"


def _over_time(
    table: pd.DataFrame, summary: Mapping[str, Any], drawn: Sequence[str], name: str, axes: Any
) -> None:
    """A line breaks where its unit is off line. A blackout has no value, so it is a bar."""
    instants = pd.Index(summary["instants"])
    size, time_unit = charts.time_axis(instants.max() - instants.min())
    _, unit, _, limit = _FIGURES[name]
    scale, unit = (1.0, unit) if unit != "W" else (1e-3, "kW")
    if unit == "kW" and table[name].abs().max() >= 1e7:
        scale, unit = 1e-6, "MW"
    for number, contingency in enumerate(drawn):
        own = table[table["contingency"] == contingency].set_index("time")
        values, style = scale * own[name].reindex(instants), charts.style(number, contingency)
        axes.plot(instants / size, values, "o-", markersize=3, linewidth=1, **style)
    blackouts = table[table["verdict"].eq("blackout")]
    if len(blackouts):
        causes = first_few(dict.fromkeys(blackouts["contingency"]), 1)
        style = charts.style(_MOST_LINES, f"Blackout: {causes}")
        axes.vlines(
            blackouts["time"].unique() / size,
            0,
            1,
            transform=axes.get_xaxis_transform(),
            alpha=0.2,
            linewidth=6,
            **style,
        )
    if summary["limits"].get(limit) is not None:
        charts.limit(axes, scale * summary["limits"][limit])
    charts.finish(axes, _TITLES[name], unit, f"Instant of the contingency [{time_unit}]")
    axes.margins(0.02, 0.1)


def _traces(
    traces: Mapping[str, tuple[float, pd.DataFrame]],
    summary: Mapping[str, Any],
    drawn: Sequence[str],
    kind: str,
    axes: Any,
) -> None:
    """The lowest signal, and the highest too where they part."""
    for number, name in enumerate(drawn):
        if name not in traces:
            continue
        instant, trace = traces[name]
        times, low, high = (
            trace[c].to_numpy() for c in ("time", f"lowest_{kind}", f"highest_{kind}")
        )
        charts.line(
            axes, times, low, number, f"{name} at {_time(instant, _clock(summary['instants']))}"
        )
        if (high > low + 1e-4).any():
            colour = charts.style(number, "")["color"]
            axes.plot(*charts.thinned(times, high, 700), ":", linewidth=1, color=colour)
    for side in ("lowest", "highest"):
        if (level := summary["limits"][f"{side}_{kind}"]) is not None:
            charts.limit(axes, level)
    title, unit = ("Frequency", "Hz") if kind == "frequency" else ("Voltage", "1")
    charts.finish(axes, title, unit, "Time [s]")

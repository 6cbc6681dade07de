import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from support import part, write

import cosim
from cosim.results.charts import thin


def lag():
    return cosim.Scenario(stop=1).add("p", **part("Lag", 1 / 30)).kpi("end", final="p.y")


@pytest.mark.parametrize("file_format", ["parquet", "csv"])
def test_the_folder_holds_every_digit_and_the_summary(file_format):
    in_memory = lag().run()
    lag().run("out", format=file_format)
    stored = (
        pd.read_csv("out/results.csv", float_precision="round_trip")
        if file_format == "csv"
        else pd.read_parquet("out/results.parquet")
    )
    pd.testing.assert_frame_equal(stored, in_memory.frame, check_exact=True)
    summary = json.loads(Path("out/summary.json").read_text())
    assert list(stored) == list(summary["units"]) == ["time", "p.y", "p.z"]
    assert (summary["format_version"], summary["status"], summary["error"]) == (1, "ok", None)
    assert summary["kpis"] == {"end": {"value": pytest.approx(np.exp(-1)), "unit": ""}}
    assert len(summary["hashes"]["p"]) == 64


def test_a_run_replaces_only_an_earlier_runs_files():
    write("out/notes.txt", "mine")
    first = lag().run("out", format="csv")
    lag().set({"simulation.stop": 2}).run("out", report=False)
    assert sorted(p.name for p in Path("out").iterdir()) == [
        "notes.txt",
        "results.parquet",
        "scenario.toml",
        "summary.json",
    ]
    assert first["time"][-1] == 1


@pytest.mark.parametrize("name", ["scenario.toml", "summary.json", "report.html"])
def test_a_users_file_is_never_overwritten(name):
    mine = write(f"out/{name}", "{}")
    with pytest.raises(cosim.InputError, match="cosim did not write"):
        lag().run("out")
    assert [mine.read_text(), len(list(Path("out").iterdir()))] == ["{}", 1]


def test_a_failing_kpi_loses_no_rows():
    with pytest.raises(cosim.RunError, match=r"the KPI bad failed.*Did you mean 'p\.y'"):
        lag().kpi("bad", python=lambda result: result["p.yy"]).run("out")
    result = cosim.Result.open("out")
    assert (result.status, len(result.frame), list(result.kpis)) == ("failed", 31, ["end"])


def test_the_report_is_self_contained_and_keeps_text_as_text():
    lag().set({"description": "<script>alert(1)</script>"}).run("out")
    page = Path("out/report.html").read_text()
    assert "<script>alert" not in page and "&lt;script&gt;" in page
    assert all(source.startswith("data:") for source in re.findall(r'(?:src|href)="([^"]*)', page))
    assert all(heading in page for heading in ("KPIs", "Figures", "Wiring", "Where the time went"))


def test_plot_draws_the_recorded_values():
    result = lag().run()
    (line,) = result.plot("p.y").axes[0].lines
    assert line.get_ydata().tolist() == result["p.y"].tolist()


def test_thinning_keeps_a_single_dip():
    times, values = np.arange(1e6), np.random.default_rng(0).random(10**6)
    values[123457] = -5
    kept_times, kept = thin(times, values, 1000)
    assert len(kept) <= 2002
    assert (kept_times[kept.argmin()], kept.max()) == (123457, values.max())

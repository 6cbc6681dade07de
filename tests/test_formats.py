"""What was stored in each format version still opens, whole."""

import shutil
from pathlib import Path

import pandas as pd
import pytest
from pytest import approx

import cosim
from cosim.analysis.sweeps.folder import SweepFolder
from cosim.analysis.sweeps.outcomes import tabulate
from cosim.results import folder
from cosim.running import checkpoints
from cosim.scenario import schema

STORED = Path(__file__).with_name("formats")
VERSIONS = sorted(path.name for path in STORED.iterdir())
LEVELS = [k * (k - 1) / 2 for k in range(11)]


def is_whole(result):
    assert result.status == "ok"
    assert result["tank.level"] == approx(LEVELS)
    assert result["tank.full"].tolist() == [level > 10 for level in LEVELS]
    assert result["copy.level"][-1] == approx(sum(LEVELS[1:8:2]))
    assert result.kpis == approx({"top": 45, "fed": 50})
    return result.units["feed.flow"] == "L/s"


def test_the_newest_version_has_a_sample():
    assert str(max(module.FORMAT_VERSION for module in (folder, checkpoints, schema))) in VERSIONS


@pytest.mark.parametrize("version", VERSIONS)
@pytest.mark.parametrize("kind", ["parquet", "csv"])
def test_results_open_and_their_scenario_runs(version, kind):
    stored = cosim.Result.open(STORED / version / kind)
    assert is_whole(cosim.Result.open(stored.save("copy")))
    assert is_whole(cosim.load(STORED / version / kind / "scenario.toml").run("again"))


@pytest.mark.parametrize("version", VERSIONS)
def test_a_checkpoint_resumes(version):
    assert is_whole(cosim.resume(shutil.copytree(STORED / version / "checkpoint", "run")))


@pytest.mark.parametrize("version", VERSIONS)
def test_a_sweeps_journal_gives_its_table_and_its_series(version):
    stored = SweepFolder(Path(shutil.copytree(STORED / version / "sweep", "sweep")))
    with stored.held({"kind": "sweep"}):
        outcomes = sorted(stored.finished(series=True).values(), key=lambda o: str(o["values"]))
    table = tabulate([outcome["values"] for outcome in outcomes], outcomes, series=True)
    assert table["copied"].tolist() == approx([sum(LEVELS[1:8:2]), 2 * sum(LEVELS[1:8:2])])
    assert table.equals(pd.read_csv(STORED / version / "sweep/cases.csv", keep_default_na=False))
    assert pd.read_parquet(stored.path / table["series"][0])["tank.level"].tolist() == approx(
        LEVELS
    )


@pytest.mark.parametrize("version", VERSIONS)
def test_a_linear_model_and_a_fits_parameters_serve_in_a_scenario(version):
    stored, scenario = STORED / version, cosim.Scenario(stop=1)
    scenario.add("m", linear=stored / "linear.toml", step=1, parameters={"power_setpoint": 4})
    fitted = stored / "fit/parameters.toml"
    result = scenario.add("pv", model="Plants.Solar.PVArray", step=1, parameter_file=fitted).run()
    assert [result["m.power"][-1], result["pv.rating"][-1]] == approx([8, 0.75 * 17280])
    assert folder.read_summary(stored / "fit")["parameters"] == approx({"derating": 0.75})

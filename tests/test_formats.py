"""What was stored in each format version still opens, whole."""

import shutil
from pathlib import Path

import pytest
from pytest import approx

import cosim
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

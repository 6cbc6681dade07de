import json
import subprocess
import sys
import tomllib
from pathlib import Path

import jsonschema
import pytest
from mocks import mock
from support import ROOT, command, in_fmpy, write

import cosim


def test_help_imports_nothing_heavy():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "cosim", "--help"],
        capture_output=True,
        text=True,
    )
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "typer" in imported and not imported & {"numba", "cvxpy", "pandas", "numpy"}
    assert all(
        name in done.stdout for name in ("run", "check", "studies", "init", "inspect", "build")
    )


def test_a_copied_study_runs_and_prints_its_kpis_and_report():
    assert "island-wind" in command("studies").stdout
    assert command("init", "mine", "--from", "island-wind").returncode == 0
    assert "no problems" in command("check", "mine/scenario.toml").stdout
    done = command(
        "run",
        "mine/scenario.toml",
        "--case",
        "rule",
        "--set",
        "simulation.stop=20 s",
        "--realtime=50",
        "--estimate-error",
    )
    assert (done.returncode, "Traceback" in done.stderr) == (0, False)
    assert all(text in done.stdout for text in ("revenue", "EUR", "coupling error", "overruns"))
    assert Path(done.stdout.rpartition("Report: ")[2].strip()).is_file()


def test_one_fmu_runs_by_its_default_experiment():
    assert (
        command(
            "run",
            mock("my model.fmu"),
            "--realtime",
            "--out",
            "out",
            "--format",
            "csv",
            "--no-report",
        ).returncode
        == 0
    )
    assert cosim.Result.open("out")["my_model.y"].tolist() == [0, 0.5, 1, 1.5, 2]


def test_a_failed_run_exits_with_three_and_keeps_its_rows():
    done = command(
        "run", mock(), "--set", "components.mock.parameters={habit='fails',when=1}", "--out", "out"
    )
    assert (done.returncode, done.stderr) == (
        3,
        "mock failed at t = 1 s: the bearing seized at 1\n",
    )
    assert cosim.Result.open("out")["time"].tolist() == [0, 0.5, 1]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run", "island-wnd"], "Did you mean 'island-wind'"),
        (["run"], "say what to run"),
        (["run", "island-wind", "--set", "stop"], "KEY=VALUE"),
        (["run", "--resume", "."], "not a run's folder"),
        (["init", ".", "--from", "nope"], "no study 'nope'"),
        (["inspect", "missing.fmu"], "no file"),
        (["build", "missing.mo"], "no Modelica file"),
    ],
)
def test_bad_input_exits_with_two_and_no_traceback(arguments, message):
    done = command(*arguments)
    assert (done.returncode, message in done.stderr, "Traceback" in done.stderr) == (2, True, False)


def test_a_built_model_can_be_inspected_and_run():
    write(
        "Tank.mo",
        'model Tank input Real q(unit = "m3/s", start = 2) "Inflow"; output Real V(start = '
        "0, fixed = true); equation der(V) = q; end Tank;",
    )
    assert command("build", "Tank.mo", "--model", "Tank", "--out", "fmus/t.fmu").returncode == 0
    shown = " ".join(command("inspect", "fmus/t.fmu").stdout.split())
    assert "q real m3/s 2 Inflow" in shown and "linux64" in shown and "roll back" in shown
    assert in_fmpy("fmus/t.fmu", 3, 1)["V"][-1] == pytest.approx(6)


def test_build_without_a_source_exports_the_catalogue():
    assert command("build", "--out", "all").returncode == 0
    assert len(list(Path("all").glob("*.fmu"))) == len(cosim.export.build.catalogue()) >= 3


def test_the_version_is_the_projects():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    assert command("--version").stdout == f"cosim {project['version']}\n"


def test_the_json_schema_takes_every_study_and_marks_a_mistake():
    validator = jsonschema.Draft7Validator(json.loads(command("schema").stdout))
    validator.check_schema(validator.schema)
    studies = [tomllib.loads(file.read_text()) for file in ROOT.glob("studies/*/scenario.toml")]
    assert [validator.is_valid(study) for study in studies] == [True] * 6
    assert validator.is_valid(tomllib.loads("connections.a.u = 'b.y'"))
    for wrong in ("simulation.stpo = 1", "components.a.isolate = 1", "sweeps.a.method = 'x'"):
        assert not validator.is_valid(tomllib.loads(wrong))

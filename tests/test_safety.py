"""Limits, text that must stay text, and disks and processes that fail."""

import csv
import errno
import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import fmpy
import pandas as pd
import pytest
from pytest import approx
from support import command, export, in_fmpy, ramp, write

import cosim
from cosim.results.spreadsheets import write_csv

RAMP = "simulation.stop = 1e5\n[components.t]\ntable = 't.csv'\nextend = true\nstep = 1\n"
HOSTILE = ["=1+1", "-2+3", "@SUM(A1)", "\t=cmd", "'=kept", " +x", "plain", "it's", ""]


def capped(limit, size):
    resource = pytest.importorskip("resource")
    return lambda: resource.setrlimit(getattr(resource, limit), (size, size))


def test_a_nanosecond_step_for_a_year_is_refused_under_a_memory_cap():
    write("t.csv", "time,y\n0,0\n1,1\n")
    changes = ["--set", "simulation.stop=365 d", "--set", "components.t.step=1 ns"]
    done = command("run", write("s.toml", RAMP), *changes, preexec_fn=capped("RLIMIT_DATA", 2**30))
    assert done.returncode == 2 and "components.t.step: that is 3.2e+16 steps" in done.stderr
    assert not Path("runs").exists()


def test_rows_that_cannot_fit_are_refused_before_the_run(monkeypatch):
    scenario = cosim.Scenario(stop=1e10).add("p", **ramp(1))
    with pytest.raises(cosim.InputError, match="limit in memory is 8 GB"):
        scenario.run()
    usage = shutil.disk_usage(".")._replace(free=10**9)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: usage)
    with pytest.raises(cosim.InputError, match=r"disk of .* has 1 GB"):
        scenario.run("out")
    assert not Path("out").exists()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Real x[1000000000](each start = 1); equation der(x) = -x;", "limit of 200,000 elements"),
        ("Real x; equation x = " + "(" * 9000 + "time" + ")" * 9000 + ";", "nest over 200"),
        ("Real x; algorithm for i in 1:1000000000 loop x := i; end for;", "too long"),
        ("Real x; equation x = " + "+".join(["time"] * 100_000) + ";", "huge array, loop or expr"),
    ],
    ids=["array", "brackets", "loop", "sum"],
)
def test_a_model_past_the_limits_is_refused(text, message):
    with pytest.raises(cosim.InputError, match=message):
        export(f"model M {text} end M;")


def test_a_scenario_that_nests_without_end_is_refused():
    with pytest.raises(cosim.InputError, match="more than 32 deep"):
        cosim.load(write("s.toml", "a = " + "[" * 5000 + "]" * 5000))


def test_text_in_a_model_stays_text_in_c_and_in_xml():
    text = '*/ "); abort(); // %s%n ??/ <b>&amp;]]> é \\'
    quoted = text.replace("\\", "\\\\").replace('"', '\\"')
    fmu = export(
        f'model M "{quoted}" output Real \'a<"*/\' = time "{quoted}";\n'
        f'equation assert(time < 0.5, "{quoted}"); end M;'
    )
    description = fmpy.read_model_description(fmu)
    assert [v.description for v in description.modelVariables if "<" in v.name] == [text]
    with pytest.raises(cosim.RunError) as failure:
        cosim.Scenario(stop=1).add("m", fmu=fmu, step=0.1).run("out")
    assert text in str(failure.value)
    assert "<b>&" not in Path("out/report.html").read_text()


class Speaker(cosim.Block):
    said = cosim.Output(start="")

    def step(self, now):
        return {"said": HOSTILE[int(now.time)]}


def cells(path):
    with Path(path).open(newline="") as file:
        return [cell for row in csv.reader(file) for cell in row]


def test_text_in_a_csv_file_is_no_formula_and_comes_back_whole():
    cosim.Scenario(stop=len(HOSTILE) - 1).add("c", python=Speaker, step=1).run("out", format="csv")
    assert cosim.Result.open("out")["c.said"].tolist() == HOSTILE
    write_csv(pd.DataFrame({"=name": HOSTILE}), Path("cases.csv"))
    for path in ("out/results.csv", "cases.csv"):
        assert not [cell for cell in cells(path) if cell.strip().startswith(tuple("=+-@"))]


def test_a_full_disk_ends_the_run_cleanly_and_the_folder_serves_again():
    write("t.csv", "time,y\n0,0\n1,1\n")
    scenario = cosim.load(write("s.toml", RAMP))
    scenario.run()  # so that the compiled loop is in its cache
    done = command("run", "s.toml", "--out", "out", preexec_fn=capped("RLIMIT_FSIZE", 900_000))
    assert done.returncode == 3 and "cannot write" in done.stderr and "Traceback" not in done.stderr
    assert cosim.Result.open("out").status == "failed"
    assert len(scenario.run("out", report=False)["time"]) == 100_001
    assert not list(Path("out").glob(".*"))


def test_a_copy_that_fails_leaves_the_earlier_fmu(monkeypatch):
    source = write("M.mo", "model M output Real y = time; end M;")
    before = cosim.build("M", source, out="M.fmu").read_bytes()

    def fill_the_disk(_, target):
        Path(target).write_bytes(b"half")
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(shutil, "copyfile", fill_the_disk)
    with pytest.raises(cosim.InputError, match="No space"):
        cosim.build("M", source, out="M.fmu")
    assert Path("M.fmu").read_bytes() == before and not list(Path().glob(".*"))


def test_a_folder_that_cannot_be_written_is_named(monkeypatch):
    blocked = write("file", "mine") / "below"
    with pytest.raises(cosim.InputError, match=r"cannot write to .*below"):
        cosim.Scenario(stop=1).add("p", **ramp()).run(blocked)
    monkeypatch.setenv("COSIM_CACHE", str(blocked))
    with pytest.raises(cosim.InputError, match="Set COSIM_CACHE"):
        export("model M output Real y = time; end M;")


def test_a_killed_build_and_two_at_once_leave_one_sound_fmu(monkeypatch):
    monkeypatch.setenv("COSIM_CACHE", "cache")
    write("M.mo", "model M output Real y = 3 * time; end M;")
    build = "import cosim; cosim.build('M', 'M.mo')"
    dying = "import os, zipfile; zipfile.ZipFile.close = lambda _: os._exit(9); "
    assert subprocess.run([sys.executable, "-c", dying + build]).returncode == 9
    assert not list(Path("cache/fmus").glob("*.fmu"))
    both = [subprocess.Popen([sys.executable, "-c", build], env=os.environ) for _ in range(2)]
    assert [process.wait() for process in both] == [0, 0]
    (fmu,) = Path("cache/fmus").glob("*.fmu")
    assert zipfile.ZipFile(fmu).testzip() is None
    assert in_fmpy(fmu, 1, 1)["y"][-1] == approx(3)

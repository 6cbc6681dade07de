"""Ctrl-C, kills, checkpoints, pacing and memory."""

import json
import signal
import subprocess
import sys
import time
from pathlib import Path

import pandas as pd
import pytest
from mocks import mock
from pytest import approx
from support import PARTS, command, part, write

import cosim
from cosim.running import realtime

ENDLESS = f"""
simulation.stop = 1e7
components.p = {{ model = "Parts.Lag", source = '{PARTS}', step = 0.001 }}
record.step = 1
"""


def start(*arguments):
    def default_interrupt():  # a shell's background job ignores it
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    line = [sys.executable, "-m", "cosim", "run", *arguments]
    return subprocess.Popen(line, stderr=subprocess.PIPE, text=True, preexec_fn=default_interrupt)


def wait_for(process, condition):
    while not condition():
        assert process.poll() is None, process.stderr.read()
        time.sleep(0.02)


def size(path):
    return Path(path).stat().st_size if Path(path).exists() else 0


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_ctrl_c_keeps_the_rows_so_far(number):
    process = start(str(write("endless.toml", ENDLESS)), "--out", "out")
    wait_for(process, lambda: size("out/unfinished/rows.f64"))
    process.send_signal(number)
    assert "Traceback" not in process.communicate(timeout=120)[1]
    result = cosim.Result.open("out")
    assert (process.returncode, result.status) == (130, "interrupted")
    assert result["time"].tolist() == list(range(len(result["time"])))
    assert 0 <= result.summary["reached"] - result["time"][-1] <= 1


def test_ctrl_c_reaches_a_controller_that_never_returns():
    class Stuck(cosim.Block):
        y = cosim.Output()

        def step(self, now):
            while now.time == 2:
                signal.raise_signal(signal.SIGINT)
            return {}

    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    with pytest.raises(cosim.Interrupted) as caught:
        cosim.Scenario(stop=5).add("c", python=Stuck, step=1).run()
    signal.signal(signal.SIGINT, previous)
    assert caught.value.result["time"].tolist() == [0, 1]


def test_a_killed_study_resumes_to_the_very_same_numbers():
    settings = {"simulation.stop": 900, "components.battery.parameters.soc_start": 0.205}
    whole = cosim.load("island-wind", set=settings).run()
    process = start(
        "island-wind",
        *(f"--set={k}={v}" for k, v in settings.items()),
        "--checkpoint",
        "70 s",
        "--realtime",
        "100",
        "--out",
        "out",
    )
    wait_for(process, lambda: size("out/unfinished/rows.f64") > 200 * 8 * len(whole.units))
    process.kill()
    process.communicate()
    assert json.loads(Path("out/summary.json").read_text())["status"] == "interrupted"
    done = command("run", "--resume", "out")
    assert done.returncode == 0, done.stderr
    resumed = cosim.Result.open("out")
    pd.testing.assert_frame_equal(resumed.frame, whole.frame, check_exact=True)
    assert {k: v for k, v in resumed.kpis.items() if "solve" not in k} == {
        k: v for k, v in whole.kpis.items() if "solve" not in k
    }
    assert resumed.summary["solvers"]["ems"]["solves"] == 901
    assert sorted(path.name for path in Path("out").iterdir()) == [
        "report.html",
        "results.parquet",
        "scenario.toml",
        "summary.json",
    ]


FRAGILE = """
import os, cosim
class Fragile(cosim.Block):
    u = cosim.Input()
    y = cosim.Output()
    def start(self):
        self.total = 0.0
    def step(self, now):
        if now.time == 7 and os.path.exists("break"):
            raise OSError("the disk is gone")
        self.total += 0.1 * (1 - now.u)
        return {"y": self.total}
"""


@pytest.mark.parametrize("algorithm", ["jacobi", "iterative", "adaptive"])
def test_a_failed_run_resumes_with_its_delays_means_events_and_strings(algorithm):
    scenario = cosim.Scenario(stop=12, algorithm=algorithm, extrapolation=2, checkpoint=2.5).record(
        step=0.25
    )
    scenario.add("c", python=f"{write('fragile.py', FRAGILE)}:Fragile", step=0.5).add(
        "m", fmu=mock(), step=0.3
    )
    scenario.add("t", table=pd.DataFrame({"time": [0, 6, 12], "v[1] [V]": [0, 1, -1]}))
    scenario.add("a", **part("Lag")).add("b", **part("Lag")).connect("a.z", "b.u").connect(
        "b.z", "a.w"
    )
    scenario.connect("c.y", "a.u", delay=4).connect("b.y", "c.u", mean=True).connect(
        "t.v[1]", "b.w"
    )
    scenario.event(3, {"m.text_in": "early"}).event(9, {"m.text_in": "late"}).kpi("rms", rms="b.z")
    whole = scenario.run("whole")
    write("break", "")
    with pytest.raises(cosim.RunError, match="the disk is gone"):
        scenario.run("out", format="csv")
    Path("break").unlink()
    Path("mock.fmu").unlink()
    resumed = cosim.resume("out")
    pd.testing.assert_frame_equal(resumed.frame, whole.frame, check_exact=True)
    assert resumed.kpis == whole.kpis
    with pytest.raises(cosim.InputError, match="has finished"):
        cosim.resume("out")


def test_pacing_counts_overruns_and_catches_up(monkeypatch):
    class Clock:
        now = 0.0

        def perf_counter(self):
            self.now += 1e-5
            return self.now

        def sleep(self, seconds):
            self.now += seconds

    class Slow(cosim.Block):
        wall = cosim.Output()

        def step(self, now):
            seen = clock.now
            clock.now += 1.2 if now.time == 3 else 0
            return {"wall": seen}

    monkeypatch.setattr(realtime, "time", clock := Clock())
    result = cosim.Scenario(stop=8).add("c", python=Slow, step=1).run(realtime=2)
    assert result["c.wall"] == approx([0, 0.5, 1, 1.5, 2.7, 2.7, 3, 3.5, 4], abs=1e-3)
    paced = result.summary["realtime"]
    assert (paced["overruns"], paced["worst_overrun_seconds"]) == (2, approx(0.7, abs=1e-3))
    assert 0 < paced["worst_jitter_seconds"] < 1e-4
    assert "2 of 8" in result.summary["warnings"][0]


def test_rows_are_on_disk_before_the_run_ends():
    class Looking(cosim.Block):
        stored = cosim.Output()

        def step(self, now):
            return {"stored": size("out/unfinished/rows.f64") / 32}

    scenario = (
        cosim.Scenario(stop=300).add("p", **part("Lag", 0.001)).add("c", python=Looking, step=100)
    )
    result = scenario.run("out", report=False)
    assert 300_000 - result["c.stored"][-1] < 20_000

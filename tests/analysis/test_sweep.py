import json
import os
import shutil
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
import pytest
from distributed import Client
from pytest import approx
from scipy import stats
from support import PARTS, Gain, command, write

import cosim
from cosim.analysis.sweeps import cluster
from cosim.analysis.sweeps.design import Design, SweepSpec
from cosim.analysis.sweeps.outcomes import over_seeds, pareto_front
from cosim.tables.records import read_records

GAIN, MODE = "components.c.parameters.gain", "components.c.parameters.mode"
SCENARIO = """
[simulation]
stop = 2
[components.feed]
table = "feed.csv"
[components.c]
python = "mine.py:Mine"
step = 1
[components.p]
model = "Parts.Integrator"
source = "Parts.mo"
step = 1
[connections]
"c.u" = "feed.u"
"p.u" = "c.y"
[kpis]
total = { final = "p.y" }
luck = { final = "c.luck" }
[cases.double]
"components.p.parameters.k" = 2
[cases.single]
[sweeps.gains]
vary."components.c.parameters.gain" = [1, 2]
"""
BLOCK = """
import os, time
from pathlib import Path
import numpy as np
import cosim
from beside import OFFSET

calls = []

class Mine(cosim.Block):
    u = cosim.Input()
    y = cosim.Output()
    luck = cosim.Output()
    gain = cosim.Parameter(1.0, minimum=0)
    mode = cosim.Parameter("sound")

    def start(self):
        calls.append(1)
        self.scale = float(Path(__file__).with_name("data").joinpath("scale").read_text())
        if self.mode == "crash":
            print("last words", flush=True)
            os._exit(7)
        time.sleep({"hang": 600, "slow": 0.3}.get(self.mode, 0))

    def step(self, now):
        assert self.mode != "raise", "on purpose"
        return {"y": self.scale * self.gain * now.u + OFFSET, "luck": len(calls) * np.random.rand()}
"""


@pytest.fixture
def study():
    """Its total is 2 k (3 gain + OFFSET)."""
    write("study/feed.csv", "time,u\n0,3\n2,3\n")
    write("study/mine.py", BLOCK)
    write("study/beside.py", "OFFSET = 0\n")
    write("study/data/scale", "1")
    shutil.copy(PARTS, "study")
    return write("study/scenario.toml", SCENARIO)


def rows(**keys):
    return Design.of(cosim.Scenario()._document, SweepSpec(**keys)).rows


def until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def test_a_cluster_with_no_shared_disk_that_loses_a_worker_gives_the_serial_table(study):
    settings, gains = {MODE: "slow"}, range(12)
    serial = [
        cosim.load(study, set={GAIN: gain, "simulation.seed": 5}).run().kpis["total"]
        for gain in gains
    ]
    assert serial == approx([6 * gain for gain in gains])
    processes = []

    def start(folder, *words):
        Path(folder).mkdir()
        own = {"COSIM_CACHE": str(Path(folder, "cache").resolve()), "CC": "no-compiler"}
        line = [sys.executable, "-m", "dask", *words, "--host", "127.0.0.1", "--no-dashboard"]
        line += ["--dashboard-address", "127.0.0.1:0"]
        processes.append(subprocess.Popen(line, cwd=folder, env=os.environ | own))

    try:
        start("s", "scheduler", "--port", "0", "--scheduler-file", "address.json")
        until(lambda: Path("s/address.json").is_file() and Path("s/address.json").read_text())
        address = json.loads(Path("s/address.json").read_text())["address"]
        for name in "ab":
            start(name, "worker", address, "--nthreads=1", "--no-nanny", "--local-directory=.")
        with Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
        with ThreadPoolExecutor() as pool:
            options = {"set": settings, "seeds": 1, "seed": 5, "scheduler": address, "out": "out"}
            running = pool.submit(cosim.sweep, study, {GAIN: gains}, **options)
            until(lambda: running.done() or len(list(Path().glob("[ab]/**/mine.py"))) == 2)
            for name in ("data", "beside.py", "feed.csv", "mine.py", "Parts.mo"):
                Path("study", name).rename(f"study/gone-{name}")
            until(lambda: running.done() or Path("out/cases.jsonl").exists())
            assert not running.done(), running.result()
            orphans = psutil.Process(processes[1].pid).children()
            processes[1].kill()
            table = running.result(timeout=200)
    finally:
        for process in processes:
            process.kill()
            process.wait()
    assert table["total"].tolist() == serial
    assert table["luck"].tolist() == [np.random.RandomState(5).rand(3)[-1]] * 12
    assert orphans and not list(Path().glob("[ab]/cache/fmus/*.fmu"))
    until(lambda: all(not p.is_running() or p.status() == "zombie" for p in orphans))


def test_cases_that_fail_crash_or_hang_are_recorded_and_the_others_finish(study):
    modes = f"{MODE}=raise,hang,crash,sound"
    done = command("sweep", study, "--vary", modes, "--timeout", "3", "--out", "out", "--series")
    table = pd.read_csv("out/cases.csv")
    assert done.returncode == 3 and "3 of 4 cases failed" in done.stderr
    assert table["status"].tolist() == ["failed"] * 3 + ["ok"]
    assert "on purpose" in table["error"][0] and "timeout of 3 s" in table["error"][1]
    assert "code 7" in table["error"][2] and "last words" in table["error"][2]
    assert table["total"][:3].isna().all()
    assert pd.read_parquet(Path("out", table["series"][3]))["p.y"].tolist() == approx([0, 3, 6])
    assert "on purpose" in Path("out/report.html").read_text()


@pytest.fixture(scope="module")
def client():
    with cluster.connect(None, 1, 1) as local:
        yield local


def test_the_local_cluster_listens_on_loopback_only(client):
    listening = [c.laddr.ip for c in psutil.Process().net_connections() if c.status == "LISTEN"]
    assert set(listening) == {"127.0.0.1"}


def test_a_second_sweep_does_only_what_is_missing(study, client):
    def again(scenario, gains):
        vary = {"case": ["single", "double"], GAIN: gains}
        table = cosim.sweep(scenario, vary, out="out", scheduler=client)
        return table.attrs["summary"]["kept"], table["total"].round(9).tolist()

    assert again(study, [1]) == (0, [6, 12])
    with Path("out/cases.jsonl").open("a") as journal:
        journal.write('{"key": "cut sho')
    assert again(study, [1, 2]) == (2, [6, 12, 12, 24])
    assert again(shutil.copytree("study", "moved"), [2, 1]) == (4, [12, 6, 24, 12])
    write("study/beside.py", "OFFSET = 10\n")
    assert again(study, [1]) == (0, [26, 52])
    with pytest.raises(cosim.InputError, match="holds a sweep"):
        cosim.load(study).run("out")


@pytest.mark.parametrize("name", ["feed.csv", "mine.py", "beside.py", "data/scale", "Parts.mo"])
def test_a_change_in_any_input_makes_a_new_case(study, name):
    from cosim.analysis.sweeps.packing import Parcel

    def key():
        return Parcel([]).pack(cosim.load(study)._document).key

    before, path = key(), Path("study", name)
    assert key() == before
    path.write_text(path.read_text() + "\n")
    assert key() != before


def test_a_system_made_in_python_is_swept_with_its_objects(client):
    def squared(result):
        return result["g.y"][-1] ** 2

    scenario = cosim.Scenario(stop=1).add("g", python=Gain, step=1).kpi("status", python=squared)
    scenario.add("t", table=pd.DataFrame({"time": [0, 1], "u": 2})).connect("t.u", "g.u")
    key = "components.g.parameters.k"
    table = cosim.sweep(scenario, table=[{key: 3}, {key: "wrong"}, {}], scheduler=client)
    assert table["status"].tolist() == ["ok", "failed", "ok"]
    assert table["kpis.status"][[0, 2]].tolist() == [36, 4]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"vary": {"components.c.parameters.gian": [1, 2]}}, "Did you mean 'gain'"),
        ({"vary": {"simulation.stpo": [1]}}, "Did you mean 'stop'"),
        ({"vary": {"components.cc.step": [1]}}, "components.cc"),
        ({"vary": {"case": ["single", "duble"]}}, "Did you mean 'double'"),
        ({"vary": {"components.feed.table": ["feed.csv", "lost.csv"]}}, "lost.csv"),
        ({"table": [{GAIN: 1}, {"simulation.sed": 1}]}, "Did you mean 'seed'"),
        ({"name": "gain"}, "Did you mean 'gains'"),
        ({"name": "gains", "minimize": "totl"}, "Did you mean 'total'"),
        ({"name": "gains", "sedes": 3}, "Did you mean 'seed"),
        ({"vary": {GAIN: []}}, "no values"),
        ({"vary": {GAIN: range(2000)}, "seeds": 2000}, "4,000,000 cases"),
        ({"sample": {GAIN: (2, 1)}, "samples": 3}, "low end"),
        ({}, "nothing is varied"),
    ],
)
def test_a_mistake_is_an_error_before_any_case_runs(study, options, message):
    with pytest.raises(cosim.InputError, match=message):
        cosim.sweep(study, out="out", **options)
    assert not Path("out").exists()


def test_an_unreachable_scheduler_is_an_error(study, monkeypatch):
    monkeypatch.setattr(cluster, "_PATIENCE", 0.5)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        with pytest.raises(cosim.InputError, match="cannot reach a Dask scheduler"):
            cosim.sweep(study, name="gains", scheduler=address, out="out")
    assert not Path("out").exists()


def test_a_worker_with_other_code_is_refused(client):
    with pytest.raises(cosim.InputError, match=r"another version"):
        cluster.check_workers(client, {"cosim.controllers": "another digest"})


def test_a_latin_hypercube_has_one_sample_in_each_slice():
    spans = {"a": [0, 20], "b": ["1 kW", "0.021 MW"], "c": [1, 4, 1]}
    drawn = pd.DataFrame(rows(sample=spans, samples=20))
    assert sorted(drawn["a"].astype(int)) == [*range(20)]
    assert sorted(int(float(text.removesuffix(" kW"))) for text in drawn["b"]) == [*range(1, 21)]
    assert drawn["c"].value_counts().to_dict() == {1: 5, 2: 5, 3: 5, 4: 5}
    assert drawn["a"].tolist() != [row["a"] for row in rows(sample=spans, samples=20, seed=1)]


def test_more_random_samples_keep_the_earlier_ones():
    few, many = (rows(sample={"a": [2, 3]}, samples=n, method="random") for n in (5, 500))
    assert many[:5] == few
    assert stats.kstest([row["a"] for row in many], stats.uniform(2, 1).cdf).pvalue > 0.01


@pytest.mark.parametrize(
    "content",
    [
        b"case,a.power [kW],a.step,a.on\nx,1.5,20 ms,true\ny,2,,false\n",
        "Cases\r\ncase;a.power [kW];a.step;a.on\r\nx;1,5;20 ms;TRUE\r\ny; 2;;FALSE\r\n".encode(
            "utf-16"
        ),
    ],
)
def test_a_table_of_cases_is_read_as_engineers_save_it(content):
    Path("t.csv").write_bytes(content)
    assert read_records("t.csv", Path()) == [
        {"case": "x", "a.power": "1.5 kW", "a.step": "20 ms", "a.on": True},
        {"case": "y", "a.power": "2 kW", "a.step": None, "a.on": False},
    ]


def test_the_intervals_are_students():
    values = [1.0, 4.0, 2.5, 7.0, 7.5, np.nan]
    table = pd.DataFrame({"a": [*"xxxyyy"], "simulation.seed": [0, 1, 2] * 2, "k": values})
    table["status"], table.attrs["units"] = ["ok"] * 5 + ["failed"], {"k": ""}
    means, widths = over_seeds(table, ["a", "simulation.seed"])
    for at, sample in enumerate((values[:3], values[3:5])):
        interval = means["k"][at] + widths["k"][at] * np.array([-1, 1])
        assert interval == approx(stats.ttest_1samp(sample, 0).confidence_interval())
    assert means.attrs["lost"] == [0, 1]


def test_a_kpi_that_one_seed_lacks_has_no_mean():
    table = pd.DataFrame({"a": [*"xxxyyy"], "simulation.seed": [0, 1, 2] * 2, "status": "ok"})
    table["settling"], table.attrs["units"] = [1, 2, np.nan, 4, 5, 6], {"settling": "s"}
    means, widths = over_seeds(table, ["a", "simulation.seed"])
    assert means["settling"].tolist() == approx([np.nan, 5], nan_ok=True)
    assert widths["settling"].isna().tolist() == [True, False]


def test_the_pareto_front_is_what_no_other_point_beats():
    points = pd.DataFrame(np.random.default_rng(0).integers(0, 6, (80, 3)), columns=[*"abc"])
    costs = points.to_numpy() * [1, -1, 1]
    beaten = [any((o <= c).all() and (o < c).any() for o in costs) for c in costs]
    assert (~pareto_front(points, {"a": 1, "b": -1, "c": 1})).tolist() == beaten

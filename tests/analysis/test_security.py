"""The security check, on a linear model whose response is known. tests/peers has real grids."""

import json
import os
from pathlib import Path

import isle
import jsonschema
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import linalg
from support import command, seeded, write
from typer.testing import CliRunner

import cosim
from cosim.analysis.security import case
from cosim.analysis.security.contingencies import Limits
from cosim.analysis.security.judging import Response, judge
from cosim.analysis.security.plan import make_plan
from cosim.analysis.security.spec import LimitsSpec, SecuritySpec
from cosim.analysis.sweeps.folder import SweepFolder
from cosim.cli import app
from cosim.scenario.checking import check

M, K, T = 1e5, 2e5, 0.5
TRIP_A = {"a": {"set": {"grid.a.trip": True}}}
INTACT = {"none": {"set": {}}}


@pytest.fixture(autouse=True)
def study(working_folder, monkeypatch):
    isle.run_in_process(monkeypatch)
    isle.write_study()


@pytest.fixture
def no_page(monkeypatch):
    monkeypatch.setattr("cosim.analysis.security.check.page", lambda *_: "")


def row(cases=(), **keys):
    (found,) = cosim.security("s.toml", cases=cases, **keys).to_dict("records")
    return found


def trace(cases=(), **keys):
    return pd.read_parquet(Path("out", row(cases, out="out", **keys)["series"]))


def unbroken(cases, settings, events=()):
    scenario = cosim.load("s.toml", cases, settings)
    for time, values in events:
        scenario.event(time, values)
    np.random.seed(0)
    return scenario.run()


def exact(lost, gain=0.0, seconds=12):
    """The frequency every 10 ms after one of the two units has tripped."""
    rates = [
        [0, 1 / M, 1 / M, -lost / M],
        [-K / T, -1 / T, 0, 0],
        [-gain / 0.1, 0, -10, 0],
        [0] * 4,
    ]
    step, states = linalg.expm(0.01 * np.array(rates)), [np.array([0, 0, 0, 1.0])]
    for _ in range(100 * seconds):
        states.append(step @ states[-1])
    return 50 + np.array(states)[:, 0]


def test_each_unit_trips_as_the_swing_equation_says_though_the_run_steps_by_a_second():
    table = cosim.security("s.toml")
    assert table["contingency"].tolist() == ["a", "b"] and set(table["verdict"]) == {"secure"}
    for found, lost in zip(table.to_dict("records"), (1e5, 2e5), strict=True):
        frequency = exact(lost)
        assert found["tripped_power"] == approx(lost)
        assert found["nadir"] == approx(frequency.min(), abs=1e-7)
        assert found["rocof"] == approx(abs(frequency[50:] - frequency[:-50]).max() / 0.5, abs=1e-7)
    assert cosim.security("s.toml", rocof_window="10 ms")["rocof"][0] == approx(1e5 / M, rel=1e-4)


def test_a_plant_that_is_coupled_to_the_grid_takes_the_finer_step_too():
    nadir = row("battery", contingencies=TRIP_A, step="1 ms", duration=3)["nadir"]
    assert nadir == approx(exact(1e5, gain=4e5).min(), abs=3e-4)
    kept = cosim.security("s.toml", cases="battery", contingencies=TRIP_A, keep_step="battery")
    assert kept["nadir"][0] < nadir - 0.3
    assert "battery keeps its step" in kept.attrs["summary"]["warnings"][0]


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"simulation.extrapolation": 2},
        {"simulation.algorithm": "iterative"},
        {"simulation.algorithm": "adaptive"},
        {"connections.grid.load.delay": "0.7 s", "components.demand.step": 2},
    ],
    ids=str,
)
def test_with_no_contingency_a_restored_run_repeats_the_base_run(settings, no_page):
    """The instant is between two samples of a controller that has memory, forecasts and draws."""
    cases, settings = ("ramp", "operator"), settings | {"components.grid.step": "10 ms"}
    whole = unbroken(cases, settings)["grid.frequency"][1000:2201]
    assert np.ptp(whole) > 0.01
    restored = trace(cases, set=settings, contingencies=INTACT)
    assert restored["lowest_frequency"].tolist() == approx(whole, abs=1e-11)


def test_a_controller_keeps_its_timing_and_state_when_the_plants_steps_change(no_page):
    """The load holds for 1 s at a time, so the steps change no value at a whole second."""
    cases = ("ramp", "operator")
    settings = {"components.demand.step": 1, "connections.operator.frequency.mean": False}
    settings["connections.operator.frequency.delay"] = 2
    whole = unbroken(cases, settings)["grid.frequency"][10:23]
    restored = trace(cases, set=settings, contingencies=INTACT)
    assert restored["lowest_frequency"][::100].tolist() == approx(whole, abs=1e-8)


def test_a_connected_trip_is_overridden_and_agrees_with_an_unbroken_run(no_page):
    cases, settings = ("ramp", "operator"), {"components.grid.step": "10 ms"}
    free = settings | {"connections.grid.a.trip": False}
    whole = unbroken(cases, free, [(10, {"grid.a.trip": True})])["grid.frequency"][1000:2201]
    restored = trace(cases, set=settings, contingencies=TRIP_A)
    assert restored["lowest_frequency"].tolist() == approx(whole, abs=1e-11)


def test_an_input_that_a_table_drives_is_overridden():
    step = {"more": {"set": {"grid.load": "500 kW"}}}
    # Twice the step on two units is as one step on one.
    nadir = row("ramp", at=0, contingencies=step)["nadir"]
    assert nadir == approx(exact(1e5).min(), abs=1e-7)


def test_an_instant_within_a_step_is_met_exactly():
    events = [(9, {"grid.load": "340 kW"})]
    settings = {"events": [{"at": at, "set": values} for at, values in events]}
    found = row(at=10.37, set=settings, contingencies=TRIP_A)
    whole = unbroken((), {"components.grid.step": 0.01}, [*events, (10.37, {"grid.a.trip": True})])
    assert found["tripped_power"] == approx(whole["grid.a.power"][1037], abs=0.01)
    assert found["nadir"] == approx(whole["grid.frequency"].min(), abs=1e-7)


def test_later_events_act_and_are_named_but_cannot_undo_the_contingency():
    events = [{"at": 10.2, "set": {"grid.a.trip": False}}, {"at": 10, "set": {"grid.load": 3.5e5}}]
    found = row(set={"events": events}, contingencies=TRIP_A)
    assert found["nadir"] == approx(exact(1.5e5).min(), abs=1e-7)
    assert "grid.load after 0 s acts" in found["notes"]
    assert "grid.a.trip after 0.2 s is left out" in found["notes"]


def test_a_contingency_runs_past_the_stop_where_the_scenarios_events_have_ended():
    late = {"events": [{"at": 61, "set": {"grid.load": 9e5}}]}
    nadir = row(at=60, set=late, contingencies=TRIP_A)["nadir"]
    assert nadir == approx(exact(1e5).min(), abs=1e-7)
    assert cosim.security("s.toml", every=24)["time"].unique().tolist() == [0, 24, 48]


def test_a_unit_that_is_off_is_not_tripped_and_the_last_one_leaves_a_blackout():
    events = [{"at": 1, "set": {"grid.a.trip": True}}, {"at": 40, "set": {"grid.b.trip": True}}]
    table = cosim.security("s.toml", at=[20, 50], set={"events": events}, out="out")
    assert table["contingency"].tolist() == ["b", "none"]
    assert table["verdict"].tolist() == ["blackout"] * 2 and set(table["lost_load"]) == {3e5}
    assert table[["nadir", "rocof", "lowest_voltage"]].isna().all(axis=None)
    assert table["reason"].str.removeprefix("the whole grid is dark ").tolist() == [
        "at once",
        "before any contingency",
    ]
    assert "2 blackout" in Path("out/report.html").read_text()


def test_a_row_does_not_depend_on_the_rows_that_its_process_ran_before(monkeypatch):
    keys = {"cases": ["ramp", "operator"], "duration": 4}
    before = {"x": {"set": {"grid.load": 0, "grid.a.trip": True, "grid.fault": True}}}
    after = {"y": {"set": {}}}
    alone = row(at=20.5, contingencies=after, **keys)
    for room in (case.MAX_STATE_BYTES, 0):  # with no room, each instant needs its own run
        monkeypatch.setattr(case, "MAX_STATE_BYTES", room)
        table = cosim.security("s.toml", at=[9.5, 20.5], contingencies=before | after, **keys)
        assert len(table) == 4 and table.iloc[-1].equals(pd.Series(alone))


def test_a_unit_can_be_left_out():
    assert row(contingencies={"a": False})["contingency"] == "b"


@pytest.mark.parametrize("keys", [{"interface": "model-exchange"}, {"isolate": True}], ids=str)
def test_a_state_is_restored_however_the_fmu_is_run(keys):
    nadir = row(set={"components.grid": keys}, contingencies=TRIP_A, duration=2)["nadir"]
    assert nadir == approx(exact(1e5).min(), abs=1e-6)


def test_a_fault_is_cleared_on_time_and_judged_by_its_own_limits():
    fault = {"set": {"grid.fault": True}, "events": [{"after": "150 ms", "set": {"grid.fault": 0}}]}
    both = {n: fault | {"limits": {"voltage_time": f"{n} ms"}} for n in ("140", "150")}
    table = cosim.security("s.toml", contingencies=both, limits={"lowest_voltage": "90 %"})
    assert table["reason"].tolist() == ["voltage 0.2 p.u., below 0.9 for 0.15 s", ""]
    assert table["lowest_voltage"].tolist() == [0.2, 0.2]


def test_a_frequency_that_is_still_falling_is_not_called_secure():
    found = row(contingencies=TRIP_A, duration=0.5, limits={"lowest_frequency": 49.4})
    assert exact(1e5).min() < 49.4 < found["nadir"]
    assert found["verdict"] == "undecided" and "still falling" in found["reason"]
    found = row(contingencies=TRIP_A, duration=0.5)
    assert found["verdict"] == "secure" and "still falling" in found["notes"]


def test_a_run_that_fails_is_a_row_with_its_reason():
    settings = {"components.grid.parameters.stall": 49}
    settings["events"] = [{"at": 30, "set": {"grid.load": "1 MW"}}]
    table = cosim.security("s.toml", at=[10, 40], set=settings)
    assert table["verdict"].tolist() == ["secure", "failed", "failed", "failed"]
    assert table["reason"][1:].str.contains("it stalled").all() and table["nadir"][1:].isna().all()
    assert "did not reach this instant" in table["reason"][2]


def test_a_dark_bus_counts_only_in_the_lost_load():
    frequency = np.array([[50, 50, 0], [49.9, 45, 0], [49.8, 0, 0], [49.9, 0, 0]])
    voltage, lost = frequency / 50, np.array([[0], [0], [7e3], [7e3]])
    found = judge(Response(1, frequency, voltage, lost, voltage), Limits(lost_load=0), window=1)
    expected = {"nadir": 49.8, "rocof": 0.1, "lowest_voltage": 0.996, "lost_load": 7e3}
    assert {name: found.figures[name] for name in expected} == approx(expected)
    assert found.broken == ["lost load 7 kW"]
    unseen = judge(Response(1, frequency[:, 1:], voltage, 0 * lost, voltage), Limits(), window=1)
    assert unseen.verdict == "undecided"
    assert judge(Response(1, frequency, voltage, lost[:, :0], voltage), Limits(), 1).broken


def test_a_grid_with_no_nominal_frequency_still_has_limits():
    frequency, none = np.array([[60.0], [56.9], [58]]), np.zeros((3, 0))
    found = judge(Response(1, frequency, none, none, frequency), Limits(), window=1)
    assert found.broken == ["nadir 56.9 Hz, below 57"]


def test_a_second_check_does_only_what_is_missing(no_page):
    def again(at, **keys):
        table = cosim.security("s.toml", at=at, out="out", **keys)
        return table.attrs["summary"]["kept"], table["verdict"].eq("secure").sum()

    assert [again(10), again([10, 20]), again(20)] == [(0, 2), (2, 4), (2, 2)]
    assert again(10, limits={"lowest_frequency": 49}) == (0, 1)
    assert again(10, set={"components.grid.parameters.K": 2e4}) == (0, 0)


def test_a_stored_folder_is_taken_up_whole():
    stored = Path(__file__).parents[1] / "formats/1/security"
    table, rows = pd.read_csv(stored / "security.csv"), SweepFolder(stored).finished(series=False)
    for found in table.to_dict("records"):
        outcome = rows[Path(found["series"]).stem]
        assert outcome["figures"]["nadir"] == approx(exact(found["tripped_power"], 0, 2).min())
        lowest = pd.read_parquet(stored / found["series"])["lowest_frequency"]
        assert (outcome["verdict"], lowest.min()) == (found["verdict"], approx(found["nadir"]))


def test_the_command_needs_no_dask_and_exits_with_1_if_a_limit_is_broken():
    write("without/sitecustomize.py", "import sys; sys.modules.update(dask=None, distributed=None)")
    with Path("s.toml").open("a") as file:
        file.write('[security.contingencies."=<b>"]\nset."grid.b.trip" = true\n')
    words = ["security", "s.toml", "--at=9 s,20", "--out=out", "--workers=1"]
    words += ["--set=security.limits.lowest_frequency=49 Hz"]
    done = command(*words, env=os.environ | {"PYTHONPATH": str(Path("without").resolve())})
    assert done.returncode == 1 and "Traceback" not in done.stderr, done.stderr
    assert f"=<b> at 9 s: nadir {exact(2e5).min():.4g} Hz, below 49" in done.stdout
    table = pd.read_csv("out/security.csv")
    assert table[["time", "contingency"]].to_numpy().tolist() == [[9, "'=<b>"], [20, "'=<b>"]]
    summary = json.loads(Path("out/summary.json").read_text())
    assert (summary["format_version"], summary["secure"]) == (1, False)
    page = Path("out/report.html").read_text()
    assert "=&lt;b&gt;" in page and "<b>" not in page and page.count("<figure>") == 2


def test_a_secure_grid_exits_with_0_and_an_undecided_one_with_3(no_page):
    def code(*words):
        return CliRunner().invoke(app, ["security", "s.toml", "--out=out", *words]).exit_code

    assert code() == 0
    assert code("--duration=0.5", "--set=security.limits.lowest_frequency=49") == 3


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"at": 10.003}, "Use 10.01 s, or shorten"),
        ({"at": 61}, "outside the run"),
        ({"at": 55, "cases": "ramp"}, "the table demand has no values that far"),
        ({"step": 1}, "would miss the nadir"),
        ({"every": "10 ms", "set": {"simulation.stop": 200}}, "over 10,000 instants"),
        ({"duration": 0.2}, "shorter than rocof_window"),
        ({"limits": {"lowest_frequncy": 49}}, "Did you mean 'lowest_frequency'"),
        ({"limits": {"lowest_frequency": 53}}, "must be below the highest"),
        ({"limits": {"rocof": "2 Hz"}}, "cannot convert"),
        ({"lnes": True}, "Did you mean 'lines'"),
        ({"lines": True}, "no lines"),
        ({"units": False}, "there are none"),
        ({"keep_step": "grid"}, "needs the finer step"),
        ({"frequency": "grid.a.power"}, "must be in Hz"),
        ({"contingencies": {"x": {"set": {"grid.c.trip": True}}}}, "Did you mean"),
        ({"contingencies": {"x": {"set": {"grid.M": 1}}}}, "cannot change during a run"),
        ({"contingencies": {"x": {"set": {}, "events": [{"after": 12, "set": {}}]}}}, "within"),
        (
            {"cases": ["ramp", "operator"], "contingencies": {"x": {"set": {"operator.load": 0}}}},
            "has a forecast",
        ),
    ],
)
def test_a_mistake_is_an_error_before_anything_runs(keys, message):
    with pytest.raises(cosim.InputError, match=message):
        cosim.security("s.toml", out="out", **keys)
    assert not Path("out").exists()


@pytest.mark.parametrize(
    ("ability", "message"), [("can_vary_step", "keep_step"), ("can_serialize", "cannot serialise")]
)
def test_an_fmu_that_cannot_take_part_is_refused(ability, message):
    checked = check(cosim.load("s.toml", "battery")._document)
    setattr(checked.references.member("battery").component, ability, False)
    with pytest.raises(cosim.InputError, match=message):
        make_plan(checked, {})


def test_cosim_check_and_the_schema_know_the_table():
    done = CliRunner().invoke(app, ["check", "s.toml", "--set=security.limits.rocf=1"])
    assert "security.limits.rocf: there is no such key" in str(done.exception)
    schema = json.loads(CliRunner().invoke(app, ["schema"]).output)
    table = {"at": 5, "limits": {"rocof": "1 Hz/s"}, "contingencies": TRIP_A}
    jsonschema.validate({"security": table}, schema)
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate({"security": {"limits": {"rocf": 1}}}, schema)


def test_any_table_gives_a_plan_or_an_input_error():
    checked = check(cosim.load("s.toml", "ramp")._document)
    words = ["grid", "grid.*", "*", "grid.fault", "demand.load", "1 ms", "1e300 s", "49 Hz", ""]
    names = st.sampled_from([*LimitsSpec.model_fields, "set", "events", "after", *words])
    values = st.recursive(
        st.sampled_from(words) | st.booleans() | st.integers(-1, 70) | st.floats(),
        lambda inner: st.lists(inner, max_size=2) | st.dictionaries(names, inner, max_size=2),
    )

    @seeded
    @given(st.dictionaries(st.sampled_from(list(SecuritySpec.model_fields)), values, max_size=2))
    def holds(entry):
        try:
            assert make_plan(checked, entry).instants
        except cosim.InputError as error:
            assert "security" in str(error)

    holds()


def test_a_window_of_rocof_may_begin_before_the_contingency():
    frequency = np.array([[50], [49.2], [49.5], [49.6], [49.6]])
    found = judge(
        Response(0.1, frequency, frequency / 50, 0 * frequency, frequency / 50),
        Limits(),
        window=0.3,
    )
    assert found.figures["rocof"] == approx(0.8 / 0.3)

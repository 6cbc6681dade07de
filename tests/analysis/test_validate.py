import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from support import PARTS, command, write

import cosim
from cosim.analysis.validation import metrics

TIME = np.linspace(0, 10, 501)
STEP = {"input": "u", "size": 1, "duration": 10, "at": 1}


def lag(**parameters):
    return {"model": "Parts.Filter", "source": PARTS, "parameters": parameters}


def exact(delay=0.0):
    """What a lag of 1 s makes of a ramp that starts at 1 s."""
    since = np.maximum(TIME - 1 - delay, 0)
    return pd.DataFrame(
        {"time": TIME, "u": np.maximum(TIME - 1, 0), "y": since - 1 + np.exp(-since)}
    )


def test_a_model_passes_against_its_exact_response():
    verdict = cosim.validate(lag(), exact())
    assert verdict and verdict.errors["max"][0] < 1e-6


@pytest.mark.parametrize(
    ("wrong", "error", "cause"),
    [
        ({"k": 1.2}, 0.2, "gain is 1.2 times"),
        ({"T": 2}, 0.25, "1 s too long"),
        ({"T": 0.5}, 0.25, "0.5 s too short"),
    ],
)
def test_a_wrong_gain_or_time_constant_fails_with_its_cause(wrong, error, cause):
    verdict = cosim.validate(lag(**wrong), lag(), stimuli=[STEP])
    assert not verdict and cause in verdict.reasons[0]
    assert verdict.errors["max"][0] == approx(error, rel=1e-3)


def test_a_delay_fails_unless_the_tube_allows_it():
    assert "about 0.6" in cosim.validate(exact(0.6), exact(), outputs=["y"]).reasons[0].replace(
        "0.59", "0.6"
    )
    assert cosim.validate(exact(0.6), exact(), time_tolerance=0.3)
    assert not cosim.validate(exact(0.6), exact(), time_tolerance=0.15)


@pytest.mark.parametrize("T", [0.002, 1, 100])
def test_the_default_stimulus_finds_the_models_time_scale(T):
    assert cosim.validate(lag(T=1.05 * T), lag(T=T))
    assert not cosim.validate(lag(T=1.5 * T), lag(T=T))


def test_the_limit_is_five_per_cent_of_the_range():
    assert [bool(cosim.validate(lag(k=k), lag(), stimuli=[STEP])) for k in (1.049, 1.051)] == [
        True,
        False,
    ]


def test_errors_match_values_worked_by_hand():
    found = metrics.errors(np.arange(4.0), np.array([0.1, 1, 4, 4]), np.array([0.0, 2, 4, 2]))
    relative = (0.1 / 0.2 + 1 / 2 + 0 + 2 / 2) / 4
    expected = {"max": 2, "mean": 1.1 / 4, "mean_absolute": 3.1 / 4, "rms": (5.01 / 4) ** 0.5}
    assert found == approx(expected | {"mean_relative": relative})


def test_uneven_rows_count_for_their_time():
    times = np.r_[np.linspace(0, 1, 1000), np.linspace(1.01, 10, 900)]
    assert metrics.mean(times, times) == approx(5, rel=1e-3)


def test_the_tube_matches_a_search_of_every_row():
    times = np.cumsum(np.random.default_rng(0).integers(1, 4, 200)) / 8
    values = np.sin(times)
    fine = np.arange(times[0], times[-1] + 0.1, 0.125)
    near = np.where(np.abs(fine - times[:, None]) <= 0.5, np.interp(fine, times, values), np.nan)
    low, high = metrics.tube(times, values, 0.5)
    assert low == approx(np.nanmin(near, axis=1)) and high == approx(np.nanmax(near, axis=1))


def test_the_iec_windows_filter_the_error_and_skip_the_transients():
    times = np.linspace(0, 3, 3001)
    error = 0.06 * ((times >= 1) & (times < 2)) + 0.1 * np.sin(2 * np.pi * 45 * times) * (
        times >= 2.1
    )
    before, during, after = metrics.iec_windows(times, error, (1, 2), dfig=True, field=False)
    assert before["max"] < 1e-3
    assert [during["mean"], during["use"]] == approx([0.06, 0.06 / 0.05], rel=1e-3)
    assert after["max"] == approx(0.1 / (1 + (45 / 15) ** 2), rel=0.03)
    assert metrics.iec_windows(times, error, (1, 2), dfig=True, field=True)[1]["use"] == approx(
        1.2, rel=1e-3
    )


def test_the_prediction_error_of_a_drift_grows_with_the_horizon():
    assert metrics.prediction_errors(TIME, 7 + 0.3 * TIME, 3, 2.0) == approx([0.6, 1.2, 1.8])


@pytest.mark.parametrize("kind", ["prbs", "chirp"])
def test_the_frequency_response_is_that_of_the_lag(kind):
    stimulus = {"kind": kind, "input": "u", "duration": 200}
    verdict = cosim.validate(lag(k=2), lag(), stimuli=[stimulus])
    hertz, _, gains = verdict._findings[0].bode
    assert hertz[0] < 0.02 < 0.5 < hertz[-1]
    assert gains == approx(1 / (1 + 2j * np.pi * hertz), rel=0.04)
    assert verdict.errors["gain_db"][0] == approx(20 * np.log10(2), abs=1e-3)


def test_the_operating_range_shows_where_a_linear_model_holds():
    line, curve = (
        {"model": "Parts.Static", "source": PARTS, "parameters": {"cubic": c}} for c in (0, 0.002)
    )
    verdict = cosim.validate(line, curve, stimuli=[STEP | {"around": [0, 1, 3]}])
    error = 0.002 * np.array([1, 8, 64])
    assert verdict.operating_range["use"].tolist() == approx(
        error / (1 + 0.002 * np.array([1, 7, 37])) / 0.05
    )


def test_names_and_units_are_matched():
    measured = pd.DataFrame({"t [ms]": [0, 500, 1000], "P [kW]": [1, 2, 3]})
    simulated = pd.DataFrame({"time": [0, 1], "power [W]": [1000, 3030]})
    assert cosim.validate(simulated, measured, rename={"P": "power"}).errors["max"][0] == approx(
        0.03
    )
    with pytest.raises(cosim.InputError, match="cannot convert"):
        cosim.validate(simulated.set_axis(["time", "P [V]"], axis=1), measured)


def stamped(day):
    return pd.DataFrame({"time": pd.date_range(day, periods=5, freq="h"), "y": range(5)})


@pytest.mark.parametrize(
    ("candidate", "reference", "message"),
    [
        (exact().assign(time=TIME + 20), exact(), "do not overlap in time"),
        (stamped("2015-01-02"), stamped("2015-01-01"), "do not overlap in time"),
        (exact()[:200], exact(), "--start and --stop"),
        (lag(), exact().drop(range(100, 300)), "row 101: a gap of 4.02 s"),
        (exact().drop(range(100, 300)), exact(), "a gap of 4.02 s"),
        (lag(), exact().assign(y=np.where(TIME == 2, np.nan, 1)), "row 101: y has no finite value"),
        (lag(), exact().rename(columns={"y": "z"}), "no signal in common"),
        (lag(), exact().assign(u=0, y=0), "nothing was tested"),
    ],
)
def test_data_that_cannot_be_judged_never_passes(candidate, reference, message):
    with pytest.raises(cosim.InputError, match=message):
        cosim.validate(candidate, reference)


def test_a_closed_loop_shows_what_the_difference_does():
    write(
        "loop.toml",
        f"""simulation.stop = 30
        components.plant = {{ model = "Parts.Filter", source = '{PARTS}', step = 0.01 }}
        connections."plant.u" = {{ from = "plant.y", gain = -1, offset = 1 }}
        kpis.end = {{ final = "plant.y" }}""",
    )
    verdict = cosim.validate(
        lag(k=3), lag(), closed_loop={"study": "loop.toml", "component": "plant"}
    )
    assert verdict.closed_loop.kpis.loc["end", ["reference", "candidate"]].tolist() == approx(
        [1 / 2, 3 / 4]
    )


def test_the_exit_code_is_the_verdict():
    exact().to_csv("right.csv", index=False)
    exact(1).to_csv("late.csv", index=False)
    write("other.csv", "time,z\n0,1\n10,2\n")
    for data, code in (("right.csv", 0), ("other.csv", 2), ("late.csv", 1)):
        done = command("validate", f"{PARTS}:Parts.Filter", data, "--out", "out")
        assert done.returncode == code, done.stderr
    assert json.loads(Path("out/summary.json").read_text())["passed"] is False
    assert "Failed." in Path("out/report.html").read_text(encoding="utf-8")

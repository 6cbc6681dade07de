import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import signal
from support import PARTS, command

import cosim

FILTER = {"model": "Parts.Filter", "source": PARTS}
STATIC = {"model": "Parts.Static", "source": PARTS}
TIME = np.linspace(0, 20, 401)


def measured(seed, noise=0.02):
    u = np.sin(TIME * (1 + seed / 2)) + np.minimum(TIME, 1)
    y = signal.lsim(([2.5], [1.7, 1]), u, TIME)[1]
    return pd.DataFrame(
        {"time": TIME, "u": u, "y": y + np.random.default_rng(seed).normal(0, noise, len(y))}
    )


def test_known_parameters_come_back_from_noisy_data():
    found = cosim.fit(
        FILTER, [measured(0), measured(1)], {"k": (0.1, 10), "T": (0.01, 50)}, held_out=measured(2)
    )
    for name, true in {"k": 2.5, "T": 1.7}.items():
        assert abs(found.parameters[name] - true) < 3 * found.standard_errors[name] < 0.01 * true
    assert found.errors["rms"].tolist() == approx([0.02] * 3, rel=0.1)
    assert found.errors["role"].tolist() == ["fitted", "fitted", "held out"] and not found.warnings


def line():
    u = np.sin(TIME)
    return pd.DataFrame(
        {"time": TIME, "u": u, "y": 1 + 2 * u + np.random.default_rng(3).normal(0, 0.1, len(u))}
    )


def test_standard_errors_match_those_of_a_regression():
    data = line()
    found = cosim.fit(STATIC, data, {"gain": (0, 5), "offset": (-5, 5)}, starts=1)
    values, covariance = np.polyfit(data["u"], data["y"], 1, cov=True)
    assert list(found.parameters.values()) == approx(values, rel=1e-5)
    assert list(found.standard_errors.values()) == approx(np.sqrt(np.diag(covariance)), rel=0.08)


def test_parameters_that_the_data_cannot_fix_are_named():
    data = line().assign(u=1.0)
    found = cosim.fit(STATIC, data, {"gain": (0, 5), "offset": (-5, 5)}, starts=1)
    assert "cannot tell gain and offset apart" in found.warnings[0]
    found = cosim.fit(STATIC, data.assign(u=0.0), {"gain": (0, 5), "offset": (1.1, 5)}, starts=1)
    assert [text[:22] for text in found.warnings] == [
        "gain has no effect on ",
        "offset ended at a boun",
    ]


def test_more_starts_find_what_one_misses():
    model = {"model": "Parts.Wave", "source": PARTS}
    data = pd.DataFrame({"time": TIME[:61], "y": np.sin(7.3 * TIME[:61])})
    found = [cosim.fit(model, data, {"w": (0.5, 10)}, starts=n).parameters["w"] for n in (1, 8)]
    assert found[0] < 5 and found[1] == approx(7.3, rel=1e-4)


@pytest.mark.parametrize(
    ("data", "bounds", "message"),
    [
        (measured(0), {"TT": (1, 2)}, "Did you mean 'T'"),
        (measured(0), {"T": (2, 1)}, "low bound must be below"),
        (measured(0), {"T": (0, 1)}, "minimum is 0.001"),
        (measured(0).rename(columns={"y": "z"}), {"T": (1, 2)}, "shares no signal"),
        (measured(0).drop(range(50, 90)), {"T": (1, 2)}, "a gap of"),
        (measured(0)[:2], {"T": (1, 2), "k": (1, 2)}, "cannot fix 2 parameters"),
    ],
)
def test_a_fit_that_cannot_work_says_why(data, bounds, message):
    with pytest.raises(cosim.InputError, match=message):
        cosim.fit(FILTER, data, bounds)


def test_the_command_writes_a_parameter_file_that_a_scenario_uses():
    for seed in (0, 1):
        measured(seed, noise=0).to_csv(f"{seed}.csv", index=False)
    arguments = ["--data", "0.csv", "1.csv", "--param", "k=0.1:10", "T=100ms:1min", "--out", "fit"]
    done = command("fit", f"{PARTS}:Parts.Filter", *arguments)
    assert done.returncode == 0, done.stderr
    assert json.loads(Path("fit/summary.json").read_text())["parameters"] == approx(
        {"k": 2.5, "T": 1.7}, rel=1e-4
    )
    scenario = cosim.Scenario(stop=1).add(
        "p", **FILTER, step=1, parameter_file="fit/parameters.toml", parameters={"u": 2}
    )
    scenario.run("run")
    Path("fit/parameters.toml").unlink()
    assert cosim.load("run").run()["p.y"][0] == approx(5, rel=1e-4)

"""One small test for each timing rule."""

import numpy as np
import pandas as pd
import pytest
from mocks import mock
from pytest import approx
from support import Gain, at, part, ramp

import cosim


def chain(algorithm, source_step=0.1, order=("a", "b"), **connection):
    """The time, through a plant that only passes it on."""
    scenario = cosim.Scenario(stop=1.2, algorithm=algorithm).record(step=0.1)
    for name in order:
        scenario.add(name, **(ramp(source_step) if name == "a" else part("Static")))
    return scenario.connect("a.y", "b.u", **connection).run()


def test_ten_steps_of_a_tenth_end_exactly_at_one():
    result = cosim.Scenario(stop=1).add("m", fmu=mock(), step=0.1).run()
    assert result["time"].tolist() == [k / 10 for k in range(11)]
    assert result["m.steps"][-1] == result.summary["timing"]["components"]["m"]["steps"] == 10


def test_time_does_not_drift():
    result = cosim.Scenario(stop="1 h").add("m", **ramp("1/60 s")).record(step="20 min").run()
    assert result["time"].tolist() == [0, 1200, 2400, 3600]
    assert result.summary["timing"]["components"]["m"]["steps"] == 216000


def test_steps_need_not_divide_the_run_or_each_other():
    scenario = cosim.Scenario(start=1, stop=2).add("a", **ramp(0.3)).add("b", **ramp(0.7))
    frame = scenario.record(step=0.4).run().frame
    assert frame.to_numpy() == approx(
        np.array([[1, 1, 1], [1.4, 1.3, 1], [1.8, 1.6, 1.7], [2, 2, 2]])
    )


def test_jacobi_lags_by_a_step():
    assert at(chain("jacobi"), "b.y", 1) == approx(0.9)


@pytest.mark.parametrize("order", [("a", "b"), ("b", "a")])
def test_gauss_seidel_follows_the_wiring_whatever_the_file_order(order):
    assert at(chain("gauss-seidel", order=order), "b.y", 1) == approx(1)


def test_gauss_seidel_passes_on_only_values_of_steps_that_end_together():
    assert chain("gauss-seidel", 0.3)["b.y"][:8] == approx([0, 0, 0, 0.3, 0.3, 0.3, 0.6, 0.6])


def test_a_delay_longer_than_many_steps_keeps_every_value():
    scenario = cosim.Scenario(stop=12).add("a", **ramp()).add("c", python=Gain, step=0.1)
    result = scenario.connect("a.y", "c.u", delay=5).run()
    assert result["c.y"] == approx(np.maximum(result["time"] - 5, 0))


def test_a_controller_reads_the_plant_at_t_and_acts_from_t():
    scenario = cosim.Scenario(stop=3).add("plant", **part("Integrator", 0.25, y=1))
    scenario.add("c", python=Gain, step=1, parameters={"k": -0.5})
    result = scenario.connect("plant.y", "c.u").connect("c.y", "plant.u").record(step=1).run()
    assert result["plant.y"] == approx([1, 0.5, 0.25, 0.125])
    assert result["c.y"] == approx(-0.5 * result["plant.y"])


def test_controllers_due_together_run_in_the_order_of_the_wiring():
    scenario = (
        cosim.Scenario(stop=1)
        .add("second", python=Gain, step=0.5)
        .add("first", python=Gain, step=0.5)
    )
    result = (
        scenario.add("a", **ramp()).connect("a.y", "first.u").connect("first.y", "second.u").run()
    )
    assert at(result, "second.y", 0.5) == approx(0.5)


def test_an_event_acts_from_its_time_and_is_in_that_row():
    scenario = cosim.Scenario(stop=1).add("p", **part("Integrator")).record("p.u", "p.y")
    result = scenario.event(0.3, {"p.u": 2}).event(0.6, {"p.u": 0}).run()
    assert [at(result, "p.u", 0.3), at(result, "p.y", 0.3), result["p.y"][-1]] == approx(
        [2, 0, 0.6]
    )


def test_an_event_within_a_step_is_warned_of():
    scenario = cosim.Scenario(stop=1).add("p", **part("Integrator")).event(0.33, {"p.u": 1})
    assert "acts 0.07 s later" in scenario.check()[0]
    assert scenario.run()["p.y"][-1] == approx(0.6)


@pytest.mark.parametrize(
    ("interpolation", "expected"), [("linear", [0, 1, 5, 6, 7]), ("hold", [0, 0, 5, 5, 7])]
)
def test_a_table_jumps_at_a_repeated_time(interpolation, expected):
    table = pd.DataFrame({"time": [0, 1, 1, 2], "v": [0, 2, 5, 7]})
    scenario = cosim.Scenario(stop=2).add("t", table=table, interpolation=interpolation)
    assert scenario.record(step=0.5).run()["t.v"].tolist() == expected


def test_a_delayed_table_is_read_earlier():
    scenario = cosim.Scenario(stop=2).add("t", table=pd.DataFrame({"time": [0, 2], "v": [1, 3]}))
    result = scenario.add("c", python=Gain, step=0.5).connect("t.v", "c.u", delay=0.75).run()
    assert result["c.y"] == approx([1, 1, 1.25, 1.75, 2.25])


def test_a_mean_conserves_energy_across_rates():
    """The slow integrator gets each second's mean in the next second."""
    scenario = cosim.Scenario(stop=4).add("fast", **part("Static", 0.001, acceleration=3))
    result = (
        scenario.add("slow", **part("Integrator", 1))
        .connect("fast.y", "slow.u", mean=True)
        .record(step=1)
        .run()
    )
    assert result["slow.y"] == approx([0, 0, 1, 8, 27], abs=1e-5)


@pytest.mark.parametrize("takes_derivatives", [True, False])
def test_order_two_integrates_a_parabola_exactly(takes_derivatives):
    scenario = cosim.Scenario(stop=2, extrapolation=2, algorithm="jacobi").add(
        "a", **part("Static", acceleration=3)
    )
    scenario.add("b", **(part("Integrator") if takes_derivatives else {"fmu": mock(), "step": 0.1}))
    result = scenario.connect("a.y", "b.u").run()
    gained = result["b.y"][-1] - at(result, "b.y", 1) - (0 if takes_derivatives else 1)
    assert gained == approx(2**3 - 1**3, abs=1e-8)

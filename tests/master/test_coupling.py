import math

import pytest
from coupling import SPLITS, gains_over_fixed_steps, quarter_car, two_masses
from mocks import NO_STATE, mock
from pytest import approx
from scipy.optimize import brentq
from support import Gain, part

import cosim


@pytest.mark.parametrize("case", [two_masses, quarter_car])
@pytest.mark.parametrize("algorithm", ["jacobi", "gauss-seidel", "iterative"])
@pytest.mark.parametrize("order", [0, 1, 2])
def test_the_error_falls_with_the_step_to_one_more_than_the_extrapolation(case, algorithm, order):
    step = 1e-3 if order else 2e-4
    coarse, fine = (
        case(h, algorithm=algorithm, extrapolation=order, tolerance=1e-12) for h in (step, step / 2)
    )
    assert math.log2(coarse.errors["position"] / fine.errors["position"]) == approx(
        order + 1, abs=0.1
    )


@pytest.mark.parametrize("case", [two_masses, quarter_car])
@pytest.mark.parametrize("order", [0, 1, 2])
def test_the_adaptive_error_falls_with_the_mean_step_at_the_same_order(case, order):
    tolerances = (1e-3 * 0.03**order / 3 ** (k * (order + 2)) for k in (0, 1))
    coarse, fine = (
        case(1e-3, algorithm="adaptive", extrapolation=order, tolerance=t) for t in tolerances
    )
    gain, cost = coarse.errors["position"] / fine.errors["position"], fine.steps / coarse.steps
    assert math.log(gain, cost) == approx(order + 1, rel=0.15)


@pytest.mark.parametrize("rollback", [True, False])
def test_adaptive_steps_give_five_times_less_error_for_the_same_cost(rollback):
    held = gains_over_fixed_steps(SPLITS[1], 0, rollback)
    assert min(held["force"], held["speed"]) > 5
    assert min(gains_over_fixed_steps(SPLITS[1], 1, rollback).values()) > 5


def loop(algorithm, gain, cubic=0.0):
    """a = 1 + t + gain b + cubic b³, and b = a."""
    scenario = cosim.Scenario(stop=2, algorithm=algorithm)
    scenario.add("a", **part("Static", offset=1, rate=1, gain=gain, cubic=cubic)).add(
        "b", **part("Static")
    )
    return scenario.connect("a.y", "b.u").connect("b.y", "a.u")


@pytest.mark.parametrize(("gain", "cubic"), [(0.5, 0), (-30, 0), (4, 0), (-3, -2)])
def test_iterative_solves_an_algebraic_loop_of_any_gain(gain, cubic):
    result = loop("iterative", gain, cubic).run()
    roots = [
        brentq(lambda y, t=t: 1 + t + gain * y + cubic * y**3 - y, -10, 10) for t in result["time"]
    ]
    assert result["b.y"] == approx(roots, abs=1e-6)
    assert result.summary["warnings"] == []


@pytest.mark.parametrize("algorithm", ["jacobi", "gauss-seidel", "adaptive"])
def test_the_other_algorithms_name_the_loop_and_solve_it_at_the_start(algorithm):
    result = loop(algorithm, -0.5).run()
    assert "a.y -> b.u -> b.y -> a.u -> a.y" in result.summary["warnings"][0]
    assert result["b.y"][0] == approx(1 / 1.5)


def test_feedback_through_a_state_is_no_algebraic_loop():
    scenario = cosim.Scenario(stop=1).add("a", **part("Lag")).add("b", **part("Static"))
    assert scenario.connect("a.z", "b.u").connect("b.y", "a.u").check() == []


def test_a_loop_without_a_solution_is_named():
    with pytest.raises(cosim.RunError, match=r"the loop .*a\.y -> b\.u .* no initial solution"):
        loop("iterative", 1).run()


def test_a_loop_that_loses_its_solution_is_named():
    scenario = loop("iterative", 1).set({"components.a.parameters.offset": 0})
    with pytest.raises(cosim.RunError, match="the loop a -> b -> a did not converge at t = 0 s"):
        scenario.run()


def test_a_loop_may_jump_to_hundreds_of_megawatts():
    scenario = loop("iterative", 0.3).set({"components.a.parameters": {"offset": 0, "rate": 7e9}})
    result = scenario.run()
    assert result["b.y"] == approx(1e10 * result["time"])


def test_iterative_is_stable_where_a_stiff_coupling_blows_the_others_up():
    def last(algorithm):
        scenario = cosim.Scenario(stop=5, algorithm=algorithm).add("a", **part("Integrator", y=1))
        scenario.add("b", **part("Static", gain=-100)).connect("a.y", "b.u").connect("b.y", "a.u")
        return abs(scenario.run()["a.y"][-1])

    assert last("iterative") < 1e-6 < 1e6 < last("gauss-seidel")


def test_adaptive_lands_on_samples_events_and_rows():
    scenario = cosim.Scenario(stop=1, algorithm="adaptive").record(step=0.35)
    scenario.add("p", **part("Integrator", 1)).add("q", **part("Integrator", 1)).add(
        "clock", **part("Static", 1, rate=1)
    )
    scenario.add("c", python=Gain, step=0.3).connect("clock.y", "c.u").connect("c.y", "q.u")
    result = scenario.event(0.123, {"p.u": 1}).run()
    assert result["clock.y"] == approx([0, 0.35, 0.7, 1], abs=1e-12)
    assert [result["p.y"][-1], result["q.y"][-1]] == approx(
        [0.877, 0.3 * 0.3 + 0.6 * 0.3 + 0.9 * 0.1], abs=1e-12
    )


@pytest.mark.parametrize(
    "simulation", [{"algorithm": "iterative"}, {"algorithm": "adaptive"}, {"checkpoint": 1}]
)
def test_check_names_an_fmu_that_cannot_keep_its_state(simulation):
    scenario = cosim.Scenario(stop=1, **simulation).add("a", **part("Static"))
    scenario.add("v", fmu=mock("vendor.fmu", NO_STATE), step=0.1).connect("a.y", "v.u").connect(
        "v.y", "a.u"
    )
    with pytest.raises(cosim.InputError, match=r"v \(vendor.fmu\) cannot"):
        scenario.check()


def test_the_estimate_is_close_to_the_true_error():
    scenario = cosim.Scenario(stop=2, algorithm="jacobi").add("a", **part("Integrator", 0.01, y=1))
    scenario.add("b", **part("Static", 0.01, gain=-1)).connect("a.y", "b.u").connect("b.y", "a.u")
    result = scenario.kpi("end", final="a.y").run("out", estimate_error=True)
    estimate = cosim.Result.open("out").summary["coupling_error"]
    true = [abs(y - math.exp(-t)) for t, y in zip(result["time"], result["a.y"], strict=True)]
    assert estimate["signals"]["a.y"]["error"] == approx(max(true), rel=0.05)
    assert estimate["kpis"]["end"]["error"] == approx(true[-1], rel=0.05)


@pytest.mark.parametrize("tolerance", [1e-5, 1])
def test_the_estimate_also_holds_for_adaptive_steps(tolerance):
    scenario = cosim.Scenario(stop=2, algorithm="adaptive", tolerance=tolerance).record(step=0.05)
    scenario.add("a", **part("Integrator", 0.01, y=1)).add("b", **part("Static", 0.01, gain=-1))
    result = scenario.connect("a.y", "b.u").connect("b.y", "a.u").run(estimate_error=True)
    true = max(abs(y - math.exp(-t)) for t, y in zip(result["time"], result["a.y"], strict=True))
    assert result.summary["coupling_error"]["signals"]["a.y"]["error"] == approx(true, rel=0.25)

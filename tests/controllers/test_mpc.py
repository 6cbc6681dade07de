import cvxpy as cp
import numpy as np
import pytest
from cosim.controllers import Controller, DispatchMPC, DispatchRule, Horizon
from cosim.controllers.solving import routes
from pytest import approx
from support import part

import cosim
from cosim.components.forecasts import Persistence


def started(block):
    block.sample_time = 1.0
    block.start()
    return block


def sample(random):
    wind = random.uniform(0, 8e6)
    inputs = {
        "schedule": random.uniform(0, 8e6),
        "wind_power": wind,
        "wind_delivered": wind * random.choice([1, 1, 0.8]),
        "battery_delivered": random.uniform(-2e6, 3e6),
        "battery_voltage": random.uniform(660, 740),
        "soc": random.choice([0.199, 0.2005, 0.5, 0.7995, 0.801]),
    }
    return inputs, {"schedule": Persistence(), "wind_power": Persistence()}


@pytest.mark.parametrize("priority", ["tracking", "charge"])
def test_the_direct_solve_matches_problem_solve(priority):
    controller, random = started(DispatchMPC(priority=priority)), np.random.default_rng(1)
    horizon = Horizon(15, 1.0, DispatchMPC.declared(cosim.Input))
    problem = controller.formulate(horizon)
    for _ in range(25):
        inputs, forecasters = sample(random)
        for nudge in (0, 1e3, 2e3):  # small changes take the warm start's short cut
            now = cosim.Sample(0, inputs | {"schedule": inputs["schedule"] + nudge}, forecasters)
            for parameter, read in horizon._readers.items():
                parameter.value = read(now)
            problem.solve(cp.CLARABEL, tol_gap_abs=1e-12, tol_gap_rel=1e-13, tol_feas=1e-12)
            expected = controller.command(
                now, {name: v.value for name, v in problem.var_dict.items()}
            )
            assert controller.step(now) == approx(expected, abs=100)  # W
    assert controller.statistics()["fallbacks"] == 0


class Regulator(Controller):
    """Has an equality, a constant in the cost, and a variable that is in no square."""

    x = cosim.Input()
    u = cosim.Output(unit="W")
    floor = cosim.Parameter(-100.0)

    def formulate(self, horizon):
        move, state = horizon.variable("u", "kW", low=-1, high=1), horizon.variable("state")
        dynamics = state == horizon.integral(move, horizon.now("x"))
        return horizon.problem(
            cp.sum_squares(state) + cp.sum_squares(move) + 3, [dynamics, state >= self.floor]
        )

    def fallback(self, now):
        return {"u": 123.0}


def regulate(**parameters):
    scenario = cosim.Scenario(stop=5).add("p", **part("Integrator", 1, y=1, k=1e-3))
    scenario.add("c", python=Regulator, step=1, parameters={"horizon": 30, **parameters})
    return scenario.connect("p.y", "c.x").connect("c.u", "p.u").run()


def test_a_long_horizon_gives_the_riccati_gain():
    golden = (5**0.5 - 1) / 2
    assert regulate()["p.y"] == approx((1 - golden) ** np.arange(6), abs=1e-8)


def test_an_infeasible_problem_brings_the_fallback_and_a_count():
    result = regulate(floor=2.2)
    assert result["c.u"][:2].tolist() == [123, 123]
    assert result.summary["solvers"]["c"]["fallbacks"] == 2
    assert "the fallback acted in 2 of 6" in result.summary["warnings"][0]


def test_a_second_solver_takes_over_from_a_wrong_verdict(monkeypatch):
    expected = regulate()["p.y"]
    monkeypatch.setattr(routes.ActiveSet, "solve", lambda *_: None)
    result = regulate()
    assert result["p.y"] == approx(expected, abs=1e-6)
    assert [result.summary["solvers"]["c"][name] for name in ("second_tries", "fallbacks")] == [
        6,
        0,
    ]


def test_no_nan_from_a_solver_reaches_the_plant(monkeypatch):
    for solver in (routes.ActiveSet, routes.InteriorPoint):
        monkeypatch.setattr(solver, "solve", lambda *_: routes.Solution(np.full(999, np.nan)))
    controller, now = started(DispatchMPC()), cosim.Sample(0, *sample(np.random.default_rng(0)))
    assert controller.step(now) == started(DispatchRule()).step(now)
    assert controller.statistics()["fallbacks"] == 1


def test_a_controller_without_a_fallback_is_refused():
    class Careless(Regulator):
        fallback = Controller.fallback

    with pytest.raises(cosim.InputError, match="needs a fallback"):
        cosim.Scenario(stop=1).add("c", python=Careless, step=1).run()

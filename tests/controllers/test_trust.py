"""A controller's failure has its cause, and no decision is dropped."""

import cvxpy as cp
import numpy as np
import pandas as pd
import pytest
from cosim.controllers import Controller

import cosim


def run(formulate, stop=1, horizon=4, **ports):
    members = {"u": cosim.Output(), "formulate": formulate, "fallback": lambda self, now: {}}
    block = type("Mine", (Controller,), members | ports)
    scenario = cosim.Scenario(stop=stop)
    return scenario.add("ems", python=block, step=1, parameters={"horizon": horizon})


@pytest.mark.parametrize("convex", [cp.sum, cp.sum_squares, cp.norm2])
def test_an_infeasible_problem_says_since_when(convex):
    def formulate(self, horizon):
        u = horizon.variable("u", high=1.5)
        return horizon.problem(convex(u), [u >= horizon.parameter(lambda now: now.time)])

    summary = run(formulate, 3).run().summary
    (failure,) = summary["solvers"]["ems"]["failures"]
    assert (failure["cause"], failure["first"]) == ("infeasible", 2)
    assert failure["count"] == summary["solvers"]["ems"]["fallbacks"]
    assert "first at 2 s" in summary["warnings"][0]


def test_an_unbounded_problem_and_bad_data_are_named():
    def causes(formulate):
        result = run(formulate).run("out")
        return [failure["cause"] for failure in result.summary["solvers"]["ems"]["failures"]]

    assert causes(lambda _, h: h.problem(cp.sum(h.variable("u", high=1)))) == ["unbounded"]
    assert causes(
        lambda _, h: h.problem(cp.sum_squares(h.variable("u") - h.parameter(lambda now: np.nan)))
    ) == ["bad data from a function of horizon.parameter"]


def test_a_decision_that_would_not_reach_its_output_is_refused():
    def formulate(self, horizon):
        on = cp.Variable(horizon.steps, boolean=True, name="on")
        return horizon.problem(cp.sum(horizon.variable("u", low=0) - on))

    with pytest.raises(cosim.InputError, match="output on would never get the decision"):
        run(formulate, on=cosim.Output(start=False)).run()


def test_a_horizon_of_no_moves_is_refused():
    class Own(Controller):
        horizon = cosim.Parameter(0)

        def fallback(self, now):
            return {}

    with pytest.raises(cosim.InputError, match="horizon must be a whole number"):
        cosim.Scenario(stop=1).add("ems", python=Own, step=1).run()


def test_empty_cells_in_a_forecast_and_a_late_solve_are_named():
    def formulate(self, horizon):
        return horizon.problem(cp.sum_squares(horizon.variable("u") - horizon.forecast("price")))

    def failures(prices, **settings):
        scenario = run(formulate, price=cosim.Input(forecast=True)).set(settings)
        scenario.add("market", table=pd.DataFrame({"time": range(6), "price": prices}))
        result = scenario.forecast("market.price", "ems.price", method="perfect").run()
        return [
            (one["cause"], one["first"]) for one in result.summary["solvers"]["ems"]["failures"]
        ]

    assert failures([1, 2, 3, 4, np.nan, 6]) == [("bad data in the forecast of price", 1)]
    assert failures(1.0, **{"components.ems.parameters.time_limit": 1e-9}) == [("out of time", 0)]

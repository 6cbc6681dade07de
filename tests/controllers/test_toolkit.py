import itertools

import cvxpy as cp
import numpy as np
import pytest
from cosim.controllers import Controller, Horizon, HubMPC, KalmanFilter
from cosim.controllers.solving import branching
from pytest import approx
from scipy import linalg, signal
from support import part

import cosim

LAG = cosim.LinearModel.transfer_function("u", "y", [2, 1], [1, 0.8, 1])


class Tracker(Controller):
    """One move that should be `x`."""

    x = cosim.Input()
    u = cosim.Output()
    horizon = cosim.Parameter(1)

    def formulate(self, horizon):
        return horizon.problem(cp.sum_squares(horizon.variable("u") - horizon.now("x")))

    def fallback(self, now):
        return {"u": -1.0}


def track(controller, x=4.0, **parameters):
    scenario = cosim.Scenario(stop=3)
    return scenario.add("c", python=controller, step=1, parameters={"x": x, **parameters}).run()


def test_a_time_out_brings_the_fallback_and_a_count():
    result = track(Tracker, time_limit="1 ns")
    assert result["c.u"].tolist() == [-1] * 4
    assert result.summary["solvers"]["c"]["timeouts"] == 4
    assert "4 of them out of time" in result.summary["warnings"][0]


def test_a_problem_that_is_not_dpp_runs_and_says_what_it_costs():
    class Squares(Tracker):
        def formulate(self, horizon):
            x = horizon.now("x")
            return horizon.problem(cp.sum_squares(horizon.variable("u") - x * x))

    result = track(Squares)
    assert result["c.u"] == approx(16)
    assert "DPP" in result.summary["warnings"][0] and " ms " in result.summary["warnings"][0]


def test_a_move_penalty_counts_from_the_last_move():
    class Calm(Tracker):
        def formulate(self, horizon):
            horizon.move_penalty(u := horizon.variable("u"), 3)
            return horizon.problem(cp.sum_squares(u - horizon.now("x")))

    assert track(Calm)["c.u"] == approx(4 * (1 - 0.75 ** np.arange(1, 5)))


def test_a_terminal_term_has_its_worth_and_its_pull():
    class Ending(Tracker):
        def formulate(self, horizon):
            horizon.terminal(horizon.variable("u"), target=horizon.now("x"), weight=2, worth=6)
            return horizon.problem(0)

    assert track(Ending)["c.u"] == approx(4 + 6 / 4)


@pytest.mark.parametrize("shape", [cp.sum_squares, cp.norm1])
def test_integers_are_searched_where_the_relaxation_cheats(shape):
    class Either(Tracker):
        def formulate(self, horizon):
            u, v = (horizon.variable(name, low=0, high=9) for name in "uv")
            horizon.exclusive(u, v)
            return horizon.problem(shape(u - horizon.now("x")) + shape(v - 3))

    for x, expected in ((4, 4), (2, 0)):
        result = track(Either, x)
        assert result["c.u"] == approx(expected, abs=1e-2)
        assert result.summary["solvers"]["c"]["integer_searches"] == 4


@pytest.mark.parametrize("gap", [0.0, 1e-6, 0.05])
@pytest.mark.parametrize("seed", range(3))
def test_a_knapsack_is_solved_to_within_the_gap(gap, seed):
    weights, worths = np.random.default_rng(seed).uniform(1, 2, (2, 8))
    counts = np.array(list(itertools.product(range(3), repeat=8)))
    best = (counts @ worths)[counts @ weights <= 9].max()

    class Packer(Tracker):
        horizon, mip_gap = 8, gap

        def formulate(self, horizon):
            taken = horizon.variable("taken", low=0, high=2, integer=True)
            return horizon.problem(-worths @ taken, [weights @ taken <= horizon.now("x")])

        def command(self, now, plan):
            assert weights @ plan["taken"] <= 9
            return {"u": worths @ plan["taken"]}

    result = track(Packer, 9)
    assert best / (1 + gap) - 1e-9 <= result["c.u"][0] <= best + 1e-9
    assert result.summary["solvers"]["c"]["second_tries"] == 0


def test_a_tree_that_is_too_large_goes_to_highs(monkeypatch):
    class Whole(Tracker):
        mip_gap = 1e-6

        def formulate(self, horizon):
            u = horizon.variable("u", integer=True, steps=1)
            return horizon.problem(cp.norm1(u - horizon.now("x")))

    monkeypatch.setattr(branching, "_MOST_NODES", 1)
    result = track(Whole, 2.7)
    assert result["c.u"] == approx(3) and result.summary["solvers"]["c"]["second_tries"] == 4


def test_the_relaxed_hub_solution_has_scips_cost():
    costs = []

    class Checked(HubMPC):
        def command(self, now, plan):
            if now.time in (6 * 3600, 11 * 3600):
                horizon = Horizon(self.horizon, 3600, self.declared(cosim.Input))
                problem = self.formulate(horizon)
                for parameter, read in horizon._readers.items():
                    parameter.value = read(now)
                held = [cp.abs(problem.var_dict[n] - moves) <= 1e-5 for n, moves in plan.items()]
                fixed = cp.Problem(problem.objective, problem.constraints + held)
                costs.append([fixed.solve(cp.SCIP), problem.solve(cp.SCIP)])
            for one, other in (("buy", "sell"), ("charge", "discharge")):
                assert np.minimum(plan[one], plan[other]).max() < 1e-3
            return super().command(now, plan)

    result = cosim.load("energy-hub", set={"components.ems.python": Checked}).run()
    assert result.summary["solvers"]["ems"]["exact_relaxations"] == 25
    ours, scips = np.transpose(costs)
    assert ours == approx(scips, rel=1e-5)


def test_the_response_is_the_sampled_models():
    moves, state = np.random.default_rng(0).normal(size=8), np.array([0.3, -1.0])
    (found,) = Horizon(8, 0.5, {}).response(LAG, [moves], state)
    system = (LAG.A, LAG.B, LAG.C, LAG.D)
    _, expected, _ = signal.lsim(system, [*moves, 0], 0.5 * np.arange(9), state, interp=False)
    assert found == approx(expected[1:])


def test_the_kalman_filter_reaches_riccatis_covariance_and_has_that_error():
    A, B, C, *_ = signal.cont2discrete((LAG.A, LAG.B, LAG.C, LAG.D), 0.5)
    estimator = KalmanFilter(LAG, 0.5, sensor_noise=0.3, input_noise=0.2)
    random, state, errors = np.random.default_rng(0), np.zeros(2), []
    for u in np.sin(np.arange(4000)):
        state = A @ state + B[:, 0] * (u + random.normal(0, 0.2))
        errors.append(estimator.update(u, C @ state + random.normal(0, 0.3)) - state)
    before = linalg.solve_discrete_are(A.T, C.T, 0.04 * B @ B.T, [[0.09]])
    after = before - before @ C.T @ C @ before / (C @ before @ C.T + 0.09)
    assert estimator.covariance == approx(after)
    assert np.var(errors[20:], axis=0) == approx(after.diagonal(), rel=0.15)


def test_a_bias_state_removes_the_steady_error_and_a_lost_sample_is_passed_over():
    estimator = KalmanFilter(LAG, 0.5, sensor_noise=0.1, input_noise=0.1, bias_drift=0.05)
    for k in range(300):
        state = estimator.update(1.0, np.nan if k % 7 == 6 else 1.25)
    assert state[-1] == approx(0.25)


def test_sensor_noise_has_its_deviation_and_follows_the_seed():
    def noisy(seed):
        scenario = cosim.Scenario(stop=2000, seed=seed).add("p", **part("Static", 1))
        scenario.add("c", python=Tracker, step=1).connect("p.y", "c.x", noise=0.5)
        result = scenario.run()
        return result["c.u"] - result["p.y"]

    first = noisy(1)
    assert [first.mean(), first.std()] == approx([0, 0.5], abs=0.03)
    assert (first == noisy(1)).all() and abs(np.corrcoef(first, noisy(2))[0, 1]) < 0.1

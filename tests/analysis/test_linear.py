import numpy as np
import pytest
from pytest import approx
from scipy import linalg, signal
from support import PARTS, write

import cosim
from cosim import LinearModel


def gain(model, s):
    return model.C @ np.linalg.solve(s * np.eye(model.order) - model.A, model.B) + model.D


def test_a_transfer_function_runs_as_a_component_and_is_saved_whole():
    write(
        "g.toml",
        'inputs = ["P in [kW]"]\noutputs = ["v[1] [V]"]\nnumerator = [3, 1, 2]\ndenominator '
        "= [[0.5, 1], [2, 1]]",
    )
    scenario = cosim.Scenario(stop=5).add(
        "g", linear="g.toml", step=0.1, parameters={"P in": "2000 W", "start_steady": False}
    )
    result = scenario.run("out")
    assert result["g.v[1]"] == approx(
        2 * signal.step(([3, 1, 2], [1, 2.5, 1]), T=result["time"])[1], rel=1e-4
    )
    assert result.units["g.v[1]"] == "V" and not result.summary["warnings"]
    write("g.toml", "")
    steady = cosim.load("out", set={"components.g.parameters.start_steady": True}).run()
    assert steady["g.v[1]"] == approx(4)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"numerator": [1, 0, 0], "denominator": [1, 1]}, "degree"),
        ({"A": [[1, 2]], "B": [1], "C": [1]}, r"A has the shape \(1, 2\)"),
        ({"A": [[1]], "B": ["x"], "C": [1]}, "B must hold finite numbers"),
        ({"A": [[1]], "numerator": [1]}, "either A, B and C"),
        ({"numerater": [1]}, "Did you mean 'numerator'"),
    ],
)
def test_a_faulty_linear_model_is_refused(keys, message):
    with pytest.raises(cosim.InputError, match=message):
        cosim.Scenario(stop=1).add(
            "g", linear={"inputs": ["u"], "outputs": ["y"], **keys}, step=1
        ).check()


def test_a_nonlinear_model_is_linearised_where_it_has_settled():
    model = cosim.linearize(
        {"model": "Parts.Lag", "source": PARTS}, at={"u": 0.5, "T": 2}, settle=60
    )
    assert [*model.input_offset, *model.output_offset] == approx(
        [0.5, 0, 0.5, np.sin(0.5)], abs=1e-6
    )
    lag = 1 / (1 + 2 * 0.7j)
    assert gain(model, 0.7j) == approx(np.array([[lag, 0], [np.cos(0.5) * lag, 0.25]]), abs=1e-6)


def test_truncation_keeps_within_the_bound_of_the_hankel_values():
    rates = np.array([0.3, 1, 3, 10, 30, 100])
    full = LinearModel(["u"], ["y"], -np.diag(rates), rates, np.ones(6))
    reach, sight = (linalg.solve_continuous_lyapunov(full.A, -M @ M.T) for M in (full.B, full.C.T))
    hankel = np.sort(np.sqrt(linalg.eigvals(reach @ sight).real))[::-1]
    reduced = LinearModel.open(cosim.linearize(full, order=3).save("reduced.toml"))
    error = max(
        abs(gain(full, 1j * w) - gain(reduced, 1j * w))[0, 0]
        for w in np.r_[0, np.logspace(-2, 3, 200)]
    )
    assert reduced.order == 3 and hankel[3] <= error <= 2 * hankel[3:].sum() * (1 + 1e-6)


def test_a_reduced_battery_keeps_its_integrator_and_passes():
    plant = "Plants.Storage.BatteryPlant"
    reduced = cosim.linearize(
        plant,
        inputs=["power_setpoint"],
        outputs=["power", "soc"],
        at={"power_setpoint": "1 MW"},
        order=4,
    )
    stimulus = {"input": "power_setpoint", "around": "1 MW", "size": "0.3 MW", "duration": 60}
    assert reduced.order == 4 and cosim.validate(reduced, plant, stimuli=[stimulus], limit=0.02)

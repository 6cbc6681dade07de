"""The shipped pairs and fits, and the models behind them."""

import numpy as np
import pytest
from cosim.controllers import DispatchMPC
from pytest import approx
from scipy import integrate, linalg
from support import write

import cosim


def test_shepherd_predicts_the_curves_that_it_was_not_fitted_on():
    errors = cosim.fit("cell", starts=1).errors.set_index("data")
    assert (errors.loc[["cell_discharge_0.5C.csv", "cell_discharge_1C.csv"], "rms"] < 0.025).all()
    assert errors["role"].tolist() == ["fitted"] * 2 + ["held out"] * 2


def test_januarys_power_curve_holds_in_march():
    assert cosim.fit("power-curve", starts=1).errors["rms"][1] < 0.05 * 2.05e6


@pytest.mark.parametrize("wind", [6, 9, 11, 16])
def test_the_power_curve_is_the_turbines_steady_state(wind):
    scenario = cosim.Scenario(stop=1)
    for name in ("PowerCurve", "SingleTurbine"):
        scenario.add(name, model=f"Plants.Wind.{name}", step=1, parameters={"wind_speed": wind})
    result = scenario.run()
    assert result["PowerCurve.power"] == approx(result["SingleTurbine.power"], abs=0.005 * 2e6)


def test_the_fourth_order_microturbine_is_within_three_per_cent_of_rowens():
    verdict = cosim.validate("microturbine")
    assert verdict and (verdict.errors["rms"][:2] < 0.03 * 9000).all()

    def rates(_, state):
        command, valve, fuel, speed = state
        torque = 1.3 * (fuel - 0.23) + 0.5 * (1 - speed)
        opening = 0.77 * speed * max(command, -0.1) + 0.23
        return [
            (25 * (1 - speed) - command) / 0.05,
            (opening - valve) / 0.05,
            (valve - fuel) / 0.6,
            (torque - load / speed) / 9.5,
        ]

    load = 0.5
    steady = integrate.solve_ivp(rates, (0, 200), [0.5, 0.6, 0.6, 1], "Radau", rtol=1e-10).y[:, -1]
    load, ours = 0.8, verdict.frame[1:1501]
    *_, fuel, speed = integrate.solve_ivp(
        rates, (0.01, 15), steady, t_eval=ours["time"], rtol=1e-9, atol=1e-9
    ).y
    assert ours["reference.power"].to_numpy() == approx(
        30e3 * speed * (1.3 * (fuel - 0.23) + 0.5 * (1 - speed)), abs=0.1
    )


def test_the_mpcs_battery_fails_where_the_plant_limits_its_charging():
    verdict = cosim.validate(
        "battery",
        **{
            "closed_loop.set": {
                "simulation.stop": 60,
                "components.battery.parameters.soc_start": 0.5,
            }
        },
    )
    assert verdict.errors.query("output == 'power'")["passed"].tolist() == [
        False,
        True,
        True,
        True,
        True,
    ]
    revenue = verdict.closed_loop.kpis.loc["revenue"]
    assert revenue["candidate"] == approx(revenue["reference"], rel=0.01)


def test_the_prediction_model_is_the_one_in_the_problem():
    controller = DispatchMPC(soc_weight=0, current_weight=1e-6)
    controller.sample_time = 1.0
    controller.start()
    inputs = {
        "schedule": 3e6,
        "wind_power": 2.9e6,
        "wind_delivered": 2.9e6,
        "battery_delivered": 0.0,
    }
    forecasters = dict.fromkeys(inputs, cosim.components.forecasts.Persistence())
    order = controller.step(
        cosim.Sample(0, inputs | {"battery_voltage": 707.0, "soc": 0.8}, forecasters)
    )
    model = controller.prediction_model()
    # It plans to meet the schedule within one sample, so its model must say that this order does.
    assert (model.C @ model.sampled(1.0)[1])[0, 0] * order["battery_power"] == approx(
        0.1e6, rel=1e-3
    )


def test_the_transient_machine_follows_the_flux_equations():
    write(
        "Bench.mo",
        """model Bench
          input Real v(start = 1);
          output Real i[4] = {machine.isd, machine.isq, machine.ird, machine.irq};
          Plants.Wind.TransientMachine machine(rating = 2e6,
            vd = v, vq = 0, vrd = 0, vrq = 0, frequency = 1, connected = true);
          model Drive Plants.Wind.Flange flange; equation flange.speed = 1.01; end Drive;
          Drive drive;
        initial equation machine.ird = 0; machine.irq = 0;
        equation connect(machine.flange, drive.flange);
        end Bench;""",
    )
    scenario = cosim.Scenario(stop=0.1).add(
        "m", model="Bench", source="Bench.mo", step=0.005, tolerance=1e-10
    )
    rows = scenario.event(0, {"m.v": 0.5}).run().frame.to_numpy()
    w, ohms = 100 * np.pi, 690**2 / 2e6
    L = w / ohms * np.array([[2.587e-3, 2.5e-3], [2.5e-3, 2.587e-3]])
    Z = np.diag([2.6e-3, 2.9e-3]) / ohms + 1j * np.diag([1, -0.01]) @ L
    currents, final = rows[:, 1::2] + 1j * rows[:, 2::2], np.linalg.solve(Z, [0.5, 0])
    exact = [
        final + linalg.expm(-w * np.linalg.solve(L, Z) * t) @ (currents[0] - final)
        for t in rows[:, 0]
    ]
    assert currents == approx(np.array(exact), abs=1e-6)


def test_the_rms_turbine_holds_until_the_crowbar_fires():
    verdict = cosim.validate("dfig")
    assert verdict.errors.groupby("trial", sort=False)["passed"].all().tolist() == [True] * 4 + [
        False
    ]
    assert verdict.errors["max"][0] > 0
    for voltage, fires in ((0.95, False), (0.3, True)):
        scenario = cosim.Scenario(stop=2).add("t", model="Plants.Wind.DetailedTurbine", step="1 ms")
        scenario.event(0.1, {"t.grid_voltage": voltage}).event(0.3, {"t.grid_voltage": 1})
        result = scenario.record(
            "t.turbine.generator.crowbar", "t.turbine.generator.link_voltage"
        ).run()
        crowbar, link = result.frame.iloc[:, 1], result.frame.iloc[:, 2]
        assert crowbar.any() == fires and not crowbar.iloc[-1]
        assert link.between(0.75, 1.3).all() and link.iloc[-1] == approx(1, abs=0.02)


def test_the_aggregate_is_exact_when_all_turbines_have_one_wind():
    gust = {"kind": "ramp", "input": "wind_speed", "size": 5, "duration": 30}
    farms = (f"Plants.Wind.{name}" for name in ("AggregateFarm", "WindFarm"))
    assert cosim.validate(*farms, stimuli=[gust], outputs=["power"], limit=1e-4)
    short = {"closed_loop.set": {"simulation.stop": 10}}
    assert not cosim.validate("wind-farm", stop=7500, **short)


def test_the_one_bus_grid_falls_by_the_swing_equation_and_nearly_as_deep():
    frame = cosim.validate("grid").frame.set_index("time")
    ours, network = frame["candidate.frequency"], frame["reference.frequency"]
    energy = 170 * 2.5 + 75 * 4 + 19 * 3.5
    assert (ours[2.02] - 50) / (0.02 - 0.1 * (1 - np.exp(-0.2))) == approx(
        -50 * 18 / (2 * energy), rel=0.01
    )
    assert 50 - ours.min() == approx(50 - network.min(), rel=0.1)

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.integrate import solve_ivp
from support import at

import cosim

TIP_SPEED = 2 * np.pi * 50 / 2 / 107 * 41
RATED = 8e6 * (1 - 0.008 / 1.25 - 0.375 * 8 / 21**2)  # less transformers and cable
SWEPT = 0.5 * 1.225 * np.pi * 41**2


def cp(ratio, pitch=0.0):
    inverse = 1 / (ratio + 0.08 * pitch) - 0.035 / (pitch**3 + 1)
    return 0.22 * (116 * inverse - 0.4 * pitch - 5) * np.exp(-12.5 * inverse)


def farm(times, speeds, step=0.02, **parameters):
    scenario = cosim.Scenario(stop=times[-1]).record(
        "wind.*", "wind.turbine[1].shaft_power", "wind.turbine[1].shaft.*"
    )
    scenario.add("weather", table=pd.DataFrame({"time": times, "v": speeds}))
    scenario.add("wind", model="Plants.Wind.WindFarm", step=step, parameters=parameters)
    for k in range(1, 5):
        scenario.connect("weather.v", f"wind.wind_speed[{k}]")
    return scenario


@pytest.mark.parametrize("speed", [7.5, 9, 11])
def test_below_rated_wind_it_tracks_the_best_power(speed):
    result = farm([0, 30], [speed, speed]).run()
    assert result["wind.turbine[1].shaft_power"][-1] == approx(0.438 * SWEPT * speed**3, rel=2e-3)
    assert result["wind.speed[1]"][-1] * TIP_SPEED / speed == approx(6.32, abs=0.01)
    assert 0.96 < result["wind.power"][-1] / 4 / result["wind.turbine[1].shaft_power"][-1] < 0.99


def test_a_gust_matches_scipy():
    """The oracle has the rotor, the two masses and the tracking law, and an ideal generator."""
    times, speeds = [0, 5, 6, 20, 21, 40], [8, 8, 10.5, 10.5, 8.5, 8.5]
    best = SWEPT / 2e6 * cp(6.325) * (TIP_SPEED / 6.325) ** 3

    def rates(time, y):
        wind, rotor, generator, spring = y
        driving = SWEPT / 2e6 * wind**3 * cp(TIP_SPEED * rotor / wind) / rotor
        shaft = spring + 1.5 * (rotor - generator)
        return [
            (np.interp(time, times, speeds) - wind) / 3,
            (driving - shaft) / 8.66,
            (shaft - best * generator**2) / 1.24,
            140 * (rotor - generator),
        ]

    result, start = farm(times, speeds, 0.01).run(), 6.325 * 8 / TIP_SPEED
    oracle = solve_ivp(
        rates,
        (0, 40),
        [8, start, start, best * start**2],
        t_eval=result["time"],
        rtol=1e-9,
        atol=1e-10,
    )
    assert np.ptp(oracle.y[2]) > 0.15
    assert result["wind.speed[1]"] == approx(oracle.y[2], abs=1e-3)
    assert result["wind.turbine[1].shaft.spring_torque"] == approx(oracle.y[3], abs=2e-3)


def test_above_rated_wind_the_pitch_holds_speed_and_power_within_its_rate():
    result = farm([0, 5, 5.5, 120], [11, 11, 22, 22]).run()
    pitch, speed = result["wind.pitch[1]"], result["wind.speed[1]"]
    assert speed[-1] == approx(1.2, rel=1e-3)
    assert result["wind.power"][-1] == approx(RATED, rel=5e-3)
    assert SWEPT * 22**3 * cp(TIP_SPEED * speed[-1] / 22, pitch[-1]) == approx(
        result["wind.turbine[1].shaft_power"][-1], rel=1e-3
    )
    assert 5 < np.abs(np.diff(pitch)).max() / 0.02 <= 10 + 1e-6


def test_curtailment_meets_the_limit_and_reports_what_is_available():
    result = (
        farm([0, 200], [10, 10])
        .event(10, {"wind.power_limit": 3e6})
        .event(110, {"wind.power_limit": 1e7})
        .run()
    )
    free = result["wind.power"][0]
    assert at(result, "wind.power", 100) == approx(3e6, rel=2e-3)
    assert at(result, "wind.available_power", 100) == approx(free, rel=0.015)
    assert result["wind.power"][-1] == approx(free, rel=2e-3)


def test_reactive_power_follows_its_set_point():
    result = farm([0, 20], [9, 9]).event(1, {"wind.reactive_power_setpoint": 2e6}).run()
    assert result["wind.reactive_power"][-1] == approx(2e6, rel=1e-3)


def test_it_cuts_out_in_a_storm_and_in_a_calm_and_comes_back():
    times = [0, 100, 500, 600, 1000, 1100, 1500, 1600, 2200]
    result = farm(times, [20, 28, 28, 15, 15, 2, 2, 9, 9], 0.1).run()
    megawatts = [at(result, "wind.power", time) / 1e6 for time in (0, 490, 990, 1490, 2200)]
    assert megawatts == approx(
        [RATED / 1e6, 0, RATED / 1e6, 0, 4 * 0.975 * 0.438 * SWEPT * 9**3 / 1e6], abs=0.08
    )
    assert result["wind.speed[1]"].max() < 1.3


def test_each_turbine_has_its_own_wind():
    scenario = cosim.Scenario(stop=1).add(
        "wind", model="Plants.Wind.WindFarm", step=0.1, parameters={"wind_speed": [7.5, 8, 9, 10]}
    )
    speeds = scenario.run().frame.filter(like="speed").iloc[-1]
    assert speeds.tolist() == approx(6.325 * np.array([7.5, 8, 9, 10]) / TIP_SPEED, rel=1e-4)

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import cosim

TIMES = np.arange(-120.0, 60)


class Seer(cosim.Block):
    x = cosim.Input(forecast=True)
    soon = cosim.Output()
    late = cosim.Output()

    def step(self, now):
        soon, late = now.forecast("x", np.array([1.0, 5.0]))
        return {"soon": soon, "late": late}


def foresee(values, stop=30, **options):
    table = pd.DataFrame({"time": TIMES, "x": values, "told": -values})
    scenario = cosim.Scenario(stop=stop).add("t", table=table).add("c", python=Seer, step=1)
    return scenario.forecast("t.x", "c.x", **options).run()


@pytest.mark.parametrize(
    ("options", "causal"),
    [
        ({"method": "persistence"}, True),
        ({"method": "persistence", "period": 4}, True),
        ({"method": "persistence", "period": 4, "window": 12}, True),
        ({"method": "linear"}, True),
        ({"method": "quadratic"}, True),
        ({"method": "exponential"}, True),
        ({"method": "arima", "period": 4, "refit": 6}, True),
        ({"method": "perfect"}, False),
        ({"method": "noisy", "error": 0.1}, False),
    ],
)
def test_a_causal_forecaster_cannot_see_the_future(options, causal):
    values = np.random.default_rng(0).uniform(1, 2, len(TIMES))
    one, other = (foresee(v, 12, **options).frame for v in (values, values + 9 * (TIMES > 8)))
    columns = ["c.soon", "c.late"]
    assert one[columns][:9].equals(other[columns][:9]) == causal
    assert not one[columns][9:].equals(other[columns][9:])


@pytest.mark.parametrize(
    ("options", "signal"),
    [
        ({"method": "linear"}, lambda t: 3 - 2 * t),
        ({"method": "quadratic", "window": 5}, lambda t: t**2 - t),
        ({"method": "exponential"}, lambda t: -2 * 1.1**t),
        ({"method": "persistence", "period": 4}, lambda t: t % 4),
        ({"method": "arima", "period": 3}, lambda t: t % 3),
        ({"method": "perfect"}, np.sin),
    ],
)
def test_each_forecaster_is_exact_on_its_own_kind_of_signal(options, signal):
    result = foresee(signal(TIMES), **options)
    assert result["c.late"] == approx(signal(result["time"] + 5), abs=1e-8)


def test_arima_comes_near_the_least_squares_forecast_of_an_autoregression():
    values = np.random.default_rng(3).normal(size=len(TIMES))
    for k in range(1, len(values)):
        values[k] += 0.8 * values[k - 1]
    result = foresee(values, method="arima", order=[1, 0, 0])
    assert np.polyfit(result["t.x"], result["c.soon"], 1)[0] == approx(
        np.polyfit(values[:134], values[1:135], 1)[0], abs=0.06
    )


def test_a_users_table_is_read_ahead_within_its_limits():
    result = foresee(TIMES, method="table", table="t.told", low=-20)
    assert result["c.late"] == approx(np.maximum(-result["time"] - 5, -20))


def test_a_noisy_forecast_keeps_its_error_for_each_time():
    result = foresee(10 + 0 * TIMES, 50, method="noisy", error="10 %")
    assert result["c.late"][:-4] == approx(result["c.soon"][4:])
    assert result["c.soon"].std() == approx(1, abs=0.3)


def test_persistence_with_a_window_repeats_the_mean_of_its_periods():
    values = np.random.default_rng(1).uniform(1, 2, len(TIMES))
    result = foresee(values, method="persistence", period=4, window=12)
    assert result["c.soon"][0] == approx(values[np.isin(TIMES, [-3, -7, -11])].mean())
    with pytest.raises(cosim.InputError, match="window needs a period, and is a whole number"):
        foresee(values, method="persistence", period=4, window=10)

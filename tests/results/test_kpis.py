"""Rates of change, settling times and sums, against exact values."""

import math
from fractions import Fraction
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from support import part, seeded, write

import cosim
from cosim.master.system import Rate, Settling
from cosim.master.trends import tracker


def decay(stop=20, step=0.001):
    """y = exp(-t), recorded only at its ends."""
    return cosim.Scenario(stop=stop).add("p", **part("Lag", step)).record(step=stop)


def held(stop, **columns):
    """A value for each second."""
    table = pd.DataFrame(columns).rename_axis("time")
    return cosim.Scenario(stop=stop).add("t", table=table, step=1, interpolation="hold")


@pytest.mark.parametrize("window", [0.5, 0.3337])
def test_a_waves_rate_of_change_is_its_steepest_chord(window):
    scenario = cosim.Scenario(stop=20).add("p", **part("Wave", 0.001, w=3)).record(step=20)
    result = scenario.kpi("rate", rate_of_change="p.y", window=window).run()
    assert result.kpis["rate"] == approx(2 * math.sin(3 * window / 2) / window, rel=2e-6)


def test_a_rate_counts_from_after_and_a_fall_has_a_size():
    result = decay().kpi("rate", rate_of_change="p.y", window="2 s", after="1.0005 s").run()
    assert result.kpis["rate"] == approx((math.exp(-1.0005) - math.exp(-3.0005)) / 2, rel=1e-6)


def test_trends_take_the_worst_of_a_pattern_and_have_units():
    scenario = held(9, **{"a [Hz]": [50, 49] + [50] * 8, "b [Hz]": [50, 50, 47] + [48] * 7})
    scenario.kpi("rate", rate_of_change="t.*", window="2 s")
    scenario.kpi("fine", rate_of_change="t.a", window="2 s", unit="mHz/s")
    scenario.kpi("settled", settling_time="t.*", band="500 mHz", after="0.5 s", unit="ms")
    assert scenario.run().summary["kpis"] == {
        "rate": {"value": 1.5, "unit": "Hz/s"},
        "fine": {"value": 500, "unit": "mHz/s"},
        "settled": {"value": 2500, "unit": "ms"},
    }


def test_a_decay_settles_at_the_logarithm_of_its_band():
    scenario = decay().kpi("own", settling_time="p.y", band=0.02)
    scenario.kpi("given", settling_time="p.y", band=0.02, target=0.01, after=1)
    scenario.kpi("always", settling_time="p.y", band=0.02, after=5)
    exact = {"own": -math.log(0.02), "given": -math.log(0.03) - 1, "always": 0}
    assert scenario.run().kpis == approx(exact, abs=1e-4)


@pytest.mark.parametrize(
    ("plant", "keys"),
    [
        (part("Static", rate=1), {"band": 1}),
        (part("Wave"), {"band": 0.5}),
        (part("Wave"), {"band": 0.5, "target": 1}),
        (part("Lag"), {"band": 0.1, "target": 1}),
        (part("Lag"), {"band": 0.1, "hold": 19}),
        (part("Lag"), {"band": 0.1, "after": 20}),
    ],
)
def test_a_signal_that_has_not_settled_has_no_settling_time(plant, keys):
    result = cosim.Scenario(stop=20).add("p", **plant).kpi("k", settling_time="p.y", **keys).run()
    assert math.isnan(result.kpis["k"])
    assert result.summary["warnings"][0].startswith("the KPI k has no value")


def test_a_shorter_hold_accepts_a_late_settling():
    scenario = decay(stop=5).kpi("late", settling_time="p.y", band=0.02, target=0)
    scenario.kpi("accepted", settling_time="p.y", band=0.02, target=0, hold="1 s")
    kpis = scenario.run().kpis
    assert math.isnan(kpis["late"]) and kpis["accepted"] == approx(-math.log(0.02), abs=1e-6)


def with_trends(scenario):
    scenario.kpi("rate", rate_of_change="p.y", window="1.5 s", after=1)
    return scenario.kpi("settled", settling_time="p.y", band=0.02)


def test_a_snapshot_takes_back_what_the_trends_saw():
    with with_trends(decay()).start() as simulation:
        simulation.advance(2)
        snapshot = simulation.snapshot()
        simulation.write("p.u", 100)
        simulation.advance(15)
        simulation.restore(snapshot)
        simulation.advance(20)
        assert simulation.result().kpis == with_trends(decay()).run().kpis


def test_a_resumed_run_has_the_trends_of_an_unbroken_one():
    write("fuse.py", FUSE)
    scenario = with_trends(decay()).add("fuse", python="fuse.py:Fuse", step=1)
    with pytest.raises(cosim.RunError):
        scenario.set({"simulation.checkpoint": 2}).run("out", report=False)
    Path("mended").touch()
    assert cosim.resume("out").kpis == with_trends(decay()).run().kpis


FUSE = """
import os, cosim
class Fuse(cosim.Block):
    y = cosim.Output()
    def step(self, now):
        assert now.time < 3 or os.path.exists("mended")
        return {"y": 0}
"""


@seeded
@given(
    st.lists(st.integers(-6, 6), min_size=8, max_size=40),
    st.integers(1, 9),
    st.integers(1, 12),
    st.integers(0, 9),
    st.booleans(),
    st.sampled_from([None, 0.0]),
)
def test_trends_agree_with_a_search_of_every_instant(values, batch, window, after, linear, target):
    ticks, values = 4.0 * np.arange(len(values)), np.array(values, dtype=float)
    trends = Rate(Fraction(window), Fraction(after)), Settling(2.5, target, Fraction(after))
    rate, settling = (tracker(trend, Fraction(1), Fraction(0), linear) for trend in trends)
    for first in range(0, len(ticks), batch):
        for tracking in (rate, settling):
            tracking.add(ticks[first : first + batch], values[first : first + batch])
    times = np.arange(64 * after, 64 * ticks[-1] + 1) / 64
    dense = np.interp(times, ticks, values) if linear else values[(times // 4).astype(int)]
    changes = np.abs(dense[64 * window :] - dense[: -64 * window])
    assert rate.result(ticks[-1]) == approx(changes.max() / window)
    outside = np.abs(dense - (values[-1] if target is None else target)) > 2.5
    last = math.nan if outside[-1] else times[outside].max(initial=after) - after
    assert settling.result(ticks[-1]) == approx(last, abs=1.001 / 64, nan_ok=True)


def test_a_slow_drift_needs_no_more_memory_as_it_goes_on():
    settling = tracker(Settling(1.0), Fraction(1), Fraction(0), True)
    for ticks in np.arange(2e6).reshape(20, -1):
        settling.add(ticks, -ticks / 2e5)
    assert sum(map(len, settling.state.values())) < 30_010
    assert settling.result(2e6 - 1) == approx(2e6 - 1 - 2e5, abs=2e5 / 10_000)


def test_a_window_must_cover_the_longest_adaptive_step():
    scenario = cosim.Scenario(stop=4, algorithm="adaptive").add("p", **part("Lag")).record(step=2)
    with pytest.raises(cosim.InputError, match="can grow to 2 s"):
        scenario.kpi("k", rate_of_change="p.y", window=1).check()
    found = scenario.set({"simulation.max_step": 0.03}).run().kpis["k"]
    assert found == approx(1 - math.exp(-1), abs=0.03**2 / 8)


def test_a_trend_cannot_begin_before_the_run():
    with pytest.raises(cosim.InputError, match=r"k\.after: it comes before the start"):
        decay().kpi("k", settling_time="p.y", band=1, after=-1).check()


def test_a_checkpoint_without_the_signal_of_a_kpi_resumes_without_it():
    """The release recorded only what `record.variables` named."""
    write("fuse.py", FUSE)
    scenario = decay().kpi("top", max="p.y").add("fuse", python="fuse.py:Fuse", step=1)
    scenario.record("p.z").set({"figures.z.lines.z": "p.z", "simulation.checkpoint": 2})
    with pytest.raises(cosim.RunError):
        scenario.run("out", report=False)
    frozen = Path("out/unfinished/scenario.toml")
    frozen.write_text(frozen.read_text().replace("[figures.z.lines]", "[cases.z]"))
    assert "figures" not in frozen.read_text()
    Path("mended").touch()
    result = cosim.resume("out")
    assert list(result.frame) == ["time", "p.z"] and result["p.z"] == approx(
        [math.sin(1), 0], abs=1e-7
    )


def test_sums_over_a_pattern_and_a_list():
    scenario = held(2, **{"a [W]": [1, 2, 3], "b [W]": [10, 20, 30]})
    scenario.kpi("end", final="t.*", sum=True).kpi("mean", mean=["t.a", "t.b", "t.a"], sum=True)
    scenario.kpi("energy", integral="t.*", sum=True, unit="kJ")
    assert scenario.run().kpis == approx({"end": 33, "mean": 16.5, "energy": 0.033})


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"rate_of_change": "t.a", "window": 0.5}, "shorter than the step of t, 1 s"),
        ({"rate_of_change": "t.a"}, "needs a window"),
        ({"rate_of_change": "free.a", "window": 1}, "free needs a `step`"),
        ({"rate_of_change": "p.u", "window": 1}, "Name an output"),
        ({"settling_time": "t.a"}, "needs a band"),
        ({"settling_time": "t.a", "band": 0}, "above zero"),
        ({"settling_time": "t.a", "band": "1 Hz"}, "cannot convert"),
        ({"max": "t.a", "after": 0}, "max takes no `after`"),
        ({"max": "t.*", "sum": True}, "max takes no `sum`"),
        ({"final": "t.*"}, "add sum = true"),
        ({"final": [], "sum": True}, "empty"),
        ({"final": ["t.a", "p.y"], "sum": True}, "one unit"),
        ({"final": "t.*", "sum": True, "unit": "degC"}, "a sum in K cannot be converted"),
    ],
)
def test_a_kpi_that_would_mislead_is_refused(keys, message):
    scenario = held(1, **{"a [K]": [1, 2], "b [K]": [1, 2]}).add("p", **part("Lag"))
    scenario.add("free", table=pd.DataFrame({"time": [0, 1], "a": 0}))
    with pytest.raises(cosim.InputError, match=message):
        scenario.kpi("k", **keys).check()

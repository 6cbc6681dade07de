"""The compiled loop, the path through Python and a plain reading of the timing rules agree."""

import math
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from mocks import mock
from pytest import approx
from support import Accumulator, part

import cosim

STEPS = [Fraction(1, n) for n in (4, 5, 10, 10, 10, 15, 30)]


def random_system(seed, algorithms, orders):
    random = np.random.default_rng(seed)
    steps = {f"p{k}": random.choice(STEPS) for k in range(random.integers(2, 6))} | {
        "c": random.choice(STEPS)
    }
    links = {}
    for target in [f"{name}.{port}" for name in steps for port in ("u" if name == "c" else "uw")]:
        source = random.choice(list(steps))
        delay = random.choice([0, 0, 0, Fraction(1, 10), Fraction(1, 7), 3])
        links[target] = (
            f"{source}.{'y' if source == 'c' else random.choice(['y', 'z'])}",
            random.uniform(-1, 1),
            delay,
        )
    simulation = {
        "algorithm": str(random.choice(algorithms)),
        "extrapolation": int(random.choice(orders)),
    }
    return steps, links, simulation


def assemble(steps, links, simulation, **more):
    scenario = cosim.Scenario(stop="4.03 s", **simulation, **more).record(step="1/12 s")
    for name, step in steps.items():
        scenario.add(
            name, **({"python": Accumulator, "step": step} if name == "c" else part("Lag", step))
        )
    for target, (source, gain, delay) in links.items():
        scenario.connect(source, target, gain=gain, delay=delay)
    return scenario


@pytest.mark.parametrize("seed", range(60))
def test_the_compiled_loop_and_the_general_path_give_identical_numbers(seed):
    system = random_system(seed, ["jacobi", "gauss-seidel", "iterative", "adaptive"], [0, 0, 1, 2])
    compiled, general = (assemble(*system, compiled=flag).run() for flag in (True, False))
    pd.testing.assert_frame_equal(compiled.frame, general.frame, check_exact=True)
    paths = [
        {n: p["compiled"] for n, p in r.summary["timing"]["components"].items()}
        for r in (compiled, general)
    ]
    assert paths == [{name: name != "c" for name in system[0]}, dict.fromkeys(system[0], False)]


def jacobi_by_hand(steps, links, first_row):
    """Each signal is a list of (time, value). The lags are solved exactly."""
    stop, signals = Fraction(403, 100), {name: [(0, value)] for name, value in first_row.items()}
    signals["c.y"], total = [(0, 0.0)], 0.0

    def held(name, time):
        return next(
            (value for t, value in reversed(signals[name]) if t <= time), signals[name][0][1]
        )

    def read(target, time):
        source, gain, delay = links[target]
        return gain * held(source, time - delay)

    for now in sorted({k * step for step in steps.values() for k in range(math.ceil(stop / step))}):
        if now % steps["c"] == 0:
            total += (math.sin(now) - read("c.u", now)) * float(steps["c"])
            signals["c.y"].append((now, total))
        for name, step in steps.items():
            if name != "c" and now % step == 0:
                end, u = min(now + step, stop), read(f"{name}.u", now)
                y = u + (held(f"{name}.y", now) - u) * math.exp(now - end)
                signals[f"{name}.z"].append((end, math.sin(y) + read(f"{name}.w", now) / 4))
                signals[f"{name}.y"].append((end, y))
    return {name: [held(name, min(Fraction(k, 12), stop)) for k in range(50)] for name in signals}


@pytest.mark.parametrize("seed", range(30))
def test_jacobi_follows_the_timing_rules(seed):
    steps, links, simulation = random_system(seed, ["jacobi"], [0])
    frame = assemble(steps, links, simulation).run().frame
    for name, expected in jacobi_by_hand(steps, links, frame.iloc[0, 1:].to_dict()).items():
        assert frame[name].to_numpy() == approx(expected, abs=1e-7), name


def test_heavy_fmus_give_identical_results_on_threads():
    def run(threads):
        scenario = cosim.Scenario(stop=3, algorithm="jacobi", threads=threads).record("*.y")
        for k in range(3):
            scenario.add(
                f"m{k}", fmu=mock(), step=0.1, parameters={"habit": "dawdles", "gain": k - 1.5}
            )
            scenario.connect(f"m{(k + 1) % 3}.y", f"m{k}.u")
        return scenario.run().frame

    pd.testing.assert_frame_equal(run(1), run(3), check_exact=True)


def test_a_failure_on_a_thread_is_reported():
    scenario = cosim.Scenario(stop=3, algorithm="jacobi", threads=2).record("*.y")
    scenario.add("slow", fmu=mock(), step=0.1, parameters={"habit": "dawdles"})
    scenario.add("other", fmu=mock(), step=0.1, parameters={"habit": "dawdles"}).event(
        1, {"other.u": 1e308}
    )
    with pytest.raises(cosim.RunError, match=r"other\.y became inf"):
        scenario.run()

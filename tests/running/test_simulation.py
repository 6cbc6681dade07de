import math

import pandas as pd
import pytest
from mocks import NO_STATE, mock
from pytest import approx
from support import Accumulator, part

import cosim


def closed_loop():
    scenario = cosim.Scenario(stop=6).add("p", **part("Lag")).add("c", python=Accumulator, step=0.5)
    return scenario.connect("p.y", "c.u", delay=0.3).connect("c.y", "p.u").kpi("peak", max="p.z")


def test_a_users_own_loop_drives_the_plant():
    with cosim.Scenario(stop=1).add("p", **part("Integrator", y=1)).start() as simulation:
        time = 0.0
        while not simulation.finished:
            simulation.write("p.u", -simulation.read("p.y"))
            time += 0.1
            simulation.advance(time)
    assert simulation.result()["p.y"] == approx([0.9**k for k in range(11)])


def test_pausing_changes_no_number():
    with closed_loop().start() as simulation:
        for time in (0, 0.1, 2.3, "2500 ms", 6):
            simulation.advance(time)
        pd.testing.assert_frame_equal(
            simulation.result().frame, closed_loop().run().frame, check_exact=True
        )


def test_a_snapshot_restores_plants_controllers_rows_and_kpis():
    whole = closed_loop().run()
    with closed_loop().start() as simulation:
        simulation.advance(2.2)
        early = simulation.snapshot()
        simulation.advance(4)
        late = simulation.snapshot()
        simulation.restore(early)
        simulation.write("p.w", 100)
        simulation.advance(5)
        detour = simulation.result()
        for snapshot in (late, early):
            simulation.restore(snapshot)
            simulation.advance(6)
            pd.testing.assert_frame_equal(simulation.result().frame, whole.frame, check_exact=True)
            assert simulation.result().kpis == whole.kpis
    assert detour.kpis["peak"] > 24 and detour["time"][-1] == approx(4.9)


def test_a_snapshot_undoes_a_failure():
    with cosim.Scenario(stop=1).add("f", **part("Failing")).start() as simulation:
        sound = simulation.snapshot()
        simulation.write("f.u", 9)
        with pytest.raises(cosim.RunError, match="too high"):
            simulation.advance(1)
        simulation.restore(sound)
        simulation.advance(1)
        assert simulation.read("f.y") == approx(math.sqrt(0.05))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda s: s.advance(0.5), "it is 1 s now"),
        (lambda s: s.advance(7), "stops at 6 s"),
        (lambda s: s.advance(1.05), "ticks of 0.1 s"),
        (lambda s: s.write("p.u", 1), "is connected"),
        (lambda s: s.write("p.T", 1), "cannot change during a run"),
        (lambda s: s.write("p.w", math.nan), "not a finite number"),
        (lambda s: s.read("p.yy"), "Did you mean 'y'"),
        (lambda s: (s.close(), s.advance(2)), "closed"),
    ],
)
def test_a_wrong_call_says_why(call, message):
    with closed_loop().start() as simulation, pytest.raises(cosim.InputError, match=message):
        simulation.advance(1)
        call(simulation)


def test_a_snapshot_names_the_fmu_that_cannot_serialise():
    scenario = cosim.Scenario(stop=1).add("v", fmu=mock("vendor.fmu", NO_STATE), step=0.1)
    with scenario.start() as simulation, pytest.raises(cosim.InputError, match=r"vendor\.fmu"):
        simulation.snapshot()

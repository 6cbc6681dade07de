"""An MPC step, update included, beside `Problem.solve()` and do-mpc, on samples from real runs."""

from __future__ import annotations

import math
import sys
import time
import warnings
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import cvxpy as cp
import numpy as np
from cosim.controllers import CommunityMPC, Controller, DispatchMPC, Horizon

import cosim
from cosim.running.realtime import Pacer

Step = Callable[[cosim.Sample], float]
"""From a sample to the battery's power, in W."""


def samples(study: str, kind: Any, stop: str) -> list[cosim.Sample]:
    seen = []

    class Watched(kind):
        def observe(self, now: cosim.Sample) -> None:
            seen.append(now)

    changes = {"components.ems.python": Watched, "simulation.stop": stop, "kpis": {}}
    cosim.load(study, set=changes).run()
    return seen


def ours(controller: Controller, step: float) -> Step:
    controller.sample_time = step
    controller.start()
    return lambda now: controller.step(now)["battery_power"]


def through_cvxpy(controller: Controller, step: float, solver: str | None) -> Step:
    horizon = Horizon(controller.horizon, step, controller.declared(cosim.Input))
    problem = controller.formulate(horizon)
    ours(controller, step)

    def solve(now: cosim.Sample) -> float:
        for parameter, read in horizon._readers.items():
            parameter.value = read(now)
        problem.solve(solver)
        plan = {name: variable.value for name, variable in problem.var_dict.items()}
        return float(controller.command(now, plan)["battery_power"])

    return solve


def with_do_mpc(ems: DispatchMPC) -> Step:
    """The problem of `DispatchMPC.formulate`, in do-mpc's terms."""
    import do_mpc

    model, kept = do_mpc.model.Model("discrete"), math.exp(-1 / ems.lag)
    states = ("battery", "flowing", "soc", "held", "injection")
    x = {name: model.set_variable("_x", name) for name in states}
    current, curtailment = (model.set_variable("_u", name) for name in ("current", "curtailment"))
    slacks = [model.set_variable("_u", f"slack_{k}") for k in range(3)]
    schedule, wind, voltage = (model.set_variable("_tvp", n) for n in ("plan", "wind", "voltage"))
    pushes = {"battery": voltage * current, "flowing": current, "held": curtailment}
    after = {name: kept * x[name] + (1 - kept) * push for name, push in pushes.items()}
    after["soc"] = x["soc"] - after["flowing"] * 1e5 / (3600 * ems.capacity)
    after["injection"] = wind - after["held"] + after["battery"]
    for name in states:
        model.set_rhs(name, after[name])
    cost = (after["injection"] - schedule) ** 2
    cost += ems.soc_weight * (after["soc"] - 100 * ems.soc_reference) ** 2
    cost += ems.current_weight * (current**2 + curtailment**2) + ems.curtailment_price * curtailment
    limits = [voltage * current - 4, -voltage * current - 4]
    rise, fall = (ems.ramp_share * rate / 1e6 for rate in (ems.max_rise, ems.max_fall))
    soft = [
        (after["injection"], 0, schedule + (ems.band - ems.margin) / 1e6, 100),
        (after["injection"] - x["injection"], -fall, rise, 100),
        (after["soc"], 20, 80, 1000),
    ]
    for slack, (value, low, high, price) in zip(slacks, soft, strict=True):
        limits += [low - slack - value, value - high - slack]
        cost += price * (slack + 0.01 * slack**2)
    for name, expression in {"cost": cost, **{f"g{k}": g for k, g in enumerate(limits)}}.items():
        model.set_expression(name, expression)
    model.setup()

    mpc = do_mpc.controller.MPC(model)
    mpc.set_param(n_horizon=ems.horizon, t_step=1.0, store_full_solution=False)
    mpc.settings.supress_ipopt_output()
    mpc.set_objective(lterm=model.aux["cost"], mterm=0 * model.x["soc"])
    mpc.set_rterm(current=0)
    for k in range(len(limits)):
        mpc.set_nl_cons(f"g{k}", model.aux[f"g{k}"], ub=0)
    for name in ("curtailment", "slack_0", "slack_1", "slack_2"):
        mpc.bounds["lower", "_u", name] = 0
    mpc.bounds["lower", "_u", "current"] = -ems.charge_current / 1e3
    mpc.bounds["upper", "_u", "current"] = ems.discharge_current / 1e3
    data, ahead = mpc.get_tvp_template(), np.arange(1.0, ems.horizon + 2)
    mpc.set_tvp_fun(lambda _: data)
    mpc.setup()
    mpc.set_initial_guess()

    def solve(now: cosim.Sample) -> float:
        plan, gusts = (now.forecast(name, ahead) / 1e6 for name in ("schedule", "wind_power"))
        volts = np.full(len(ahead), now.battery_voltage / 1e3)
        data.master = data.master * 0 + np.column_stack([plan, gusts, volts]).ravel()
        battery, delivered = now.battery_delivered / 1e6, now.wind_delivered / 1e6
        held = now.wind_power / 1e6 - delivered
        state = [battery, battery / volts[0], 100 * now.soc, held, delivered + battery]
        return float(1e3 * now.battery_voltage * mpc.make_step(np.array(state))[0, 0])

    return solve


def race(title: str, seen: Sequence[cosim.Sample], runners: dict[str, Step], agree: float) -> None:
    """The runners take turns, so that they share the machine's moods."""
    seconds, moves = dict.fromkeys(runners, 0.0), {name: list[float]() for name in runners}
    for step in runners.values():
        step(seen[0])
    for first in range(0, len(seen), 100):
        for name, step in runners.items():
            began = time.perf_counter()
            moves[name] += [step(now) for now in seen[first : first + 100]]
            seconds[name] += time.perf_counter() - began
    print(f"{title}, {len(seen)} samples")
    for name, took in seconds.items():
        difference = np.percentile(np.abs(np.subtract(moves[name], moves["cosim"])), 99)
        ratio = took / seconds["cosim"]
        print(
            f"  {name:26}{1e3 * took / len(seen):7.3f} ms{ratio:7.1f} times{difference:9.2g} W off"
        )
        if "default" not in name and not difference < agree:
            sys.exit("The moves disagree.")


def in_real_time() -> None:
    """Beside a loop with nothing to do, whose overruns are the operating system's."""
    paced = cosim.load("microturbine", "broken-sun", {"simulation.stop": 60}).run(realtime=1)
    print("A minute of microturbine in real time:", paced.summary["realtime"])
    idle = Pacer(1)
    idle.begin(0)
    for instant in range(1, 6001):
        idle.wait(instant / 100, lambda: False)
    print("A minute of nothing:", idle.statistics())


def main() -> None:
    warnings.simplefilter("ignore")
    island = partial(through_cvxpy, step=1.0)
    runners = {
        "cosim": ours(DispatchMPC(), 1.0),
        "Problem.solve(), default": island(DispatchMPC(), solver=None),
        "Problem.solve(), DAQP": island(DispatchMPC(), solver=cp.DAQP),
        "do-mpc": with_do_mpc(DispatchMPC()),
    }
    race("The island QP", samples("island-wind", DispatchMPC, "3 h"), runners, agree=1e3)
    community = partial(through_cvxpy, step=3600.0)
    runners = {
        "cosim": ours(CommunityMPC(), 3600.0),
        "Problem.solve(), default": community(CommunityMPC(), solver=None),
        "Problem.solve(), PIQP": community(CommunityMPC(), solver=cp.PIQP),
    }
    race("The 48-step QP", samples("community-wind", CommunityMPC, "60 d"), runners, agree=50)
    for study in ("community-wind", "remote-base"):
        began = time.perf_counter()
        cosim.load(study).run()
        print(f"A year of {study}, with its KPIs: {time.perf_counter() - began:.1f} s")
    in_real_time()


if __name__ == "__main__":
    main()

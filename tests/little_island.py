"""A one-bus island in plain Python, to run the island controllers with no FMU."""

from types import SimpleNamespace

import numpy as np
import pandas as pd

from cosim.components.block import Input, Output, Plant, Sample
from cosim.components.forecasts import Forecaster
from cosim.components.python import operating

KWH, HOUR = 3.6e6, 3600.0


def genset(max_power, **given):
    data = {"max_power": max_power, "min_power": 0.3 * max_power, "overload": 1.1, "droop": 0.04}
    data |= {"start_time": 0, "ramp_time": 0, "min_run_time": 0, "min_stop_time": 0}
    data |= {"start_cost": 2e-5 * max_power, "running": False}
    return data | {"fuel_idle": 0.05, "fuel_slope": 0.24, "fuel_square": 0} | given


def battery(max_power, energy, **given):
    data = {"max_power": max_power, "max_charge_power": max_power, "energy": energy}
    data |= {"soc_start": 0.5, "soc_min": 0.1, "soc_max": 0.9, "efficiency": 0.95}
    return data | {"droop": 0.01, "forming": True} | given


def pv(rating):
    return {"rating": rating, "peak_power": rating}


class Known(Forecaster):
    def __init__(self, signal):
        self.signal = signal

    def _predict(self, time, value, ahead):
        return self.signal(time + ahead)


def hourly(values):
    """A signal that holds each value for an hour, and the last for ever."""
    values = np.asarray(values, dtype=float)
    return lambda time: values[np.minimum(np.asarray(time) // HOUR, len(values) - 1).astype(int)]


def plant(units, mill=False):
    inputs, outputs = {}, {"lost_load": Output(unit="W")}
    for name, data in units.items():
        if "fuel_idle" in data:
            given = {"run": data["running"], "power_setpoint": 0.0}
            shown = {"state": 0, "starts": 0}
        elif "energy" in data:
            given, shown = {"power_setpoint": 0.0}, {"soc": 0.0, "online": False}
        elif "peak_power" in data:
            given = {"irradiance": 0.0, "power_limit": 1e12}
            shown = {"available_power": 0.0, "online": False}
        else:
            given, shown = {"power": 0.0}, {"delivered_power": 0.0}
        inputs |= {f"{name}.{key}": Input(start=start) for key, start in given.items()}
        shown |= {"power": 0.0} if data else {}
        outputs |= {f"{name}.{key}": Output(start=start) for key, start in shown.items()}
    inputs |= {"mill.demand": Input()} if mill else {}
    values = {f"{name}.{key}": value for name, data in units.items() for key, value in data.items()}
    return Plant("grid", inputs, outputs, values)


def run(
    strategy,
    units,
    load,
    hours,
    *,
    sun=(0,),
    wind=(0,),
    mill=(),
    step=300.0,
    trips=None,
    **settings,
):
    """The units follow their set points. Each row has the step that starts at its time."""
    ems = operating(strategy, plant(units, bool(mill)))(**settings)
    ems.sample_time = step
    ems.start()
    load, sun, wind = (x if callable(x) else hourly(x) for x in (load, sun, wind))
    states = {
        name: SimpleNamespace(
            **data, state=3 * data.get("running", 0), soc=data.get("soc_start"), ordered=0.0
        )
        for name, data in units.items()
    }
    signals = {"load": load} | ({"mill.demand": hourly(mill)} if mill else {})
    signals |= {f"{n}.irradiance": sun for n, data in units.items() if "peak_power" in data}
    signals |= {f"{n}.power": wind for n, data in units.items() if not data}
    rows = []
    for time in np.arange(0, hours * HOUR, step):
        seen = {name: float(signal(time)) for name, signal in signals.items()}
        seen |= {"lost_load": 0.0} | _measured(units, rows[-1] if rows else {}, seen)
        for name, unit in states.items():
            unit.tripped = time >= (trips or {}).get(name, np.inf)
            seen |= {f"{name}.{key}": value for key, value in _shown(unit, name, seen, time)}
        command = ems.step(Sample(time, seen, {n: Known(s) for n, s in signals.items()}))
        row = {"time": time, **seen, **command, "cost": 0.0}
        for name, unit in states.items():
            row[f"{name}.power"] = _advance(unit, name, row, step)
        row["imbalance"] = (
            sum(row[f"{name}.power"] for name in units) - seen["load"] - seen.get("mill.demand", 0)
        )
        rows.append(row)
    frame = pd.DataFrame(rows).set_index("time")
    socs = {name: unit.soc for name, unit in states.items()}
    frame.attrs.update(statistics=ems.statistics(), warnings=ems.warnings(), soc=socs)
    return frame


def _measured(units, before, seen):
    """The last step's powers. The batteries and PV, or else the gensets, take the load's change."""
    powers = {f"{n}.power": before.get(f"{n}.power", 0.0) for n, data in units.items() if data}
    takers = [f"{n}.power" for n, data in units.items() if data and "fuel_idle" not in data]
    takers = takers or [name for name, power in powers.items() if power] or list(powers)
    rest = seen["load"] + seen.get("mill.demand", 0) - seen.get("turbine.power", 0)
    rest -= sum(powers.values())
    return powers | {name: powers[name] + rest / len(takers) for name in takers}


def _shown(unit, name, seen, time):
    yield "online", not unit.tripped
    if hasattr(unit, "fuel_idle"):
        warm = unit.state == 1 and time >= unit.ordered + unit.start_time + getattr(unit, "late", 0)
        unit.state = 5 if unit.tripped else 3 if warm else unit.state
        yield "state", unit.state
    elif hasattr(unit, "energy"):
        yield "soc", unit.soc
    elif hasattr(unit, "peak_power"):
        yield "available_power", unit.peak_power * seen[f"{name}.irradiance"] / 1000
    else:
        yield "delivered_power", seen[f"{name}.power"]


def _advance(unit, name, row, step):
    if unit.tripped:
        return 0.0
    if hasattr(unit, "fuel_idle"):
        return _advance_genset(unit, name, row, step)
    if hasattr(unit, "energy"):
        power = row[f"{name}.power_setpoint"]
        unit.soc -= max(power / unit.efficiency, power * unit.efficiency) * step / unit.energy
        return power
    if hasattr(unit, "peak_power"):
        return min(row[f"{name}.available_power"], row[f"{name}.power_limit"])
    return row[f"{name}.power"]


def _advance_genset(unit, name, row, step):
    if not row[f"{name}.run"]:
        unit.state = 0
    elif unit.state == 0:
        unit.state, unit.ordered = 1 if unit.start_time else 3, row["time"]
        row["cost"] += unit.start_cost
    row[f"{name}.on"] = unit.state == 3
    power = row[f"{name}.power_setpoint"] * (unit.state == 3)
    load = power / unit.max_power
    per_kwh = unit.fuel_idle + unit.fuel_slope * load + unit.fuel_square * load**2
    row["cost"] += bool(unit.state) * per_kwh * unit.max_power * step / KWH
    return power

"""What each plant is put through. The stimuli reach the plants' limits and switches."""

from trials import ISLAND_GRID, WIND_FARM, Trial

HOUR = 3600
PRICES = {"buying_price": {0: 0.2, 8 * HOUR: 0.35}, "selling_price": {0: 0.1, 12 * HOUR: 0.04}}

TRIALS = [
    WIND_FARM,
    ISLAND_GRID,
    Trial(
        "Plants.Wind.AggregateFarm",
        WIND_FARM.stop,
        WIND_FARM.step,
        WIND_FARM.inputs
        | {
            "grid_voltage": {0: 1, 30: 0.5, 30.2: 1, 70: 0.1, 71: 1},
            "grid_angle": {0: 3, 25: -3},
        },
        parameters={"one.protection.reconnect_time": 5.01},
    ),
    Trial(
        "Plants.Wind.DetailedTurbine",
        stop=2,
        step=0.002,
        inputs={
            "wind_speed": {0: 11, 0.1: 13},
            "grid_voltage": {0: 1, 0.5: 0.2, 0.65: 1, 1.2: 0.1, 1.6: 1},
            "grid_angle": {0: 1, 0.3: 1.1},
            "grid_frequency": {0: 50},
        },
        parameters={"protection.reconnect_time": 0.101},
    ),
    Trial(
        "Plants.Wind.SmallTurbines",
        stop=8,
        step=0.5,
        inputs={
            "wind_speed": {0: 1, 1: 4, 2: 7, 3: 10, 5: 14, 6: 24, 7: 30},
            "temperature": {0: 300, 4: 260},
        },
    ),
    Trial(
        "Plants.Grid.OneBusGrid",
        stop=60,
        step=0.1,
        inputs={
            "wind_power": {0: 4e6, 1: 7e6},
            "battery_power": {0: 0, 30: 3e6},
            "load_factor": {0: 1, 40: 0.95},
            "generator_trip": {0: [False] * 4, 10: [False, False, True, False]},
        },
    ),
    Trial(
        "Plants.Storage.BatteryPlant",
        stop=150,
        step=0.1,
        inputs={
            "power_setpoint": {0: 1e6, 5: 5e6, 110: -4e6},
            "reactive_power_setpoint": {0: 0, 10: 1.5e6},
            "grid_voltage": {0: 1, 20: 0.6, 20.5: 1, 40: 0.1, 41: 1},
            "grid_angle": {0: -1, 15: -0.8},
            "grid_frequency": {0: 50, 2: 49.8, 30: 45, 33: 50},
        },
        parameters={"soc_start": 0.09, "support.frequency_gain": 5e6, "support.voltage_gain": 1e7},
    ),
    Trial(
        "Plants.Storage.Supercapacitor",
        stop=300,
        step=0.5,
        inputs={"power_setpoint": {0: 0, 5: 6e3, 100: -4e3, 270: 1e3}},
    ),
    Trial(
        "Plants.Thermal.Microturbine",
        stop=60,
        step=0.05,
        inputs={"power_setpoint": {0: 15e3, 5: 30e3, 25: 2e3, 45: 20e3}},
    ),
    Trial(
        "Plants.Solar.PVArray",
        stop=5,
        step=0.5,
        inputs={"irradiance": {0: 0, 1: 300, 2: 900, 4: 1400}, "temperature": {0: 308, 3: 268}},
    ),
    Trial(
        "Plants.Sites.EnergyHub",
        stop=24 * HOUR,
        step=600,
        inputs={
            "building": {0: 10e3, 7 * HOUR: 30e3, 19 * HOUR: 230e3},
            "greenhouses": {0: 5e3, 12 * HOUR: 15e3},
            "generation": {0: 0, 9 * HOUR: 80e3, 13 * HOUR: 300e3, 16 * HOUR: 0},
            "battery_setpoint": {0: 8e3, 9 * HOUR: -30e3, 18 * HOUR: 10e3},
            **PRICES,
        },
    ),
    Trial(
        "Plants.Sites.Community",
        stop=48 * HOUR,
        step=600,
        inputs={
            "houses": {0: 4e3, 7 * HOUR: 18e3, 20 * HOUR: 6e3},
            "generation": {0: 2e3, 10 * HOUR: 70e3, 30 * HOUR: 0},
            "battery_setpoint": {0: 3e3, 10 * HOUR: -8e3, 40 * HOUR: 5e3},
            **PRICES,
        },
    ),
    Trial(
        "Plants.Sites.RemoteBase",
        stop=24 * HOUR,
        step=600,
        inputs={
            "load": {0: 20e3, 6 * HOUR: 70e3, 8 * HOUR: 30e3},
            "generation": {0: 0, 9 * HOUR: 50e3, 16 * HOUR: 0},
            "battery_setpoint": {0: 3e3, 9 * HOUR: -9e3, 18 * HOUR: 2e3},
            "fleet_setpoint": {0: 1.3e3, 9 * HOUR: -3.7e3, 18 * HOUR: 2.2e3},
            "present": {0: [1, 1], 4 * HOUR: [0, 1], 12 * HOUR: [1, 0], 20 * HOUR: [1, 1]},
        },
    ),
]

# For IEEE 14 with a port, which has 20 branches and 5 machines.
GENERATED_GRID = Trial(
    "Net",
    stop=15,
    step=0.02,
    inputs={
        "wind_power": {0: 4e6, 1: 7e6},
        "wind_reactive_power": {0: 0},
        "battery_power": {0: -1e6},
        "battery_reactive_power": {0: 0, 1.5: 2e6},
        "fault_bus": {0: 4},
        "fault_scale": {0: 1},
        "load_demand": {0: 259e6, 13: 262e6},
        "fault": {0: False, 2: True, 2.1: False},
        "line_trip": {0: [False] * 20, 4: [k == 3 for k in range(20)]},
        "generator_trip": {0: [False] * 5, 6: [False, True, False, False, False]},
        "load_factor": {0: 1, 12: 1.02},
    },
    parameters={"fault_reactance": 20, **ISLAND_GRID.parameters},
)

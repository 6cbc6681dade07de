"""What a side file says of named units, and what is refused."""

import re
import tomllib

import pytest
import tomli_w
from hypothesis import given
from hypothesis import strategies as st
from island_cases import BATTERY, GENSETS, LOADS, NETWORK, SOURCE, UNITS, end, island
from support import PAGES, ROOT, blocks, seeded, write

import cosim
from cosim.grid import unit_keys
from cosim.grid.convert import grid_model
from cosim.grid.named import check_name


def model(units, network=NETWORK, detail="dynamic", connect=None):
    side = write("u.toml", units if isinstance(units, str) else tomli_w.dumps(units))
    return grid_model("M", write("n.m", network), side, None, [], connect, detail)


def changed(path, value):
    data = inner = tomllib.loads(UNITS)
    *tables, key = path.split(".")
    for table in tables:
        inner = inner.setdefault(table, {})
    inner[key] = value
    if value is None:
        del inner[key]
    return data


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        ("gensets.dg1.rating", 1.5, "without a unit is in VA"),
        ("gensets.dg1.min_power", 360, "only 360 W"),
        ("gensets.dg1.max_power", "2 MW", "cannot be above its rating"),
        ("gensets.dg1.min_power", "1.3 MW", "min_power is above max_power"),
        ("gensets.dg1.power", "1.3 MW", "from 0 to 1200 kW"),
        ("gensets.dg1.droop", 4, "Write 4% as 0.04"),
        ("gensets.dg1.running", "no", "true or false"),
        ("gensets.dg1.bus", 7, "no bus '7'"),
        ("gensets.dg1.bus", None, "needs the key bus"),
        ("gensets.dg1.start", 1, "Did you mean 'start_time'"),
        ("gensets.dg2.rating", None, "needs the key rating"),
        ("gensets.dg1.machine", {"H": 2}, "follows the unit's own key H"),
        ("gensets.dg1.governor", "TGOV1", "is a DEGOV"),
        ("gensets.dg1.exciter", "none", "cannot have 'none'"),
        ("gensets.dg1.fuel_curve", [[0.5, 100], [1, 200]], "160 L/h"),
        ("gensets.dg1.fuel_curve", [[0.5, "200 L/h"], [1, "100 L/h"]], "must rise"),
        ("gensets.dg1.fuel_curve", [[1, "200 L/h"]], "two loads"),
        ("gensets.dg1.protection.under_frequency", [["51 Hz", 1]], "would act at the nominal"),
        ("gensets.dg1.protection.under_voltage", [[80, 1]], "per unit"),
        ("gensets.dg1.protection.rocof", [[1, 1]] * 11, "10 pairs"),
        ("gensets.rating", "1 MVA", r"such as \[gensets.one\]"),
        ("batteries.bess.energy", 2, "without a unit is in J"),
        ("batteries.bess.energy", "2 MW", "cannot convert"),
        ("batteries.bess.control", None, "needs control"),
        ("batteries.bess.soc_start", 50, "Write 50% as 0.5"),
        ("batteries.small.voltage", 1, "only for a grid-forming"),
        ("pv.dg1", {"bus": 1, "rating": "1 MVA"}, "gensets.dg1 has this name too"),
        ("pv.frequency", {"bus": 1, "rating": "1 MVA"}, "meaning of its own"),
        ("pv.a-1", {"bus": 1, "rating": "1 MVA"}, "starts with a letter"),
        ("ports.wind.kind", "voltage", "Did you mean 'voltage-source'"),
        ("loads.at.2.name", "roof", "pv.roof has this name too"),
        ("shedding.share", [0.6, 0.6], "more than the whole load"),
        ("shedding", {"share": [0.1], "drop": ["49 Hz"]}, "how far below"),
        ("machines.1.H", 3, "gensets.dg1 replaces it"),
    ],
)
def test_a_fault_is_named(path, value, message):
    with pytest.raises(cosim.InputError, match=message):
        model(changed(path, value))


def test_a_grid_with_nothing_running_is_refused():
    with pytest.raises(cosim.InputError, match="no unit holds up the voltage at the start"):
        model('[gensets.a]\nbus = 1\nrating = "2 MVA"\nrunning = false')


def test_an_energy_model_refuses_what_it_cannot_hold():
    for units, message in ((BATTERY, "none replaces gen 1"), (GENSETS + SOURCE, "no voltages")):
        with pytest.raises(cosim.InputError, match=message):
            model(units, detail="energy")


def test_static_generation_is_not_counted_twice_in_silence():
    network = NETWORK.replace("1 1 1 9];", "1 1 1 9; 2 0.3 0 0 0 1 1 1 1];")
    assert "300 kW of static generation at bus 2, which stays" in model(UNITS, network).warnings[0]
    replaced = model(changed("pv.roof.replace_static", True), network)
    assert not replaced.warnings and "StaticGenerator" not in replaced.text


def test_powers_that_do_not_meet_the_load_get_a_warning():
    units = '[gensets.a]\nbus = 1\nrating = "2 MVA"\npower = "0.5 MW"'
    assert "+25.0% of its rating" in model(units).warnings[0]


@pytest.mark.parametrize("detail", ["dynamic", "energy"])
def test_no_name_that_a_model_declares_is_free_for_a_unit(detail):
    extra = '[gensets.other]\nbus = 2\nrating = "1 MVA"\nsecondary = true\nvoltage = 1\n'
    network = NETWORK.replace("1 1 1 9];", "1 1 1 9; 3 0.1 0 0 0 1 1 1 1];")
    text = model(UNITS + extra, network, detail).text
    declared = re.findall(r"^  (?:[a-z]+ )?[A-Z][\w.]* ([A-Za-z]\w*)", text, re.MULTILINE)
    own = {"dg1", "dg2", "dg3", "other", "bess", "small", "roof", "wind", "harbour"}
    assert own < {*declared}
    for name in {*declared} - own:
        with pytest.raises(cosim.InputError):
            check_name(name, {})


def test_the_port_of_connect_keeps_its_names():
    with pytest.raises(cosim.InputError, match="'wind' belongs to the port"):
        model(UNITS, connect=2)


def test_the_keys_are_the_parameters_of_the_connectors():
    for kind in (*unit_keys.SECTIONS.values(), unit_keys.SOURCE):
        text = (ROOT / f"models/Plants/Grid/Units/{kind.signals}.mo").read_text()
        assert re.findall(r"parameter \S+ (\w+)", text) == [*kind.parameters]
        for key in (*kind.parameters, *kind.others):
            assert f"`{key}`" in PAGES["islands.md"].read_text(encoding="utf-8"), key


def test_the_manuals_side_file_is_read():
    text = "\n".join(blocks("islands.md", "toml")[k] for k in (0, 3, 4))
    for name, bus in (('"Power house"', "1"), ("bus = 5", "bus = 2"), ("bus = 4", "bus = 2")):
        text = text.replace(name, bus)
    assert "dg1 is a genset at bus 1." in model(text.replace("Harbour", "3")).notes


def test_one_bus_at_60_hz_with_other_devices_and_secondary_control():
    units = """frequency = "60 Hz"
    [gensets.a]
    bus = 1
    max_power = "20 kW"
    machine = { model = "GENROU", Ra = 0.02 }
    exciter = "ESAC1A"
    secondary = true
    [batteries.battery]
    bus = 1
    rating = "15 kVA"
    energy = "40 kWh"
    control = "grid-forming"
    [shedding]
    share = [0.2, 0.3]
    drop = ["0.5 Hz", 1]
    """
    scenario = island(3000, (1, {"load_demand": "18 kW"}), (2900, {"a.trip": True}), step=1)
    write("isle.toml", units + LOADS.partition("[loads.at")[0])
    network = "mpc.version = '2'; mpc.baseMVA = 1; mpc.bus = [1 3 0.012 0.003 0 0 1 1 0 0.4];"
    write("isle.m", network + "mpc.gen = [1 1 0 9 -9 1 1 1 9]; mpc.branch = [];")
    result = scenario.set({"components.grid.parameters.secondary_reserve": "8 kW"}).run()
    assert result["grid.frequency"][2900] == pytest.approx(60, abs=2e-4)
    assert end(result, "lost_load", "battery.power") == pytest.approx([3600, 14400], rel=1e-5)
    assert end(result, "frequency") == pytest.approx([60 * (1 - 0.01 * 14.4 / 15)], abs=1e-4)


KEYS = sorted(
    {key for kind in unit_keys.SECTIONS.values() for key in (*kind.parameters, *kind.others)}
    | {"bus", "protection", "replace_static"}
)
LEAVES = st.one_of(
    st.booleans(),
    st.integers(-3, 10**7),
    st.floats(),
    st.text(max_size=6),
    st.sampled_from(["1 MW", "2 MWh", "50 %", "90 L/h", "2 min", "47 Hz", "GENROU", '"); //']),
)
VALUES = st.recursive(
    LEAVES,
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(
            st.sampled_from(["model", "Xd", "K", *unit_keys.RELAYS]), inner, max_size=2
        )
    ),
    max_leaves=6,
)
TABLES = [
    "gensets.dg1",
    "gensets.dg3",
    "batteries.bess",
    "batteries.small",
    "pv.roof",
    "ports.wind",
]
PATHS = st.builds("{}.{}".format, st.sampled_from(TABLES), st.sampled_from(KEYS)) | st.sampled_from(
    [*TABLES, "pv", "shedding.share", "shedding.drop", "loads.at.2.name", "loads.at.2.sheddable"]
)


@seeded
@given(PATHS, VALUES, st.sampled_from(["dynamic", "energy"]))
def test_any_value_gives_a_model_or_a_clear_error(path, value, detail):
    try:
        text = model(changed(path, value), detail=detail).text
    except cosim.InputError as error:
        assert path.split(".")[0] in str(error) or "power flow" in str(error)
    else:
        assert "); //" not in text and not re.search(r"= -?(nan|inf)", text)

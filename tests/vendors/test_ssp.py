import zipfile
from pathlib import Path

import fmpy
import numpy as np
import pandas as pd
import pytest
from fmpy.ssp.simulation import simulate_ssp
from lxml import etree
from mocks import mock, pack
from pytest import approx
from support import PARTS, command, part

import cosim

NESTED, VALUES = (
    (Path(__file__).with_name("nested") / name).read_text()
    for name in ("SystemStructure.ssd", "values.ssv")
)


def package(description=NESTED):
    files = {"SystemStructure.ssd": description, "resources/values.ssv": VALUES}
    fmus = {"my units": cosim.build("Parts.Units", PARTS), "mock3": mock(version=3)}
    return pack(
        "nested.ssp",
        files | {f"resources/{name}.fmu": path.read_bytes() for name, path in fmus.items()},
    )


def is_valid(description):
    schema = etree.XMLSchema(
        file=str(Path(fmpy.__file__).parent / "ssp/schema/SystemStructureDescription.xsd")
    )
    # FMPy has the schema of SSP 1.0, and we write no element that 2.0 added to it.
    schema.assertValid(etree.fromstring(description.replace(b'version="2.0"', b'version="1.0"')))
    return True


@pytest.mark.parametrize("unpacked", [False, True])
def test_nested_systems_mappings_units_and_transformations(unpacked):
    target = package()
    if unpacked:
        zipfile.ZipFile(target).extractall("folder")
        target = "folder/SystemStructure.ssd"
    scenario = cosim.load(target, set={"components.*.step": 0.5})
    columns = ["inner_sink.pressure", "inner_sink.temperature", "inner_sink.mass", "arrays.y"]
    result = scenario.record(*columns).run("out", report=False)
    assert result.frame[columns].iloc[-1].tolist() == approx([(3 * 200 + 5) * 1000, 21, 0.5, 7])
    assert result.summary["warnings"] == [
        "the parameter 'x.unused' matches nothing, and is ignored."
    ]
    pd.testing.assert_frame_equal(cosim.load("out").run().frame, result.frame)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("resources/mock3.fmu", "../mock.fmu", "outside nested.ssp"),
        ("resources/mock3.fmu", "proxyfmu://localhost?file=a.fmu", "not a local file"),
        ('endConnector="bars"', 'endConnector="bar"', "source.bar, which"),
        ('startConnector="p">', 'startConnector="q">', "inner.q, which does not exist"),
        ('endConnector="bars"', 'endConnector="metres"', "cannot convert m"),
        (
            '<ssc:LinearTransformation factor="3" offset="5"/>',
            "<ssc:BooleanMappingTransformation/>",
            "not supported",
        ),
        ('value="1 2 3"', 'value="1 2"', "has 3 elements, and is given 2"),
        ('name="source" ', 'name="source" type="text/x-modelica" ', "Only FMUs and systems"),
        (
            'source="resources/mock3.fmu"',
            'source="SystemStructure.ssd" type="application/x-ssp-definition"',
            "30 levels",
        ),
    ],
)
def test_what_cannot_be_run_is_named(old, new, message):
    with pytest.raises(cosim.InputError, match=message):
        cosim.load(package(NESTED.replace(old, new)))


def test_an_exported_study_is_valid_says_what_is_lost_and_reads_back_the_same():
    done = command(
        "export",
        "island-wind",
        "--case",
        "generator-trip",
        "--set",
        "simulation.stop=30",
        "--out",
        "island.ssp",
    )
    assert (
        "SSP cannot carry ems, Python code" in done.stdout
        and "battery.power_setpoint" in done.stdout
    )
    assert is_valid(zipfile.ZipFile("island.ssp").read("SystemStructure.ssd"))
    original = cosim.load("island-wind", "generator-trip", {"simulation.stop": 30}).run()
    pd.testing.assert_frame_equal(
        cosim.load("island.ssp").run().frame, original.frame, check_exact=True
    )


def test_renames_delays_rates_and_fmi_3_come_back():
    scenario = cosim.Scenario(stop=2).add(
        "a",
        **part("Lag", "1/30 s", T="500 ms"),
        rename={"out": {"name": "y", "gain": -2, "offset": 1}},
    )
    scenario.add(
        "b",
        fmu=mock(version=3),
        step=0.25,
        parameters={"n": 3, "Boolean_in": True, "UInt64_in": 2**40, "text_in": "<é>"},
    )
    scenario.add("u", **part("Units")).connect("u.celsius", "u.temperature").connect(
        "b.y", "a.u", gain=0.1
    )
    scenario.connect("a.out", "b.u[3]", delay=0.3).record("*", "u.temperature", "b.text").export(
        "system.ssp"
    )
    assert is_valid(zipfile.ZipFile("system.ssp").read("SystemStructure.ssd"))
    pd.testing.assert_frame_equal(
        cosim.load("system.ssp").run().frame, scenario.run().frame, rtol=1e-14
    )


def test_an_exported_system_runs_in_fmpy():
    """FMPy reads neither a component's parameters nor a transformation, so this has none."""
    scenario = (
        cosim.Scenario(stop=1).add("a", **part("Lag", 0.001)).add("b", **part("Integrator", 0.001))
    )
    scenario.connect("a.y", "b.u").export("system.ssp")
    theirs = simulate_ssp("system.ssp", stop_time=1, step_size=0.001)
    assert theirs["b.y"][-1] == approx(1 - np.exp(-1), rel=5e-3)

"""What every exported FMU promises."""

import shutil
import zipfile
from pathlib import Path

import fmpy
import numpy as np
import pytest
from fmpy.fmi2 import FMU2Slave
from fmpy.validation import validate_fmu
from pytest import approx
from support import PARTS, export, in_fmpy, write

import cosim
from cosim.export.build import catalogue


def instances(fmu, count):
    folder, description = (
        fmpy.extract(fmu, Path("unpacked").resolve()),
        fmpy.read_model_description(fmu),
    )
    identifier = description.coSimulation.modelIdentifier
    slaves = [
        FMU2Slave(guid=description.guid, modelIdentifier=identifier, unzipDirectory=folder)
        for _ in range(count)
    ]
    for slave in slaves:
        slave.instantiate()
        slave.setupExperiment()
        slave.enterInitializationMode()
        slave.exitInitializationMode()
    return slaves, {v.name: v.valueReference for v in description.modelVariables}


@pytest.mark.parametrize("model", catalogue().values())
def test_a_catalogue_fmu_is_valid_native_and_documented(model):
    fmu = cosim.build(model)
    assert validate_fmu(str(fmu)) == []
    assert not [name for name in zipfile.ZipFile(fmu).namelist() if name.endswith(".py")]
    public = [v for v in fmpy.read_model_description(fmu).modelVariables if v.causality != "local"]
    assert [v.name for v in public if not v.description or (v.type == "Real" and not v.unit)] == []


@pytest.mark.parametrize("model", catalogue().values())
def test_a_catalogue_fmu_starts_in_steady_state_in_plain_fmpy(model):
    result = in_fmpy(cosim.build(model), 20, 0.02)
    meters = {"fuel", "dumped", "stored"} if ".Sites." in model else set()  # idling and leaking
    for name in set(result.dtype.names[1:]) - meters:
        assert result[name] == approx(
            result[name][0], rel=1e-4, abs=1e-3 if "power" not in name else 50
        ), name


def test_output_dependencies_are_the_true_ones():
    description = fmpy.read_model_description(cosim.build("Parts.Lag", PARTS))
    found = {
        o.variable.name: {v.name for v in o.dependencies if v.causality == "input"}
        for o in description.outputs
    }
    assert found == {"y": set(), "z": {"w"}}


def test_a_serialised_state_continues_bit_for_bit_in_another_instance():
    (first, second), reference = instances(cosim.build("Plants.Grid.IslandGrid"), 2)
    outputs = [reference["frequency"], reference["port_voltage"]]

    def steps(slave, start):
        for k in range(start, start + 50):
            slave.doStep(k * 0.02, 0.02)
        return slave.getReal(outputs)

    first.setBoolean([reference["generator_trip[3]"]], [True])
    disturbed = steps(first, 0)
    assert second.getReal(outputs)[0] == approx(50) != disturbed[0]
    second.setFMUstate(second.deSerializeFMUstate(first.serializeFMUstate(first.getFMUstate())))
    assert steps(second, 50) == steps(first, 50)


def test_a_call_out_of_order_is_refused():
    (slave,), reference = instances(cosim.build("Parts.Lag", PARTS), 1)
    with pytest.raises(Exception, match="fmi2SetReal"):
        slave.setReal([reference["T"]], [2.0])


def test_builds_are_cached_by_content():
    first = export("model M output Real y = time; end M;")
    stamp = first.stat().st_mtime_ns
    assert (
        cosim.build("M", write("elsewhere/M.mo", "model M output Real y = time; end M;")) == first
    )
    assert first.stat().st_mtime_ns == stamp
    assert in_fmpy(export("model M output Real y = 2 * time; end M;"), 1, 1)["y"][-1] == 2


def test_ziglang_builds_when_there_is_no_compiler(monkeypatch):
    monkeypatch.delenv("CC", raising=False)
    monkeypatch.setattr(shutil, "which", lambda _: None)
    fmu = export(
        'model M "by zig" output Real x(start = 1, fixed = true); equation der(x) = -x; end M;'
    )
    assert in_fmpy(fmu, 1, 1)["x"][-1] == approx(np.exp(-1))

"""FMI 2 and 3, Co-Simulation and Model Exchange, with FMPy as the importer."""

import zipfile

import fmpy
import numpy as np
import pytest
from fmpy.validation import validate_fmu
from mocks import pack
from pytest import approx
from support import in_fmpy, write

import cosim

VERSIONS = pytest.mark.parametrize("version", [2, 3])
KINDS = pytest.mark.parametrize("kind", ["CoSimulation", "ModelExchange"])
HYBRID = """
model M
  type Phase = enumeration(rising, falling);
  record Limits Real high; Real low; end Limits;
  parameter Limits limits(high = 1, low = 0.25);
  input Boolean hold(start = false);
  output Real x(start = 0, fixed = true);
  output Phase phase(start = Phase.rising, fixed = true);
  output Integer ticks(start = 0, fixed = true);
  output Real sampled(start = -1, fixed = true);
  output Real ramp(start = 0, fixed = true);
  output Real saw = mod(time + 0.01, 0.7);
equation
  der(x) = if hold then 0 elseif phase == Phase.rising then 1 else -1;
  when x > limits.high then phase = Phase.falling;
  elsewhen x < limits.low then phase = Phase.rising; end when;
  der(ramp) = 1;
  when sample(0, 0.3) then ticks = pre(ticks) + 1; sampled = pre(ramp); reinit(ramp, 0); end when;
end M;"""
STIMULI = {
    "Plants.Thermal.Microturbine": ("power_setpoint", 15e3, 24e3),
    "Plants.Storage.Supercapacitor": ("power_setpoint", 0, 4e3),
    "Plants.Solar.PVArray": ("irradiance", 0, 800),
    "Plants.Wind.SmallTurbines": ("wind_speed", 0, 9),
    "Plants.Sites.EnergyHub": ("battery_setpoint", 0, 1e4),
    "Plants.Sites.Community": ("battery_setpoint", 0, -4e3),
    "Plants.Sites.RemoteBase": ("fleet_setpoint", 0, -2e3),
    "Plants.Storage.BatteryPlant": ("power_setpoint", 0, 3e6),
    "Plants.Wind.WindFarm": ("wind_speed[1]", 8, 16),
    "Plants.Grid.IslandGrid": ("load_factor", 1, 1.1),
}


@VERSIONS
@KINDS
def test_events_samples_records_and_enumerations(version, kind):
    fmu = cosim.build("M", write("M.mo", HYBRID), fmi=version)
    assert validate_fmu(str(fmu)) == []
    last = in_fmpy(
        fmu, 2.2, 1.1, fmi_type=kind, record_events=False, start_values={"limits.low": 0.5}
    )[-1]
    assert [last[name] for name in ("x", "phase", "ticks", "sampled", "ramp", "saw")] == approx(
        [0.8, 2, 8, 0.3, 0.1, 0.11], abs=1e-6
    )


@VERSIONS
def test_a_sample_on_a_communication_point_is_in_that_row(version):
    fmu = cosim.build("M", write("M.mo", HYBRID), fmi=version)
    result = cosim.Scenario(stop=1).add("m", fmu=fmu, step=0.1).event(0.5, {"m.hold": True}).run()
    assert result["m.ticks"].tolist() == [1, 1, 1, 2, 2, 2, 3, 3, 3, 4, 4]
    assert result["m.x"][-1] == approx(0.5)


@VERSIONS
@pytest.mark.parametrize("model", STIMULI)
def test_a_catalogue_fmu_under_cvode_agrees_with_its_own_solver(model, version):
    fmu, (name, before, after) = cosim.build(model, fmi=version), STIMULI[model]
    assert validate_fmu(str(fmu)) == []
    stimulus = np.array(
        [(0, before), (1, before), (1, after), (10, after)], dtype=[("time", float), (name, float)]
    )
    own, cvode = (
        in_fmpy(
            fmu,
            10,
            0.25,
            fmi_type=kind,
            input=stimulus,
            record_events=False,
            relative_tolerance=1e-8,
        )
        for kind in ("CoSimulation", "ModelExchange")
    )
    own, cvode = (
        result[np.isin(result["time"], np.arange(1.25, 10.1, 0.25))] for result in (own, cvode)
    )
    assert len(own) == len(cvode) == 36
    for output in own.dtype.names:
        floor = 1 if "power" in output else 1e-6  # W or var, else per unit
        assert cvode[output] == approx(
            own[output], abs=1e-4 * float(np.ptp(own[output])) + floor
        ), output


def test_every_catalogue_model_has_a_stimulus():
    assert set(STIMULI) == set(cosim.export.build.catalogue().values())


@VERSIONS
def test_directional_derivatives_go_through_an_algebraic_loop(version):
    text = """model M input Real u(start = 2);
        Real x(start = 1, fixed = true); output Real y(start = 1);
        equation y ^ 3 + y = u * x; der(x) = -y * x ^ 2; end M;"""
    fmu = cosim.build("M", write("M.mo", text), fmi=version)
    description = fmpy.read_model_description(fmu)
    reference = {v.name: v.valueReference for v in description.modelVariables}
    instance = fmpy.instantiate_fmu(
        fmpy.extract(fmu, write("x/y", "").parent.resolve()), description, "ModelExchange"
    )
    instance.enterInitializationMode()
    instance.exitInitializationMode()
    found = instance.getDirectionalDerivative(
        [reference["y"], reference["der(x)"]], [reference["x"], reference["u"]], [3, 5]
    )
    dy = (2 * 3 + 1 * 5) / 4  # at y = 1
    assert found == approx([dy, -dy - 2 * 3], rel=1e-8)


@VERSIONS
def test_the_sources_are_enough_to_build_it_again(version):
    with zipfile.ZipFile(cosim.build("M", write("M.mo", HYBRID), fmi=version)) as archive:
        fmu = pack(
            "sources.fmu",
            {n: archive.read(n) for n in archive.namelist() if not n.startswith("binaries")},
        )
    assert cosim.Scenario(stop=1).add("m", fmu=fmu, step=0.5).run()["m.ticks"][-1] == 4


def test_a_binary_for_another_system_is_added():
    fmu = cosim.build("M", write("M.mo", HYBRID), fmi=3, platforms=["macos"])
    binary = zipfile.ZipFile(fmu).read("binaries/aarch64-darwin/M.dylib")
    assert binary[:4] == bytes.fromhex("cffaedfe") and b"_fmi3DoStep" in binary  # Mach-O


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"fmi": 1}, "not FMI 1"),
        ({"platforms": ["windoes"]}, "Did you mean 'windows'"),
        ({"platforms": ["macos", "macos-intel"]}, "Use --fmi 3"),
    ],
)
def test_a_wrong_option_is_refused(options, message):
    with pytest.raises(cosim.InputError, match=message):
        cosim.build("Plants.Storage.BatteryPlant", **options)


@pytest.mark.parametrize("use", ["y = 2 * root", "der(y) = root"])
def test_a_failure_names_the_first_equation_that_went_wrong(use):
    text = (
        f"model M\n Real root; output Real y;\nequation\n {use};\n root = sqrt(1.05 - "
        "time);\nend M;"
    )
    with pytest.raises(
        cosim.RunError, match=r"m failed at t = 1 s: M.mo:5: \S+ is not finite \(at t = 1\.[01]"
    ):
        cosim.Scenario(stop=2).add("m", model="M", source=write("M.mo", text), step=0.1).run()

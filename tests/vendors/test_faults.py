"""Faults of packaging and of processes, which users of FMI tools have met."""

import gc
import tempfile
from pathlib import Path

import pytest
from mocks import SOURCES, library, mock, pack
from pytest import approx
from support import command, part

import cosim

BINARY = "binaries/linux64/mock.so"


def alone(fmu, stop=2, step=0.5, **keys):
    return cosim.Scenario(stop=stop).add("m", fmu=fmu, step=step, **keys)


def with_helper(name, value, shipped=True):
    helper = Path(f"{value}/libhelper.so").resolve()
    helper.parent.mkdir()
    helper.write_bytes(library("helper.c", f"-DVALUE={value}", "-Wl,-soname,libhelper.so"))
    files = {"binaries/linux64/libhelper.so": helper.read_bytes()} if shipped else {}
    return mock(name, flags=["-DUSES_HELPER", str(helper)], files=files)


def test_an_fmu_for_one_instance_a_process_runs_twice():
    fmu = mock(
        edits={"<CoSimulation ": '<CoSimulation canBeInstantiatedOnlyOncePerProcess="true" '},
        flags=["-DGLOBAL_STATE", "-s"],
    )
    result = alone(fmu).add("n", fmu=fmu, step=0.5, parameters={"u": 1}).run()
    assert [result["m.y"][-1], result["n.y"][-1]] == [2, 4]


def test_two_fmus_with_different_libraries_of_one_name_each_get_their_own():
    result = alone(with_helper("a.fmu", 1)).add("n", fmu=with_helper("b.fmu", 2), step=0.5).run()
    assert [result["m.resource"][0], result["n.resource"][0]] == [1, 2]
    assert "n runs in a process of its own" in result.summary["warnings"][0]


def test_a_missing_system_library_is_named():
    with pytest.raises(cosim.RunError, match=r"libhelper\.so: cannot open"):
        alone(with_helper("a.fmu", 1, shipped=False)).run()


@pytest.mark.parametrize("isolate", [False, True])
def test_odd_characters_do_not_hide_a_resource(isolate, monkeypatch, tmp_path):
    (odd := tmp_path / "té 100% {x}").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(odd))
    fmu = mock(odd / "mon modèle %41.fmu", {r"\{mock\}": "{é %s}"})
    assert (
        cosim.Scenario(stop=1).add("é", fmu=fmu, step=1, isolate=isolate).run()["é.resource"][0]
        == 42
    )


def test_windows_binaries_are_listed_and_sources_are_built():
    windows = {BINARY: None, "binaries/win64/mock.dll": "MZ", "binaries/win32/mock.dll": "MZ"}
    with pytest.raises(cosim.InputError, match="binaries only for win32, win64"):
        alone(mock(files=windows)).check()
    assert "win32, win64" in command("inspect", "mock.fmu").stdout
    sources = {f"sources/{name}": (SOURCES / name).read_text() for name in ("mock2.c",)}
    sources["sources/mock2.c"] = "#define FMI2_FUNCTION_PREFIX mock_\n" + sources["sources/mock2.c"]
    sources["sources/rest.c"] = "".join(f"fmi2Status fmi2{name} {{ return 0; }}\n" for name in (
        "SetupExperiment(void *c, int a, double b, double d, int e, double f)",
        "Terminate(void *c)",
        "SetBoolean(void *c, const unsigned r[], size_t n, const int v[])",
    ))  # fmt: skip
    assert alone(mock(files=windows | sources)).run()["m.y"][-1] == 2
    with pytest.raises(cosim.InputError, match=r"(?s)sources do not build.*nonsense"):
        alone(mock(files=windows | {"sources/all.c": "nonsense"})).check()


def test_an_fmi_3_fmu_is_built_from_its_build_description():
    recipe = """<fmiBuildDescription fmiVersion="3.0">
        <BuildConfiguration modelIdentifier="mock"><SourceFileSet>
        <SourceFile name="main.c"/><PreprocessorDefinition name="BODY" value="&quot;mock3.c&quot;"/>
        <IncludeDirectory name="inner"/>
        </SourceFileSet></BuildConfiguration></fmiBuildDescription>"""
    files = {
        "sources/buildDescription.xml": recipe,
        "sources/main.c": "#include BODY",
        "binaries/x86_64-linux/mock.so": None,
    }
    assert (
        alone(
            mock(
                version=3,
                files=files | {"sources/inner/mock3.c": (SOURCES / "mock3.c").read_text()},
            )
        ).run()["m.y"][-1]
        == 2
    )


@pytest.mark.parametrize(
    "edits",
    [
        {' modelName="mock"': ' modelName="mock" colour="red"'},
        {'causality="parameter" variability="fixed"': 'causality="parameter"'},
        {'causality="output"><Real/>': 'causality="output"><Real declaredType="Nowhere"/>'},
    ],
)
def test_xml_that_breaks_a_minor_rule_gets_a_warning_and_runs(edits):
    result = alone(mock(edits=edits), parameters={"gain": 2, "u": 1}).run()
    assert "breaks a rule of FMI" in result.summary["warnings"][0]
    assert result["m.y"][-1] == 6


def test_a_vendors_own_unit_converts_by_its_definition():
    definition = """<UnitDefinitions>
        <Unit name="hWx"><BaseUnit kg="1" m="2" s="-3" factor="100"/></Unit></UnitDefinitions>"""
    fmu = mock(
        edits={
            "<TypeDefinitions>": definition + "<TypeDefinitions>",
            'exact"><Real ': 'exact"><Real unit="hWx" ',
        }
    )
    assert alone(fmu).kpi("end", final="m.y", unit="kW").run().kpis["end"] == approx(0.2)


@pytest.mark.parametrize(
    ("step", "stop", "message"),
    [(60, 1200, "fixed step of 600 s"), (600, 1000, "whole number of 600 s")],
)
def test_check_says_what_a_fixed_step_needs(step, stop, message):
    fmu = mock(
        edits={
            'canHandleVariableCommunicationStepSize="true"': "",
            'stepSize="0.5"': 'stepSize="600"',
        }
    )
    with pytest.raises(cosim.InputError, match=message):
        alone(fmu, stop, step).check()
    assert alone(fmu, 1200, 600).check() == alone(fmu, 1200, 60, check_step=False).check() == []


def test_a_mistyped_parameter_is_refused_before_any_binary_is_loaded():
    with pytest.raises(cosim.InputError, match="Did you mean 'gain'"):
        alone(mock(files={BINARY: "not a binary"}), parameters={"gian": 1}).run()


def test_metres_do_not_feed_kilograms():
    scenario = cosim.Scenario(stop=1).add("a", **part("Units")).connect("a.metres", "a.mass")
    with pytest.raises(cosim.InputError, match=r"cannot convert m \(a.metres\) to kg"):
        scenario.check()


@pytest.mark.parametrize(
    ("habit", "message"), [("crashes", "Segmentation fault"), ("hangs", "timeout of 1 s")]
)
def test_an_isolated_crash_or_hang_ends_the_run_cleanly(habit, message):
    keys = f"{{isolate=true, timeout='1 s', parameters={{habit='{habit}', when=1}}}}"
    done = command("run", mock(), "--set", f"components.mock={keys}", "--out", "out")
    assert (done.returncode, "Traceback" in done.stderr) == (3, False)
    assert "mock failed at t = 1 s" in done.stderr and message in done.stderr
    assert ("about to crash" in done.stderr) == (habit == "crashes")
    assert cosim.Result.open("out")["mock.y"].tolist() == [0, 0.5, 1]


def test_what_an_isolated_fmu_prints_goes_to_its_log():
    alone(mock(), isolate=True, parameters={"habit": "prints"}).run("out", report=False)
    assert Path("out/fmu-logs/m.log").read_text() == "chatter\n" * 4


def test_no_unpacked_fmu_is_left_after_200_runs(monkeypatch, tmp_path):
    class Interrupting(cosim.Block):
        def step(self, now):
            raise KeyboardInterrupt

    fmu, broken = mock(), mock("broken.fmu", files={BINARY: "not a binary"})
    (temporary := tmp_path / "temporary").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(temporary))
    scenarios = [
        alone(fmu),
        alone(fmu, parameters={"habit": "fails"}),
        alone(fmu).add("c", python=Interrupting, step=1),
        alone(fmu).add("b", fmu=broken, step=1),
    ] * 49 + [alone(fmu, isolate=True, parameters={"habit": "crashes"})] * 4
    errors = []  # kept, with their tracebacks, so that collection cannot do the tidying
    for scenario in scenarios:
        try:
            scenario.run()
        except (cosim.RunError, KeyboardInterrupt) as error:
            errors.append(error)
    assert (len(errors), list(temporary.iterdir())) == (151, [])


@pytest.mark.parametrize("algorithm", ["iterative", "gauss-seidel"])
def test_saves_restores_and_steps_leave_nothing_behind(algorithm):
    """Counts live objects and the FMU's live states. `make bench` measures memory itself."""
    scenario = cosim.Scenario(stop=1000, algorithm=algorithm).record("m.live_states", step=1000)
    scenario.add("m", fmu=mock(), step=0.001).add("g", **part("Static", 0.001, gain=-1))
    with scenario.connect("m.y", "g.u").connect("g.y", "m.u").start() as simulation:
        counts = []
        for cycles in (100, 10_000):
            for _ in range(cycles):
                simulation.restore(simulation.snapshot())
            gc.collect()
            counts.append(len(gc.get_objects()))
        simulation.advance(1000)
        assert 1 <= simulation.read("m.live_states") <= 2
    assert counts[1] - counts[0] < 100


def billion_laughs():
    entities = "".join(f'<!ENTITY e{k} "{f"&e{k - 1};" * 10}">' for k in range(1, 10))
    return f'<!DOCTYPE x [<!ENTITY e0 "ha">{entities}]><x a="&e9;">&e9;</x>'


@pytest.mark.parametrize(
    ("suffix", "inside"), [("fmu", "modelDescription.xml"), ("ssp", "SystemStructure.ssd")]
)
@pytest.mark.parametrize(
    ("harm", "message"),
    [
        ("../escaped.txt", "outside its folder"),
        ("..\\escaped.txt", "outside its folder"),
        ("/escaped.txt", "outside its folder"),
        ("bomb", "zip bomb"),
        ("laughs", "safely|entities"),
        ("entity", "entities"),
    ],
)
def test_a_harmful_archive_is_refused(suffix, inside, harm, message):
    contents = {
        "bomb": lambda: {inside: "<x/>", "zeros": bytes(2**27)},
        "laughs": lambda: {inside: billion_laughs()},
        "entity": lambda: {inside: '<!DOCTYPE x [<!ENTITY e SYSTEM "secret.txt">]><x>&e;</x>'},
    }.get(harm, lambda: {inside: "<x/>", harm: "x"})()
    with pytest.raises(cosim.InputError, match=message):
        cosim.load(pack(f"deep/harm.{suffix}", contents)).run()
    assert not Path("escaped.txt").exists()


def test_a_harmful_archive_exits_with_two():
    fmu = mock(files={"../escaped.txt": "x"})
    assert [command(verb, fmu).returncode for verb in ("run", "inspect")] == [2, 2]

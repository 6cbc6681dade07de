"""The master's own cost: Jacobi rings of trivial FMUs, with every output recorded at every step.

Each tool runs in its own process, and only its stepping is timed. Its last output is checked
against the ring's closed form.
"""

from __future__ import annotations

import ctypes
import math
import subprocess
import sys
import tempfile
import time
import zipfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import fmpy
import numpy as np
from fmpy.fmi2 import FMU2Slave

import cosim
from cosim.export.compiler import compile_library

SOURCES = Path(__file__).parent / "ring"
STEP = 1e-6  # short, so that the ring is still moving at the end
SIZES = (4, 40, 400)
REPEATS = 3

Timed = tuple[float, float]  # seconds, and the last output


def build(folder: Path) -> None:
    for name, sources in (("lag", ("lag.c", "unused.c")), ("bare", ("bare.c",))):
        library = folder / f"{name}{fmpy.sharedLibraryExtension}"
        compile_library({SOURCES / source: "-O2" for source in sources}, SOURCES, library)
    binary = f"lag{fmpy.sharedLibraryExtension}"
    with zipfile.ZipFile(folder / "lag.fmu", "w") as archive:
        archive.write(SOURCES / "modelDescription.xml", "modelDescription.xml")
        archive.write(folder / binary, f"binaries/{fmpy.platform}/{binary}")
    fmpy.extract(folder / "lag.fmu", folder / "unpacked")


def ring(folder: Path, count: int, steps: int, load: int = 0, **simulation: Any) -> cosim.Scenario:
    scenario = cosim.Scenario(stop=f"{steps} us", algorithm="jacobi", **simulation)
    for k in range(count):
        scenario.add(f"m{k}", fmu=folder / "lag.fmu", step=STEP, parameters={"load": load})
        scenario.connect(f"m{(k - 1) % count}.y", f"m{k}.u")
    return scenario


def stepped(result: cosim.Result) -> Timed:
    timing = result.summary["timing"]
    return timing["seconds"] - timing["initialization_seconds"], result["m0.y"][-1]


def with_cosim(folder: Path, count: int, steps: int) -> Timed:
    return stepped(ring(folder, count, steps).run(folder / "run", report=False))


def slaves(folder: Path, count: int) -> list[Any]:
    unpacked = str(folder / "unpacked")
    guid = fmpy.read_model_description(unpacked).guid
    fmus = [
        FMU2Slave(guid=guid, modelIdentifier="lag", unzipDirectory=unpacked) for _ in range(count)
    ]
    for fmu in fmus:
        fmu.instantiate()
    return fmus


def with_c(folder: Path, count: int, steps: int) -> Timed:
    fmus, rows = slaves(folder, count), np.zeros((steps + 1, count))
    bare, dll = ctypes.CDLL(str(folder / f"bare{fmpy.sharedLibraryExtension}")), fmus[0].dll
    handles = (ctypes.c_void_p * count)(*(fmu.component for fmu in fmus))
    functions = dll.fmi2SetReal, dll.fmi2DoStep, dll.fmi2GetReal
    began = time.perf_counter()
    bare.ring(
        *functions, handles, count, steps, ctypes.c_double(STEP), ctypes.c_void_p(rows.ctypes.data)
    )
    return time.perf_counter() - began, rows[-1, 0]


def with_fmpy(folder: Path, count: int, steps: int) -> Timed:
    fmus, rows = slaves(folder, count), [[0.0] * count]
    began = time.perf_counter()
    for k in range(steps):
        for at, fmu in enumerate(fmus):
            fmu.setReal([0], [rows[-1][at - 1]])
            fmu.doStep(k * STEP, STEP)
        rows.append([fmu.getReal([1])[0] for fmu in fmus])
    return time.perf_counter() - began, rows[-1][0]


def with_ecospy(folder: Path, count: int, steps: int, record: bool = True) -> Timed:
    from ecospy import EcosSimulation, EcosSimulationStructure

    structure = EcosSimulationStructure()
    for k in range(count):
        structure.add_model(f"m{k}", str(folder / "lag.fmu"))
    for k in range(count):
        structure.make_real_connection(f"m{(k - 1) % count}::y", f"m{k}::u")
    with EcosSimulation(STEP, structure=structure) as simulation:
        if record:
            simulation.add_csv_writer(
                str(folder / "ecos.csv"), identifiers=[f"m{k}::y" for k in range(count)]
            )
        simulation.init()
        began = time.perf_counter()
        simulation.step(steps)
        return time.perf_counter() - began, simulation.get_real("m0::y")


def with_libcosimpy(folder: Path, count: int, steps: int) -> Timed:
    from libcosimpy.CosimEnums import CosimVariableType
    from libcosimpy.CosimExecution import CosimExecution
    from libcosimpy.CosimObserver import CosimObserver
    from libcosimpy.CosimSlave import CosimLocalSlave

    execution = CosimExecution.from_step_size(round(STEP * 1e9))
    fmus = [CosimLocalSlave(str(folder / "lag.fmu"), f"m{k}") for k in range(count)]
    indices = [execution.add_local_slave(fmu) for fmu in fmus]
    observer = CosimObserver.create_time_series(steps + 1)
    execution.add_observer(observer)
    for at, index in enumerate(indices):
        execution.connect_real_variables(indices[at - 1], 1, index, 0)
        observer.start_time_series(index, 1, CosimVariableType.REAL)
    began = time.perf_counter()
    execution.step(steps)
    seconds = time.perf_counter() - began
    return seconds, observer.time_series_real_samples(indices[0], 1, steps, 1)[2][-1]


# Each tool, and the FMU-steps that it is given.
TOOLS: dict[str, tuple[Callable[[Path, int, int], Timed], int]] = {
    "C loop": (with_c, 20_000_000),
    "cosim": (with_cosim, 20_000_000),
    "cosim, a tenth of the steps": (with_cosim, 2_000_000),
    "ecospy, not recording": (partial(with_ecospy, record=False), 400_000),
    "ecospy": (with_ecospy, 400_000),
    "libcosimpy": (with_libcosimpy, 200_000),
    "FMPy loop": (with_fmpy, 100_000),
}


def measure(tool: str, folder: Path, count: int) -> None:
    """Prints the best of the repeats, in µs per FMU-step."""
    run, work = TOOLS[tool]
    steps = work // count
    seconds, last = min(run(folder, count, steps) for _ in range(REPEATS))
    exact = 2 * (1 - (1 - STEP / 2) ** steps)
    if not math.isclose(last, exact, rel_tol=1e-6):
        sys.exit(f"{tool} gave {last}, and the ring's solution is {exact}")
    print(f"\n{1e6 * seconds / work}", flush=True)


def compare(folder: Path) -> None:
    print(
        f"{'µs per FMU-step (times cosim)':30}", *(f"{f'ring of {count}':>18}" for count in SIZES)
    )
    costs = {}
    for tool in TOOLS:
        for count in SIZES:
            done = subprocess.run(
                [sys.executable, __file__, tool, folder, str(count)], capture_output=True, text=True
            )
            if done.returncode:
                print(
                    f"{tool} did not run: "
                    f"{(done.stderr.strip().splitlines() or ['it crashed'])[-1]}"
                )
                break
            costs[tool, count] = float(
                next(w for w in reversed(done.stdout.split("\n")) if w[:1].isdigit())
            )
    for tool in TOOLS:
        cells = (
            f"{costs[tool, n]:.3g} ({costs[tool, n] / costs['cosim', n]:.3g})"
            for n in SIZES
            if (tool, n) in costs
        )
        print(f"{tool:30}", *(f"{cell:>18}" for cell in cells))


def threads(folder: Path) -> None:
    one, two = (
        min(
            stepped(ring(folder, 2, 1000, load=400_000, threads=count).run())
            for _ in range(REPEATS)
        )
        for count in (1, 2)
    )
    same = "identical" if one[1] == two[1] else "DIFFERENT"
    print(
        f"Two FMUs of {one[0] / 2:.2f} ms a step: {one[0] / two[0]:.2f} times faster on two "
        f"threads, {same} results"
    )


if __name__ == "__main__":
    if len(sys.argv) > 1:
        measure(sys.argv[1], Path(sys.argv[2]), int(sys.argv[3]))
    else:
        with tempfile.TemporaryDirectory() as name:
            build(Path(name))
            compare(Path(name))
            threads(Path(name))

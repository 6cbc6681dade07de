"""Checks what FMUs ask of their steps, and of the process that they share."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator

from cosim.components.fmi.component import FMU
from cosim.errors import Problems
from cosim.master.system import Member, System
from cosim.scenario import keys


def _fmus(system: System) -> Iterator[tuple[Member, FMU]]:
    return ((m, m.component) for m in system.members if isinstance(m.component, FMU))


def check_steps(system: System, problems: Problems) -> list[str]:
    """Returns the warnings."""
    warnings = []
    for member, fmu in _fmus(system):
        if member.step is None or member.adaptive or not fmu.options.check_step:
            continue
        key, own = f"{keys.join('components', member.name)}.step", fmu.own_step
        # FMI 3 states an inner step, of which multiples will do. Before it, there is only a hint.
        if own and (member.step % own if fmu.version == 3 else member.step != own):
            fault = (
                f"{fmu.label} has a fixed step of {float(own):g} s, and is given "
                f"{float(member.step):g} s."
            )
            if fmu.can_vary_step:
                warnings.append(f"{member.name}: {fault} Its outputs may be stale.")
            else:
                problems.add(
                    key, f"{fault} Use its own, or set check_step = false if it can take yours."
                )
        if not fmu.can_vary_step and (system.stop - system.start) % member.step:
            problems.add(
                key,
                f"{fmu.label} cannot shorten its last step. Make the run a whole number "
                f"of {float(member.step):g} s steps.",
            )
    return warnings


def separate_libraries(system: System) -> Iterator[str]:
    """A process loads one library of each name. An FMU that needs its own is isolated."""
    loaded: dict[str, tuple[str, int]] = {}
    for member, fmu in _fmus(system):
        if fmu.options.isolate:
            continue
        libraries = fmu.helper_libraries
        shared = [name for name in libraries if name in loaded]
        alone = fmu.interface.canBeInstantiatedOnlyOncePerProcess
        if clash := [name for name in shared if alone or loaded[name][1] != libraries[name]]:
            fmu.options = dataclasses.replace(fmu.options, isolate=True)
            yield (
                f"{member.name} runs in a process of its own, since {loaded[clash[0]][0]} "
                "also ships "
                f"a {clash[0]}. Set isolate = true to say so."
            )
            continue
        if shared:
            yield (
                f"{member.name} and {loaded[shared[0]][0]} share the library {shared[0]}. "
                "If it keeps a model's state, set isolate = true."
            )
        loaded = {name: (member.name, checksum) for name, checksum in libraries.items()} | loaded

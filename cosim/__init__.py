"""Modelica and FMU co-simulation of grids and power plants under model predictive control.

The names here are the public interface, with those of `cosim.controllers`.
"""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from cosim.analysis.compare import Comparison, compare
    from cosim.api import Scenario, load, resume
    from cosim.components.block import Block, Command, Input, Output, Parameter, Sample
    from cosim.errors import CosimError, InputError, Interrupted, RunError
    from cosim.export.build import build
    from cosim.grid.convert import build_grid
    from cosim.results.result import Result
    from cosim.running.simulation import Simulation, Snapshot
    from cosim.scenario.studies import init, list_studies

__all__ = [
    "Block",
    "Command",
    "Comparison",
    "CosimError",
    "Input",
    "InputError",
    "Interrupted",
    "Output",
    "Parameter",
    "Result",
    "RunError",
    "Sample",
    "Scenario",
    "Simulation",
    "Snapshot",
    "build",
    "build_grid",
    "compare",
    "init",
    "list_studies",
    "load",
    "resume",
]

# Lightest first. A name is imported when it is used, so that the command starts at once.
_MODULES = (
    "errors",
    "components.block",
    "scenario.studies",
    "export.build",
    "api",
    "running.simulation",
    "analysis.compare",
    "grid.convert",
)


def __getattr__(name: str) -> Any:
    if name in __all__:
        for path in _MODULES:
            if hasattr(module := importlib.import_module(f"cosim.{path}"), name):
                return getattr(module, name)
    raise AttributeError(f"module 'cosim' has no attribute '{name}'")


def __dir__() -> list[str]:
    return __all__

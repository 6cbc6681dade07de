"""Modelica and FMU co-simulation of grids and power plants under model predictive control.

The names here are the public interface, with those of `cosim.controllers`.
"""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from cosim.analysis.compare import Comparison, compare
    from cosim.analysis.fitting import Fit, fit
    from cosim.analysis.modes.result import Modes, modes
    from cosim.analysis.reduction import linearize
    from cosim.analysis.security.check import security
    from cosim.analysis.sweeps.sweep import sweep
    from cosim.analysis.validation.verdict import Validation, validate
    from cosim.api import Scenario, load, resume
    from cosim.components.block import Block, Command, Input, Output, Parameter, Plant, Sample
    from cosim.errors import CosimError, InputError, Interrupted, RunError
    from cosim.export.build import build
    from cosim.grid.convert import build_grid
    from cosim.linear import LinearModel
    from cosim.results.result import Result
    from cosim.running.simulation import Simulation, Snapshot
    from cosim.scenario.studies import init, list_studies

__all__ = [
    "Block",
    "Command",
    "Comparison",
    "CosimError",
    "Fit",
    "Input",
    "InputError",
    "Interrupted",
    "LinearModel",
    "Modes",
    "Output",
    "Parameter",
    "Plant",
    "Result",
    "RunError",
    "Sample",
    "Scenario",
    "Simulation",
    "Snapshot",
    "Validation",
    "build",
    "build_grid",
    "compare",
    "fit",
    "init",
    "linearize",
    "list_studies",
    "load",
    "modes",
    "resume",
    "security",
    "sweep",
    "validate",
]

# A name is imported when it is used, so that the command starts at once.
_HOMES = {
    "analysis.compare": "Comparison compare",
    "analysis.fitting": "Fit fit",
    "analysis.modes.result": "Modes modes",
    "analysis.reduction": "linearize",
    "analysis.security.check": "security",
    "analysis.sweeps.sweep": "sweep",
    "analysis.validation.verdict": "Validation validate",
    "api": "Scenario load resume",
    "components.block": "Block Command Input Output Parameter Plant Sample",
    "errors": "CosimError InputError Interrupted RunError",
    "export.build": "build",
    "grid.convert": "build_grid",
    "linear": "LinearModel",
    "results.result": "Result",
    "running.simulation": "Simulation Snapshot",
    "scenario.studies": "init list_studies",
}


def __getattr__(name: str) -> Any:
    for path, names in _HOMES.items():
        if name in names.split():
            return getattr(importlib.import_module(f"cosim.{path}"), name)
    raise AttributeError(f"module 'cosim' has no attribute '{name}'")


def __dir__() -> list[str]:
    return __all__

"""A component's `network`: the FMU that is built from a power-flow file."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cosim.components.fmi.component import FMU, Contents, Options
from cosim.master.system import System
from cosim.scenario.schema import ComponentSpec

if TYPE_CHECKING:
    from cosim.grid.convert import GridModel

_LONGEST_NAME = 64  # the model's name is also that of a file in the cache
_SOURCE_STEP = Fraction(2, 1000)


class GridFMU(FMU):
    """It says what was read, assumed and left out."""

    def __init__(self, contents: Contents, options: Options, grid: GridModel) -> None:
        super().__init__(contents, options)
        self.grid = grid

    def warnings(self) -> list[str]:
        return [*(f"{self.label}: {text}" for text in self.grid.warnings), *super().warnings()]

    def provenance(self) -> dict[str, Any]:
        return super().provenance() | {"notes": self.grid.notes, "diagram": self.grid.diagram}


def read_network(spec: ComponentSpec, folder: Path) -> GridModel:
    from cosim.grid.convert import grid_model  # slow to import, and most scenarios do without

    path = folder / str(spec.network)
    side, dyr = (None if name is None else folder / name for name in (spec.machines, spec.dynamics))
    name = path.stem[:_LONGEST_NAME]
    return grid_model(name, path, side, dyr, spec.leave_out, spec.connect, spec.detail)


def as_model(spec: ComponentSpec, grid: GridModel) -> ComponentSpec:
    """The same component, as the Modelica model that is written for it."""
    model = {"model": grid.name, "source": str(grid.stored()), "frontend": grid.frontend}
    return spec.model_copy(update=model | {"libraries": [*map(str, grid.libraries)]})


def source_warnings(system: System) -> Iterator[str]:
    """A plant that forms the grid through a port closes a fast loop across the coupling."""
    for connection in system.connections:
        source, target = connection.source, connection.target
        if (
            target.variable.name.endswith(".source_frequency")
            and source.member.component.samples is None
        ):
            steps = [
                each.member.step or 0
                for each in (source, target)
                if not each.member.adaptive or system.coupling.algorithm != "adaptive"
            ]
            if max(steps, default=0) > _SOURCE_STEP:
                yield (
                    f"{source.member.name} steers the voltage source {target.name} with a step of "
                    f"{float(max(steps)) * 1e3:g} ms. Fast changes of frequency are then wrong by "
                    "tens of mHz or more. Give both a step of 1 ms."
                )

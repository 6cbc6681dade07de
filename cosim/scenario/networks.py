"""A component's `network`: the FMU that is built from a power-flow file."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

from cosim.components.fmi.component import FMU, Contents, Options
from cosim.scenario.schema import ComponentSpec

if TYPE_CHECKING:
    from cosim.grid.convert import GridModel

_LONGEST_NAME = 64  # the model's name is also that of a file in the cache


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

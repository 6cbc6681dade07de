"""What a side file says of the loads' names and of their shedding."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from cosim.errors import InputError, Problems, suggest
from cosim.grid.named import check_name
from cosim.grid.network import Node
from cosim.grid.unit_keys import Key

_STAGES = 3  # as in the library
_SHEDDING = {
    "share": Key("1", 0, 1, 'Write 10% as 0.1 or "10 %".'),
    "drop": Key("Hz", 0.01, 10, "It is how far below the nominal frequency a stage acts."),
    "delay": Key("s"),
}


@dataclass
class Demand:
    names: dict[Node, str] = field(default_factory=dict)
    never_shed: set[Node] = field(default_factory=set)
    shedding: dict[str, list[float]] = field(default_factory=dict)  # share and drop, by stage
    delay: float | None = None

    def take_from(self, entry: dict[str, Any], node: Node, key: str, known: dict[str, str]) -> None:
        """Takes its keys out of the table of one load. `known` has the key of each name so far."""
        if "name" in entry:
            if node.load.real <= 0:
                raise InputError("a load with a name must take active power in the network file.")
            self.names[node] = check_name(entry.pop("name"), known)
            known[self.names[node]] = key
        if not isinstance(sheddable := entry.pop("sheddable", True), bool):
            raise InputError(f"sheddable is true or false, and not {sheddable!r}.")
        self.never_shed |= set() if sheddable else {node}

    def read_shedding(self, entry: dict[str, Any], problems: Problems) -> None:
        for name, given in entry.items():
            with problems.at(f"shedding.{name}"):
                if name not in _SHEDDING:
                    raise InputError(f"there is no such key. {suggest(name, _SHEDDING)}")
                if name == "delay":
                    self.delay = _SHEDDING[name].read(given)
                elif isinstance(given, list) and 1 <= len(given) <= _STAGES:
                    self.shedding[name] = [_SHEDDING[name].read(each) for each in given]
                else:
                    raise InputError(
                        f"expected a list with a value for each of 1 to {_STAGES} stages."
                    )
        shares, drops = (self.shedding.get(name, []) for name in ("share", "drop"))
        if entry and "share" not in entry:
            problems.add("shedding", "it needs the key share, such as [0.1, 0.2].")
        elif shares and drops and len(shares) != len(drops):
            problems.add("shedding", "share and drop must have the same number of stages.")
        elif sum(shares) > 1 + 1e-9:
            problems.add("shedding.share", "the stages shed more than the whole load.")
        for name, values in self.shedding.items():
            values += [0.0 if name == "share" else values[-1]] * (_STAGES - len(values))

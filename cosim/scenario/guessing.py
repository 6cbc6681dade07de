"""Guesses which of a vendor's variables play which part. The guesses are only ever shown."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence

import numpy as np
from scipy.optimize import linear_sum_assignment

from cosim.components.base import Variable
from cosim.units import convertible

_SYNONYMS = {
    "power": "p pwr active",
    "reactive": "q",
    "voltage": "v u volt vdc udc vac uac",
    "current": "i idc",
    "frequency": "f freq",
    "setpoint": "ref reference set cmd command order demand sp",
    "soc": "charge",
    "start": "init initial 0",
    "speed": "omega w",
    "limit": "max lim",
    "grid": "ac poc pcc",
}
_MEANING = {word: meaning for meaning, words in _SYNONYMS.items() for word in words.split()}
_FILLER = {"the", "of", "at", "to", "on", "in", "a", "out"}
_PLAUSIBLE = 0.3


def _words(text: str) -> set[str]:
    words = (word.lower() for word in re.findall(r"SoC|[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+", text))
    return {_MEANING.get(word, word) for word in words} - _FILLER


def _overlap(first: set[str], second: set[str]) -> float:
    return len(first & second) / max(len(first | second), 1)


def same_role(ours: Variable, theirs: Variable) -> bool:
    if theirs.name.startswith("der("):
        return False
    if ours.causality == "parameter":
        return theirs.settable and theirs.causality != "input"
    readable = ("output", "local")
    return ours.causality == theirs.causality or (
        ours.causality in readable and theirs.causality in readable
    )


def _score(name: str, ours: Variable, theirs: Variable) -> float:
    if ours.type != theirs.type or not same_role(ours, theirs):
        return 0.0
    mine, other = _words(name), _words(theirs.name)
    score = 2 * _overlap(mine, other) + _overlap(
        mine | _words(ours.description), other | _words(theirs.description)
    )
    if ours.unit and theirs.unit:
        # A per-unit value may stand for anything. Other units that do not convert speak against.
        either_relative = convertible(ours.unit, "1") or convertible(theirs.unit, "1")
        score += 0.5 if convertible(theirs.unit, ours.unit) else -0.2 if either_relative else -2
    return score - 0.5 * (ours.causality != theirs.causality)


def best_guesses(
    wanted: Mapping[str, Variable], offered: Sequence[Variable]
) -> dict[str, Variable]:
    """The assignment with the best total score, which uses each variable once."""
    scores = np.array(
        [[max(_score(n, ours, theirs), 0) for theirs in offered] for n, ours in wanted.items()]
    )
    rows, columns = linear_sum_assignment(scores.reshape(len(wanted), len(offered)), maximize=True)
    names = list(wanted)
    return {
        names[r]: offered[c]
        for r, c in zip(rows, columns, strict=True)
        if scores[r, c] > _PLAUSIBLE
    }


def unit_in_name(variable: Variable, wanted: str) -> str:
    """The unit that a name such as P_kW ends in, if it could be `wanted`. Otherwise `wanted`."""
    ending = variable.name.rpartition("_")[2]
    ending = "%" if ending.lower() in ("pct", "percent") else ending
    return (
        ending
        if not variable.unit and "_" in variable.name and convertible(ending, wanted)
        else wanted
    )

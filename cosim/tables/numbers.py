"""Turns columns of text into numbers, with either decimal mark."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from cosim.errors import InputError

Place = Callable[[int], str]  # names the file and the row of a position in a column

_WORDS = {"true": 1.0, "false": 0.0} | dict.fromkeys(
    (
        "",
        "-",
        "--",
        "nan",
        "na",
        "n/a",
        "#n/a",
        "#nv",
        "null",
        "none",
        "<na>",
        "#div/0!",
        "#value!",
    ),
    np.nan,
)
_SPACED = re.compile(r"[-+]?\d{1,3}([ \u00a0\u202f'’]\d{3})+([.,]\d*)?")
_NUMBER = re.compile(r"[-+]?[.,]?\d[\d.,]*(e[-+]?\d+)?")
_GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ".,"}
_OTHER = {".": ",", ",": "."}


def _plain(cell: str) -> str:
    text = cell.strip().lower().replace("−", "-")
    return re.sub(r"[^-+.,\d]", "", text) if _SPACED.fullmatch(text) else text


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(_plain(cell)))


def is_value(cell: str) -> bool:
    return _plain(cell) in _WORDS or is_number(cell)


def is_text(column: Sequence[str]) -> bool:
    """Whether it holds words, such as a status or a remark, and no number."""
    has_digit = any(re.match(r"\s*\W?[-+−]?[.,]?\d", cell) for cell in column)
    return not has_digit and not all(map(is_value, column))


def decimal_mark(columns: Iterable[Sequence[str]], delimiter: str, place: Place) -> str:
    """One mark serves a whole file. In 1,234 the comma could be either kind."""
    doubtful: dict[str, tuple[int, str]] = {}
    for column in columns:
        joined = "".join(column)
        if "," not in joined and (delimiter != ";" or "." not in joined):
            continue
        # With a fixed number of decimals, no cell is left without them.
        has_whole = any(cell.strip().lstrip("+-").isdecimal() for cell in column)
        for at, text in enumerate(map(_plain, column)):
            marks = re.findall(r"[.,]", text)
            if not marks or not _NUMBER.fullmatch(text):
                continue
            if not _GROUPED[marks[-1]].fullmatch(text):
                return str(marks[-1])
            if len(marks) > 1:
                return _OTHER[marks[-1]]
            if marks == [","] or has_whole:
                doubtful.setdefault(marks[0], (at, text))
    if not doubtful or (delimiter, list(doubtful)) == (";", [","]):
        return "," if doubtful else "."
    at, text = next(iter(doubtful.values()))
    raise InputError(
        f"{place(at)}: '{text}' may have a decimal mark or a thousands mark. "
        'Set decimal = "," or decimal = ".".'
    )


def to_numbers(column: Sequence[str], mark: str, name: str, place: Place) -> NDArray[np.float64]:
    if "_" not in (joined := "".join(column)) and _OTHER[mark] not in joined:
        try:
            return np.array([float(cell.replace(",", ".")) for cell in column])
        except ValueError:
            pass
    numbers = np.empty(len(column))
    for at, cell in enumerate(column):
        text = _plain(cell)
        whole, point, rest = text.partition(mark)
        if _GROUPED[_OTHER[mark]].fullmatch(whole):
            whole = whole.replace(_OTHER[mark], "")
        try:
            if text not in _WORDS and re.search(rf"[_{_OTHER[mark]}]", whole + rest):
                raise ValueError
            numbers[at] = _WORDS[text] if text in _WORDS else float(whole + "." * len(point) + rest)
        except ValueError:
            raise InputError(
                f"{place(at)}: '{cell.strip()[:40]}' under '{name}' is not a number with the "
                "decimal "
                f"mark '{mark}'. Leave a missing value empty, and put units in the header."
            ) from None
    return numbers

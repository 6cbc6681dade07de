"""Small pieces of SSP's XML: references to files, units and transformations."""

from __future__ import annotations

import os
import urllib.parse
import urllib.request
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from cosim.archives import within_archive
from cosim.errors import InputError
from cosim.units import spelled_out

TRUE = ("true", "1")


def tag(element: Any) -> str:
    return str(element.tag).rpartition("}")[2]


def children(element: Any, path: str) -> list[Any]:
    """By a path without namespaces."""
    return list(element.iterfind("/".join(f"{{*}}{step}" for step in path.split("/"))))


def child(element: Any, path: str) -> Any:
    return next(iter(children(element, path)), None)


def required(element: Any, attribute: str) -> str:
    if element.get(attribute) is None:
        raise InputError(f"line {element.sourceline}: {tag(element)} has no {attribute}.")
    return str(element.get(attribute))


def number(element: Any, text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise InputError(f"line {element.sourceline}: '{text}' is not a number.") from None


def resolve(source: str, base: Path) -> Path:
    """The file that a URI names. Nothing is downloaded, and nothing outside a package is read."""
    address = urllib.parse.urlsplit(source)
    if address.scheme not in ("", "file") or address.netloc:
        raise InputError(f"'{source}' is not a local file. Put it beside the system description.")
    path = Path(os.path.normpath(base / urllib.request.url2pathname(address.path)))
    if (package := within_archive(base / "file")) and not path.is_relative_to(package[0]):
        raise InputError(f"'{source}' would lie outside {package[0].name}.")
    return path


def units_of(root: Any) -> dict[str, str]:
    """Each unit that a file defines, under a name that can be converted."""
    return {
        unit.get("name"): spelled_out(
            unit.get("name"), {key: number(base, text) for key, text in base.items()}
        )
        for unit in children(root, "Units/Unit")
        for base in children(unit, "BaseUnit")
    }


def unit_of(typed: Any, units: Mapping[str, str]) -> str:
    """The unit of a connector or a parameter."""
    name = next((inner.get("unit") for inner in typed if inner.get("unit")), "")
    return units.get(name, name)


def transformation(element: Any) -> Any:
    return next((inner for inner in element if tag(inner).endswith("Transformation")), None)


def linear(element: Any) -> tuple[float, float]:
    """A connection's or a mapping's factor and offset."""
    found = transformation(element)
    if found is None:
        return 1.0, 0.0
    if tag(found) != "LinearTransformation":
        raise InputError(
            f"line {found.sourceline}: a {tag(found)} on a connection is not supported."
        )
    return number(found, found.get("factor", "1")), number(found, found.get("offset", "0"))

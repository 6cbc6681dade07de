"""Reads users' text files, whichever editor saved them."""

from __future__ import annotations

import codecs
import tomllib
from pathlib import Path
from typing import Any

from cosim.errors import InputError

MAX_TEXT_BYTES = 256 * 2**20
MAX_TOML_BYTES, MAX_NESTING = 16 * 2**20, 32
WINDOWS = "cp1252"
# UTF-32's little-endian mark starts with UTF-16's, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}


def read_text(path: Path, limit: int = MAX_TEXT_BYTES) -> str:
    return decode(path, None, limit)[0]


def decode(path: Path, encoding: str | None, limit: int = MAX_TEXT_BYTES) -> tuple[str, str]:
    """The text with plain line ends, and its encoding. What is not Unicode is taken as Western."""
    try:
        if path.stat().st_size > limit:
            raise InputError(f"{path.name} is over {limit // 2**20} MB, the limit for its kind.")
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}.") from None
    encoding = encoding or _encoding(data)
    try:
        text = data.decode(encoding)
    except LookupError:
        raise InputError(f"there is no encoding '{encoding}'. Try one such as cp1250.") from None
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(f"{path.name}:{line}: cannot decode the text. Save it as UTF-8.") from None
    if "\0" in text:
        raise InputError(f"{path.name} is not a text file. Save it as UTF-8 text.")
    text = text.lstrip("\ufeff").removesuffix("\x1a")  # DOS marks the end of a file
    return text.replace("\r\n", "\n").replace("\r", "\n"), encoding


def _encoding(data: bytes) -> str:
    if marked := next((name for mark, name in _MARKS.items() if data.startswith(mark)), None):
        return marked
    head = data[:400]
    for name, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if high_bytes.count(0) > len(head) / 4:
            return name
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        return WINDOWS
    return "utf-8"


def read_toml(path: Path, newest_version: int | None = None) -> dict[str, Any]:
    too_deep = InputError(f"{path.name} nests tables or lists more than {MAX_NESTING} deep.")
    try:
        data = tomllib.loads(read_text(path, MAX_TOML_BYTES))
    except RecursionError:
        raise too_deep from None
    except ValueError as error:
        hint = ' A quantity needs quotes, as in "20 ms".' * ("Expected newline" in str(error))
        raise InputError(f"{path.name} is not valid TOML: {error}.{hint}") from None
    level: list[Any] = [data]
    for _ in range(MAX_NESTING):
        inner = (item.values() if isinstance(item, dict) else item for item in level)
        level = [value for values in inner for value in values if isinstance(value, dict | list)]
    if level:
        raise too_deep
    version = data.get("format_version")
    if newest_version and isinstance(version, int) and version > newest_version:
        raise InputError(f"{path.name} has format_version {version}. Upgrade cosim to read it.")
    return data


def parse_value(text: str) -> Any:
    """As TOML if it can be, and otherwise as text, so `20 ms` needs no quotes."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        return text.strip()

"""Opens zip archives and XML from outside, and refuses those made to do harm."""

from __future__ import annotations

import hashlib
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from lxml import etree

from cosim.cache import cached
from cosim.errors import InputError

MAX_FILES = 100_000
MAX_BYTES = 8 * 2**30
MAX_XML_BYTES = 512 * 2**20
# Binaries shrink some 3 times, and XML 30. Only what is also large can be a bomb.
MAX_RATIO, HARMLESS_BYTES = 100, 64 * 2**20


@contextmanager
def open_archive(path: Path) -> Iterator[zipfile.ZipFile]:
    """Python reads no more of a member than its stated size, so the stated sizes are checked."""
    if not path.is_file():
        raise InputError(f"there is no file {path}.")
    try:
        with zipfile.ZipFile(path) as archive:
            _check(archive.infolist(), path)
            yield archive
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError) as error:
        raise InputError(f"{path.name} is not a sound zip archive: {error}.") from None


def _check(members: list[zipfile.ZipInfo], path: Path) -> None:
    size = sum(member.file_size for member in members)
    if len(members) > MAX_FILES or size > min(
        MAX_BYTES, max(HARMLESS_BYTES, MAX_RATIO * path.stat().st_size)
    ):
        raise InputError(
            f"{path.name} would unpack to {size / 2**20:,.0f} MB in {len(members)} files. "
            "It is refused as a possible zip bomb."
        )
    for member in members:
        member.filename = name = member.filename.replace("\\", "/").removeprefix("./")
        if ".." in name.split("/") or re.match(r"/|[A-Za-z]:", name):
            raise InputError(f"{path.name} is refused: '{name}' would lie outside its folder.")
        if member.flag_bits & 1 or member.compress_type not in (
            zipfile.ZIP_STORED,
            zipfile.ZIP_DEFLATED,
        ):
            raise InputError(f"{path.name}: '{name}' is encrypted, or not compressed with deflate.")


def find(archive: zipfile.ZipFile, name: str) -> zipfile.ZipInfo:
    for member in archive.infolist():
        if member.filename == name:
            return member
    raise InputError(f"{Path(archive.filename or '').name} has no {name}.")


def unpack(path: Path, folder: Path) -> None:
    """Files keep their permission to execute, which FMUs with helper programs need."""
    with open_archive(path) as archive:
        for member in archive.infolist():
            if member.filename:
                target = Path(archive.extract(member, folder))
                if member.external_attr >> 16 & 0o100:
                    target.chmod(0o755)


def within_archive(path: Path) -> tuple[Path, str] | None:
    """The archive and the member's name, for a path such as system.ssp/resources/a.fmu."""
    outer = next((parent for parent in path.parents if parent.is_file()), None)
    return (outer, path.relative_to(outer).as_posix()) if outer else None


def as_file(path: Path) -> Path:
    """The path itself, or a cached copy if it leads into an archive."""
    if (inside := within_archive(path)) is None:
        return path
    with open_archive(inside[0]) as archive:
        content = archive.read(find(archive, inside[1]))
    name = f"{hashlib.sha256(content).hexdigest()[:20]}{path.suffix}"
    return cached(name, lambda partial: partial.write_bytes(content))


def read_xml(path: Path) -> Any:
    """The root of an XML file, which may lie within an archive."""
    inside = within_archive(path)
    label = f"{inside[0].name}: {inside[1]}" if inside else path.name
    if inside:
        with open_archive(inside[0]) as archive, archive.open(find(archive, inside[1])) as file:
            content = file.read(MAX_XML_BYTES + 1)
    elif path.is_file():
        with path.open("rb") as file:
            content = file.read(MAX_XML_BYTES + 1)
    else:
        raise InputError(f"there is no file {path}.")
    if len(content) > MAX_XML_BYTES:
        raise InputError(f"{label} is over {MAX_XML_BYTES // 2**20} MB.")
    parser = etree.XMLParser(
        resolve_entities=False, no_network=True, remove_comments=True, remove_pis=True
    )
    try:
        root = etree.fromstring(content, parser)
    except etree.XMLSyntaxError as error:
        raise InputError(f"{label} is not XML that can be read safely: {error.msg}.") from None
    definitions = root.getroottree().docinfo.internalDTD
    if definitions is not None and definitions.entities():
        raise InputError(
            f"{label} is refused: it declares XML entities, which can expand without end."
        )
    return root

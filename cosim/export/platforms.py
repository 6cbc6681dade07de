"""The systems that an FMU's binaries can be built for."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import fmpy

from cosim.errors import InputError, suggest


@dataclass(frozen=True)
class Platform:
    fmi2: str  # its folder under binaries/
    fmi3: str
    extension: str
    target: str = ""  # as ziglang names it; none for this machine

    def folder(self, version: int) -> str:
        return self.fmi2 if version == 2 else self.fmi3


_HERE = Platform(fmpy.platform, fmpy.platform_tuple, fmpy.sharedLibraryExtension)
_OTHERS = {
    "windows": Platform("win64", "x86_64-windows", ".dll", "x86_64-windows-gnu"),
    "macos": Platform("darwin64", "aarch64-darwin", ".dylib", "aarch64-macos"),
    "macos-intel": Platform("darwin64", "x86_64-darwin", ".dylib", "x86_64-macos"),
    "linux": Platform("linux64", "x86_64-linux", ".so", "x86_64-linux-gnu"),
}


def choose_platforms(names: Iterable[str], version: int) -> list[Platform]:
    """This machine's, and the named ones."""
    chosen = {_HERE.folder(version): _HERE}
    for name in sorted(names):
        if name not in _OTHERS:
            raise InputError(f"there is no platform '{name}'. {suggest(name, _OTHERS)}")
        platform = _OTHERS[name]
        if chosen.setdefault(platform.folder(version), platform).fmi3 != platform.fmi3:
            raise InputError(
                f"FMI 2 has one folder, {platform.fmi2}, for two processors. Use --fmi 3."
            )
    return list(chosen.values())

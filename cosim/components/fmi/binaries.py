"""What can be told from an FMU's Linux binary without running it."""

from __future__ import annotations

from pathlib import Path

from elftools.common.exceptions import ELFError
from elftools.elf.constants import SH_FLAGS
from elftools.elf.elffile import ELFFile
from elftools.elf.sections import SymbolTableSection

# Written only by the loader.
_LINKING = (".init_array", ".fini_array", ".data.rel.ro", ".dynamic", ".got", ".relro_padding")
# What the compiler's start-up code puts into every library.
_START_UP = ("__dso_handle", "completed.", "__TMC_END__", "__bss_start", "_edata", "_end", "$d")


def has_no_globals(library: Path) -> bool:
    """True only if the library provably has no variable outside its instances."""
    try:
        with library.open("rb") as file:
            sections = list(ELFFile(file).iter_sections())
            sizes = {
                number: section["sh_size"]
                for number, section in enumerate(sections)
                if section["sh_flags"] & SH_FLAGS.SHF_WRITE
                and not section.name.startswith(_LINKING)
            }
            if any(size > 8 for size in sizes.values()):
                return False
            # A small variable can hide in those eight bytes, so the symbols must be there to see.
            tables = [
                s for s in sections if isinstance(s, SymbolTableSection) and s.name == ".symtab"
            ]
            names = [
                s.name
                for table in tables
                for s in table.iter_symbols()
                if s["st_shndx"] in sizes and s.name
            ]
    except (OSError, ELFError):
        return False
    return any(n.startswith("completed.") for n in names) and all(
        name in _START_UP or name.removeprefix("completed.").isdecimal() for name in names
    )


def needed_libraries(library: Path) -> list[str]:
    try:
        with library.open("rb") as file:
            dynamic = ELFFile(file).get_section_by_name(".dynamic")
            return [tag.needed for tag in dynamic.iter_tags("DT_NEEDED")] if dynamic else []
    except (OSError, ELFError):
        return []

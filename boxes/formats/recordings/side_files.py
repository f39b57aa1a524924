"""Finding the files that belong to a recording and lie beside it."""

import re
from pathlib import Path, PureWindowsPath

from . import bids

# By the extension of the file that is opened.
_PARTS = {
    ".vhdr": (".eeg", ".vmrk", ".dat"),
    ".set": (".fdt",),
    ".easy": (".info",),
    ".cnt": (".evt", ".trg", ".seg"),
    ".cdt": (".cdt.dpa", ".cdt.dpo", ".cdt.cef", ".cdt.ceo"),
    ".dap": (".dat", ".rs3", ".cef", ".ceo"),
    ".lay": (".dat",),
}


def main_file(path: Path) -> Path:
    """Return the file through which a part of a recording is read, or else `path` itself."""
    for main, parts in _PARTS.items():
        for part in (part for part in parts if path.name.lower().endswith(part)):
            if (header := path.with_name(path.name[: -len(part)] + main)).is_file():
                return header
    return path


def parts_of(path: Path) -> list[Path]:
    """List the other files of a recording's own format that are present."""
    parts = map(path.with_suffix, _PARTS.get(path.suffix.lower(), ()))
    return [part for part in parts if part.is_file()]


def side_files(path: Path) -> list[Path]:
    """List every file beside a recording that has a bearing on how it is read."""
    path = path.with_suffix("") if path.suffix.lower() == ".gz" else path
    return [*parts_of(path), *bids.side_files(path)]


def companions(path: Path) -> list[Path]:
    """List the files that a copy of a recording needs. Of two with one name, the last counts."""
    main = main_file(path)
    sides = (each for each in side_files(main) if each in parts_of(main) or bids.is_read(each))
    names = []
    if main.suffix.lower() == ".vhdr":
        names = re.findall(r"(?m)^(?:Data|Marker)File=(.+?)\s*$", main.read_text("latin-1"))
    named = (main.with_name(PureWindowsPath(name).name or main.name) for name in names)
    is_fif = main.suffix.lower() == ".fif"
    splits = (main.with_stem(f"{main.stem}-{part}") for part in range(1, 10) if is_fif)
    return [*sides, *filter(Path.is_file, (*named, *splits)), main]

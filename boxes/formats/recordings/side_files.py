"""Finding the files that belong to a recording and lie beside it."""

from pathlib import Path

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

"""The base of scenarios and studies, which are read from a file or shipped under a name."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Self

from pydantic import BaseModel, PrivateAttr

from .errors import InputError, hint

MAX_BYTES = 32 << 20


class FileBacked(BaseModel):
    _path: Path | None = PrivateAttr(None)
    _remarks: tuple[str, ...] = PrivateAttr(())

    @property
    def path(self) -> Path | None:
        """The file that this was read from; None if it is new or shipped."""
        return self._path

    @property
    def remarks(self) -> tuple[str, ...]:
        """Warnings about how the file was read, such as a guessed encoding."""
        return self._remarks

    @property
    def folder(self) -> Path:
        """The folder that relative paths start from: the file's, or else the current one."""
        return self._path.parent if self._path else Path.cwd()

    def at(self, path: Path | None, remarks: Iterable[str] = ()) -> Self:
        """Return a copy that belongs to another file."""
        moved = self.model_copy()
        moved._path, moved._remarks = path.absolute() if path else None, tuple(remarks)
        return moved


def shipped_file(where: str | Path, shipped: Mapping[str, Path], what: str) -> Path | None:
    """Return the shipped file of that name, or None if a file of the user's is meant."""
    path = Path(where)
    if str(where) in shipped and not path.is_file():
        return shipped[str(where)]
    if not path.exists() and not path.suffix:
        raise InputError(
            f"{where}: there is no such file or shipped {what}. {hint(str(where), shipped)}"
        )
    return None

"""Reading text as editors save it, and writing files without ever losing one."""

import codecs
import itertools
import os
import re
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from .errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path, most: int) -> bytes:
    """A whole file of at most `most` bytes."""
    try:
        with path.open("rb") as file:
            content = file.read(min(most, os.fstat(file.fileno()).st_size or most) + 1)
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file. Check the path.") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}.") from None
    if len(content) > most:
        raise InputError(f"{path}: is larger than the limit of {most >> 20} MB.")
    return content


def read_text(path: Path, most: int) -> str:
    """A text file in UTF-8, UTF-16 or UTF-32."""
    content = read_bytes(path, most)
    unmarked = {0: "utf-16-be", 1: "utf-16-le"}.get(content.find(0, 0, 2), "utf-8")
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), unmarked)
    try:
        return content.decode(encoding)
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{path}: line {line} is not {error.encoding.upper()} text. Save the file as UTF-8."
        ) from None


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A temporary path that takes the place of `path` if the block succeeds."""
    target = path.resolve()
    temporary = target.with_name(f".{target.stem}.{secrets.token_hex(4)}{target.suffix}")
    try:
        if target.exists() and not target.is_file():
            raise InputError(f"{path}: is not an ordinary file. Give a file name.")
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield temporary
            with temporary.open("rb+") as file:
                os.fsync(file.fileno())
            temporary.replace(target)
        finally:
            temporary.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}.") from None


def write_atomically(path: Path, content: bytes) -> None:
    with replacing(path) as temporary:
        temporary.write_bytes(content)


def numbered(path: Path) -> Iterator[Path]:
    """`a.csv`, `a-2.csv`, `a-3.csv`, …"""
    yield path
    for number in itertools.count(2):
        yield path.with_stem(f"{path.stem}-{number}")


def unused(path: Path) -> Path:
    """The first of `numbered` that does not exist."""
    return next(candidate for candidate in numbered(path) if not candidate.exists())


def create_text(path: Path) -> tuple[Path, TextIO]:
    """Open a new UTF-8 file, under a numbered name if that one is taken."""
    path.parent.mkdir(parents=True, exist_ok=True)
    candidates = numbered(path)
    while True:
        candidate = next(candidates)
        try:
            return candidate, candidate.open("x", encoding="utf-8", newline="")
        except FileExistsError:
            continue


def file_stem(name: str) -> str:
    """A scenario's name, made safe for a file name on every system."""
    return re.sub(r"\W+", "-", name.lower()).strip("-")[:60] or "scenario"


def relative_to(path: Path, folder: Path) -> str:
    """A path as a scenario stores it: relative if it is near, with forward slashes."""
    try:
        relative = Path(os.path.relpath(path, folder))
    except ValueError:  # On another drive.
        return path.as_posix()
    return (relative if relative.parts.count("..") <= 2 else path).as_posix()

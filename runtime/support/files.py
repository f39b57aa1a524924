"""Reading text as editors save it, and writing files without ever losing one."""

import codecs
import itertools
import os
import re
import secrets
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path, PureWindowsPath
from typing import Any, TextIO

from .errors import InputError

_RETRIES, _RETRY_SECONDS = 10, 0.1
_DEVICE = re.compile(r"(?is)(con(in\$|out\$)?|prn|aux|nul|(com|lpt)[\d¹²³]) *([.:].*)?")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path, most: int) -> bytes:
    """Read a whole file of at most `most` bytes."""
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


def read_text(path: Path, most: int, encoding: str | None = None) -> tuple[str, list[str]]:
    """Read text as editors and spreadsheets save it, with a remark if the encoding is a guess."""
    content, remarks = read_bytes(path, most), []
    unmarked = {0: "utf-16-be", 1: "utf-16-le"}.get(content.find(0, 0, 2))
    marked = next((name for mark, name in _MARKS if content.startswith(mark)), unmarked)
    chosen = marked or encoding or "utf-8"
    try:
        try:
            text = content.decode(chosen)
        except UnicodeDecodeError:
            if marked or encoding:
                raise
            chosen = _code_page(content)
            text = content.decode(chosen)
            example = re.search(r"\w{0,20}[^\x00-\x7f]\w{0,20}", text)
            remarks.append(
                f"{path.name} is not UTF-8, and was read as {chosen}, which gives "
                f"'{example[0] if example else ''}'. If that is wrong, save it as UTF-8."
            )
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path}: line {line} is not {chosen} text. Save it as UTF-8.") from None
    except (LookupError, UnicodeError):
        raise InputError(f"'{encoding}' is not an encoding. Try utf-8 or cp1251.") from None
    if "\0" in text:
        raise InputError(f"{path}: is not a text file, or is damaged.")
    return text, remarks


def _code_page(content: bytes) -> str:
    """Guess a code page. Cyrillic fills whole words with high bytes; Western accents do not."""
    cyrillic = len(re.findall(rb"(?<![A-Za-z\xc0-\xff])[\xc0-\xff]{2,}(?![A-Za-z])", content))
    western = len(re.findall(rb"[A-Za-z][\xc0-\xff]|[\xc0-\xff][A-Za-z]", content))
    return "cp1251" if cyrillic > western else "cp1252"


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Give a temporary path, which takes the place of `path` if the block succeeds."""
    try:
        target = path.resolve()
        temporary = target.parent / f".{target.stem[:40]}.{secrets.token_hex(4)}{target.suffix}"
        if target.exists() and not target.is_file():
            raise InputError(f"{path}: is not an ordinary file. Give a file name.")
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield temporary
            with temporary.open("rb+") as file:
                os.fsync(file.fileno())
            _put_in_place(temporary, target)
        finally:
            temporary.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}.") from None


def _put_in_place(finished: Path, target: Path) -> None:
    """Windows will not replace a file that a virus scanner or a spreadsheet has open."""
    for _ in range(_RETRIES):
        with suppress(PermissionError):
            finished.replace(target)
            return
        time.sleep(_RETRY_SECONDS)
    kept = finished.replace(unused(target))
    raise InputError(
        f"{target}: cannot be replaced, as another program may have it open. What was to be "
        f"written is in {kept.name} beside it."
    )


def write_atomically(path: Path, content: bytes) -> None:
    with replacing(path) as temporary:
        temporary.write_bytes(content)


def numbered(path: Path) -> Iterator[Path]:
    """Yield `a.csv`, `a-2.csv`, `a-3.csv` and so on."""
    yield path
    for number in itertools.count(2):
        yield path.with_stem(f"{path.stem}-{number}")


def unused(path: Path) -> Path:
    """Return the first of the `numbered` paths that does not exist."""
    return next(candidate for candidate in numbered(path) if not candidate.exists())


def create_new(path: Path, mode: str, **options: Any) -> tuple[Path, Any]:
    """Open a new file with mode "x" or "xb", under a numbered name if that one is taken."""
    path.parent.mkdir(parents=True, exist_ok=True)
    candidates = numbered(path)
    while True:
        candidate = next(candidates)
        try:
            return candidate, candidate.open(mode, **options)
        except FileExistsError:
            continue


def create_text(path: Path) -> tuple[Path, TextIO]:
    return create_new(path, "x", encoding="utf-8", newline="")


def file_stem(name: str) -> str:
    """Make a name safe to use as a file name on every system."""
    return re.sub(r"\W+", "-", name.lower()).strip("-")[:60] or "scenario"


def relative_to(path: Path, folder: Path) -> str:
    """Write a path as a scenario stores it: relative if it is near, with forward slashes."""
    try:
        relative = Path(os.path.relpath(path, folder))
    except ValueError:  # On another drive.
        return path.as_posix()
    return (relative if relative.parts.count("..") <= 2 else path).as_posix()


def names_device(path: str) -> bool:
    """Whether Windows takes part of the path for a device, such as `COM3.csv` in any folder."""
    return any(_DEVICE.fullmatch(part) for part in PureWindowsPath(path).parts)


def leaves_folder(path: str) -> bool:
    """Whether the path is absolute or climbs out with `..`, by Windows or POSIX rules."""
    windows = PureWindowsPath(path)
    return bool(windows.anchor) or any(not part.strip(". ") for part in windows.parts)

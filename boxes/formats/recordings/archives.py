"""One recording inside a `.zip` or `.gz` file, unpacked into a temporary folder."""

import gzip
import lzma
import re
import shutil
import weakref
import zipfile
import zlib
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path, PurePosixPath
from tempfile import mkdtemp

from ....runtime import Array, InputError, SettingError
from ....runtime.toolkit import listing, names_device
from . import bids
from .kinds import READERS
from .recording import Reading, Recording
from .side_files import parts_of, side_files

MAX_BYTES = 2 << 30
_MOST_MEMBERS = 20_000
# Files of these kinds are as often notes or parts, so any other recording is preferred to them.
_DOUBTFUL = (".csv", ".tsv", ".txt", ".xlsx", ".xml", ".dat")
_NO_RECORDING = re.compile(
    r"(?i)read_?me.*|licen[cs]e.*|changes|participants|(.*_)?(events|channels|electrodes|scans)"
)

Reader = Callable[[Path, Reading], Recording]


def read_packed(path: Path, reading: Reading, read: Reader) -> Recording:
    """Unpack and read. The folder is removed once nothing can read the recording any more."""
    folder = Path(mkdtemp(prefix="mindwire-"))

    def located(text: str) -> str:
        return text.replace(str(folder), str(path))

    def samples(start: int, stop: int) -> Array:
        return recording.read(start, stop)

    remove = weakref.finalize(samples, shutil.rmtree, folder, ignore_errors=True)
    try:
        inner, reading, unused = _unpack(path, folder, reading)
        recording = read(inner, reading)
    except BaseException as error:
        remove()
        if isinstance(error, InputError):
            error.args = tuple(located(str(each)) for each in error.args)
        raise
    table = recording.table and replace(recording.table, path=path)
    unused = recording.unused | unused
    return replace(recording, path=path, read=samples, table=table, unused=unused)


def _unpack(path: Path, folder: Path, reading: Reading) -> tuple[Path, Reading, dict[str, str]]:
    """Return the recording's file, the options that are left for it, and what is not used."""
    try:
        if path.suffix.lower() == ".gz":
            return _unpack_gzip(path, folder), reading, {}
        with zipfile.ZipFile(path) as archive:
            return _unpack_zip(path, archive, folder, reading)
    except NotImplementedError:
        raise InputError(f"{path}: its compression is unknown. Unpack it yourself.") from None
    except (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, lzma.LZMAError, EOFError, ValueError):
        raise InputError(
            f"{path}: cannot be unpacked. It is cut short, or is no {path.suffix} file."
        ) from None


def _check_size(path: Path, size: int) -> None:
    if size > MAX_BYTES:
        raise InputError(
            f"{path}: unpacks to more than the limit of {MAX_BYTES >> 20:,} MB. Unpack it "
            "yourself, and open the recording inside."
        )


def _unpack_gzip(path: Path, folder: Path) -> Path:
    inner = folder / path.stem
    with gzip.open(path) as packed, inner.open("wb") as file:
        while block := packed.read(1 << 20):
            _check_size(path, file.tell() + len(block))
            file.write(block)
    for side in side_files(path):
        shutil.copyfile(side, folder / side.name)
    return inner


def _unpack_zip(
    path: Path, archive: zipfile.ZipFile, folder: Path, reading: Reading
) -> tuple[Path, Reading, dict[str, str]]:
    members = _members(path, archive)
    recordings = _recordings(list(members))
    named = [each for each in recordings if reading.stream in (str(each), each.name)]
    likely = named or [e for e in recordings if e.suffix.lower() not in _DOUBTFUL] or recordings
    if not likely:
        raise InputError(
            f"{path}: holds no recording of a kind that Mindwire reads, only "
            f"{listing(map(str, members), 6)}."
        )
    if len(likely) > 1:
        raise SettingError(
            "stream",
            f"{path}: holds {listing(map(str, likely))}. Name one with --stream, or in the file "
            "source's stream setting.",
        )
    chosen = likely[0]
    others = {each.with_suffix("") for each in recordings} - {chosen.with_suffix("")}
    near = {chosen, *chosen.parents}
    wanted = [
        name
        for name in members
        if (name.parent in near or chosen in name.parents) and name.with_suffix("") not in others
    ]
    _check_size(path, sum(members[name].file_size for name in wanted))
    for name in wanted:
        if members[name].flag_bits & 1:
            raise InputError(f"{path}: needs a password. Unpack it yourself.")
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        with archive.open(members[name]) as packed, (folder / name).open("wb") as file:
            shutil.copyfileobj(packed, file)
    inner = folder / chosen
    used = {inner, *parts_of(inner), *bids.side_files(inner)}
    rest = [str(n) for n in members if folder / n not in used and chosen not in n.parents]
    unused = {listing(rest): "in the archive, beside the recording"} if rest else {}
    return inner, reading.model_copy(update={"stream": None}) if named else reading, unused


def _members(path: Path, archive: zipfile.ZipFile) -> dict[PurePosixPath, zipfile.ZipInfo]:
    """List the files by a name that stays within a folder, without the system's hidden ones."""
    if len(archive.infolist()) > _MOST_MEMBERS:
        raise InputError(f"{path}: holds over {_MOST_MEMBERS:,} files. Unpack it yourself.")
    members = {}
    for member in archive.infolist():
        written = member.filename.replace("\\", "/")
        name = PurePosixPath(re.sub(r'[:*?"<>|]', "_", written))
        if name.is_absolute() or any(not part.strip(". ") for part in name.parts):
            raise InputError(f"{path}: the name '{member.filename}' leads out of the archive.")
        name = PurePosixPath(*(f"_{part}" if names_device(part) else part for part in name.parts))
        hidden = any(part.startswith((".", "__MACOSX")) for part in name.parts)
        if name.parts and not hidden and not written.endswith("/"):
            members[name] = member
    return members


def _recordings(names: list[PurePosixPath]) -> list[PurePosixPath]:
    """Pick the names that may be recordings. EGI's `.mff` is a folder, and counts as one."""
    whole = (next((up for up in n.parents if up.suffix.lower() == ".mff"), n) for n in names)
    return [
        name
        for name in dict.fromkeys(whole)
        if name.suffix.lower() in READERS and not _NO_RECORDING.fullmatch(name.stem)
    ]

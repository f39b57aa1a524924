"""A ZIP file whose manifest states every member's size and checksum, and is held to them."""

import hashlib
import io
import json
import re
import secrets
import shutil
import zipfile
import zlib
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from .errors import InputError, cause
from .files import names_device, replacing
from .state_folder import user_folder
from .versioned_json import Format, parse

MANIFEST = "manifest.json"
MAX_BYTES, MAX_FILES = 8 << 30, 1000
# Beyond this much, an archive may unpack to no more than twice its own size.
_FREELY_PACKED = 64 << 20
_MAX_MANIFEST, _BLOCK = 1 << 20, 1 << 20
_METHODS = {zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED}


def is_safe_name(name: str) -> bool:
    """Whether a member's name stays inside its folder and means the same on every system."""
    parts = name.split("/")
    return len(parts) <= 4 and all(
        re.fullmatch(r'[^\x00-\x1f\\:*?"<>|]{1,200}', part)
        and part[-1] not in ". "
        and not names_device(part)
        for part in parts
    )


def write_archive(
    path: Path, manifest: dict[str, Any], members: Mapping[str, bytes | Path]
) -> None:
    sizes = {n: len(m) if isinstance(m, bytes) else m.stat().st_size for n, m in members.items()}
    _check_limits(path, sizes)
    files, packed = {}, 0
    with replacing(path) as temporary, zipfile.ZipFile(temporary, "w") as archive:
        for name, member in members.items():
            info, digest = zipfile.ZipInfo(name), hashlib.sha256()
            if packed + sizes[name] < _FREELY_PACKED - _MAX_MANIFEST:
                info.compress_type, packed = zipfile.ZIP_DEFLATED, packed + sizes[name]
            info.file_size = sizes[name]
            source = io.BytesIO(member) if isinstance(member, bytes) else member.open("rb")
            with source, archive.open(info, "w") as target:
                while block := source.read(_BLOCK):
                    digest.update(block)
                    target.write(block)
            files[name] = {"size": sizes[name], "sha256": digest.hexdigest()}
        text = json.dumps({**manifest, "files": files}, indent=2)
        archive.writestr(zipfile.ZipInfo(MANIFEST), text)


def unpack_archive(path: Path, form: Format) -> tuple[Path, dict[str, Any]]:
    """Unpack into the state folder, and return the members' folder and the manifest."""
    try:
        with zipfile.ZipFile(path) as archive:
            if MANIFEST not in archive.namelist():
                raise InputError(f"{path}: is not a bundle, as it has no {MANIFEST}.")
            # The other methods cannot be stopped part of the way through a block.
            if {each.compress_type for each in archive.infolist()} - _METHODS:
                raise InputError(f"{path}: is compressed in a way that bundles are not.")
            with archive.open(MANIFEST) as file:
                text = file.read(_MAX_MANIFEST)
            manifest = form.contents(parse(text.decode(), f"{path}: {MANIFEST}"), str(path))
            sizes = {name: int(facts["size"]) for name, facts in manifest["files"].items()}
            _check_members(path, archive, sizes)
            folder = user_folder("bundles") / hashlib.sha256(text).hexdigest()[:24]
            files = [(folder / name, size) for name, size in sizes.items()]
            if not all(each.is_file() and each.stat().st_size == size for each, size in files):
                _extract(path, archive, manifest["files"], folder)
            return folder, manifest
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file. Check the path.") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be unpacked: {cause(error)}.") from None
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, *_MALFORMED):
        raise InputError(f"{path}: is damaged, or is not a bundle.") from None


_MALFORMED = ValueError, KeyError, TypeError, AttributeError, OverflowError


def _check_limits(path: Path, sizes: Mapping[str, int]) -> None:
    if len(sizes) > MAX_FILES or sum(sizes.values()) > MAX_BYTES:
        raise InputError(f"{path}: a bundle may hold {MAX_FILES:,} files and {MAX_BYTES >> 30} GB.")
    for name in sizes:
        if not is_safe_name(name):
            raise InputError(
                f"{path}: {name[:80]!r} leads outside a bundle, or is not a portable name."
            )


def _check_members(path: Path, archive: zipfile.ZipFile, sizes: dict[str, int]) -> None:
    members = [info for info in archive.infolist() if not info.is_dir()]
    found = {info.filename: info.file_size for info in members if info.filename != MANIFEST}
    _check_limits(path, found)
    _check_limits(path, sizes)
    if sum(found.values()) > _FREELY_PACKED + 2 * path.stat().st_size:
        raise InputError(
            f"{path}: would unpack to {sum(found.values()) >> 20:,} MB, far past its size."
        )
    if found != sizes or len({name.casefold() for name in found}) < len(members) - 1:
        raise InputError(f"{path}: its files are not those, or not of the sizes, that it states.")


def _extract(path: Path, archive: zipfile.ZipFile, files: dict[str, Any], folder: Path) -> None:
    scratch = folder.with_name(f".{secrets.token_hex(8)}")
    try:
        for name, facts in files.items():
            (scratch / name).parent.mkdir(parents=True, exist_ok=True)
            digest = hashlib.sha256()
            # zipfile gives no more of a member than its stated size.
            with archive.open(name) as source, (scratch / name).open("xb") as target:
                while block := source.read(_BLOCK):
                    digest.update(block)
                    target.write(block)
            if digest.hexdigest() != facts["sha256"]:
                raise InputError(f"{path}: {name} is damaged.")
        shutil.rmtree(folder, ignore_errors=True)
        with suppress(OSError):  # Another process has just unpacked the same.
            scratch.rename(folder)
    finally:
        shutil.rmtree(scratch, ignore_errors=True)

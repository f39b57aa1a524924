"""Digests of files and of code, by which a cache knows that they have changed."""

import hashlib
import sys
from functools import lru_cache
from pathlib import Path


def file_digest(path: Path) -> str:
    """Hash a file's content. A folder, or a path with nothing there, gives an empty string."""
    if not path.is_file():
        return ""
    status = path.stat()
    return _content(path, (status.st_mtime_ns, status.st_ctime_ns, status.st_size))


@lru_cache(maxsize=256)
def code_digest(kind: type) -> str:
    """Hash the Python files of every package, or lone module, that a class or its bases are in."""
    names = (base.__module__.split(".") for base in kind.__mro__)
    roots = {".".join(name[:2]) if name[0] == "mindwire" else name[0] for name in names}
    modules = [sys.modules.get(root) for root in sorted(roots)]
    lone = [Path(getattr(module, "__file__", None) or "") for module in modules]
    folders = tuple(folder for module in modules for folder in getattr(module, "__path__", ()))
    return "".join([*map(file_digest, lone), *map(_package, folders)])


@lru_cache(maxsize=256)
def _content(path: Path, stamp: object) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@lru_cache
def _package(folder: str) -> str:
    sources = (path.read_bytes() for path in sorted(Path(folder).rglob("*.py")))
    return hashlib.sha256(b"".join(sources)).hexdigest()

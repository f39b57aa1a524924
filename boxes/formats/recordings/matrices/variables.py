"""The variables of a MATLAB or NumPy file, as arrays under flat names such as `data{2}.X`."""

import math
import re
import warnings
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from .....runtime import InputError
from ..recording import check_size

Variables = dict[str, Any]


def load(path: Path) -> tuple[Variables, dict[str, str]]:
    """Return the arrays, with a single value as one of no dimensions, and what cannot be read."""
    is_matlab = path.suffix.lower() == ".mat"
    try:
        with warnings.catch_warnings(action="ignore"):
            found = dict(_matlab(path) if is_matlab else _numpy(path))
    except (InputError, PermissionError):
        raise
    except Exception:
        raise InputError(
            f"{path}: cannot be read as a {'MATLAB' if is_matlab else 'NumPy'} file. It is cut "
            "short, or of another kind with the same extension."
        ) from None
    objects = "MATLAB objects" if is_matlab else "Python objects, which could run code"
    unread = {name: f"made of {objects}" for name, each in found.items() if each is None}
    return {name: each for name, each in found.items() if each is not None and each.size}, unread


def is_numeric(array: Any) -> bool:
    return array.dtype.kind in "fiub"


def own_name(name: str) -> str:
    """Return a variable's name without the structures around it, in lower case."""
    return name.rpartition(".")[2].lower()


def named(pattern: str, variables: Variables) -> Variables:
    return {name: each for name, each in variables.items() if re.fullmatch(pattern, own_name(name))}


def _numpy(path: Path) -> Iterator[tuple[str, Any]]:
    if path.suffix.lower() == ".npy":
        with path.open("rb") as file:
            yield "array", _stored_array(path, file)
        return
    with zipfile.ZipFile(path) as archive:
        check_size(path, sum(each.file_size for each in archive.infolist()) // 8)
        for name in archive.namelist():
            with archive.open(name) as member:
                array = _stored_array(path, member)
            yield name.removesuffix(".npy"), array


def _stored_array(path: Path, file: Any) -> Any:
    """Read one array after checking its header. Return None for Python objects."""
    formats = np.lib.format
    is_first = formats.read_magic(file) == (1, 0)
    shape, _, kind = (formats.read_array_header_1_0 if is_first else formats.read_array_header_2_0)(
        file
    )
    if kind.hasobject:
        return None
    check_size(path, math.prod(shape) * max(1, kind.itemsize // 8))
    file.seek(0)
    array = np.squeeze(formats.read_array(file, allow_pickle=False))
    return np.char.decode(array, errors="replace") if kind.kind == "S" else array


def _matlab(path: Path) -> Iterator[tuple[str, Any]]:
    from pymatreader import read_mat
    from scipy.io import whosmat

    check_size(path, path.stat().st_size // 8)
    with path.open("rb") as file:
        hdf5 = b"7.3" in file.read(19)
    if not hdf5:
        check_size(path, sum(math.prod(shape) for _, shape, _ in whosmat(path)))
    for name, value in read_mat(path).items():
        if not name.startswith("__"):
            yield from _flattened(name, value)


def _flattened(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    if isinstance(value, np.ndarray) and value.dtype == object:
        value = value.ravel().tolist()
    if isinstance(value, dict):
        for field, each in value.items():
            yield from _flattened(f"{name}.{field}", each)
    elif isinstance(value, list) and not all(map(np.isscalar, value)):
        for number, each in enumerate(value, 1):
            yield from _flattened(f"{name}{{{number}}}", each)
    elif value is not None:
        array = np.squeeze(value)
        yield name, array if array.dtype.kind in "fiubcU" else None

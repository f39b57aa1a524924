"""MATLAB and NumPy files, whose layout is stated by the user or recognised by its names."""

import math
import re
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ....runtime import InputError, SettingError
from ....runtime.toolkit import cause, hint, listing
from .bci2000 import is_marker_state
from .markers import Marker, from_codes
from .recording import Reading, Recording, check_size

_RATE = re.compile(r"fs|sr|s_?rate|rate|sfreq|fsample|sampl(e|ing)_?(rate|freq(uency)?)")
_TRIGGER = re.compile(r"trig(ger)?s?|markers?|events?|stim")
_NAMES = re.compile(r"channels?|(ch|chan|channel)_?(names|labels)|labels?|clab")
_SIGNAL = re.compile(r"eeg|data|signals?|cnt|x|y")
# BCI Competition II, set IIb, whose description gives the rate.
_SPELLER = {"signal", "StimulusCode", "Flashing", "PhaseInSequence", "trialnr", "samplenr"}
_SPELLER_RATE = 240


def read(path: Path, reading: Reading) -> Recording:
    try:
        with warnings.catch_warnings(action="ignore"):
            variables = dict(_variables(path))
    except (InputError, PermissionError):
        raise
    except Exception as error:
        reason = "it holds Python objects" if "pickle" in str(error) else cause(error)[:160]
        raise InputError(f"{path}: is damaged, or is not an array of numbers ({reason}).") from None
    values = _oriented(path, reading, variables[_signal_name(path, reading, variables)])
    columns = {
        name: each
        for name, each in variables.items()
        if _numeric(each) and each.shape == (len(values),)
    }
    if variables.keys() >= _SPELLER:
        states = [name for name in columns if is_marker_state(name) and not name.endswith("nr")]
        markers = [marker for name in states for marker in from_codes(columns[name], f"{name}=")]
        rate, facts = reading.rate_or(path, _SPELLER_RATE), {"layout": "BCI Competition II, IIb"}
        return Recording.of(
            path, rate, values, units="counts", markers=markers, types="eeg", facts=facts
        )
    rates = {float(each) for each in _named(_RATE, variables) if _numeric(each) and not each.ndim}
    lists = [each for each in _named(_NAMES, variables) if each.dtype.kind == "U" and each.ndim]
    names = next((each.tolist() for each in lists if each.shape == values.shape[1:]), ())
    triggers: list[Marker] = [m for codes in _named(_TRIGGER, columns) for m in from_codes(codes)]
    rate = reading.rate_or(path, rates.pop() if len(rates) == 1 else None)
    return Recording.of(path, rate, values, names, None, triggers)


def _variables(path: Path) -> Iterator[tuple[str, Any]]:
    if path.suffix.lower() == ".npy":
        array = np.load(path, mmap_mode="r", allow_pickle=False)
        check_size(path, array.size)
        yield "array", np.array(array)
        return
    from pymatreader import read_mat
    from scipy.io import whosmat

    check_size(path, path.stat().st_size // 8)
    with path.open("rb") as file:
        hdf5 = b"7.3" in file.read(19)
    if not hdf5:
        check_size(path, sum(math.prod(shape) for _, shape, _ in whosmat(path)))
    yield from _flattened("", read_mat(path))


def _flattened(prefix: str, structure: dict[str, Any]) -> Iterator[tuple[str, Any]]:
    for name, value in structure.items():
        if isinstance(value, dict):
            yield from _flattened(f"{prefix}{name}.", value)
        elif isinstance(value, list) and all(isinstance(each, str) for each in value):
            yield prefix + name, np.array(value, str)
        elif isinstance(value, np.ndarray | np.generic | int | float):
            yield prefix + name, np.squeeze(value)


def _numeric(array: Any) -> bool:
    return bool(array.dtype.kind in "fiub" and array.size)


def _named(pattern: re.Pattern[str], variables: dict[str, Any]) -> list[Any]:
    return [each for name, each in variables.items() if pattern.fullmatch(_own(name))]


def _own(name: str) -> str:
    return name.rpartition(".")[2].lower()


def _signal_name(path: Path, reading: Reading, variables: dict[str, Any]) -> str:
    arrays = {name: each for name, each in variables.items() if _numeric(each) and each.ndim}
    if reading.stream and path.suffix.lower() != ".npy":
        if reading.stream not in arrays:
            raise InputError(
                f"{path}: has no array '{reading.stream}'. {hint(reading.stream, arrays)}"
            )
        return reading.stream
    if not arrays:
        raise InputError(f"{path}: holds no array of real numbers.")
    largest = max(each.size for each in arrays.values())
    large = [name for name, each in arrays.items() if 4 * each.size > largest]
    large = [name for name in large if arrays[name].ndim > 1] or large
    likely = [name for name in large if _SIGNAL.fullmatch(_own(name))] or large
    if len(likely) > 1:
        raise SettingError(
            "stream",
            f"{path}: any of {listing(likely)} could be the signal. Name one with --stream, or in "
            "the file source's stream setting.",
        )
    return likely[0]


def _oriented(path: Path, reading: Reading, array: Any) -> Any:
    shape = " × ".join(map(str, array.shape))
    if array.ndim > 2:
        raise InputError(f"{path}: the array is {shape}. Save it as samples × channels.")
    if array.ndim == 1:
        return array[:, None]
    if reading.layout == "auto" and max(array.shape) < 4 * min(array.shape):
        raise SettingError(
            "layout",
            f"{path}: the array is {shape}, so either axis could be time. Say which with --layout "
            "samples-by-channels or channels-by-samples, or in the file source's layout setting.",
        )
    wide = array.shape[1] > array.shape[0]
    turned = wide if reading.layout == "auto" else reading.layout == "channels-by-samples"
    return array.T if turned else array

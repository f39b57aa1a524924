"""BCI2000's `.dat` files. States become markers such as `StimulusCode=3`."""

import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import numpy as np

from ....runtime import Array, InputError
from ....runtime.toolkit import MICROVOLTS
from ..channels.units import voltage_scale
from .markers import Marker, from_codes
from .recording import BLOCK_VALUES, Reading, Recording
from .tables import text
from .through_mne import mne_formats

_TYPES = {"int16": "<i2", "int32": "<i4", "float32": "<f4"}
_MAX_HEADER = 16 << 20
_DEFAULT_GAIN = 0.033
_NUMBER = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)(.*)")
# States that measure something, or say only that the program runs.
_NOT_MARKERS = re.compile(r"Time$|^(Running|Recording|RunActive|Active)$|^Eyetracker|Pos[XYZ]$|^__")
_MOST_CODES = 256


def read(path: Path, reading: Reading) -> Recording:
    with path.open("rb") as file:
        line = file.readline(512)
        first = dict(re.findall(r"(\w+)=\s*(\S+)", line.decode("latin-1")))
        if "HeaderLen" not in first:
            # Curry and many text files use the extension .dat too.
            binary = b"\0" in line + file.read(4096)
            return mne_formats.read(path, reading) if binary else text.read(path, reading)
        try:
            size, count, extra = (
                int(first[k]) for k in ("HeaderLen", "SourceCh", "StatevectorLen")
            )
            if not (0 < size <= _MAX_HEADER and count > 0 and extra >= 0):
                raise ValueError
            kind = _TYPES[first.get("DataFormat", "int16")]
            record = np.dtype([("signal", kind, (count,)), ("states", "u1", (extra,))])
        except (KeyError, ValueError):
            raise InputError(f"{path}: the first line of its BCI2000 header is damaged.") from None
        file.seek(0)
        states, parameters = _read_header(file.read(size).decode("latin-1"))
    length, rest = divmod(path.stat().st_size - size, record.itemsize)
    if length < 1:
        raise InputError(f"{path}: is cut short before its first sample.")

    def records(start: int, stop: int) -> Any:
        found = np.fromfile(path, record, stop - start, offset=size + start * record.itemsize)
        if len(found) < stop - start:
            raise InputError(f"{path}: has been cut short since it was opened.")
        return found

    offsets = _per_channel(path, parameters, "SourceChOffset", count, 0)
    gains = _per_channel(path, parameters, "SourceChGain", count, _DEFAULT_GAIN)

    def samples(start: int, stop: int) -> Array:
        with np.errstate(all="ignore"):
            return np.asarray((records(start, stop)["signal"] - offsets) * gains)

    stated, names = _quantity(parameters.get("SamplingRate")), parameters.get("ChannelNames")
    rate = stated and stated[0] * (1000 if stated[1].lower() == "khz" else 1)
    step = max(1, 8 * BLOCK_VALUES // record.itemsize)
    blocks = ((at, records(at, min(at + step, length))["states"]) for at in range(0, length, step))
    described = Recording.of(
        path,
        reading.rate_or(path, rate),
        np.empty((0, count)),
        [str(name) for name in names] if isinstance(names, list) else (),
        MICROVOLTS,
        types="eeg",
        markers=_markers(path, states, blocks, extra),
        facts={"parameters": parameters},
        remarks=(f"{path.name} ends in the middle of a sample; it was cut short.",) if rest else (),
    )
    return replace(described, length=length, read=samples)


def is_marker_state(name: str) -> bool:
    return not _NOT_MARKERS.search(name)


def _markers(
    path: Path, states: dict[str, tuple[int, int]], blocks: Any, size: int
) -> list[Marker]:
    for name, (first, bits) in states.items():
        if bits > 32 or first + bits > 8 * size:
            raise InputError(f"{path}: the state {name} lies outside the state vector.")
    found: dict[str, list[Marker]] = {name: [] for name in states if is_marker_state(name)}
    before = dict.fromkeys(found, 0)
    for start, vector in blocks:
        for name in list(found):
            first, bits = states[name]
            part = vector[:, first // 8 : (first + bits + 7) // 8].astype(np.int64)
            codes = (part @ 256 ** np.arange(part.shape[1]) >> first % 8) & (2**bits - 1)
            if len(np.unique(codes)) > _MOST_CODES:
                del found[name]
            else:
                found[name] += from_codes(codes, f"{name}=", before[name], start)
                before[name] = codes[-1]
    return [marker for markers in found.values() for marker in markers]


def _read_header(header: str) -> tuple[dict[str, tuple[int, int]], dict[str, Any]]:
    """Return each state's first bit and length, and the parameters that can be parsed."""
    states, parameters, section = {}, {}, ""
    for line in re.split(r"[\r\n]+", header)[1:]:
        words = line.split(" //")[0].split()
        if line.startswith("["):
            section = line.lower()
        elif "state" in section and re.fullmatch(r"\S+( [0-9]{1,9}){4}", " ".join(words)):
            states[words[0]] = 8 * int(words[3]) + int(words[4]), int(words[1])
        elif len(words) > 3 and words[2].endswith("="):
            with suppress(ValueError, IndexError):
                parameters[words[2][:-1]] = _parameter(words[1], words[3:])
    return states, parameters


def _parameter(kind: str, words: list[str]) -> Any:
    def count() -> int:
        if words[0] not in ("{", "["):
            return int(words.pop(0))
        labels = words.index("}" if words[0] == "{" else "]") - 1
        del words[: labels + 2]
        return labels

    if not kind.endswith(("list", "matrix")):
        return _decode(words[0])
    rows, columns = count(), count() if kind.endswith("matrix") else 1
    if not 0 <= rows * columns <= len(words) or columns < 1 or "{" in words[: rows * columns]:
        raise ValueError("cut short, or a matrix of matrices")
    cells = [_decode(word) for word in words[: rows * columns]]
    return (
        cells
        if kind.endswith("list")
        else [cells[at : at + columns] for at in range(0, len(cells), columns)]
    )


def _decode(word: str) -> str:
    if word in ("%", "%0", "%00"):
        return ""
    return "%".join(unquote(part, "latin-1") for part in word.split("%%"))


def _quantity(word: object) -> tuple[float, str] | None:
    if isinstance(word, str) and re.fullmatch(r"0[xX][0-9a-fA-F]{1,15}", word):
        return int(word, 16), ""
    match = _NUMBER.fullmatch(word) if isinstance(word, str) else None
    return (float(match[1]), match[2]) if match else None


def _per_channel(
    path: Path, parameters: dict[str, Any], name: str, count: int, usual: float
) -> Array:
    values = np.full(count, float(usual))
    for at, word in enumerate(parameters.get(name, [])[:count]):
        quantity = _quantity(word)
        scale = quantity and (voltage_scale(quantity[1]) if quantity[1] else 1)
        if quantity is None or not scale:
            raise InputError(f"{path}: {name} has '{word}' for channel {at + 1}, not a number.")
        values[at] = quantity[0] * scale
    return values

"""OpenViBE's `.ov` files: EBML records, each a chunk of one of the file's streams."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ....runtime import Array, InputError
from ....runtime.toolkit import read_bytes
from .markers import Marker
from .recording import MAX_VALUES, Reading, Recording

_OPENINGS = bytes.fromhex("1a45dfa3"), bytes.fromhex("0040f595")
_FILE_HEADER, _STREAM_TYPE = 0xF59505AB3684C8D8, 0x732EC1D1FE904087
_SIGNAL, _STIMULATIONS = 0x5BA36127195FEAE1, 0x6F752DD0082A321E
_RECORD, _STREAM, _START, _CONTENT = (
    0x2E60AD1887A29BDF,
    0x30A56D8AB9C12238,
    0x093E6A0AC5A9467B,
    0x8D4B0BE87051265C,
)
_HEADER, _BUFFER = 0x002B395F108ADFAE, 0x00CF210102375310
_RATE = _HEADER, 0x007855DE3748D375, 0x00141C430C37006B
_DIMENSION = _HEADER, 0x0072F5607ED2CBED, 0x0000E3C03A7D5141
_SIZE, _LABEL = 0x001302F736D8438A, 0x00153E40190227E0
_VALUES = _BUFFER, 0x0012066308FBC165, 0x00B18C10427D098C
_STIMULATION = _BUFFER, 0x006DEABE7FC05A20, 0x0016EAC629FBCAA1
_CODE, _DATE, _DURATION = 0x006FA5DB4BAC31E9, 0x00B866D814DA5374, 0x14EE055F87FBCC9C
_SECOND = 2**32


class _Cut(ValueError):
    """An element runs past the end of what holds it."""


def _variable_integer(data: memoryview, at: int) -> tuple[int, int]:
    """Read an EBML integer, here of up to ten bytes. Return it and the offset after it."""
    if at + 2 > len(data) and not (at < len(data) and data[at] >= 0x80):
        raise _Cut
    length = 9 - data[at].bit_length() if data[at] else 17 - data[at + 1].bit_length()
    if length > 10:
        raise ValueError
    if at + length > len(data):
        raise _Cut
    return int.from_bytes(data[at : at + length]) & (2 ** (7 * length) - 1), at + length


def _elements(data: memoryview) -> Iterator[tuple[int, memoryview]]:
    at = 0
    while at < len(data):
        name, at = _variable_integer(data, at)
        size, at = _variable_integer(data, at)
        if at + size > len(data):
            raise _Cut
        yield name, data[at : at + size]
        at += size


def _find(data: memoryview, *route: int) -> list[memoryview]:
    found = [data]
    for step in route:
        found = [inner for outer in found for name, inner in _elements(outer) if name == step]
    return found


def _integer(data: memoryview, *route: int) -> int:
    found = _find(data, *route)
    if found and len(found[0]) > 8:
        raise ValueError
    return int.from_bytes(found[0]) if found else 0


def read(path: Path, reading: Reading) -> Recording:
    content = read_bytes(path, 8 * MAX_VALUES)
    if not content.startswith(_OPENINGS):
        raise InputError(f"{path}: is not an OpenViBE stream file.")
    top, remarks = [], []
    try:
        try:
            for element in _elements(memoryview(content)):
                top.append(element)
        except _Cut:
            remarks.append(f"{path.name} was cut short; it is read up to its last whole chunk.")
        return _assemble(path, reading, top, remarks)
    except ValueError:
        raise InputError(f"{path}: is damaged; its chunks cannot be read.") from None


def _assemble(
    path: Path, reading: Reading, top: list[tuple[int, memoryview]], remarks: list[str]
) -> Recording:
    headers = [payload for name, payload in top if name == _FILE_HEADER]
    kinds = [_integer(kind) for header in headers for kind in _find(header, _STREAM_TYPE)]
    if _SIGNAL not in kinds:
        raise InputError(f"{path}: has no signal stream.")
    signal, rate, names = kinds.index(_SIGNAL), 0, list[str]()
    shape: list[int] = []
    blocks: list[Array] = []
    starts: list[int] = []
    events = []
    for record in (dict(_elements(payload)) for name, payload in top if name == _RECORD):
        if not {_STREAM, _START, _CONTENT} <= record.keys() or _integer(record[_STREAM]) >= len(
            kinds
        ):
            raise ValueError
        stream, chunk = _integer(record[_STREAM]), record[_CONTENT]
        if kinds[stream] == _STIMULATIONS:
            for each in _find(chunk, *_STIMULATION):
                events.append([_integer(each, part) for part in (_CODE, _DATE, _DURATION)])
        elif stream == signal:
            if not shape and (dimensions := _find(chunk, *_DIMENSION)):
                rate, shape = (
                    _integer(chunk, *_RATE),
                    [_integer(each, _SIZE) for each in dimensions],
                )
                names = [_text(bytes(label), reading) for label in _find(dimensions[0], _LABEL)]
            for values in _find(chunk, *_VALUES):
                channels, samples = shape
                if not len(values) or len(values) != 8 * channels * samples:
                    raise ValueError
                blocks.append(np.frombuffer(values, "<f8").reshape(channels, samples).T)
                starts.append(_integer(record[_START]))
    if not blocks:
        raise InputError(f"{path}: has no samples.")
    exact = reading.rate_or(path, rate or None)
    # Chunks may overlap or leave gaps, so a marker is placed within the chunk that holds its time.
    times, pace = np.maximum.accumulate(np.array(starts, float) / _SECOND), rate or float(exact)
    if np.abs(np.diff(times) * pace - shape[1]).max(initial=0) > 0.5:
        remarks.append(
            f"The chunks of {path.name} overlap or leave gaps; they are joined end to end."
        )
    markers = []
    for code, date, duration in events:
        holder = max(0, int(times.searchsorted(date / _SECOND, "right")) - 1)
        offset = holder * shape[1] + round((date / _SECOND - times[holder]) * pace)
        markers.append(Marker(offset, str(code), duration / _SECOND, code))
    whole = np.concatenate(blocks)
    return Recording.of(
        path, exact, whole, names, None, markers, types="eeg", remarks=tuple(remarks)
    )


def _text(label: bytes, reading: Reading) -> str:
    try:
        return label.decode(reading.encoding or "utf-8")
    except (UnicodeError, LookupError):
        return label.decode("latin-1")

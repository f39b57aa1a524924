"""Reading XDF, the format of LabRecorder and of Mindwire's recorder, through pyxdf."""

import gzip
import io
import logging
import zlib
from pathlib import Path
from typing import Any

import numpy as np

from ....runtime import Array, InputError
from ....runtime.toolkit import CHANGES, cause, hint, listing, read_bytes
from .lsl_channels import channels_of, child, text
from .markers import Marker, as_events, number_label
from .origins import Origin
from .recording import MAX_VALUES, Reading, Recording
from .timestamps import breaks, measured_rate, regular
from .xdf_writer import DETAILS, EXPORTED_MARKERS

_MAX_BYTES = 8 * MAX_VALUES - 1


def read(path: Path, reading: Reading) -> Recording:
    streams, remarks = _load(path)
    details = {_name(s): s["time_series"] for s in streams if _is_details(s)}
    streams = [stream for stream in streams if not _is_details(stream)]
    sampled = [s for s in streams if len(s["time_stamps"]) and not _is_markers(s)]
    signal = _choose(path, reading, sampled, remarks)
    info, stamps, values = signal["info"], signal["time_stamps"], signal["time_series"]
    if not np.isfinite(stamps).all():
        raise InputError(f"{path}: the timestamps of '{_name(signal)}' are damaged.")
    rate = reading.rate_or(path, float(text(info, "nominal_srate")))
    measured = measured_rate(stamps) if stamps[-1] - stamps[0] > 5 else None
    if measured and abs(measured / rate - 1) > 0.01:
        remarks.append(
            f"'{_name(signal)}' is said to be at {float(rate):g} Hz, but its timestamps give "
            f"{float(measured):g} Hz. If they are right, say so with --rate."
        )
    if gaps := breaks(stamps):
        remarks.append(
            f"The time of '{_name(signal)}' jumps {len(gaps)} times; the stretches are joined."
        )
    times = np.maximum.accumulate(regular(stamps))
    channels = channels_of(info, values.shape[1])
    markers: list[Marker] = []
    apart: dict[str, list[Marker]] = {}
    origins = {}
    exported = any(_name(stream) == EXPORTED_MARKERS for stream in streams)
    if not exported and (origin := _origin(info)):
        origins[_name(signal)] = origin
    for stream in sorted(streams, key=lambda stream: _type(stream) == "states"):
        name, found = _name(stream), _markers(stream, times, float(rate))
        if _type(stream) == "states":
            name = f"{name.partition('.')[0]}.events"
        if found is None or (_type(stream) == "states" and name in apart):
            continue
        if origins and name != CHANGES and (origin := _origin(stream["info"])):
            origins[name] = origin
        found = _detailed(found, details.get(f"{name}.{DETAILS}", ()))
        apart.setdefault(name, []).extend(found)
        if found and not any(0 <= marker.offset < len(times) for marker in found):
            remarks.append(
                f"No marker of '{name}' falls within '{_name(signal)}'. Are their clocks the same?"
            )
        if _type(stream) == "decisions":  # The prefix tells a decision from a cue.
            markers += [marker._replace(label=f"{name}/{marker.label}") for marker in found]
        elif name != CHANGES:
            markers += found
    return Recording.of(
        path,
        rate,
        values,
        [channel.name for channel in channels],
        [channel.unit for channel in channels],
        markers,
        [channel.position for channel in channels],
        [channel.type for channel in channels],
        streams={name: as_events(found) for name, found in apart.items()},
        facts={"stream": _name(signal), "streams": [_name(stream) for stream in streams]},
        remarks=tuple(remarks),
        origins=origins,
    )


def _load(path: Path) -> tuple[list[Any], list[str]]:
    import pyxdf

    content = read_bytes(path, _MAX_BYTES)
    try:
        if content.startswith(b"\x1f\x8b"):
            content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(_MAX_BYTES)
    except (EOFError, zlib.error, gzip.BadGzipFile):
        raise InputError(f"{path}: its compression is damaged or cut short.") from None
    if not content.startswith(b"XDF:"):
        raise InputError(f"{path}: is not an XDF file.")
    whole = _whole_chunks(content)
    remarks = []
    if whole < len(content):
        remarks.append(f"{path.name} was cut short or damaged; it is read up to byte {whole:,}.")
    complaints = _Complaints(logging.ERROR)
    logger = logging.getLogger("pyxdf.pyxdf")
    logger.addHandler(complaints)
    try:
        # Timestamps are smoothed later, and only the signal's: never those of markers.
        with np.errstate(all="ignore"):
            streams = pyxdf.load_xdf(io.BytesIO(content[:whole]), dejitter_timestamps=False)[0]
    except Exception as error:
        reason = "it is cut short before its first stream" if whole < 100 else cause(error)[:160]
        raise InputError(f"{path}: cannot be read as XDF ({reason}).") from None
    finally:
        logger.removeHandler(complaints)
    if complaints.count:
        remarks.append(f"{path.name} is damaged in {complaints.count} places, which were skipped.")
    return streams, remarks


class _Complaints(logging.Handler):
    count = 0

    def emit(self, record: logging.LogRecord) -> None:
        self.count += 1


def _whole_chunks(content: bytes) -> int:
    """Return where the last whole chunk ends, as pyxdf can fail on a file that was cut."""
    at = 4
    while at < len(content) and content[at] in (1, 4, 8):
        body = at + 1 + content[at]
        length = int.from_bytes(content[at + 1 : body], "little")
        if length < 2 or body + length > len(content):
            break
        at = body + length
    return at


def _name(stream: Any) -> str:
    return text(stream["info"], "name")


def _type(stream: Any) -> str:
    return text(stream["info"], "type").casefold()


def _origin(info: Any) -> Origin | None:
    """Return the origin in a stream's XDF header, or None if the recorder did not write it."""
    name, source = text(info, "name"), text(info, "desc", "mindwire", "source")
    if not source or "." not in name or text(info, "source_id") != f"mindwire {name}":
        return None
    box, _, port = name.partition(".")
    kind, place, waited = (
        text(info, "desc", "mindwire", tag) for tag in ("box_type", "box_place", "waited")
    )
    decisions = text(info, "type").casefold() == "decisions"
    number = int(place[:9]) if place.isdecimal() else 0
    return Origin(box, port, source, decisions, kind, number, waited != "false")


def _is_markers(stream: Any) -> bool:
    irregular = not float(text(stream["info"], "nominal_srate"))
    return irregular or isinstance(stream["time_series"], list) or "marker" in _type(stream)


def _is_details(stream: Any) -> bool:
    ours = _type(stream) == DETAILS and child(stream["info"], "desc", "mindwire")
    return bool(ours) and getattr(stream["time_series"], "shape", ())[1:] == (3,)


def _detailed(markers: list[Marker], rows: Any) -> list[Marker]:
    """Add durations and values to markers, from rows of number, duration and value."""
    known = {row[0]: row[1:].tolist() for row in rows if 0 <= row[1] < np.inf}
    return [
        Marker(marker.offset, marker.label, *known.get(number, ()))
        for number, marker in enumerate(markers, 1)
    ]


def _choose(path: Path, reading: Reading, sampled: list[Any], remarks: list[str]) -> Any:
    names = [_name(stream) for stream in sampled]
    if not sampled:
        raise InputError(f"{path}: has no regularly sampled stream with any samples.")
    named = [s for s in sampled if reading.stream is None or reading.stream == _name(s)]
    if not named:
        raise InputError(
            f"{path}: has no signal '{reading.stream}'. {hint(reading.stream or '', names)}"
        )
    chosen = max(named, key=lambda stream: (_type(stream) == "eeg", stream["time_series"].size))
    others = [_name(s) for s in named if s is not chosen and _type(s) == _type(chosen)]
    if others:
        remarks.append(
            f"'{_name(chosen)}' is read from {path.name}; --stream chooses among: "
            f"{listing(others)}."
        )
    return chosen


def _markers(stream: Any, times: Array, rate: float) -> list[Marker] | None:
    """Place a stream's markers on the nearest samples. Return None for a plain signal."""
    stamps, rows = np.nan_to_num(stream["time_stamps"]), stream["time_series"]
    if _type(stream) == "states" and not isinstance(rows, list):
        entries = (child(stream["info"], "desc", "states") or {}).get("state", ())
        names = {text(each, "code"): text(each, "name") for each in entries if text(each, "class")}
        codes = [number_label(code) for code in rows[:, 0].tolist()]
        starts = [
            at
            for at, code in enumerate(codes)
            if code in names and (not at or codes[at - 1] != code)
        ]
        stamps, labels = stamps[starts], [names[codes[at]] for at in starts]
    elif _is_markers(stream):
        labels = [marker_label(row) for row in rows]
    else:
        return None
    places = np.interp(stamps, times, np.arange(len(times)))
    places += (np.minimum(stamps - times[0], 0) + np.maximum(stamps - times[-1], 0)) * rate
    return [
        Marker(round(at), label) for at, label in zip(places.clip(-1e15, 1e15), labels, strict=True)
    ]


def marker_label(row: Any) -> str:
    """Return one sample of a marker stream as text."""
    return ",".join(each if isinstance(each, str) else number_label(each) for each in row)

"""Reading XDF, the format of LabRecorder and of Mindwire's recorder."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from .....runtime import Array, Indices, InputError
from .....runtime.toolkit import CHANGES
from ...channels.ports import EXTRA_PORTS
from ..dropouts import Timeline, timeline
from ..markers import Marker, as_events, number_label
from ..origins import Origin
from ..recording import Reading, Recording
from ..timestamps import start_fact, timing
from .lsl_channels import child, text
from .marker_rows import MarkerRows
from .xdf_streams import Stream, choose, load, signals_of
from .xdf_writer import COPY, DETAILS, EXPORTED_MARKERS


def read(path: Path, reading: Reading) -> Recording:
    streams, date, remarks = load(path)
    details = {each.name: each.rows for each in streams if _is_details(each)}
    streams = [s for s in streams if not _is_details(s) and not _own(s, COPY)]
    signals = signals_of(streams)
    signal, doubts = choose(path, reading.stream, signals)
    if not np.isfinite(signal.stamps).all():
        raise InputError(f"{path}: the timestamps of '{signal.title}' are damaged.")
    rate = reading.rate_or(path, signal.rate)
    line = timeline(signal.stamps, float(rate))
    remarks += [*doubts, *_time_remarks(signal, line, float(rate))]
    markers: list[Marker] = []
    apart: dict[str, list[Marker]] = {}
    origins = {}
    exported = any(stream.name == EXPORTED_MARKERS for stream in streams)
    if not exported and (origin := _origin(signal)):
        origins[signal.name] = origin
    for stream in sorted(streams, key=lambda stream: stream.type == "states"):
        name, found = stream.name, _markers(stream, line, float(rate))
        if stream.type == "states":
            name = f"{name.partition('.')[0]}.events"
        if found is None or (stream.type == "states" and name in apart):
            continue
        if origins and name != CHANGES and (origin := _origin(stream)):
            origins[name] = origin
        found = _detailed(found, details.get(f"{name}.{DETAILS}", ()))
        apart.setdefault(name, []).extend(found)
        inside = any(0 <= marker.offset < line.length for marker in found)
        # A change holds from the next sample, so one at the end of a run lies after the last.
        if found and not inside and name != CHANGES:
            remarks.append(
                f"No marker of '{name}' falls within '{signal.title}'. Are their clocks the same?"
            )
        if stream.type == "decisions":  # The prefix tells a decision from a cue.
            markers += [marker._replace(label=f"{name}/{marker.label}") for marker in found]
        elif name != CHANGES:
            markers += found
    extras = [each for each in signals if _is_extra_port(each, signal)]
    channels = signal.channels + [
        replace(channel, in_signal=False, reason=f"recorded from {each.name}")
        for each in extras
        for channel in each.channels
    ]
    titles = [each.title for each in signals] + [s.name for s in streams if s.is_markers]
    recording = Recording.of(
        path,
        rate,
        _Filled([signal.rows, *(each.rows for each in extras)], line.places),
        units=[channel.unit for channel in channels],
        markers=markers,
        streams={name: as_events(found) for name, found in apart.items()},
        facts={"stream": signal.title, "streams": titles, **_start(date)},
        remarks=tuple(remarks),
        unused=_unused(streams, signals, [signal, *extras]),
        origins=origins,
    )
    return replace(recording, described=tuple(channels))


class _Filled:
    """Streams side by side, which slice as one array with NaN for the samples that were lost."""

    def __init__(self, parts: list[Array], places: Indices) -> None:
        self._parts, self._places = parts, places
        self.shape = int(places[-1]) + 1, sum(part.shape[1] for part in parts)

    def __getitem__(self, rows: slice) -> Array:
        start, stop, _ = rows.indices(self.shape[0])
        first, last = self._places.searchsorted([start, stop])
        block, column = np.full((max(0, stop - start), self.shape[1]), np.nan), 0
        for part in self._parts:
            kept = part[first:last]
            places = self._places[first : first + len(kept)] - start
            block[places, column : column + part.shape[1]] = kept
            column += part.shape[1]
        return block


def _time_remarks(signal: Stream, line: Timeline, rate: float) -> list[str]:
    remarks, name, dropouts = [], f"'{signal.title}'", line.dropouts
    if line.period * len(line.places) > 5 and abs(line.period * rate - 1) > 0.01:
        found = timing(max(np.split(signal.stamps, dropouts), key=len))
        measured = float(found.rate) if found else 1 / line.period
        remarks.append(
            f"{name} is said to be at {rate:g} Hz, but its timestamps give "
            f"{measured:g} Hz. If they are right, say so with --rate."
        )
    if signal.pieces > 1:
        remarks.append(f"{name} was restarted, and its {signal.pieces} pieces are joined.")
    if len(dropouts):
        lost, first = line.length - len(line.places), f"{dropouts[0] / rate:.1f} s"
        where = (
            f"at {first}" if len(dropouts) == 1 else f"in {len(dropouts):,} dropouts from {first}"
        )
        remarks.append(
            f"{name} lost {lost:,} of its samples ({lost / rate:.3g} s) {where}. "
            "They are filled with missing values."
        )
    if line.clock_steps:
        remarks.append(
            f"The time of {name} jumps {line.clock_steps} times; the stretches are joined."
        )
    return remarks


def _unused(streams: list[Stream], signals: list[Stream], used: list[Stream]) -> dict[str, str]:
    """Name each stream that gives neither samples nor markers, with the reason."""
    empty = {s.name for s in streams if not len(s.stamps)}
    empty -= {s.name for s in streams if len(s.stamps)}
    return dict.fromkeys(sorted(empty), "a stream with no samples") | {
        each.title: "another stream, which --stream can choose"
        for each in signals
        if each not in used and each.type != "states"
    }


def _start(date: str) -> dict[str, str]:
    with suppress(ValueError):
        return start_fact(datetime.fromisoformat(date))
    return {}


def _own(stream: Stream, tag: str) -> str:
    """Return a text that Mindwire put in a stream's description."""
    return text(stream.info, "desc", "mindwire", tag)


def _origin(stream: Stream) -> Origin | None:
    """Return the origin in a stream's XDF header, or None if the recorder did not write it."""
    name, source = stream.name, _own(stream, "source")
    if not source or "." not in name or stream.source != f"mindwire {name}":
        return None
    box, _, port = name.partition(".")
    kind, place, waited = (_own(stream, tag) for tag in ("box_type", "box_place", "waited"))
    number = int(place[:9]) if place.isdecimal() else 0
    return Origin(box, port, source, stream.type == "decisions", kind, number, waited != "false")


def _is_extra_port(stream: Stream, signal: Stream) -> bool:
    """Whether the recorder took a stream from another port of the signal's source."""
    source = _own(signal, "source")
    ports = [f"{source}.{port}" for port in EXTRA_PORTS]
    return signal.name == f"{source}.signal" and stream.name in ports and stream.rate == signal.rate


def _is_details(stream: Stream) -> bool:
    ours = stream.type == DETAILS and child(stream.info, "desc", "mindwire")
    return bool(ours) and getattr(stream.rows, "shape", ())[1:] == (3,)


def _detailed(markers: list[Marker], rows: Any) -> list[Marker]:
    """Add durations and values to markers, from rows of number, duration and value."""
    known = {row[0]: row[1:].tolist() for row in rows if 0 <= row[1] < np.inf}
    return [
        Marker(marker.offset, marker.label, *known[number]) if number in known else marker
        for number, marker in enumerate(markers, 1)
    ]


def _markers(stream: Stream, line: Timeline, rate: float) -> list[Marker] | None:
    """Place a stream's markers on the nearest samples. Return None for a plain signal."""
    stamps = np.nan_to_num(stream.stamps)
    if stream.type == "states" and not isinstance(stream.rows, list):
        entries = (child(stream.info, "desc", "states") or {}).get("state", ())
        names = {text(each, "code"): text(each, "name") for each in entries if text(each, "class")}
        codes = [number_label(code) for code in stream.rows[:, 0].tolist()]
        starts = [
            at
            for at, code in enumerate(codes)
            if code in names and (not at or codes[at - 1] != code)
        ]
        offsets = line.offsets(stamps[starts], rate)
        return [
            Marker(offset, names[codes[at]]) for offset, at in zip(offsets, starts, strict=True)
        ]
    if not stream.is_markers:
        return None
    rows: Sequence[Any] = stream.rows if isinstance(stream.rows, list) else stream.rows.tolist()
    labeller = MarkerRows([channel.name for channel in stream.channels], stream.type, stream.rate)
    for row in rows:
        labeller.notice(row)
    return [
        Marker(offset, label, 0.0, value)
        for offset, stamp, row in zip(line.offsets(stamps, rate), stamps, rows, strict=True)
        for label, value in labeller.labels(row, stamp)
    ]

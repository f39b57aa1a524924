"""Writing XDF, append-only, such that the file opens wherever it is cut."""

import re
import struct
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from threading import RLock
from typing import BinaryIO
from xml.etree.ElementTree import Element, SubElement, tostring

import numpy as np

from .....runtime import Array, Events, EventsSpec, SignalSpec
from .....runtime.toolkit import MICROVOLTS
from ...channels.channel import Role
from ..origins import Origin
from .lsl_channels import TYPES

VERSION = 1
# Other programs expect a marker to be one text. Its duration and value go in a second stream, which
# has this word as its type and at the end of its name.
DETAILS = "details"
# Marks, in its description, a stream that repeats another for the sake of other programs.
COPY = "copy"
# The stream of markers in a converted recording. The recorder's streams are all named box.port.
EXPORTED_MARKERS = "markers"
_FILE_HEADER, _STREAM_HEADER, _SAMPLES, _CLOCK_OFFSET, _BOUNDARY, _FOOTER = range(1, 7)
_BOUNDARY_MARK = bytes.fromhex("43a546dccbf5410fb30ed5467383cbe4")
_BOUNDARY_SECONDS = 10
_GATHER_SECONDS = 0.1


def xml_text(value: object) -> str:
    """Return a value as text, with U+FFFD for each character that XML cannot hold."""
    return re.sub("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]", "\ufffd", str(value))


def add_elements(parent: Element, **texts: object) -> Element:
    for tag, value in texts.items():
        SubElement(parent, tag).text = xml_text(value)
    return parent


def stream_description(spec: SignalSpec | EventsSpec, origin: Origin | None = None) -> Element:
    """Build the `desc` of a stream, by the conventions that XDF and LSL share."""
    desc = Element("desc")
    own = add_elements(SubElement(desc, "mindwire"), version=VERSION, source=spec.clock.source)
    if origin:
        waited = "true" if origin.waited else "false"
        add_elements(own, box_type=origin.type, box_place=origin.place, waited=waited)
    if isinstance(spec, EventsSpec):
        return desc
    if spec.roles:
        add_elements(own, roles="true")
    channels = SubElement(desc, "channels")
    described = zip(spec.channels, spec.units, spec.positions, spec.channel_roles, strict=True)
    for name, unit, position, role in described:
        kind = "Misc" if role == Role.EEG and unit != MICROVOLTS else TYPES.get(role, "Misc")
        unit = "microvolts" if unit == MICROVOLTS else unit
        channel = add_elements(SubElement(channels, "channel"), label=name, unit=unit, type=kind)
        if position:
            millimetres = {axis: 1000 * at for axis, at in zip("XYZ", position, strict=True)}
            add_elements(SubElement(channel, "location"), **millimetres)
    if spec.states:
        states = SubElement(desc, "states")
        for code, name in spec.states.names.items():
            is_class = {"class": "true"} if code in spec.states.classes else {}
            add_elements(SubElement(states, "state"), code=code, name=name, **is_class)
    return desc


class XdfWriter:
    """Appends streams to an XDF file, a whole chunk at a time, timed by the source's clock.

    Signals are gathered for a moment, so that a chunk has more than one sample. `flush` writes
    what has been gathered, and is the one method that another thread may call.
    """

    def __init__(self, file: BinaryIO, start: datetime | None = None) -> None:
        self._file, self._lock = file, RLock()
        self._gathered: dict[int, list[Array]] = {}
        self._room: dict[int, float] = {}  # The rows that a stream may gather before a flush.
        self._specs: list[SignalSpec | EventsSpec] = []
        self._names: list[str] = []
        self._details: dict[int, int] = {}
        self._counts: list[int] = []
        self._spans: list[tuple[float, float]] = []
        self._size, self._marked = 0, -float(_BOUNDARY_SECONDS)
        date = {"datetime": start.isoformat(timespec="seconds")} if start else {}
        self._append(b"XDF:" + _chunk(_FILE_HEADER, _xml(_info(version="1.0", **date))))

    def add_stream(
        self,
        name: str,
        kind: str,
        spec: SignalSpec | EventsSpec,
        regular: bool = True,
        origin: Origin | None = None,
        copy_of: str = "",
    ) -> int:
        signal = isinstance(spec, SignalSpec)
        info = _info(
            name=name,
            type=kind,
            channel_count=len(spec.channels) if isinstance(spec, SignalSpec) else 1,
            nominal_srate=float(spec.rate) if isinstance(spec, SignalSpec) and regular else 0,
            channel_format="double64" if signal else "string",
            source_id=f"mindwire {name}",
            created_at=0,
        )
        info.append(description := stream_description(spec, origin))
        if copy_of:
            add_elements(description[0], **{COPY: copy_of})
        self._specs.append(spec)
        self._names.append(name)
        self._counts.append(0)
        self._spans.append((0, 0))
        stream = len(self._specs) - 1
        offset = _chunk(_CLOCK_OFFSET, struct.pack("<dd", 0, 0), stream)
        # An XML reader takes a bare carriage return for a line feed.
        header = tostring(info, "utf-8").replace(b"\r", b"&#13;")
        with self._lock:
            self._append(_chunk(_STREAM_HEADER, header, stream) + offset)
        return stream

    def write_signal(self, stream: int, values: Array) -> None:
        with self._lock:
            if stream not in self._gathered:
                spec = self._specs[stream]
                assert isinstance(spec, SignalSpec)
                self._gathered[stream], self._room[stream] = [], _GATHER_SECONDS * float(spec.rate)
            self._gathered[stream].append(values.copy())
            self._room[stream] -= len(values)
            if self._room[stream] <= 0:
                self.flush()

    def flush(self) -> None:
        with self._lock:
            for stream, parts in list(self._gathered.items()):
                spec, values = self._specs[stream], np.concatenate(parts)
                assert isinstance(spec, SignalSpec)
                times = (self._counts[stream] + 1 + np.arange(len(values))) / float(spec.rate)
                self._write_numbers(stream, times, values)
                del self._gathered[stream]

    def write_events(self, stream: int, events: Events) -> None:
        times = events.index / float(self._specs[stream].clock.rate)
        labels = [label.encode(errors="replace") for label in events.label]
        rows = (
            struct.pack("<BdBI", 8, at, 4, len(text)) + text
            for at, text in zip(times, labels, strict=True)
        )
        with self._lock:
            # In this order, no cut parts a label from its sample or from its details.
            self.flush()
            self._write_details(stream, times, events)
            self._write(stream, times, b"".join(rows))

    def write_footers(self) -> None:
        self.flush()
        for stream, (first, last) in enumerate(self._spans):
            count = self._counts[stream]
            footer = _info(first_timestamp=first, last_timestamp=last, sample_count=count)
            add_elements(SubElement(SubElement(footer, "clock_offsets"), "offset"), time=0, value=0)
            self._append(_chunk(_FOOTER, _xml(footer), stream))

    def _write_details(self, stream: int, times: Array, events: Events) -> None:
        (rows,) = np.nonzero((events.duration != 0) | ~np.isnan(events.value))
        if not len(rows):
            return
        if stream not in self._details:
            spec = SignalSpec.of(self._specs[stream].clock, ["number", "duration", "value"])
            self._details[stream] = self.add_stream(
                f"{self._names[stream]}.{DETAILS}",
                DETAILS.title(),
                replace(spec, units=("", "s", "")),
                regular=False,
            )
        columns = self._counts[stream] + 1 + rows, events.duration[rows], events.value[rows]
        self._write_numbers(self._details[stream], times[rows], np.column_stack(columns))

    def _write_numbers(self, stream: int, times: Array, values: Array) -> None:
        layout = [("size", "u1"), ("time", "<f8"), ("values", "<f8", values.shape[1:])]
        rows = np.empty(len(values), layout)
        rows["size"], rows["time"], rows["values"] = 8, times, values
        self._write(stream, times, rows.tobytes())

    def _write(self, stream: int, times: Array, rows: bytes) -> None:
        if not len(times):
            return
        content = _chunk(_SAMPLES, struct.pack("<BI", 4, len(times)) + rows, stream)
        if times[-1] >= self._marked + _BOUNDARY_SECONDS:
            self._marked, content = times[-1], content + _chunk(_BOUNDARY, _BOUNDARY_MARK)
        self._append(content)
        self._spans[stream] = (
            self._spans[stream][0] if self._counts[stream] else float(times[0]),
            float(times[-1]),
        )
        self._counts[stream] += len(times)

    def _append(self, content: bytes) -> None:
        try:
            rest = memoryview(content)
            while rest:
                rest = rest[self._file.write(rest) :]
        except OSError:
            # Half a chunk would trouble other readers.
            with suppress(OSError):
                self._file.truncate(self._size)
                self._file.seek(self._size)
            raise
        self._size += len(content)


def _info(**texts: object) -> Element:
    return add_elements(Element("info"), **texts)


def _xml(element: Element) -> bytes:
    return bytes(tostring(element, "utf-8"))


def _chunk(tag: int, content: bytes, stream: int | None = None) -> bytes:
    body = struct.pack("<H", tag) + (b"" if stream is None else struct.pack("<I", stream + 1))
    return struct.pack("<BI", 4, len(body) + len(content)) + body + content

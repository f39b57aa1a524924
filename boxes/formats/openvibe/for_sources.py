"""Conversions of OpenViBE's sources and writers."""

import re
from pathlib import PurePosixPath
from typing import Any

from ....runtime import InputError
from ....runtime.support.files import leaves_folder
from .building import USUAL_CHUNK, Stream, Work, converts, events_of
from .document import DESCRIPTIVE, SIGNAL, STIMULATIONS


def _signal(work: Work, box: str, chunk: float | None = None) -> Stream:
    stream = Stream(f"{box}.signal", "signal", {"samples": int(chunk)} if chunk else None)
    if not work.off:
        work.graph.clock = work.graph.clock or stream
    return stream


def _by_type(work: Work, box: str, chunk: float | None = None) -> list[Stream | None]:
    signal, outputs = _signal(work, box, chunk), work.box.outputs
    if outputs.count(STIMULATIONS) > 1 or outputs.count(SIGNAL) > 1:
        work.differs("It gives the file's first signal, and all its stimulations together.")
    return [{SIGNAL: signal, STIMULATIONS: events_of(box)}.get(kind) for kind in outputs]


def _reader(work: Work, chunk: float | None = None) -> list[Stream | None]:
    if SIGNAL not in work.box.outputs or {*work.box.outputs} - {*DESCRIPTIVE, SIGNAL, STIMULATIONS}:
        raise InputError("only files with a signal and stimulations can be played.")
    found, likely = work.values.file(0)
    if found is None:
        work.todo(f"choose its recording, or give one with --input; {likely} is not there.")
        work.needs("a recording")
    path = work.path(found or work.values.folder / likely)
    return _by_type(work, work.add("file_source", {"path": path}), chunk)


@converts("Generic stream reader", "6468099f0370095a")
@converts("CSV File Reader", "336a3d9a753f1ba4")
def _plain_reader(work: Work) -> list[Stream | None]:
    return _reader(work)


@converts("CSV File Reader", "641d071702884107")
def _old_csv_reader(work: Work) -> list[Stream | None]:
    return _reader(work, work.values.number(3, USUAL_CHUNK))


@converts("GDF file reader", "3eeb12644edfbd9a")
def _gdf_reader(work: Work) -> list[Stream | None]:
    work.differs("Values are converted to microvolts, and no physical minimum is subtracted.")
    return _reader(work, work.values.number(1, USUAL_CHUNK))


@converts("Acquisition client", "35d225cb3e6e3a5f")
def _acquisition_client(work: Work) -> list[Stream | None]:
    work.differs("It reads LSL, not the Acquisition Server's own protocol.")
    work.todo("turn on the Acquisition Server's LSL output, or put your device's own box here.")
    work.needs("an LSL stream")
    return _by_type(work, work.add("lsl_source", {"stream": "openvibeSignal"}))


def _time(work: Work, place: int, role: str) -> Stream:
    """Return a source of time. Generators of one rate share it, so that they can be combined."""
    box = work.once("ramp", {"rate": work.values.shared(place, 512)}, role)
    return _signal(work, box, work.values.number(place + 1, USUAL_CHUNK))


@converts("Time signal", "28a5e7ff530095de")
def _time_signal(work: Work) -> list[Stream]:
    return [_time(work, 0, "")]


@converts("Sinus oscillator", "7e33bdb868194a4a")
def _sinus_oscillator(work: Work) -> list[Stream]:
    time, count = _time(work, 1, "time"), min(int(work.values.number(0, 4)), 4096)
    factors = work.add("multiplier", {"factors": [*range(1, count + 1)]}, "channels", signal=time)
    formula = {"formula": "sin(12.3 * x) + sin(4.5 * x) + sin(67.8 * x)"}
    return [time.from_box(work.add("elementwise", formula, signal=time.from_box(factors)))]


@converts("Noise generator", "0e3929f115af76b9")
def _noise_generator(work: Work) -> list[Stream]:
    values = work.values
    settings = {"channels": values.shared(0, 4), "rate": values.shared(1, 512), "amplitude": 1}
    gaussian = values.choice(3).startswith("gauss")
    box = work.add("noise", settings | {"distribution": "gaussian" if gaussian else "uniform"})
    work.differs("The random numbers are others.")
    return [_signal(work, box, values.number(2, USUAL_CHUNK))]


def _target(work: Work, suffix: str, tag: str = "", time: str = "") -> dict[str, Any]:
    """Return a writer's `path` setting, which lies within the output folder.

    The date in OpenViBE's file names is dropped, as an existing file is never overwritten.
    """
    path = re.sub(r"\$\w*\{[^}]*\}(\W?\$\w*\{[^}]*\})*", time, work.values.file(0)[1])
    name = PurePosixPath(re.sub(r"[-_ ]*\[\]", "", path).strip() or "output")
    if leaves_folder(str(name)) or not name.name:
        name = PurePosixPath(name.name.strip(". ") or "output")
    return {"path": str(name.with_name(f"{name.stem or 'output'}{tag}{suffix}"))}


def _written(work: Work) -> list[Stream]:
    linked = [place for place in range(len(work.given)) if work.optional(place)]
    usual = [place for place, kind in enumerate(work.box.inputs) if kind not in DESCRIPTIVE]
    return list(map(work.input, linked or usual[:1] or [0]))


def _csv_writers(work: Work, streams: list[Stream], first_plain: bool) -> None:
    for number, stream in enumerate(streams):
        tag = "" if first_plain and not number else f"-{stream.form}"
        work.add("csv_writer", _target(work, ".csv", tag), tag[1:], **{stream.form: stream})


@converts("Generic stream writer", "09c922187c1216f8")
@converts("GDF file writer", "1e7b2155107289ce")
def _stream_writer(work: Work) -> list[Stream]:
    given = [work.signal(s) if s.flat and s.regular else s for s in _written(work)]
    signals, events = ([s for s in given if s.form == form] for form in ("signal", "events"))
    if signals:
        work.add("recorder", _target(work, ".xdf", time="{time}"), signal=signals, events=events)
        work.differs("It writes XDF, of which `mindwire convert` makes other formats.")
    if rest := [s for s in given if s.form == "frames" or not signals]:
        _csv_writers(work, rest, not signals)
        work.differs("Epochs, matrices and lone stimulations are written as CSV.")
    return []


@converts("CSV File Writer", "428375e8325f2db9", "2c9312f12d6613e5")
def _csv_writer(work: Work) -> list[Stream]:
    _csv_writers(work, _written(work), True)
    work.differs("The columns are our own, and stimulations have a file to themselves.")
    return []


@converts("LSL Export", "6f3467ff52794da6")
def _lsl_export(work: Work) -> list[Stream]:
    given = [s if s.form == "events" else work.signal(s) for s in _written(work)]
    settings = {"stream": work.values.text(0, "openvibeSignal"), "type": "signal"}
    work.switch_off(work.add("lsl_output", settings, **{stream.form: stream for stream in given}))
    work.differs("Markers are sent as text, in a stream that is named after the signal's.")
    return []

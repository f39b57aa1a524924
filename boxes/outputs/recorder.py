"""The recorder."""

import os
from contextlib import ExitStack, suppress
from datetime import datetime
from pathlib import Path
from threading import Event, Thread

import numpy as np

from ...runtime import Box, Events, EventsSpec, Input, Kind, RunError, Signal, SignalSpec, setting
from ...runtime.toolkit import CHANGES, create_new
from ..formats.recordings.lsl.xdf_writer import XdfWriter, xml_text
from ..formats.recordings.origins import Origin, cues_may_wait
from ..formats.recordings.read_back import changed_names


def _stream_type(spec: SignalSpec | EventsSpec, address: str) -> str:
    """Return the type that XDF gives this kind of stream."""
    if isinstance(spec, EventsSpec):
        return "Decisions" if spec.decisions else "Markers"
    if spec.states:
        return "States"
    return "EEG" if address == f"{spec.clock.source}.signal" else "Signal"


class _CueMarkers:
    """Makes a marker wherever a stream of states enters a class. `stream` is where they go."""

    def __init__(self, stream: int, classes: dict[int, str]) -> None:
        self.stream, self._classes, self._before = stream, classes, np.nan

    def onsets(self, states: Signal) -> Events:
        codes = states.values[:, 0]
        if codes.tolist().count(self._before) == len(codes):
            return Events.none(states.until)
        changes = np.flatnonzero(codes != np.append(self._before, codes[:-1]))
        rows, self._before = [at for at in changes if codes[at] in self._classes], codes.item(-1)
        return Events.of(
            [self._classes[codes[at]] for at in rows], states.index[rows], states.until
        )


class Recorder(Box):
    """Records signals, states and events in an XDF file, each link as a stream.

    Data is written as it comes, so the file opens whatever ends the run. An existing file is never
    overwritten. With the source's signal, and the cues' states or events, a replay gives the
    decisions of the run, and repeats the settings that were changed during it.
    """

    inputs = {
        "signal": Input(Kind.SIGNAL, links="each"),
        "states": Input(Kind.STATES, optional=True, links="each"),
        "events": Input(Kind.EVENTS, optional=True, links="each"),
    }
    aligned = False

    class Settings(Box.Settings):
        path: str = setting(
            "recording-{time}.xdf",
            "Relative to the output folder, or else to the scenario; {time} is the start.",
            key=True,
            editor="save",
            min_length=1,
        )

    settings: Settings

    def setup(
        self,
        signal: list[SignalSpec],
        states: list[SignalSpec] | None,
        events: list[EventsSpec] | None,
    ) -> None:
        signals = [*signal, *(states or ())]
        self._specs: list[SignalSpec | EventsSpec] = [*signals, *(events or ())]
        self._names = [name for port in self.inputs for name in self.feeders.get(port, ())]
        if Path(self.settings.path).suffix.lower() != ".xdf":
            self.complain("must end in .xdf. `mindwire convert` makes other formats of it.", "path")
        names = [name for spec in signals for name in spec.channels]
        names += [name for spec in signals if spec.states for name in spec.states.names.values()]
        for remark in changed_names("name", names, [xml_text(name).strip() for name in names]):
            self.warn(remark)

    def start(self) -> None:
        name = self.settings.path.replace("{time}", f"{datetime.now():%Y%m%d-%H%M%S}")
        self._path, self._file = create_new(self.context.out / name, "xb", buffering=0)
        self.files.append(self._path)
        try:
            self._writer = XdfWriter(self._file, datetime.now().astimezone())
            for address, spec in zip(self._names, self._specs, strict=True):
                kind, origin = _stream_type(spec, address), self._origin(address, spec)
                self._writer.add_stream(address, kind, spec, origin=origin)
            self._cues = self._add_cue_streams()
        except OSError:
            self._file.close()
            raise
        self._changes: int | None = None
        self._stopping = Event()
        self._syncer = Thread(target=self._sync, daemon=True)
        self._syncer.start()

    def process(
        self, signal: list[Signal], states: list[Signal] | None, events: list[Events] | None
    ) -> None:
        chunks: list[Signal | Events] = [*signal, *(states or ()), *(events or ())]
        for stream, chunk in enumerate(chunks):
            if len(chunk.index):
                self._write(stream, chunk)

    def finish(self) -> None:
        try:
            self._writer.flush()
        except OSError as error:
            raise self._failure(error) from None

    def remember(self, action: Events) -> None:
        if self._changes is None:
            self._changes = self._writer.add_stream(
                CHANGES, "Log", EventsSpec(self._specs[0].clock)
            )
        self._write(self._changes, action)

    def stop(self) -> None:
        self._stopping.set()
        self._syncer.join()
        with self._file, suppress(OSError):  # A file with no footers opens all the same.
            self._writer.write_footers()
            os.fsync(self._file.fileno())

    def _add_cue_streams(self) -> dict[int, _CueMarkers]:
        """Repeat states as markers, which EEGLAB imports, unless their box's events are linked."""
        found = {}
        for stream, (name, spec) in enumerate(zip(self._names, self._specs, strict=True)):
            has_events = f"{name.partition('.')[0]}.events" in self._names
            if isinstance(spec, SignalSpec) and spec.states and not has_events:
                copy = self._writer.add_stream(
                    f"{name}.markers", "Markers", EventsSpec(spec.clock), copy_of=name
                )
                found[stream] = _CueMarkers(
                    copy, {c: spec.states.names[c] for c in spec.states.classes}
                )
        return found

    def _origin(self, address: str, spec: SignalSpec | EventsSpec) -> Origin:
        box, _, port = address.partition(".")
        kinds = self.context.boxes
        alike = [other for other, kind in kinds.items() if kind.name == kinds[box].name]
        is_plain_signal = isinstance(spec, SignalSpec) and not spec.states
        cueing = list(kinds.values()) if is_plain_signal else [kinds[box]]
        waited = cues_may_wait(spec.clock) and any(getattr(k, "pauses", False) for k in cueing)
        return Origin(
            box,
            port,
            spec.clock.source,
            type=kinds[box].name,
            place=alike.index(box),
            waited=waited,
        )

    def _write(self, stream: int, chunk: Signal | Events) -> None:
        try:
            if isinstance(chunk, Events):
                self._writer.write_events(stream, chunk)
                return
            self._writer.write_signal(stream, chunk.values)
            if (cues := self._cues.get(stream)) and len(onsets := cues.onsets(chunk)):
                self._writer.write_events(cues.stream, onsets)
        except OSError as error:
            raise self._failure(error) from None

    def _failure(self, error: OSError) -> RunError:
        return RunError(
            f"{self._path} cannot be written further: {error.strerror}. "
            "It holds all that came before."
        )

    def _sync(self) -> None:
        """Keep the file safe from a power cut. This has a thread, as a sync can outlast a chunk."""
        with ExitStack() as opened:
            # Windows locks a descriptor while it is synced, which would hold up the run's writes.
            own = self._file
            with suppress(OSError):
                own = opened.enter_context(self._path.open("rb+", buffering=0))
            while not self._stopping.wait(0.5):
                with suppress(OSError):  # The run's next write fails too, and reports it.
                    self._writer.flush()
                    os.fsync(own.fileno())

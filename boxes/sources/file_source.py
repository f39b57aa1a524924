"""Playing a recording."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ...runtime import (
    Array,
    Clock,
    Events,
    EventsSpec,
    InputError,
    Kind,
    Output,
    SettingError,
    Signal,
    SignalSpec,
    Source,
    setting,
)
from ...runtime.toolkit import OUTSIDE
from ..formats.channels.ports import EXTRA_PORTS, check_linked, extra_columns, put_back
from ..formats.recordings import Reading, Recording, open_recording
from ..formats.recordings.recording import SIDE_FILES
from ..formats.recordings.side_files import companions
from .replay import share_markers


class FileSource(Source):
    """Plays a recording, with its markers.

    It reads EDF, BDF, GDF, BrainVision, FIF, EEGLAB, XDF, BCI2000, OpenViBE, Neuroscan, ANT, EGI,
    Curry, Enobio, OpenSignals, MATLAB, NumPy, Excel and delimited text, also with BIDS side files
    or inside a zip or gzip file. A trigger channel becomes markers and is left out of the signal,
    where a classifier could read the answers from it. The other settings are for what a file does
    not say.
    """

    outputs = {
        "signal": Output(Kind.SIGNAL, "The body's voltages."),
        "events": Output(Kind.EVENTS, "The markers."),
        **EXTRA_PORTS,
    }
    plays_files = True
    companions = staticmethod(companions)

    class Settings(Reading, Source.Settings):
        path: str = setting(
            ..., "The recording, relative to the scenario.", key=True, editor="recording"
        )

    settings: Settings

    def setup(self) -> tuple[SignalSpec | EventsSpec | None, ...]:
        settings, folder = self.settings, self.context.folder
        if not settings.path.strip():
            raise SettingError("path", "needs a value.")
        options = settings.model_dump(exclude={"path"})
        beside = {name: str(folder / options[name]) for name in SIDE_FILES if options[name]}
        reading = Reading(**options | beside)
        self.played = folder / settings.path, reading
        try:
            recording = self._recording = self._open(*self.played)
            for remark in recording.remarks:
                self.warn(remark)
            for note in recording.notes:
                self.note(note)
            recorded, self._markers = share_markers(recording, self.id, self.context)
        except InputError as error:
            raise SettingError(getattr(error, "setting", "path"), str(error)) from None
        self.context.read.append(recording.path)
        clock = Clock(self.id, recording.rate, recording.length, recorded)
        whole = recording.whole
        self._extra = extra_columns(whole.described)
        check_linked(self, self._extra, recording.path.name)
        extra = (whole.spec(clock, each) if each else None for each in self._extra.values())
        events = EventsSpec(clock, tuple(sorted(set(self._markers.label))))
        return recording.spec(clock), events, *extra

    def _open(self, path: Path, reading: Reading) -> Recording:
        recording = open_recording(path, reading)
        if reading.channels or reading.names:
            return recording
        whole = recording.whole
        if back := put_back(self, whole.channels, extra_columns(whole.described)):
            names = [whole.channels[at] for at in sorted([*whole.played, *back])]
            self.played = path, reading.model_copy(update={"channels": names})
            return open_recording(*self.played)
        return recording

    def start(self) -> None:
        recording = self._recording
        self._signal = _Reader(self._counted(recording.blocks()), len(recording.played))
        self._others = [
            _Reader(recording.whole.blocks(columns), len(columns)) if columns else None
            for columns in self._extra.values()
        ]
        self._next_marker = 0
        self.counts[OUTSIDE] += len(recording.markers) - len(recording.inside(recording.markers))

    def read(self, done: int, total: int) -> tuple[Signal | Events | None, ...]:
        markers, first = self._markers, self._next_marker
        events = Events.none(total)
        if first < len(markers) and markers.index[first] <= total:
            self._next_marker = int(markers.index.searchsorted(total, "right"))
            events = markers.take(slice(first, self._next_marker), total)
        index, (motion, other) = np.arange(done + 1, total + 1), self._others
        return (
            Signal(self._signal.take(done, total), index, total),
            events,
            Signal(motion.take(done, total), index, total) if motion else None,
            Signal(other.take(done, total), index, total) if other else None,
        )

    def _counted(self, blocks: Iterator[Array]) -> Iterator[Array]:
        for block in blocks:
            self.count("missing values", int(np.sum(~np.isfinite(block))))
            yield block


class _Reader:
    """Cuts a file's blocks into the chunks that are asked for."""

    def __init__(self, blocks: Iterator[Array], width: int) -> None:
        self._blocks, self._block, self._start = blocks, np.empty((0, width)), 0

    def take(self, done: int, total: int) -> Array:
        loaded = self._start + len(self._block)
        if total > loaded:
            parts = [self._block[done - self._start :]]
            while loaded < total:
                parts.append(next(self._blocks))
                loaded += len(parts[-1])
            self._block, self._start = np.concatenate(parts), done
        return self._block[done - self._start : total - self._start]

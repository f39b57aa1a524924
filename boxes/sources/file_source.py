"""Playing a recording."""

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
from ...runtime.toolkit import OUTSIDE, distinct
from ..formats.recordings import Reading, open_recording
from ..formats.recordings.recording import SIDE_FILES
from ..formats.recordings.units import implausible
from .replay import share_markers


class FileSource(Source):
    """Plays a recording, with its markers.

    It reads EDF, BDF, GDF, BrainVision, FIF, EEGLAB, XDF, BCI2000, OpenViBE, MATLAB, NumPy and
    delimited text. A trigger channel becomes markers and is left out of the signal, where a
    classifier could read the answers from it. The other settings are for what a file does not say.
    """

    outputs = {"signal": Output(Kind.SIGNAL), "events": Output(Kind.EVENTS, "The markers.")}
    plays_files = True

    class Settings(Reading, Source.Settings):
        path: str = setting(
            ..., "The recording, relative to the scenario.", key=True, editor="recording"
        )

    settings: Settings

    def setup(self) -> tuple[SignalSpec, EventsSpec]:
        settings, folder = self.settings, self.context.folder
        if not settings.path.strip():
            raise SettingError("path", "needs a value.")
        options = settings.model_dump(exclude={"path"})
        beside = {name: str(folder / options[name]) for name in SIDE_FILES if options[name]}
        reading = Reading(**options | beside)
        self.played = folder / settings.path, reading
        try:
            recording = self._recording = open_recording(*self.played)
            if not recording.played:
                raise InputError(f"{recording.path} has no channel that is a signal.")
            recorded, self._markers = share_markers(recording, self.id, self.context)
        except InputError as error:
            raise SettingError(getattr(error, "setting", "path"), str(error)) from None
        for remark in recording.remarks:
            self.warn(remark)
        self.context.read.append(recording.path)
        clock = Clock(self.id, recording.rate, recording.length, recorded)
        names = distinct(recording.channels)
        whole = SignalSpec(clock, clock.rate, names, recording.units, recording.positions)
        self._spec = whole.pick(recording.played)
        return self._spec, EventsSpec(clock, tuple(sorted(set(self._markers.label))))

    def start(self) -> None:
        recording = self._recording
        self._blocks = recording.blocks()
        self._block: Array = self._spec.empty().values
        self._block_start = self._next_marker = 0
        self.counts[OUTSIDE] += len(recording.markers) - len(recording.inside(recording.markers))

    def read(self, done: int, total: int) -> tuple[Signal, Events]:
        if total > self._block_start + len(self._block):
            self._load(done, total)
        values = self._block[done - self._block_start : total - self._block_start]
        markers, first = self._markers, self._next_marker
        events = Events.none(total)
        if first < len(markers) and markers.index[first] <= total:
            self._next_marker = int(markers.index.searchsorted(total, "right"))
            events = markers.take(slice(first, self._next_marker), total)
        return Signal(values, np.arange(done + 1, total + 1), total), events

    def _load(self, done: int, total: int) -> None:
        parts = [self._block[done - self._block_start :]]
        loaded = self._block_start + len(self._block)
        while loaded < total:
            parts.append(next(self._blocks))
            self.count("missing values", int(np.sum(~np.isfinite(parts[-1]))))
            if not loaded and (doubt := implausible(parts[-1], self._spec.units)):
                self.warn(doubt, "unit")
            loaded += len(parts[-1])
        self._block, self._block_start = np.concatenate(parts), done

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
from ...runtime.channels import distinct
from ...runtime.specs import MICROVOLTS, Recorded
from ..recordings import open_recording
from ..recordings.recording import TRIGGER

_BLOCK_VALUES = 1 << 19


class FileSource(Source):
    """Plays a recording, with its markers.

    It reads EDF, BDF, GDF, BrainVision, FIF, EEGLAB and the other formats that MNE knows, a block
    at a time. A trigger channel becomes markers and is left out of the signal, where a classifier
    could read the answers from it.
    """

    outputs = {"signal": Output(Kind.SIGNAL), "events": Output(Kind.EVENTS, "The markers.")}

    class Settings(Source.Settings):
        path: str = setting(
            ..., "The recording, relative to the scenario.", key=True, editor="recording"
        )

    settings: Settings

    def setup(self) -> tuple[SignalSpec, EventsSpec]:
        if not self.settings.path.strip():
            raise SettingError("path", "needs a value.")
        try:
            recording = self._recording = open_recording(self.context.folder / self.settings.path)
            recorded = Recorded(recording.path.name, recording.fingerprint, recording.markers)
        except InputError as error:
            raise SettingError("path", str(error)) from None
        clock = Clock(self.id, recording.rate, recording.length, recorded)
        self._columns = [at for at, unit in enumerate(recording.units) if unit != TRIGGER]
        if not self._columns:
            raise SettingError("path", f"{recording.path} has only trigger channels.")
        names = distinct(recording.channels)
        whole = SignalSpec(clock, clock.rate, names, recording.units, recording.positions)
        self._spec = whole.pick(self._columns)
        return self._spec, EventsSpec(clock, tuple(recording.marker_counts))

    def start(self) -> None:
        self._block: Array = np.empty((0, len(self._columns)))
        self._block_start = self._next_marker = 0
        if late := int(np.sum(self._recording.markers.index > self._recording.length)):
            self.count("markers outside the signal", late)

    def read(self, done: int, total: int) -> tuple[Signal, Events]:
        if total > self._block_start + len(self._block):
            self._load(done, total)
        values = self._block[done - self._block_start : total - self._block_start]
        markers, first = self._recording.markers, self._next_marker
        events = Events.none(total)
        if first < len(markers) and markers.index[first] <= total:
            self._next_marker = int(markers.index.searchsorted(total, "right"))
            events = markers.take(slice(first, self._next_marker), total)
        return Signal(values, np.arange(done + 1, total + 1), total), events

    def _load(self, done: int, total: int) -> None:
        recording, loaded = self._recording, self._block_start + len(self._block)
        stop = min(recording.length, max(total, done + _BLOCK_VALUES // len(recording.channels)))
        fresh = recording.read(loaded, stop).take(self._columns, 1)
        self.count("missing values", int(np.sum(~np.isfinite(fresh))))
        if not loaded:
            self._check_amplitude(fresh)
        self._block = np.concatenate([self._block[done - self._block_start :], fresh])
        self._block_start = done

    def _check_amplitude(self, values: Array) -> None:
        voltages = values[:, [unit == MICROVOLTS for unit in self._spec.units]]
        voltages = voltages[np.isfinite(voltages).all(axis=1)]
        size = float(np.median(voltages.std(axis=0))) if voltages.size else 0
        if 0 < size < 0.01 or size > 100_000:
            self.warn(f"the signal varies by {size:.2g} µV, unlike EEG. Check the file's units.")

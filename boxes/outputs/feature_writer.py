"""Writing a table of features."""

import numpy as np

from ...runtime import Box, Frames, FramesSpec, Input, Kind, Signal, SignalSpec, StateTrack, setting
from ...runtime.toolkit import column_names, create_text, own_classes
from ..bases.either import EitherInput
from ..formats.recordings.feature_tables import lost_text, rows_for


class FeatureWriter(EitherInput):
    """Writes a table of features with their trials and classes, as CSV or XML.

    With states, or epochs that carry their class, only rows that lie in a trial are written.
    Without, every row is, as a trial of unknown class. An existing file is never overwritten.
    """

    inputs = {
        "signal": Input(Kind.SIGNAL, "A feature per channel.", links="one", either=True),
        "frames": Input(Kind.FRAMES, "Each value of a frame is a feature.", either=True),
        "states": Input(Kind.STATES, "The classes and their trials.", optional=True),
    }

    class Settings(Box.Settings):
        path: str = setting(
            "features.csv",
            "A .csv or .xml file, relative to the output folder, or else to the scenario.",
            key=True,
            editor="save",
            pattern=r"(?i).\.(csv|xml)$",
        )

    settings: Settings

    def setup(self, given: SignalSpec | FramesSpec, states: SignalSpec | None) -> None:
        self._spec, self._own = given, own_classes(given)
        self._table = self._own or (states.states if states else None)

    def start(self) -> None:
        path, self._file = create_text(self.context.out / self.settings.path)
        self.files.append(path)
        names = column_names(self._spec)
        self._rows = rows_for(path, self._file, names)
        for remark in lost_text(path.suffix, names, self._table.class_names if self._table else ()):
            self.warn(remark)
        self._track = StateTrack(self._table) if self._table and not self._own else None
        self._written = 0

    def process(self, rows: Signal | Frames, states: Signal | None) -> None:
        codes, trials = np.zeros(len(rows), int), self._written + 1 + np.arange(len(rows))
        if self._track and states is not None:
            self._track.extend(states)
            span = rows.index - rows.start + 1 if isinstance(rows, Frames) else self._spec.span
            codes, trials = self._track.within(rows.index, span)
            self._track.forget(rows.until - self._spec.span)
        elif self._own and isinstance(rows, Frames):
            codes, trials = rows.code, rows.trial
        names = (
            {code: self._table.names[code] for code in self._table.classes} if self._table else {}
        )
        for at in np.flatnonzero(trials):
            values = rows.values[at].ravel().tolist()
            self._rows.write(int(rows.index[at]), int(trials[at]), names.get(codes[at], ""), values)
            self._written += 1
        self._file.flush()

    def stop(self) -> None:
        with self._file:
            self._rows.close()

"""Playing a table of features."""

from fractions import Fraction
from functools import lru_cache
from pathlib import Path

import numpy as np

from ...runtime import (
    Clock,
    Events,
    InputError,
    Kind,
    Output,
    SettingError,
    Signal,
    SignalSpec,
    Source,
    StateTable,
    setting,
)
from ...runtime.toolkit import Recorded, fingerprint, listing
from ..bases.marker_names import MarkerClasses
from ..formats.recordings.feature_tables import FeatureTable, read_features
from ..formats.recordings.labels import read_labels, wrong_length
from ..formats.recordings.opening import stamp


@lru_cache(maxsize=8)
def _read(path: Path, encoding: str | None, stamp: object) -> FeatureTable:
    return read_features(path, encoding)


class FeatureSource(Source):
    """Plays a table of features, CSV or XML, at a row a second, for a classifier.

    A table that is given as the run's recording takes the place of `path`.
    """

    title = "Feature table"
    outputs = {
        "signal": Output(Kind.SIGNAL, "A channel per feature."),
        "states": Output(Kind.STATES, "Each row's class and trial."),
    }
    plays_files = True

    class Settings(Source.Settings):
        path: str = setting(..., "The table.", key=True, editor="recording", min_length=1)
        labels: str | None = setting(
            None, "A text file with the true class of each trial, in order.", editor="recording"
        )
        classes: list[str] = setting([], "Those to use; by default all, sorted by name.", key=True)
        encoding: str | None = setting(None, "Of the files, such as cp1251; by default detected.")

    settings: Settings

    def setup(self) -> tuple[SignalSpec, SignalSpec]:
        settings = self.settings
        path = self.context.folder / settings.path
        try:
            table = _read(path.absolute(), settings.encoding, stamp(path))
        except InputError as error:
            raise SettingError("path", str(error)) from None
        self.context.read.append(path)
        pairs = list(zip(table.trials, table.classes, strict=True))
        trials = np.cumsum([at == 0 or pair != pairs[at - 1] for at, pair in enumerate(pairs)])
        classes, remarks = table.classes, list(table.remarks)
        if settings.labels:
            file = self.context.folder / settings.labels
            labels, more = read_labels(file, settings.encoding)
            self.context.read.append(file)
            if len(labels) != trials[-1]:
                raise wrong_length(file, len(labels), f"{path.name} has {trials[-1]} trials")
            classes, remarks = [labels[trial - 1] for trial in trials], remarks + more
        for remark in remarks:
            self.warn(remark)
        present = sorted(set(classes) - {""})
        names = list(dict.fromkeys(self.context.classes or settings.classes or present))
        codes = {name: code for code, name in enumerate(names, 1)}
        absent: list[str] = []
        if not codes.keys() <= set(present):
            matched = MarkerClasses(names, present)
            places = {label: matched.place(label) for label in present}
            codes = {label: place + 1 for label, place in places.items() if place is not None}
            absent = matched.absent
        if absent:
            self.warn(f"no row has the class {listing(absent)}. There are: {listing(present)}.")
        if not present:
            self.warn(f"{path.name} gives no classes. To train or score, give labels.", "labels")
        self._values = table.values
        self._codes = np.array([[codes.get(name, 0)] for name in classes], float)
        self._trials = np.where(self._codes[:, 0] > 0, trials, 0)
        # Scaled, or tables that share one large feature would be taken for the same.
        scaled = table.values / (np.abs(np.nan_to_num(table.values)).max(axis=0) + 1e-300)
        known = fingerprint(lambda first, last: scaled[first:last], len(scaled))
        clock = Clock(self.id, Fraction(1), len(scaled), Recorded(path.name, known, Events.none(0)))
        signal = SignalSpec.of(clock, table.names, "")
        states = StateTable(
            {0: "unknown", **dict(enumerate(names, 1))}, 0, (*range(1, len(names) + 1),)
        )
        return signal, signal.with_states(states, "class")

    def read(self, done: int, total: int) -> tuple[Signal, Signal]:
        index, rows = np.arange(done + 1, total + 1), slice(done, total)
        states = Signal(self._codes[rows], index, total, self._trials[rows])
        return Signal(self._values[rows], index, total), states

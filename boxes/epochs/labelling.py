"""Giving frames a class by the link that they come through."""

from dataclasses import replace

import numpy as np

from ...runtime import (
    Box,
    Frames,
    FramesSpec,
    Input,
    InputError,
    Kind,
    Output,
    SettingError,
    StateTable,
    join,
    setting,
)


class LabelFrames(Box):
    """Several links of epochs, or of their features, as one stream with a class for each link.

    Frames of one link that span the same samples are one trial.
    """

    title = "Classes by link"
    inputs = {"frames": Input(Kind.FRAMES, "A link for each class.", links="each")}
    outputs = {"frames": Output(Kind.FRAMES)}
    mixes_channels = False

    class Settings(Box.Settings):
        classes: list[str] = setting([], "A name for each link; by default 1, 2, ….", key=True)

    settings: Settings

    def setup(self, frames: list[FramesSpec]) -> FramesSpec:
        names = self.settings.classes or [str(number + 1) for number in range(len(frames))]
        if not len(set(names)) == len(names) == len(frames):
            raise SettingError("classes", f"needs {len(frames)} different names, one a link.")
        if len({spec.shape for spec in frames}) > 1:
            raise InputError("its links have frames of different shapes.")
        table = StateTable(dict(enumerate(names, 1)), 0, tuple(range(1, len(names) + 1)))
        self._names = np.array(["", *names], object)
        return replace(frames[0], states=table, rate=None)

    def start(self) -> None:
        self._trials, self._last = 0, np.zeros((1, 3), np.int64)

    def process(self, frames: list[Frames]) -> Frames:
        coded = [
            replace(each, code=np.full(len(each), code), label=None)
            for code, each in enumerate(frames, 1)
        ]
        merged = join(coded)
        merged = merged.take(np.argsort(merged.index, kind="stable"), merged.until)
        keys = np.vstack([self._last, np.column_stack([merged.code, merged.start, merged.index])])
        trials = self._trials + np.diff(keys, axis=0).any(axis=1).cumsum()
        self._trials, self._last = int(trials.max(initial=self._trials)), keys[-1:]
        return replace(merged, trial=trials, label=self._names[merged.code])

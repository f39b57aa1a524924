"""Averaging frames."""

import math
from collections import deque
from dataclasses import replace
from typing import Literal

import numpy as np

from ...runtime import Array, Box, FrameBox, Frames, FramesSpec, setting

_MOST_VALUES, _MOST_GROUPS = 1 << 26, 1000


class EpochAverage(FrameBox):
    """For each epoch, or other frame, the mean of it and those before it.

    Frames with missing values are left out. With `by` set to label, each event's epochs are kept
    apart; by class, each true class's. Such averages give the classes away, so they may feed a
    classifier or a score only if they are by label and `within_trials`.
    """

    title = "Average epochs"
    mixes_channels = False

    class Settings(Box.Settings):
        count: int | None = setting(
            None, "How many of the newest; by default all so far.", key=True, ge=1, le=100_000
        )
        by: Literal["nothing", "label", "class"] = setting(
            "nothing", "What tells apart the frames that are averaged together.", key=True
        )
        within_trials: bool = setting(False, "Start afresh with each trial.")
        blocks: bool = setting(False, "Give only the mean of each full count, then start afresh.")
        wait: bool = setting(False, "Give missing values until there is a full count.")

    settings: Settings

    def describe(self, frames: FramesSpec) -> FramesSpec:
        settings, count = self.settings, self.settings.count
        if settings.blocks and not count:
            self.complain("is needed for blocks.", "count")
        if (count or 1) * math.prod(frames.shape) > _MOST_VALUES:
            self.complain(f"would keep over {_MOST_VALUES:,} values. Lower it.", "count")
        if settings.by == "class" and not frames.states:
            self.complain("these frames have no classes. Cut them by state or by event.", "by")
        self.uses_classes = self._groups_by_class(frames)
        if not (frames.rate and count) or settings.blocks:
            return replace(frames, rate=None)
        reach = math.ceil((count - 1) * frames.clock.rate / frames.rate)
        return replace(frames, span=frames.span + reach)

    def _groups_by_class(self, frames: FramesSpec) -> bool:
        """Whether a frame's true class decides which other trials it is averaged with."""
        settings = self.settings
        if settings.by == "class":
            return True
        if settings.within_trials or settings.count == 1 or not frames.states:
            return False
        # Labels are often the classes themselves, and so is being cut for one class alone.
        return settings.by == "label" or (len(frames.states.classes) == 1 and not settings.blocks)

    def start(self) -> None:
        self._groups: dict[object, _Mean] = {}
        self._trial = 0

    def process(self, frames: Frames) -> Frames:
        settings = self.settings
        keys = {"label": frames.label, "class": frames.code}.get(settings.by)
        values, starts = np.full(frames.values.shape, np.nan), frames.start.copy()
        given = np.ones(len(frames), bool)
        for row, frame in enumerate(frames.values):
            new_trial = settings.within_trials and frames.trial[row] != self._trial
            if new_trial or len(self._groups) > _MOST_GROUPS:
                self._groups, self._trial = {}, frames.trial[row]
            key = None if keys is None else keys[row]
            mean = self._groups.setdefault(key, _Mean(settings.count))
            if np.isfinite(frame).all():
                mean.add(frame, int(starts[row]))
            if mean.count >= ((settings.wait and settings.count) or 1):
                values[row], starts[row] = mean.value, mean.start
            if settings.blocks:
                given[row] = mean.count == settings.count
                if given[row]:
                    del self._groups[key]
        return replace(frames, values=values, start=starts).take(given, frames.until)


class _Mean:
    """Of the newest `most` frames, or of all."""

    def __init__(self, most: int | None) -> None:
        self.count = self.start = 0
        self._kept: deque[tuple[Array, int]] = deque()
        self._most = most

    def add(self, frame: Array, start: int) -> None:
        if self._most:
            self._kept.append((frame, start))
            if len(self._kept) > self._most:
                self._kept.popleft()
            self.count, self.start = len(self._kept), self._kept[0][1]
            # Summed anew, as taking a spike out of a running sum would leave its rounding behind.
            self._total: Array = np.sum([each for each, _ in self._kept], axis=0)
        else:
            self._total = self._total + frame if self.count else frame
            self.count, self.start = self.count + 1, self.start if self.count else start

    @property
    def value(self) -> Array:
        return self._total / self.count

"""How steadily a travelling wave keeps its direction."""

import math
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
    Signal,
    SignalSpec,
    setting,
)
from ...runtime.toolkit import samples_in


class WaveSteadiness(Box):
    """How well a travelling wave keeps one direction, over the head and over a window.

    `steadiness` is the length of the mean of all the field's directions: 1 for a steady plane wave,
    and near 0 for noise or for a wave that spreads from one place. `heading` is that mean's
    direction, in degrees clockwise from the nose. Both are missing until the window is full.
    """

    inputs = {"frames": Input(Kind.FRAMES, "The field of a travelling wave box.")}
    outputs = {"signal": Output(Kind.SIGNAL, "The channels `steadiness` and `heading`.")}

    class Settings(Box.Settings):
        window: float = setting(2.0, "Length of the window.", unit="s", key=True, gt=0, le=600)

    settings: Settings

    def setup(self, frames: FramesSpec) -> SignalSpec:
        if frames.axes[-1].ticks != ("right", "front") or not frames.rate:
            raise InputError("needs the field of a travelling wave box.")
        self._count = max(1, samples_in(self.settings.window, frames.rate))
        span = frames.span + math.ceil((self._count - 1) * frames.clock.rate / frames.rate)
        return replace(frames.as_signal(["steadiness", "heading"]), units=("", "°"), span=span)

    def start(self) -> None:
        self._recent = np.full(self._count, np.nan, complex)

    def process(self, frames: Frames) -> Signal:
        if not len(frames):
            return Signal(np.empty((0, 2)), frames.index, frames.until)
        arrows = (frames.values[..., 1] + 1j * frames.values[..., 0]).reshape(len(frames), -1)
        counts, known = np.isfinite(arrows).sum(axis=1), np.where(np.isfinite(arrows), arrows, 0)
        directions = np.sum(known / np.maximum(np.abs(known), 1e-12), axis=1)
        past = np.append(self._recent, np.where(counts, directions / np.maximum(counts, 1), np.nan))
        self._recent = past[-self._count :]
        means = np.lib.stride_tricks.sliding_window_view(past[1:], self._count).mean(axis=1)
        values = np.column_stack([np.abs(means), np.angle(means, deg=True) % 360])
        return Signal(values, frames.index, frames.until)

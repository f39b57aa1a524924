"""Re-centring on a running mean, which needs no labels."""

from dataclasses import replace

import numpy as np

from ...runtime import Array, Frames, FramesSpec, Input, Kind, Signal, SignalSpec, setting
from ...runtime.toolkit import samples_in
from ..bases.either import SignalOrFramesBox
from ..features.covariances import MOST_CHANNELS, channels_of
from ..maths.riemann import RunningMean, covariances

_FIRST_BLOCKS = 3
_SHRINKAGE = 0.003


class Recentre(SignalOrFramesBox):
    """Whitens band-passed EEG, or its covariances, by their running mean. It needs no training.

    This takes away most of what differs between people, amplifiers and days, so that a model made
    on one serves on another (Zanini et al., 2018). Put it before CSP, or after a covariance box.

    The mean is Riemannian, over one-second blocks of a signal or over covariances that do not
    overlap. Gross artefacts are left out of it. The output is missing for the first three blocks.
    A state that lasts as long as `memory` becomes the new normal, so do not use it for levels
    that are to be held, as in neurofeedback.
    """

    title = "Re-centre"
    inputs = {
        "signal": Input(Kind.SIGNAL, "EEG in one band.", either=True),
        "frames": Input(Kind.FRAMES, "From a covariance box.", either=True),
    }
    unbounded_memory = adapts_to_level = True

    class Settings(SignalOrFramesBox.Settings):
        memory: float = setting(
            120, "The time in which it forgets.", unit="s", key=True, ge=5, le=86_400
        )

    settings: Settings

    def describe(self, signal: SignalSpec) -> SignalSpec:
        if len(signal.channels) > MOST_CHANNELS:
            self.complain(f"takes {MOST_CHANNELS} channels at most. Pick fewer on the link.")
        self._length = max(4, samples_in(1, signal.rate))
        self._weight = float(self._length / signal.rate) / self.settings.memory
        units, origin = ("",) * len(signal.channels), signal.origin or signal.channels
        return replace(signal, units=units, origin=origin, states=None)

    def setup_frames(self, frames: FramesSpec) -> FramesSpec:
        channels_of(frames, bands=True)
        self._memory = self.settings.memory * float(frames.clock.rate)
        return replace(frames, unit="")

    def start(self) -> None:
        self._mean = RunningMean()
        self._block: list[Array] = []
        self._filled = self._used_until = 0

    def process(self, signal: Signal) -> Signal:
        whitened, done = np.full(signal.values.shape, np.nan), 0
        while done < len(signal):
            rows = signal.values[done : done + self._length - self._filled]
            if self._mean.blocks >= _FIRST_BLOCKS:
                whitened[done : done + len(rows)] = rows @ self._mean.whitener
            self._block.append(rows.copy())
            done, self._filled = done + len(rows), self._filled + len(rows)
            if self._filled == self._length:
                self._mean.add(covariances(np.vstack(self._block).T, _SHRINKAGE), self._weight)
                self._block, self._filled = [], 0
        return Signal(whitened, signal.index, signal.until)

    def process_frames(self, frames: Frames) -> Frames:
        if not len(frames):
            return frames
        whitened, mean = np.full(frames.values.shape, np.nan), self._mean
        spans = zip(frames.start.tolist(), frames.index.tolist(), strict=True)
        for at, (start, end) in enumerate(spans):
            if start > self._used_until:
                mean.add(frames.values[at], (end - start + 1) / self._memory)
                self._used_until = end
            if mean.blocks >= _FIRST_BLOCKS:
                whitened[at] = mean.whitener @ frames.values[at] @ mean.whitener
        return frames.with_values(whitened)

"""Mixing sounds, each from a stated moment and at a volume that may change. It needs no device."""

import math
from collections import deque
from dataclasses import dataclass

import numpy as np

from ...boxes.formats.media import SOUND_RATE, Sound
from ...runtime import Array
from ...runtime.acquisition.sample_clock import SampleClock, now

_GLIDE_SECONDS = 0.03
# A buffer that is asked for this much later than expected means that the output ran dry.
_BREAK_SECONDS = 0.1


@dataclass(eq=False)
class Voice:
    """One playing of a sound. Set `volume` or `stopped` at any time; the change glides.

    It starts at the moment `due`, or else at once, but is dropped if it would be over `patience`
    seconds late. The mixer sets `began`, the moment of its first frame, and `done`.
    """

    sound: Sound
    volume: float = 1.0
    due: float | None = None
    patience: float = math.inf
    loop: bool = False
    stopped: bool = False
    began: float | None = None
    done: bool = False
    _played: int = 0
    _gain: float | None = None

    def render(self, count: int) -> Array:
        """Return the next `count` frames, or fewer at the end."""
        target = 0 if self.stopped else self.volume
        rows = np.arange(self._played, self._played + count)
        rows = rows % len(self.sound) if self.loop else rows[rows < len(self.sound)]
        left = np.exp(-np.arange(1, count + 1) / (_GLIDE_SECONDS * SOUND_RATE))
        gains = target + left * (0 if self._gain is None else self._gain - target)
        self._played, self._gain = self._played + count, gains[-1]
        self.done = len(rows) < count or (self.stopped and gains[-1] < 1e-4)
        return np.asarray(self.sound[rows] * gains[: len(rows), None])


class Mixer:
    """Sums voices into stereo buffers. `add` and `render` may be called from different threads.

    A device asks for buffers unevenly, so frames are timed by a line through those requests.
    The output's own delay comes on top of these times, and has to be measured.
    """

    channels = 2

    def __init__(self) -> None:
        self._new: deque[Voice] = deque()
        self._voices: list[Voice] = []
        self._clock, self._frames = SampleClock(SOUND_RATE), 0

    def add(self, voice: Voice) -> Voice:
        self._new.append(voice)
        return voice

    def render(self, count: int, moment: float | None = None) -> Array:
        """Return the next frames × 2, asked for at `moment`, which by default is now."""
        moment = now() if moment is None else moment
        if abs(moment - self._clock.time_at(self._frames)) > _BREAK_SECONDS:
            self._clock = SampleClock(SOUND_RATE)
        self._clock.observe(self._frames, moment)
        while self._new:
            self._voices.append(self._new.popleft())
        mixed = np.zeros((count, 2))
        for voice in self._voices:
            first = 0 if voice.began is not None else self._start(voice, count)
            if first is not None:
                frames = voice.render(count - first)
                mixed[first : first + len(frames)] += frames
        self._voices = [voice for voice in self._voices if not voice.done]
        self._frames += count
        return mixed.clip(-1, 1)

    def _start(self, voice: Voice, count: int) -> int | None:
        """Return the frame of this buffer at which a waiting voice starts, if it does."""
        first = 0 if voice.due is None else round(self._clock.index_at(voice.due)) - self._frames
        voice.done = voice.stopped or -first > voice.patience * SOUND_RATE
        if voice.done or first >= count:
            return None
        first = max(0, first)
        voice.began = self._clock.time_at(self._frames + first)
        return first

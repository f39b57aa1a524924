"""Making a tone, and playing it."""

import time
from collections.abc import Generator
from typing import Any

import numpy as np

from ...runtime import Array

RATE = 44_100
_GLIDE_SECONDS, _STALE_SECONDS, _BUFFER_MILLISECONDS = 0.03, 0.5, 50


class Oscillator:
    """A sine that glides to each new pitch and volume, so that it never clicks."""

    def __init__(self) -> None:
        self._target, self._aimed = np.array([440.0, 0]), 0.0
        self._now, self._phase = self._target, 0.0

    @property
    def idle(self) -> float:
        """Seconds since it was last told what to play."""
        return time.monotonic() - self._aimed

    def aim(self, pitch: float, volume: float) -> None:
        self._target, self._aimed = np.array([pitch, volume]), time.monotonic()

    def render(self, count: int) -> Array:
        pitch, volume = self._target
        target = np.array([pitch, volume if self.idle < _STALE_SECONDS else 0])
        left = np.exp(-np.arange(1, count + 1) / (_GLIDE_SECONDS * RATE))
        path = target + left[:, None] * (self._now - target)
        phases = self._phase + 2 * np.pi / RATE * path[:, 0].cumsum()
        self._now, self._phase = path[-1], phases[-1] % (2 * np.pi)
        return np.asarray(path[:, 1] * np.sin(phases))


def play(oscillator: Oscillator, backends: list[Any] | None = None) -> Any:
    """A device that plays until it is closed, or None if the computer has no sound."""
    import miniaudio

    def buffers() -> Generator[bytes, int, None]:
        count = yield b""
        while True:
            count = yield oscillator.render(max(1, count)).astype(np.float32).tobytes()

    source = buffers()
    next(source)
    real = [each for each in miniaudio.Backend if each is not miniaudio.Backend.NULL]
    try:
        device = miniaudio.PlaybackDevice(
            miniaudio.SampleFormat.FLOAT32, 1, RATE, _BUFFER_MILLISECONDS, backends=backends or real
        )
        device.start(source)
    except miniaudio.MiniaudioError:
        return None
    return device

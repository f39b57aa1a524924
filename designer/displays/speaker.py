"""Making a tone, and playing it or any other source of sound."""

import time
from collections.abc import Generator
from typing import Any, Protocol

import numpy as np
from PySide6.QtCore import QObject, QTimer

from ...boxes.formats.media import SOUND_RATE as RATE
from ...runtime import Array

NO_SOUND = "This computer has no sound output"
RELEASE_SECONDS = 2
_GLIDE_SECONDS, _STALE_SECONDS, _BUFFER_MILLISECONDS = 0.03, 0.5, 50


class SoundSource(Protocol):
    """Gives frames × `channels` on request, from the sound device's thread."""

    channels: int

    def render(self, count: int) -> Array: ...


class Oscillator:
    """A sine that glides to each new pitch and volume, so that it never clicks."""

    channels = 1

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


def play(sound: SoundSource, backends: list[Any] | None = None) -> Any:
    """Return a device that plays until it is closed, or None if the computer has no sound."""
    import miniaudio

    def buffers() -> Generator[bytes, int, None]:
        count = yield b""
        while True:
            count = yield sound.render(max(1, count)).astype(np.float32).tobytes()

    source = buffers()
    next(source)
    real = [each for each in miniaudio.Backend if each is not miniaudio.Backend.NULL]
    try:
        device = miniaudio.PlaybackDevice(
            miniaudio.SampleFormat.FLOAT32,
            sound.channels,
            RATE,
            _BUFFER_MILLISECONDS,
            backends=backends or real,
        )
        device.start(source)
    except miniaudio.MiniaudioError:
        return None
    return device


class Speaker(QObject):
    """Plays a source while it is wanted, and gives the device back soon after, or with `owner`."""

    def __init__(self, owner: QObject, source: SoundSource) -> None:
        super().__init__(owner)
        self.absent = False
        self._source = source
        self._devices = devices = list[Any]()
        self._release = QTimer(self, singleShot=True, interval=1000 * RELEASE_SECONDS)
        self._release.timeout.connect(lambda: _close(devices))
        self.destroyed.connect(lambda: _close(devices))

    @property
    def is_open(self) -> bool:
        return bool(self._devices)

    def keep_open(self) -> bool:
        """Play for a while longer. Return False if the computer has no sound output."""
        if not self._devices and not self.absent:
            self._devices += filter(None, [play(self._source)])
            self.absent = not self._devices
        self._release.start()
        return self.is_open


def _close(devices: list[Any]) -> None:
    while devices:
        devices.pop().close()

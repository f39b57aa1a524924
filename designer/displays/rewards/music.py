"""The user's own music, at a volume that follows success."""

import itertools
import time
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from ....boxes.formats.media import SOUND_RATE, Sound, stream_sound
from ....runtime import Array, InputError, Signal
from ..speaker import NO_SOUND, Speaker
from .base import STALE_SECONDS, Follower

_GLIDE_SECONDS, _SILENT = 0.25, 1e-3


class Playlist:
    """Plays files in turn for ever, decoding each piece only as the sound device asks for it.

    A file that fails is left out, and `faults` says why.
    """

    def __init__(self, files: Sequence[str]) -> None:
        self.files, self.title = list(files), ""
        self.faults: dict[str, str] = {}
        self._pieces, self._left = self._decode(), np.zeros((0, 2), np.float32)

    def read(self, count: int) -> Sound:
        while len(self._left) < count:
            piece = next(self._pieces, np.zeros((count, 2), np.float32))
            self._left = np.concatenate([self._left, piece])
        frames, self._left = self._left[:count], self._left[count:]
        return frames

    def _decode(self) -> Iterator[Sound]:
        for name in itertools.cycle(self.files):
            if self.faults.keys() == set(self.files):
                return
            if name not in self.faults:
                self.title = Path(name).stem
                try:
                    yield from stream_sound(Path(name))
                except InputError as error:
                    # Replaced, not changed, as the window's thread reads it.
                    self.faults = self.faults | {name: str(error)}


class Fader:
    """Plays a playlist at a volume that glides. The playlist keeps its place during silence."""

    channels = 2

    def __init__(self) -> None:
        self.playlist, self.gain = Playlist([]), 0.0
        self._volume = self._aimed = 0.0

    def aim(self, volume: float) -> None:
        """Glide to a volume, and then to silence unless this is called again soon."""
        self._volume, self._aimed = volume, time.monotonic()

    def render(self, count: int) -> Array:
        target = self._volume if time.monotonic() - self._aimed < STALE_SECONDS else 0
        if not target and self.gain < _SILENT:
            return np.zeros((count, 2))
        left = np.exp(-np.arange(1, count + 1) / (_GLIDE_SECONDS * SOUND_RATE))
        gains = target + left * (self.gain - target)
        self.gain = float(gains[-1])
        return np.asarray(self.playlist.read(count) * gains[:, None])


class MusicView(Follower):
    def prepare(self) -> None:
        self.fader = Fader()
        self.speaker = Speaker(self, self.fader)

    def configure(self) -> None:
        if self.settings.files != self.fader.playlist.files:
            self.fader.playlist = Playlist(self.settings.files)

    def set_running(self, running: bool) -> None:
        super().set_running(running)
        self._aim()

    def add(self, link: int, chunk: Signal) -> None:
        super().add(link, chunk)
        self._aim()
        if self.settings.files and not self.speaker.keep_open():
            self.warned.emit(f"{NO_SOUND}, so the music is silent.")
        for fault in self.fader.playlist.faults.values():
            self.warned.emit(fault)

    def status(self) -> tuple[str, float]:
        if not self.settings.files:
            return "Off until you choose files", 0
        if self.speaker.absent:
            return NO_SOUND, 0
        if self.success is None:
            return "Waiting for feedback", 0
        return self.fader.playlist.title, min(1, self.fader.gain / (self.settings.volume or 1))

    def _aim(self) -> None:
        success, settings = self.success, self.settings
        # Even steps of success are even steps in decibels.
        volume = 0 if success is None else settings.volume * settings.quietest ** (1 - success)
        self.fader.aim(volume)

"""A note for each point, and a chime for each block."""

import math
import time
from typing import Any

import numpy as np

from ....boxes.formats.media import SOUND_RATE, Sound
from ....runtime import StateTrack
from ..mixer import Mixer, Voice
from ..speaker import NO_SOUND, Speaker
from .base import Strip

_ATTACK_SECONDS = 0.012
# A replay at speed would otherwise pile up sounds.
_LEAST_GAP_SECONDS = 0.1


def bell(pitches: list[float], seconds: float, apart: float = 0.0) -> Sound:
    """Make struck notes, `apart` seconds apart, that peak at 1 and die away within `seconds`."""
    times = np.arange(round(seconds * SOUND_RATE)) / SOUND_RATE
    wave = np.zeros(len(times))
    for number, pitch in enumerate(pitches):
        since = np.maximum(0, times - number * apart)
        decay, phase = np.exp(-4 * since / seconds), 2 * np.pi * pitch * since
        attack = np.minimum(1, since / _ATTACK_SECONDS)
        wave += attack * decay * (np.sin(phase) + 0.2 * decay * np.sin(2 * phase))
    wave *= 1 - (times / seconds) ** 2
    wave /= np.abs(wave).max()
    return np.column_stack([wave, wave]).astype(np.float32)


class RewardSoundsView(Strip):
    def prepare(self) -> None:
        self.mixer = Mixer()
        self.speaker = Speaker(self, self.mixer)
        self._sounds = {"point": bell([440], 0.4), "chime": bell([659.3, 880], 1.8, 0.22)}
        self._played = dict.fromkeys(self._sounds, -math.inf)
        self._block: tuple[int, int] | None = None
        self._ports = dict(self.links)
        if "states" in self._ports:
            self._track = StateTrack(self._ports["states"].states)

    def add(self, link: int, chunk: Any) -> None:
        if not self.speaker.keep_open():
            self.warned.emit(f"{NO_SOUND}, so chimes and points are silent.")
        elif len(chunk) and self.links[link][0] == "points":
            self._play("point", self.settings.volume)
        elif len(chunk):
            self._track.extend(chunk)
            codes, trials = self._track.at(chunk.index[-1:])
            self._track.forget(chunk.until)
            if (block := (int(codes[0]), int(trials[0]))) != self._block:
                self._block = block
                self._play("chime", self.settings.chime)

    def status(self) -> tuple[str, float]:
        if self.speaker.absent:
            return NO_SOUND, 0
        heard = []
        if "points" in self._ports and self.settings.volume:
            heard.append("points")
        if "states" in self._ports and self.settings.chime:
            heard.append("new blocks")
        return f"On for {' and '.join(heard)}" if heard else "Off", 0

    def _play(self, name: str, volume: float) -> None:
        if (moment := time.monotonic()) - self._played[name] >= _LEAST_GAP_SECONDS:
            self._played[name] = moment
            self.mixer.add(Voice(self._sounds[name], volume))

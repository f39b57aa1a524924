"""Patches that flicker, each at its class's frequency."""

import math
from typing import Any

import numpy as np
from PySide6.QtCore import QRectF, Qt, QTimer
from PySide6.QtGui import QColor, QPainter, QPen

from ....boxes.maths.spectra import frequency_in
from ....runtime.acquisition.sample_clock import now
from .flashes import ASKED, DIM, write
from .surface import StimulusView

# A monitor's 59.94 Hz passes for 60.
_TOLERANCE = 0.005
_SILENCE_SECONDS, _CHECK_FRAMES, _MOST_DROPPED = 1.0, 300, 0.02


def frames_in_period(frequency: float, refresh: float) -> float:
    frames = refresh / frequency
    return round(frames) if abs(frames - round(frames)) < _TOLERANCE * frames else frames


def objection(frequency: float, refresh: float, waveform: str) -> str:
    """Say why a monitor cannot show a frequency, or return "" if it can."""
    frames, start = (
        frames_in_period(frequency, refresh),
        f"A {refresh:.4g} Hz monitor cannot show {frequency:g} Hz",
    )
    if frames < 2:
        return f"{start}; its most is {refresh / 2:.4g} Hz."
    if waveform == "square" and frames % 1:
        near = " or ".join(f"{refresh / n:.4g}" for n in (math.ceil(frames), math.floor(frames)))
        return f"{start} as a square wave. Use {near} Hz, or the sine waveform."
    return ""


def brightness(frame: int, frequency: float, refresh: float, waveform: str) -> float:
    """Return a frame's brightness from 0 to 1, in light rather than in pixel values."""
    frames = frames_in_period(frequency, refresh)
    phase = frame % frames / frames
    return float(phase < 0.5) if waveform == "square" else (1 + math.cos(2 * math.pi * phase)) / 2


class FlickerView(StimulusView):
    needs_every_frame = True

    def prepare(self) -> None:
        super().prepare()
        self._table = dict(self.links)["states"].states
        named = {code: frequency_in(self._table.names[code]) for code in self._table.classes}
        self._frequencies = {code: hertz for code, hertz in named.items() if hertz}
        self.code, self.frame, self.choice = self._table.initial, 0, ""
        self._chances: dict[str, float] = {}
        self._refresh = self._heard = self._shown = 0.0
        self._counted = self._dropped = 0
        self._timer = QTimer(self, singleShot=True, timerType=Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self._next_frame)

    @property
    def flickering(self) -> bool:
        """Whether the patches flicker. They stop when the run or its data stop."""
        cued = self.settings.always or self.code in self._table.classes
        return cued and now() - self._heard < _SILENCE_SECONDS

    def add(self, link: int, chunk: Any) -> None:
        if len(chunk) and self.links[link][0] == "signal":
            names, classes = self.links[link][1].channels, self._table.class_names
            if len(names) == len(classes) and set(names) != set(classes):
                names = classes
            self._chances = dict(zip(names, np.nan_to_num(chunk.values[-1]), strict=True))
        elif len(chunk) and self.links[link][0] == "choices":
            self.choice = chunk.label[-1]
        elif len(chunk) and math.isfinite(chunk.values[-1, 0]):
            self.code, self._heard = int(chunk.values[-1, 0]), now()

    def redraw(self) -> None:
        if (refresh := self.screen().refreshRate()) != self._refresh:
            self._refresh, waveform = refresh, self.settings.waveform
            objections = (objection(f, refresh, waveform) for f in self._frequencies.values())
            for text in filter(None, objections):
                self.warned.emit(text)
            if not self.locked:
                self.warned.emit("With no graphics card, a timer and not the monitor paces it.")
        if not self._timer.isActive():
            self._shown = 0
            self._next_frame()

    def _next_frame(self) -> None:
        period, going = 1 / self._refresh, self.flickering
        shown = self.present()
        if not (going and shown):
            return
        # After a dropped frame it skips ahead, which keeps the phase.
        passed = max(1, round((shown - self._shown) / period)) if self._shown else 1
        self._shown = shown if self.locked or not self._shown else self._shown + passed * period
        self.frame += passed
        self._counted, self._dropped = self._counted + passed, self._dropped + passed - 1
        if self._counted >= _CHECK_FRAMES:
            if self._dropped > _MOST_DROPPED * self._counted:
                self.warned.emit("Frames are being dropped. Remove other displays, or programs.")
            self._counted = self._dropped = 0
        # A swap waits for the monitor by itself; half a period is in case that is switched off.
        wait = self._shown + period * (0.5 if self.locked else 1) - now()
        self._timer.start(max(0, round(1000 * wait)))

    def draw_stimulus(self, painter: QPainter, area: QRectF) -> None:
        if self.code in self._table.classes and self.code not in self._frequencies:
            above = QRectF(0, 0.02 * area.height(), area.width(), 0.06 * area.height())
            write(painter, above, "Look at no patch", ASKED, 0.8)
        if self.choice:
            foot = QRectF(0, 0.94 * area.height(), area.width(), 0.05 * area.height())
            write(painter, foot, f"Answer: {self.choice}", DIM, 0.8)
        count = max(1, len(self._frequencies))
        across = count if count <= 3 else math.ceil(math.sqrt(count))
        width, height = area.width() / across, area.height() / math.ceil(count / across)
        size, going = 0.6 * min(width, height), self.flickering and self._refresh
        for at, (code, frequency) in enumerate(self._frequencies.items()):
            left, top = (at % across + 0.5) * width, (at // across + 0.45) * height
            patch = QRectF(left - size / 2, top - size / 2, size, size)
            light = (
                brightness(self.frame, frequency, self._refresh, self.settings.waveform)
                if going
                else 0.02
            )
            painter.fillRect(patch, QColor.fromRgbF(*[light ** (1 / 2.2)] * 3))
            if code == self.code:
                painter.setPen(QPen(ASKED, 4))
                painter.drawRect(patch.adjusted(-8, -8, 8, 8))
            below = QRectF(patch.left(), patch.bottom() + 14, size, size / 7)
            write(painter, below, self._table.names[code], ASKED if code == self.code else DIM, 0.8)
            chance = self._chances.get(self._table.names[code], 0)
            painter.fillRect(QRectF(patch.left(), below.bottom() + 4, size * chance, 5), DIM)

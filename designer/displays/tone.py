"""The tone's widget."""

import math

from PySide6.QtCore import QRectF, Qt, QTimer
from PySide6.QtGui import QColor, QPainter
from PySide6.QtWidgets import QCheckBox

from ...runtime import Signal
from ..ui.theme import font, theme, tint
from ..ui.widgets import column, row
from . import speaker
from .base import View


class ToneView(View):
    def prepare(self) -> None:
        self.oscillator = speaker.Oscillator()
        self.pitch = self.volume = 0.0
        self.speaker = speaker.Speaker(self, self.oscillator)
        self._states = dict(self.links).get("states")
        self._allowed = self._states is None
        self.mute = QCheckBox("Mute")
        self.setLayout(column(None, row(None, self.mute, None), margin=8))
        timer = QTimer(self, interval=500)
        timer.timeout.connect(self._rest)
        timer.start()

    def add(self, link: int, chunk: Signal) -> None:
        if not len(chunk):
            return
        value, settings = float(chunk.values[-1, 0]), self.settings
        if self.links[link][0] == "states":
            self._allowed = self.links[link][1].states.names.get(value) == settings.state
            return
        (low, high), (lowest, highest) = settings.limits, settings.pitches
        sounding = math.isfinite(value) and self._allowed and not self.mute.isChecked()
        share = min(1, max(0, (value - low) / (high - low)))
        by_pitch = settings.follows == "pitch"
        self.pitch = lowest * (highest / lowest) ** (share if by_pitch else 0.5)
        self.volume = sounding * settings.volume * (1 if by_pitch else share)
        self.oscillator.aim(self.pitch, self.volume)
        if self.volume or self.speaker.is_open:
            self.speaker.keep_open()

    def draw(self, painter: QPainter) -> None:
        t, size = theme(), min(self.width(), self.height() - 40)
        centre, playing = QRectF(self.rect()).adjusted(0, 0, 0, -40).center(), self.volume > 0
        radius = size * (0.22 + 0.16 * (playing and self.volume / (self.settings.volume or 1)))
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(tint(t.accent if playing else t.muted, 0.22))
        painter.drawEllipse(centre, radius, radius)
        painter.setPen(QColor(t.text))
        painter.setFont(font(max(11, size // 12), bold=True))
        text = f"{self.pitch:.0f} Hz" if playing else "Silent"
        painter.drawText(self.rect().adjusted(0, 0, 0, -40), Qt.AlignmentFlag.AlignCenter, text)
        if self.speaker.absent:
            painter.setPen(QColor(t.warning))
            painter.setFont(font(11))
            line = QRectF(0, self.height() - 52, self.width(), 20)
            painter.drawText(line, Qt.AlignmentFlag.AlignCenter, speaker.NO_SOUND)

    def _rest(self) -> None:
        if self.oscillator.idle > speaker.RELEASE_SECONDS:
            self.volume = 0
            self.update()

"""The P300 keyboard, and what it shares with the pointer: showing flashes on time."""

import math
from collections import deque

from PySide6.QtCore import QRectF, Qt, QTimer
from PySide6.QtGui import QColor, QFontMetricsF, QPainter, QPen

from ....boxes.bases.speller_layouts import ATTEND, FLASH, NO_CHOICE, WAIT, typed
from ....runtime import Events
from ....runtime.acquisition.sample_clock import now
from ...ui.theme import font
from .surface import StimulusView

DIM, LIT, ASKED = QColor("#6b7280"), QColor("#ffffff"), QColor("#38bdf8")
_RIGHT, _WRONG = QColor("#4ade80"), QColor("#f87171")
GLYPHS = {"space": "␣", "backspace": "⌫", "enter": "↵"}
_CHOICE_SECONDS = 1.0
# Later than this, a flash would run into the next, and is left out.
_STALE_SECONDS = 0.5


def write(painter: QPainter, rect: QRectF, text: str, colour: QColor, share: float = 0.6) -> None:
    """Centred, and as large as fits."""
    pixels = max(8, int(rect.height() * share))
    needed = QFontMetricsF(font(pixels, bold=True)).horizontalAdvance(text) or 1
    painter.setFont(font(max(8, int(pixels * min(1, 0.9 * rect.width() / needed))), bold=True))
    painter.setPen(colour)
    painter.drawText(rect, Qt.AlignmentFlag.AlignCenter, text)


class FlashView(StimulusView):
    """`lit` are the symbols that flash now, and `target` the one that is asked for."""

    def prepare(self) -> None:
        super().prepare()
        self.grid = dict(self.links)["screen"].grid
        self.lit: set[str] = set()
        self.target, self.prompting, self.waiting = "", False, False
        self._coming: deque[tuple[float, float, set[str], int]] = deque(maxlen=8)
        self._off = math.inf
        self._timer = QTimer(self, singleShot=True, timerType=Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self._tick)

    def prompted(self) -> None:
        """The flashes for a new symbol are about to start."""

    def add(self, link: int, chunk: Events) -> None:
        columns = chunk.index.tolist(), chunk.label, chunk.duration.tolist(), chunk.value.tolist()
        for index, label, duration, due in zip(*columns, strict=True):
            word, _, rest = label.partition(" ")
            self.waiting, self.prompting = word == WAIT, word == ATTEND
            if word == ATTEND:
                self.target = rest
                self.prompted()
            elif word == FLASH and math.isnan(due):  # It has its sample already: show it now.
                self._coming.clear()
                self._off = 0  # It takes the place of whatever is lit.
                self._coming.append((now(), duration, set(rest.split()), 0))
            elif word == FLASH:
                self._coming.append((due, duration, set(rest.split()), index))
        if len(chunk):
            self._timer.start(0)

    def redraw(self) -> None:
        """Only `_tick` presents, so that nothing else is being drawn when a flash is due."""

    def _tick(self) -> None:
        moment, key = now() + 0.001, 0
        if moment >= self._off:
            self.lit, self._off = set(), math.inf
        while self._coming and self._coming[0][0] < moment - _STALE_SECONDS:
            self._coming.popleft()
        if self._coming and self._coming[0][0] <= moment and not self.lit:
            _, duration, self.lit, key = self._coming.popleft()
            self._off = moment + duration
        shown = self.present()
        if key and shown:
            self.marked.emit(str(key), shown)
        upcoming = self._off if self.lit or not self._coming else self._coming[0][0]
        if upcoming < math.inf:
            self._timer.start(max(0, round(1000 * (upcoming - now()))))


class KeyboardView(FlashView):
    def prepare(self) -> None:
        super().prepare()
        self.text, self._note = "", ""
        self._chosen: tuple[str, QColor, float] = "", DIM, 0

    def add(self, link: int, chunk: Events) -> None:
        if self.links[link][0] == "screen":
            super().add(link, chunk)
            return
        for symbol, right in zip(chunk.label, chunk.value.tolist(), strict=True):
            self._chosen = symbol, _WRONG if right == 0 else _RIGHT, now() + _CHOICE_SECONDS
            self._note = "No choice" if symbol == NO_CHOICE else ""
            if math.isnan(right) and symbol != NO_CHOICE:
                self.text = typed(self.text, symbol)[-200:]
            self._timer.start(0)

    def draw_stimulus(self, painter: QPainter, area: QRectF) -> None:
        top = min(max(area.height() / 9, 22), 70)
        write(painter, QRectF(0, 0, area.width(), top), *self._heading(), share=0.5)
        width = area.width() / max(map(len, self.grid))
        height = (area.height() - top) / len(self.grid)
        chosen, verdict, until = self._chosen
        for down, row in enumerate(self.grid):
            for across, symbol in enumerate(row):
                cell = QRectF(across * width, top + down * height, width, height).adjusted(
                    2, 2, -2, -2
                )
                colour = ASKED if self.prompting and symbol == self.target else DIM
                colour = verdict if symbol == chosen and now() < until else colour
                if symbol in self.lit:
                    painter.fillRect(cell, LIT)
                elif colour is not DIM:
                    painter.setPen(QPen(colour, 3))
                    painter.drawRoundedRect(cell, 8, 8)
                ink = QColor("#000000") if symbol in self.lit else colour
                write(painter, cell, GLYPHS.get(symbol, symbol), ink)

    def _heading(self) -> tuple[str, QColor]:
        if self.waiting:
            return "Training…", ASKED
        if self.target:
            return f"Count the flashes of {self.target}", ASKED
        last = self.text.rpartition("\n")[2][-32:]
        return f"{last}▏  {self._note}".strip() if last or self._note else "Look at a symbol", LIT

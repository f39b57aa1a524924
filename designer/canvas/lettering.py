"""Text on the canvas, which is drawn large enough to read or not at all."""

import math
import re
from functools import lru_cache

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QFontMetricsF, QPainter

from ..ui.theme import font

SMALLEST = 9
"""The size of the smallest text on the screen, in pixels."""
DETAIL = 12
"""The size of ports, settings and labels, in the canvas's units."""


def zoom_of(painter: QPainter) -> float:
    return painter.worldTransform().m11()


def shows_detail(painter: QPainter) -> bool:
    return DETAIL * zoom_of(painter) >= SMALLEST


def legible(painter: QPainter, size: int, pixels: float = SMALLEST) -> int:
    """Return a font size, raised if need be so that it takes `pixels` on the screen."""
    return max(size, math.ceil(pixels / zoom_of(painter)))


@lru_cache(maxsize=4096)
def text_width(text: str, size: int, bold: bool = False) -> float:
    return QFontMetricsF(font(size, bold)).horizontalAdvance(text)


def write(painter: QPainter, rect: QRectF, flags: Qt.AlignmentFlag, text: str, colour: str) -> None:
    """Write one line, cut short if it is too long. A stump of under three letters is left out."""
    short = painter.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, int(rect.width()))
    if short == text or len(short) > 3:
        painter.setPen(QColor(colour))
        painter.drawText(rect, flags | Qt.TextFlag.TextDontClip, short)


def wrapped(name: str, size: int, bold: bool, width: float) -> list[str]:
    """Break a name into lines at spaces, underscores and hyphens."""
    lines = [""]
    for word in re.split(r"(?<=[ _-])", name):
        if lines[-1] and text_width((lines[-1] + word).strip(), size, bold) > width:
            lines.append("")
        lines[-1] += word
    return [line.strip() for line in lines]

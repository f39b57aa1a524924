"""The contact map."""

import math
from typing import Any

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter

from ...boxes.maths.electrode_faults import FAIR, GOOD
from ...boxes.maths.montage import directions
from ...runtime import plain_name
from ..ui.colours import Scalp
from ..ui.theme import font, theme
from .base import View

_CENTRE = Qt.AlignmentFlag.AlignCenter


def level_colour(level: float) -> str:
    """Return green, amber or red for a level from 0 to 1, and grey for NaN."""
    if math.isnan(level):
        return theme().border
    return theme().of_level("good" if level >= GOOD else "warning" if level >= FAIR else "error")


class ContactMapView(View):
    """Electrodes with no known place are in rows under the head. Faults are listed in words."""

    has_caption = True

    def prepare(self) -> None:
        spec = dict(self.links)["signal"]
        self.names = [plain_name(name) for name in spec.channels]
        self.levels = np.full(len(self.names), np.nan)
        self.reasons: dict[str, str] = {}
        electrodes = directions(spec.channels, spec.positions)
        self._placed = np.isfinite(electrodes[:, 0])
        self._scalp = Scalp(electrodes[self._placed]) if self._placed.any() else None

    def add(self, link: int, chunk: Any) -> None:
        if self.links[link][0] == "events":
            self.reasons.update(label.rpartition(": ")[::2] for label in chunk.label)
        elif len(chunk):
            self.levels = chunk.values[-1]

    def draw(self, painter: QPainter) -> None:
        area = QRectF(self.rect()).adjusted(6, 6, -6, -24 if self.has_caption else -6)
        loose = np.flatnonzero(~self._placed).tolist()
        pitch = min(
            54.0,
            math.sqrt(
                area.width() * area.height() / (3 if self._scalp else 1.3) / max(len(loose), 1)
            ),
        )
        across = max(1, int(area.width() // max(pitch, 1)))
        top = area.bottom() - pitch * math.ceil(len(loose) / across)
        if self._scalp:
            head = Scalp.head_in(QRectF(area.left(), area.top(), area.width(), top - area.top()))
            Scalp.paint_outline(painter, head)
            radius = head.width() / max(16, 2.9 * math.sqrt(self._placed.sum()))
            for at, point in zip(
                np.flatnonzero(self._placed).tolist(), self._scalp.places(head), strict=True
            ):
                self._light(painter, at, point, radius)
        else:
            top = (top + area.top()) / 2
        left = area.center().x() - pitch * min(across, len(loose)) / 2
        for place, at in enumerate(loose):
            down, along = divmod(place, across)
            self._light(
                painter,
                at,
                QPointF(left + (along + 0.5) * pitch, top + (down + 0.5) * pitch),
                0.45 * pitch,
            )
        if self.has_caption:
            self._caption(painter, area)

    def _caption(self, painter: QPainter, area: QRectF) -> None:
        t = theme()
        poor = [name for name, level in zip(self.names, self.levels, strict=True) if level < GOOD]
        text = ", ".join(f"{name}: {self.reasons.get(name, 'poor')}" for name in poor)
        text = text or ("All good" if np.isfinite(self.levels).any() else "")
        painter.setFont(font(12))
        painter.setPen(QColor(t.warning if poor else t.good))
        text = painter.fontMetrics().elidedText(
            text, Qt.TextElideMode.ElideRight, int(area.width())
        )
        painter.drawText(QRectF(area.left(), area.bottom(), area.width(), 22), _CENTRE, text)

    def _light(self, painter: QPainter, at: int, centre: QPointF, radius: float) -> None:
        t, level, name = theme(), self.levels[at], self.names[at]
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(QColor(level_colour(level)))
        painter.drawEllipse(centre, radius, radius)
        if (size := int(min(0.75 * radius, 2.5 * radius / max(len(name), 1)))) >= 6:
            painter.setFont(font(size, bold=True))
            painter.setPen(QColor(t.text if math.isnan(level) else t.on_accent))
            painter.drawText(
                QRectF(centre.x() - 2 * radius, centre.y() - radius, 4 * radius, 2 * radius),
                _CENTRE,
                name,
            )

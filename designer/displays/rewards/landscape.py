"""Painting a lake among mountains, between night and dawn."""

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QLinearGradient, QPainter, QPixmap, QPolygonF, QRadialGradient

from ....runtime import Array

# Heights are shares of the picture, from its top. Pairs of colours are for night and dawn.
_SHORE, _LAND_TOP, _LOWEST_SUN, _HIGHEST_SUN = 0.7, 0.36, 0.63, 0.2
_SKY = [
    (0.0, "#070c22", "#27407c"),
    (0.28, "#111d45", "#7571a8"),
    (0.48, "#243566", "#e89c94"),
    (0.62, "#3d4c7e", "#ffcf96"),
    (_SHORE, "#3d4c7e", "#ffcf96"),
    (0.8, "#24335f", "#d2968e"),
    (1.0, "#090f27", "#353f75"),
]
# From far to near: each ridge's height at the sides and in the middle, and its colours.
_RIDGES = [
    (0.26, 0.085, "#2b3868", "#b383a0"),
    (0.19, 0.04, "#1f2a55", "#82668f"),
    (0.125, 0.0, "#151e42", "#524b78"),
    (0.055, -0.04, "#0c132e", "#2d3057"),
]
_MIST, _PINES = ("#3a487a", "#f5b99c"), ("#050919", "#141833")
_SUNLIGHT = "#fff3d2"


def _mix(night: str, dawn: str, share: float) -> QColor:
    first, second = QColor(night), QColor(dawn)
    return QColor.fromRgbF(
        first.redF() + share * (second.redF() - first.redF()),
        first.greenF() + share * (second.greenF() - first.greenF()),
        first.blueF() + share * (second.blueF() - first.blueF()),
    )


def _faded(colour: str, opacity: float) -> QColor:
    made = QColor(colour)
    made.setAlphaF(opacity)
    return made


def _polygon(x: Array, y: Array) -> QPolygonF:
    return QPolygonF([QPointF(*point) for point in zip(x.tolist(), y.tolist(), strict=True)])


class Landscape:
    """The picture at one size. The land and the sun's halo are painted once, and then copied."""

    def __init__(self, width: int, height: int, pixel_ratio: float) -> None:
        self.size = width, height, pixel_ratio
        self._width, self._height, self._ratio = self.size
        self._stars = np.random.default_rng(4).random((110, 3)).tolist()
        self._ripples = np.random.default_rng(2).random((26, 3)).tolist()
        self._night, self._dawn = self._land(0), self._land(1)
        self._halo = self._make_halo()

    def paint(self, painter: QPainter, sun: float, rise: float, dawn: float, time: float) -> None:
        """Paint it. The sun's opacity, its `rise` and the `dawn` go from 0 to 1."""
        width, height = self._width, self._height
        sky = QLinearGradient(0, 0, 0, height)
        for at, *colours in _SKY:
            sky.setColorAt(at, _mix(colours[0], colours[1], dawn))
        painter.fillRect(0, 0, width, height, sky)
        painter.setPen(Qt.PenStyle.NoPen)
        for x, y, size in self._stars:
            radius = (0.6 + size**3) * height / 800
            painter.setBrush(_faded("#dfe8ff", (1 - dawn) ** 2 * (1 - y) * (0.3 + 0.6 * size)))
            painter.drawEllipse(QPointF(x * width, y * 0.52 * height), radius, radius)
        centre = QPointF(width / 2, height * (_LOWEST_SUN + rise * (_HIGHEST_SUN - _LOWEST_SUN)))
        reach = self._halo.deviceIndependentSize().width() / 2
        painter.setOpacity(sun * (0.5 + 0.5 * dawn))
        painter.drawPixmap((centre - QPointF(reach, reach)).toPoint(), self._halo)
        painter.setOpacity(sun)
        painter.setBrush(QColor(_SUNLIGHT))
        painter.drawEllipse(centre, 0.052 * height, 0.052 * height)
        for land, opacity in ((self._night, 1.0), (self._dawn, dawn)):
            painter.setOpacity(opacity)
            painter.drawPixmap(0, round(_LAND_TOP * height), land)
        painter.setOpacity(sun * min(1, 0.2 + 2 * rise))
        self._glitter(painter, time)
        painter.setOpacity(1)

    def _glitter(self, painter: QPainter, time: float) -> None:
        height = self._height
        for number, (length, phase, pace) in enumerate(self._ripples):
            near = (number + 1) / len(self._ripples)
            sway = np.sin(time * (0.25 + 0.3 * pace) + 7 * phase) * (0.006 + 0.03 * near)
            centre = QPointF(self._width / 2 + sway * height, (_SHORE + 0.2 * near**1.4) * height)
            painter.setBrush(_faded(_SUNLIGHT, 0.6 * (1.05 - near)))
            across = (0.018 + 0.06 * length * (0.5 + near)) * height
            painter.drawEllipse(centre, across, (0.0009 + 0.0016 * near) * height)

    def _blank(self, width: float, height: float) -> QPixmap:
        made = QPixmap(round(width * self._ratio) + 1, round(height * self._ratio) + 1)
        made.setDevicePixelRatio(self._ratio)
        made.fill(Qt.GlobalColor.transparent)
        return made

    def _make_halo(self) -> QPixmap:
        reach = 0.4 * self._height
        halo, glow = self._blank(2 * reach, 2 * reach), QRadialGradient(reach, reach, reach)
        for at in np.linspace(0, 1, 24).tolist():
            glow.setColorAt(at, _faded("#ffd9a0", 0.9 * (1 - at) ** 3))
        with QPainter(halo) as painter:
            painter.fillRect(QRectF(0, 0, 2 * reach, 2 * reach), glow)
        return halo

    def _land(self, dawn: int) -> QPixmap:
        width, height, random = self._width, self._height, np.random.default_rng(11)
        land, x = self._blank(width, (1 - _LAND_TOP) * height), np.linspace(0, 1, 385)
        shore, valley = _SHORE * height, np.sin(np.pi * (x - 0.5)) ** 2
        with QPainter(land) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(Qt.PenStyle.NoPen)
            painter.translate(0, -round(_LAND_TOP * height))
            for side, middle, *colours in _RIDGES:
                crags = sum(
                    np.interp(x, np.linspace(0, 1, knots), random.uniform(-1, 1, knots)) / knots
                    for knots in (9, 19, 41, 97)
                )
                rise = (middle + (side - middle) * valley) * (0.85 + 2.2 * crags)
                rise = np.r_[0, rise.clip(0, _SHORE - _LAND_TOP), 0] * height
                fill = QLinearGradient(0, shore - 0.8 * side * height, 0, shore)
                fill.setColorAt(0, QColor(colours[dawn]))
                fill.setColorAt(1, _mix(colours[dawn], _MIST[dawn], 2 * side))
                painter.setBrush(fill)
                painter.drawPolygon(_polygon(np.r_[0, x, 1] * width, shore - rise))
                painter.setBrush(_faded(colours[dawn], 0.3))
                painter.drawPolygon(_polygon(np.r_[0, x, 1] * width, shore + 0.7 * rise))
            painter.setBrush(QColor(_PINES[dawn]))
            self._banks(painter, random)
        return land

    def _banks(self, painter: QPainter, random: np.random.Generator) -> None:
        """Paint the near banks, in both lower corners, with their pines."""
        width, height, x = self._width, self._height, np.linspace(0, 1, 81)
        ground = 1.01 - 0.1 * (np.abs(2 * x - 1) * 2.2 - 1.2).clip(0) ** 0.8
        painter.drawPolygon(_polygon(np.r_[0, x, 1] * width, np.r_[1.1, ground, 1.1] * height))
        down = np.linspace(0, 1, 23)
        boughs = down * np.where(np.arange(23) % 2, 1, 0.55)
        for inward in (0.008, 0.034, 0.058, 0.088, 0.112, 0.145, 0.17):
            for place in (inward, 1 - inward * random.uniform(0.85, 1.1)):
                tall = (0.27 - 1.15 * inward) * random.uniform(0.7, 1.1) * height
                top = np.interp(place, x, ground) * height + 0.08 * tall - tall
                sides = np.r_[boughs, -boughs[::-1]] * random.uniform(0.16, 0.21, 46)
                painter.drawPolygon(
                    _polygon(place * width + sides * tall, top + np.r_[down, down[::-1]] * tall)
                )

"""Icons, drawn from paths on a 24-unit square so that they are sharp at any size and theme."""

from PySide6.QtCore import QRect, QRectF, QSize, Qt
from PySide6.QtGui import QIcon, QIconEngine, QPainter, QPixmap
from PySide6.QtSvg import QSvgRenderer

from .theme import theme

_RING = "M12 3.5a8.5 8.5 0 1 0 .01 0"
# A leading * fills the shape.
_PATHS = {
    "play": "*M8 5l11 7-11 7z",
    "pause": "*M7 5h3v14H7zM14 5h3v14h-3z",
    "step": "*M6 6l9 6-9 6zM18 6v12",
    "stop": "*M7 7h10v10H7z",
    "train": "M4 20h16M5 16l5-5 3 3 6-8M15 6h4v4",
    "calibrate": f"{_RING}M12 9a3 3 0 1 0 .01 0",
    "recording": "M6 3h8l5 5v13H6zM9 15l2-3 2 5 1-2h2",
    "headset": "M5 14v-2a7 7 0 0 1 14 0v2M4 14h4v6H4zM16 14h4v6h-4z",
    "open": "M3 6h6l2 2h10v11H3z",
    "save": "M12 4v11M7 11l5 5 5-5M5 20h14",
    "undo": "M9 5l-5 5 5 5M4 10h11a4.5 4.5 0 0 1 0 9h-3",
    "redo": "M15 5l5 5-5 5M20 10H9a4.5 4.5 0 0 0 0 9h3",
    "fit": "M4 9V4h5M15 4h5v5M20 15v5h-5M9 20H4v-5",
    "eye": "M2 12q10-13 20 0q-10 13-20 0zM12 9.5a2.5 2.5 0 1 0 .01 0",
    "layout": "M3 9h6v6H3zM15 3h6v6h-6zM15 15h6v6h-6zM9 12h3V6h3M12 12v6h3",
    "grid": "M4 4h16v16H4zM4 12h16M12 4v8",
    "add": "M12 5v14M5 12h14",
    "down": "M6 9l6 6 6-6",
    "right": "M9 6l6 6-6 6",
    "panel": "M3 5h18v14H3zM15 5v14",
    "close": "M7 7l10 10M17 7L7 17",
    "pick": "M9 7h11M9 12h11M9 17h11M4 7h1M4 12h1M4 17h1",
    "pin": "M9 4h6v6l3 4H6l3-4zM12 14v7",
    "dot": "*M12 8a4 4 0 1 0 .01 0z",
    "error": f"{_RING}M12 8v5M12 16v.2",
    "warning": "M12 4l9 16H3zM12 10v4M12 17v.2",
    "info": f"{_RING}M12 11v5M12 8v.2",
    "logo": "M2 12h4l3-8 5 16 3-8h5",
}


class _Engine(QIconEngine):
    def __init__(self, name: str, colour: str | int) -> None:
        super().__init__()
        self._name, self._colour = name, colour
        self._drawn: dict[object, QPixmap] = {}

    def clone(self) -> QIconEngine:
        return _Engine(self._name, self._colour)

    def paint(self, painter: QPainter, rect: QRect, mode: QIcon.Mode, state: QIcon.State) -> None:
        device = painter.device()
        painter.drawPixmap(rect, self.pixmap(rect.size() * device.devicePixelRatioF(), mode, state))

    def pixmap(self, size: QSize, mode: QIcon.Mode, state: QIcon.State) -> QPixmap:
        key = size.width(), size.height(), mode, state, theme().name
        if key not in self._drawn:
            pixmap = self._drawn[key] = QPixmap(size.expandedTo(QSize(1, 1)))
            pixmap.fill(Qt.GlobalColor.transparent)
            with QPainter(pixmap) as painter:
                QSvgRenderer(self._svg(mode, state).encode()).render(painter, QRectF(pixmap.rect()))
        return QPixmap(self._drawn[key])

    def _svg(self, mode: QIcon.Mode, state: QIcon.State) -> str:
        role = "accent" if state == QIcon.State.On and self._colour == "muted" else self._colour
        colour = theme().nth(role) if isinstance(role, int) else getattr(theme(), role)
        path, opacity = (
            _PATHS.get(self._name, self._name),
            0.3 if mode == QIcon.Mode.Disabled else 1,
        )
        width = 1.8 if self._name in _PATHS else 1.1
        return (
            f'<svg viewBox="0 0 24 24"><path d="{path.lstrip("*")}" stroke="{colour}" '
            f'fill="{colour if path[0] == "*" else "none"}" opacity="{opacity}" '
            f'stroke-width="{width}" stroke-linecap="round" stroke-linejoin="round"/></svg>'
        )


_made: dict[tuple[str, str | int], tuple[QIcon, _Engine]] = {}


def icon(name: str, colour: str | int = "text") -> QIcon:
    """Return an icon by its name, or a larger picture by its path.

    `colour` names a colour of the theme, or numbers one of its series.
    """
    if (name, colour) not in _made:
        engine = _Engine(name, colour)
        _made[name, colour] = QIcon(engine), engine
    return _made[name, colour][0]


def level_icon(level: str) -> QIcon:
    return icon(level, "muted" if level == "info" else level)

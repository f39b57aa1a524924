"""Windows that lie above other programs, and take neither their focus nor their clicks."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QWidget

_FLAGS = (
    Qt.WindowType.Tool
    | Qt.WindowType.FramelessWindowHint
    | Qt.WindowType.WindowStaysOnTopHint
    | Qt.WindowType.WindowDoesNotAcceptFocus
    | Qt.WindowType.WindowTransparentForInput
    | Qt.WindowType.X11BypassWindowManagerHint
)
_WIDTH, _HEIGHT, _MARGIN = 0.32, 0.42, 12


def make_overlay(window: QWidget) -> None:
    window.setWindowFlags(_FLAGS)
    window.setAttribute(Qt.WidgetAttribute.WA_ShowWithoutActivating)
    window.setAttribute(Qt.WidgetAttribute.WA_MacAlwaysShowToolWindow)


def is_overlay(window: QWidget) -> bool:
    return bool(window.windowFlags() & Qt.WindowType.WindowTransparentForInput)


def put_in_corner(window: QWidget, right: bool = True, bottom: bool = True) -> None:
    room = window.screen().availableGeometry().adjusted(_MARGIN, _MARGIN, -_MARGIN, -_MARGIN)
    width, height = int(room.width() * _WIDTH), int(room.height() * _HEIGHT)
    x, y = (room.width() - width) * right, (room.height() - height) * bottom
    window.setGeometry(room.left() + x, room.top() + y, width, height)

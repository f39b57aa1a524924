"""Windows of displays beside the operator's own, and the monitors that they go on."""

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtGui import QCloseEvent, QGuiApplication, QKeyEvent, QShowEvent
from PySide6.QtWidgets import QWidget

from ..ui.overlay import is_overlay, put_in_corner
from ..ui.widgets import column, label


def place_window(window: QWidget, monitor: int | None, full_screen: bool) -> bool:
    """Show a window on a monitor. Returns False if there is no such monitor."""
    screens = QGuiApplication.screens()
    found = monitor is None or monitor <= len(screens)
    if monitor and found:
        window.setScreen(screens[monitor - 1])
        window.move(screens[monitor - 1].availableGeometry().topLeft())
    # On the wrong monitor, full screen would hide the operator's own window.
    if is_overlay(window):
        put_in_corner(window)
        window.show()
    elif full_screen and found:
        window.showFullScreen()
    else:
        window.show()
    return found


class ExtraWindow(QWidget):
    """A further window of displays. Escape leaves full screen, and F11 toggles it."""

    left_full_screen = Signal()

    def __init__(self, owner: QWidget, title: str, content: QWidget) -> None:
        super().__init__(owner, Qt.WindowType.Window)
        self.in_use = self.has_hint = True
        self.enlarges = False  # Whether it holds one panel that belongs in another window.
        self.setWindowTitle(title)
        self.setLayout(column(content))
        self.resize(800, 600)
        self._hint = label("Esc leaves full screen; Shift+F5 stops.", "toast")
        self._hint.setParent(self)
        self._hint.move(12, 12)
        self._hint.hide()

    def showEvent(self, event: QShowEvent) -> None:
        self._hint.adjustSize()
        self._hint.setVisible(self.has_hint and self.isFullScreen())
        QTimer.singleShot(3000, self._hint, self._hint.hide)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Escape, Qt.Key.Key_F11) and self.isFullScreen():
            self.showNormal()
            self.left_full_screen.emit()
        elif event.key() == Qt.Key.Key_F11:
            self.showFullScreen()

    def closeEvent(self, event: QCloseEvent) -> None:
        self.left_full_screen.emit()
        if event.spontaneous() and self.in_use:
            # Its displays are needed until the run ends, so it is only put away.
            event.ignore()
            self.showMinimized()

"""Making the palette and the inspector give way to the canvas in a narrow window."""

from PySide6.QtCore import QEvent, QObject, Qt, QTimer
from PySide6.QtWidgets import QApplication, QWidget

from ..canvas.canvas import Canvas
from ..player.session import Session

_NARROW = 1450


class SidePanels(QObject):
    """The inspector waits until something is selected, and both leave when a run starts."""

    def __init__(
        self, tab: QWidget, palette: QWidget, inspector: QWidget, canvas: Canvas, session: Session
    ) -> None:
        super().__init__(tab)
        self._tab, self._palette, self._inspector, self._canvas = tab, palette, inspector, canvas
        self._palette_left = False
        # Showing the inspector moves the boxes, so it waits for a double click or a drag to end.
        self._timer = QTimer(self, singleShot=True, interval=QApplication.doubleClickInterval())
        self._timer.timeout.connect(self._show_selected)
        canvas.selected.connect(lambda _: self._timer.start())
        session.started.connect(self._make_room)
        session.ended.connect(self._bring_back)
        tab.installEventFilter(self)

    @property
    def _is_narrow(self) -> bool:
        return self._tab.window().width() < _NARROW

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Show:
            watched.removeEventFilter(self)
            self._inspector.setHidden(self._is_narrow)
        return False

    def _show_selected(self) -> None:
        if QApplication.mouseButtons() != Qt.MouseButton.NoButton:
            self._timer.start()
        elif self._canvas.selection and self._is_narrow:
            self._inspector.show()

    def _make_room(self) -> None:
        if self._is_narrow:
            self._palette_left = not self._palette.isHidden()
            self._palette.hide()
            if not self._canvas.selection:
                self._inspector.hide()

    def _bring_back(self) -> None:
        if self._palette_left:
            self._palette_left = False
            self._palette.show()

"""A shade over every screen, which clears with success."""

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QGuiApplication, QPainter, QPaintEvent, QScreen
from PySide6.QtWidgets import QWidget

from ...ui.overlay import make_overlay
from .base import Eased, Follower
from .watch import DesktopWatch

_EASING_SECONDS, _TICK_MILLISECONDS, _CLEAR = 0.6, 33, 0.01
# With no value to follow, the shade aims past clear, so that it is gone within a second.
_PAST_CLEAR = -0.25


class Veil(QWidget):
    """A black window over one screen. The desktop blends it, so changing its opacity is cheap."""

    def __init__(self, screen: QScreen) -> None:
        super().__init__()
        make_overlay(self)
        self.setAttribute(Qt.WidgetAttribute.WA_QuitOnClose, False)
        self.setWindowOpacity(0)
        self.setScreen(screen)
        self.setGeometry(screen.geometry())

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), Qt.GlobalColor.black)


class ShadeView(Follower):
    def prepare(self) -> None:
        self.veils: list[Veil] = []
        self._opacity, self._removed = Eased(_EASING_SECONDS), ""
        self._watch = watch = DesktopWatch()
        self.destroyed.connect(lambda: watch.close())
        self._timer = QTimer(self, interval=_TICK_MILLISECONDS)
        self._timer.timeout.connect(self._tick)

    def configure(self) -> None:
        if not self.settings.enabled:
            self._removed = ""
        if self.settings.enabled and self.running and not self._removed:
            self._watch.open()
            self._timer.start()
        else:
            self._take_down()

    def set_running(self, running: bool) -> None:
        super().set_running(running)
        self.configure()

    def status(self) -> tuple[str, float]:
        if not self.settings.enabled:
            return "Off until you enable it", 0
        if self._removed:
            return self._removed, 0
        if self.success is None:
            return "Clear: waiting for feedback", 0
        return "On. Esc removes it", max(0, 1 - self._opacity.value / self.settings.darkest)

    def _tick(self) -> None:
        if self._watch.escaped:
            self._remove("Removed by Esc", "Untick and tick 'enabled' to bring it back.")
        elif obstacle := self._watch.obstacle():
            self._remove("Not possible on this desktop", obstacle)
        else:
            success = self.success
            target = _PAST_CLEAR if success is None else self.settings.darkest * (1 - success)
            self._opacity.value = max(0, self._opacity.approach(target))
            self._dim(self._opacity.value)

    def _dim(self, opacity: float) -> None:
        if opacity > _CLEAR and not self.veils:
            self.veils = [Veil(screen) for screen in QGuiApplication.screens()]
            for veil in self.veils:
                self.destroyed.connect(veil.deleteLater)
        for veil in self.veils:
            veil.setWindowOpacity(opacity)
            veil.setVisible(opacity > _CLEAR)
            if veil.isVisible():
                veil.raise_()  # A film that goes full screen would otherwise cover it.
                # On X11, Qt holds these requests back until something is painted.
                veil.update(0, 0, 1, 1)

    def _remove(self, status: str, advice: str) -> None:
        self._removed = status
        self._take_down()
        self.warned.emit(f"{status}. {advice}")

    def _take_down(self) -> None:
        self._timer.stop()
        self._opacity.value = 0
        self._dim(0)
        self._watch.close()
        self.update()

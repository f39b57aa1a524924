"""Showing a frame at once, and learning when it was shown."""

import os
from collections.abc import Callable
from functools import cache, partial

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import (
    QColor,
    QExposeEvent,
    QGuiApplication,
    QOffscreenSurface,
    QOpenGLContext,
    QPainter,
    QSurface,
    QWindow,
)
from PySide6.QtWidgets import QWidget

from ....runtime.acquisition.sample_clock import now
from ...ui.widgets import column
from ..base import View

BLACK = QColor("#000000")
_RENDERER, _COLOUR_BUFFER = 0x1F01, 0x4000
_SOFTWARE = ("llvmpipe", "softpipe", "swrast", "software", "gdi generic", "basic render")


@cache
def has_opengl() -> bool:
    """Whether a graphics card will swap frames. MINDWIRE_OPENGL=0 or 1 overrides the guess."""
    forced, context, surface = (
        os.environ.get("MINDWIRE_OPENGL"),
        QOpenGLContext(),
        QOffscreenSurface(),
    )
    if forced == "0" or QGuiApplication.platformName() == "offscreen" or not context.create():
        return False
    surface.create()
    if not context.makeCurrent(surface):
        return False
    renderer = str(context.functions().glGetString(_RENDERER)).lower()
    context.doneCurrent()
    return forced == "1" or not any(name in renderer for name in _SOFTWARE)


class _Swapped(QWindow):
    """A window whose `present` returns when the monitor has begun to show the frame."""

    def __init__(self, draw: Callable[[QPainter], None]) -> None:
        super().__init__()
        self._draw, self._context = draw, QOpenGLContext(self)
        self.setSurfaceType(QSurface.SurfaceType.OpenGLSurface)
        self.setFlag(Qt.WindowType.WindowTransparentForInput)
        wanted = self.requestedFormat()
        wanted.setSwapInterval(1)
        wanted.setStencilBufferSize(8)
        self.setFormat(wanted)
        self._context.setFormat(wanted)
        self._context.create()

    def exposeEvent(self, event: QExposeEvent) -> None:
        self.present()

    def present(self) -> bool:
        from PySide6.QtOpenGL import QOpenGLPaintDevice

        if not (self.isExposed() and self._context.makeCurrent(self)):
            return False
        device = QOpenGLPaintDevice(self.size() * self.devicePixelRatio())
        device.setDevicePixelRatio(self.devicePixelRatio())
        with QPainter(device) as painter:
            self._draw(painter)
        self._context.swapBuffers(self)
        # A swap only queues the frame. Drawing again has to wait until it is on the screen.
        self._context.functions().glClear(_COLOUR_BUFFER)
        self._context.functions().glFinish()
        return True


_contained: set[_Swapped] = set()


def _release(window: _Swapped, *_: object) -> None:
    _contained.discard(window)


class StimulusView(View):
    """Override `draw_stimulus`. It is `locked` to the monitor's frames if OpenGL allows."""

    for_subject = True

    def prepare(self) -> None:
        self._swapped = _Swapped(self.draw) if has_opengl() else None
        self.locked = self._swapped is not None
        if self._swapped:
            container = QWidget.createWindowContainer(self._swapped, self)
            # Or Python would delete the window from under its container, which crashes Qt.
            # Making the container its parent would take it off the screen.
            _contained.add(self._swapped)
            container.destroyed.connect(partial(_release, self._swapped))
            self.setLayout(column(container))

    def draw_stimulus(self, painter: QPainter, area: QRectF) -> None:
        raise NotImplementedError

    def draw(self, painter: QPainter) -> None:
        painter.fillRect(self.rect(), BLACK)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        self.draw_stimulus(painter, QRectF(self.rect()))

    def redraw(self) -> None:
        self.present()

    def present(self) -> float | None:
        """Draw the view now. Return when it was shown, or None if it cannot be seen."""
        if not self.isVisible() or self.window().isMinimized():
            return None
        if not self.window().windowHandle().isExposed():  # It is still on its way to the screen.
            return None
        if self._swapped:
            return now() if self._swapped.present() else None
        self.repaint()
        return now()

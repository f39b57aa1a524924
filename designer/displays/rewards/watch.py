"""Whether a shade is safe to show: the desktop must blend it, and Esc must be heard everywhere."""

import sys
from contextlib import suppress
from typing import Any

from PySide6.QtGui import QGuiApplication

from ....boxes.control.desktop import obstacle
from ....runtime.support.errors import cause

NO_COMPOSITOR = "Without a compositor the shade would be opaque. Switch on desktop effects."


class DesktopWatch:
    """While it is open, Esc in any program sets `escaped`. Other keys are ignored."""

    def __init__(self) -> None:
        self.escaped, self._fault = False, ""
        self._listener: Any = None
        self._x11: Any = None

    def open(self) -> None:
        if self._listener:
            return
        self.escaped, self._fault = False, ""
        self._compositor = 0
        if sys.platform == "linux" and QGuiApplication.platformName() != "xcb":
            self._fault = "Esc can be heard in other programs only in an X11 session."
        elif why := obstacle():
            self._fault = f"Esc cannot be heard in other programs: {why}"
        if self._fault:
            return
        try:
            self._listen()
        except Exception as error:  # Each of pynput's backends has errors of its own.
            self._fault = f"Esc cannot be heard in other programs: {cause(error)}"

    def obstacle(self) -> str:
        """Say why a shade must not be shown now, or return "". A compositor may stop any time."""
        if self._fault:
            return self._fault
        if not (self._listener and self._listener.is_alive()):
            return "Esc cannot be heard in other programs."
        if self._x11 and not self._x11.get_selection_owner(self._compositor):
            return NO_COMPOSITOR
        return ""

    def close(self) -> None:
        listener, x11, self._listener, self._x11 = self._listener, self._x11, None, None
        with suppress(Exception):  # The display may have gone already.
            if x11:
                x11.close()
            if listener and listener.is_alive():
                listener.stop()

    def _listen(self) -> None:
        from pynput import keyboard

        if sys.platform == "linux":
            from Xlib.display import Display

            self._x11 = Display()
            self._compositor = self._x11.intern_atom(
                f"_NET_WM_CM_S{self._x11.get_default_screen()}"
            )

        def hear(key: object) -> None:
            self.escaped |= key == keyboard.Key.esc

        self._listener = keyboard.Listener(on_press=hear)
        self._listener.start()

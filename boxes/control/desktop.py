"""The real keyboard and mouse, and the base of the boxes that work them."""

import os
import sys
import time
from collections import Counter
from collections.abc import Iterable
from contextlib import ExitStack
from importlib import import_module
from importlib.util import find_spec
from threading import RLock
from typing import Any, Literal

from ...runtime import Clock, DeviceOutput, InputError, Problem, setting
from ...runtime.toolkit import cause, install_command
from .keys import BUTTONS, DOUBLE_CLICK, NAMED_KEYS, Combination
from .x11_typing import SpareKeys

# A game that looks at the keyboard once a frame would miss a shorter tap.
_TAP_SECONDS = 0.03


def obstacle() -> str:
    """Say why this desktop cannot be controlled, if that is known without trying; else ''."""
    if find_spec("pynput") is None:
        return f"it needs pynput. Run: {install_command('--no-deps', 'pynput')}"
    system: str = sys.platform
    if system == "darwin" and not import_module("HIServices").AXIsProcessTrusted():
        return "macOS must allow it, under System Settings > Privacy & Security > Accessibility."
    if system != "linux":
        return ""
    if os.environ.get("XDG_SESSION_TYPE") == "wayland" or os.environ.get("WAYLAND_DISPLAY"):
        return "Wayland lets no program type or click in another. Log in to an X11 session."
    return "" if os.environ.get("DISPLAY") else "there is no display to type or click on."


class Desktop:
    """The keyboard and mouse, through pynput.

    The emergency key, heard in any program, releases what is held and sets `stopped`. From then on
    nothing is pressed or moved.
    """

    def __init__(self, emergency_key: str | None) -> None:
        if why := obstacle():
            raise InputError(why)
        import mss
        from pynput import keyboard, mouse

        if emergency_key and emergency_key.lower() not in keyboard.Key.__members__:
            raise InputError(f"this system has no key {emergency_key}. Choose another.")
        self.stopped = False
        self._keys, self._codes, self._buttons = keyboard.Key, keyboard.KeyCode, mouse.Button
        self._keyboard, self._mouse = keyboard.Controller(), mouse.Controller()
        self._held: Counter[str] = Counter()
        self._lock = RLock()  # The emergency key is heard in a thread.
        with mss.MSS() as screens:
            monitors = screens.monitors[1:]
        self.screen = next((m for m in monitors if m["left"] == m["top"] == 0), monitors[0])
        self._spare_keys = SpareKeys() if sys.platform == "linux" else None
        self._listener = None
        if emergency_key:
            self._emergency_key = keyboard.Key[emergency_key.lower()]
            self._listener = keyboard.Listener(on_press=self._hear)
            self._listener.start()
            self._listener.wait()

    def type(self, text: str) -> None:
        """Type text as it is written, whatever the keyboard's layout."""
        for character in text:
            with self._lock:
                if self.stopped:
                    return
                if self._spare_keys and not character.isascii():
                    self._spare_keys.press(character, True)
                    self._spare_keys.press(character, False)
                else:
                    self._keyboard.type(character)

    def tap(self, names: Combination, seconds: float = _TAP_SECONDS) -> None:
        for _ in range(2 if DOUBLE_CLICK in names else 1):
            self.hold(names)
            time.sleep(seconds)
            self.release(names)

    def hold(self, names: Combination) -> None:
        """Press keys and buttons. One that is held twice stays down until released twice."""
        with self._lock:
            for name in () if self.stopped else names:
                self._held[name] += 1
                if self._held[name] == 1:
                    self._press(name, True)

    def release(self, names: Combination) -> None:
        with self._lock:
            for name in reversed(names):
                if self._held[name] == 1:
                    self._press(name, False)
                self._held -= Counter([name])

    def release_all(self, others: Iterable[str] = ()) -> None:
        """Release what is held, and `others`, even if releasing one of them fails."""
        with self._lock, ExitStack() as releases:
            for name in dict.fromkeys([*self._held, *others]):
                releases.callback(self._press, name, False)
            self._held.clear()

    def move_to(self, x: float, y: float) -> None:
        """Put the pointer at shares of the primary monitor's width and height."""
        left, top, width, height = (self.screen[n] for n in ("left", "top", "width", "height"))
        place = min(int(x * width), width - 1), min(int(y * height), height - 1)
        with self._lock:
            if not self.stopped:
                self._mouse.position = left + place[0], top + place[1]

    def move_by(self, right: int, down: int) -> None:
        with self._lock:
            if not self.stopped:
                self._mouse.move(right, down)

    def close(self) -> None:
        with ExitStack() as closing:
            if self._listener:
                closing.callback(self._listener.stop)
            if self._spare_keys:
                closing.callback(self._spare_keys.close)
            self.release_all()

    def _hear(self, key: object) -> None:
        if key == self._emergency_key:
            self.stopped = True
            self.release_all()

    def _press(self, name: str, down: bool) -> None:
        if name in BUTTONS:
            (self._mouse.press if down else self._mouse.release)(self._buttons[BUTTONS[name]])
        elif name in NAMED_KEYS:
            self._keyboard.touch(self._keys[NAMED_KEYS[name]], down)
        elif self._spare_keys and not name.isascii():
            self._spare_keys.press(name, down)
        elif name.isascii() and name.isalnum() and sys.platform != "darwin":
            # Games and shortcuts need the key itself, which a character alone does not press.
            code = ord(name.upper() if sys.platform == "win32" else name)
            self._keyboard.touch(self._codes.from_vk(code), down)
        else:
            self._keyboard.touch(name, down)


class DesktopOutput(DeviceOutput):
    """A box that has a `desktop` while it runs and is enabled."""

    class Settings(DeviceOutput.Settings):
        enabled: bool = setting(False, "Really type and click.", key=True, live=True)
        emergency_key: Literal["Esc", "Pause", "F12"] = setting(
            "Esc", "Stops the typing and clicking, from any program.", key=True
        )

    settings: Settings
    _desktop: Desktop | None = None
    _running = _stopped = False
    actions = 0

    @property
    def sends(self) -> bool:
        return self.settings.enabled

    def powers(self) -> list[tuple[str, str]]:
        when = "" if self.sends else ", once it is switched on"
        return [(f"types and clicks in other programs{when}", "")]

    def check_desktop(self, clocks: Iterable[Clock]) -> None:
        """During `setup`, complain if the box is to act on a desktop that forbids it."""
        replayed = any(clock.recorded for clock in clocks)
        if self.sends and (self.settings.on_replay or not replayed) and (why := obstacle()):
            self.complain(why, "enabled")

    def desktop(self) -> Desktop | None:
        """Return the desktop, unless the box is off or the emergency key has stopped it."""
        if self._desktop and self._desktop.stopped and not self._stopped:
            self._stopped = True
            message = "the emergency key has stopped it. To go on, switch it off and on again."
            self.context.report(Problem(self.id, message, "warning"))
        return None if self._stopped else self._desktop

    def start(self) -> None:
        self._running, self.actions = True, 0
        self.update()

    def update(self) -> None:
        if not self.sends:
            self._close()
        elif self._running and self._desktop is None:
            self._stopped = False
            try:
                self._desktop = Desktop(self.settings.emergency_key)
            except Exception as error:
                raise InputError(f"cannot control this desktop: {cause(error)}") from None

    def stop(self) -> None:
        self._running = False
        self._close()

    def result(self) -> dict[str, Any]:
        stopped = self._stopped or (self._desktop and self._desktop.stopped)
        state = "off" if not self.sends else "stopped" if stopped else "on"
        summary = f"computer control is {state}"
        return {"control": state, "actions": self.actions, "summary": summary}

    def _close(self) -> None:
        desktop, self._desktop = self._desktop, None
        if desktop:
            self._stopped = desktop.stopped
            desktop.close()

"""Typing, moving and clicking in other programs."""

import math
import os
import re
import sys
from collections.abc import Callable
from typing import Any, Literal

from ...runtime import DeviceOutput, Events, EventsSpec, Input, InputError, Kind, setting
from ...runtime.toolkit import cause
from ..bases.speller_layouts import NO_CHOICE
from .pointer import CLICK, MOVE, RIGHT_CLICK

_NAMED_KEYS = {"space", "backspace", "enter", "tab", "delete", "left", "right", "up", "down"}


def obstacle() -> str:
    """Say why this desktop cannot be controlled, if that is known without trying; else ''."""
    if sys.platform != "linux":
        return ""
    if os.environ.get("XDG_SESSION_TYPE") == "wayland" or os.environ.get("WAYLAND_DISPLAY"):
        return "Wayland lets no program type or click in another. Log in to an X11 session."
    return "" if os.environ.get("DISPLAY") else "there is no display to type or click on."


class Desktop:
    """The keyboard and mouse, through pynput. The emergency key calls `alarm`, from a thread."""

    def __init__(self, key: str, alarm: Callable[[], None]) -> None:
        import mss
        from pynput import keyboard, mouse

        if not getattr(keyboard.Listener, "IS_TRUSTED", True) and sys.platform == "darwin":
            raise InputError("macOS must allow it, under Privacy & Security > Accessibility.")
        self._keys, self._buttons = keyboard.Key, mouse.Button
        self._keyboard, self._mouse = keyboard.Controller(), mouse.Controller()
        with mss.MSS() as screens:
            monitors = screens.monitors[1:]
        self._screen = next((m for m in monitors if m["left"] == m["top"] == 0), monitors[0])
        wanted = keyboard.Key[key.lower()]
        self._listener = keyboard.Listener(on_press=lambda hit: alarm() if hit == wanted else None)
        self._listener.start()
        self._listener.wait()

    def type(self, symbol: str) -> None:
        if symbol in _NAMED_KEYS:
            self._keyboard.tap(self._keys[symbol])
        else:
            self._keyboard.type(symbol)

    def move(self, x: float, y: float) -> None:
        left, top, width, height = (self._screen[n] for n in ("left", "top", "width", "height"))
        place = min(int(x * width), width - 1), min(int(y * height), height - 1)
        self._mouse.position = left + place[0], top + place[1]

    def click(self, right: bool) -> None:
        self._mouse.click(self._buttons.right if right else self._buttons.left)

    def close(self) -> None:
        self._listener.stop()


class ComputerControl(DeviceOutput):
    """Types choices into the program that has the focus, and moves and clicks the real pointer.

    It does nothing until `enabled` is set. The emergency key, pressed in any program, stops it
    until it is enabled anew. Choices that were asked for, as in a calibration, are never typed. The
    pointer keeps to the primary monitor. Wayland forbids all this, and macOS asks for permission.
    """

    inputs = {
        "keys": Input(
            Kind.EVENTS, "Symbols to type; also space, backspace and enter.", optional=True
        ),
        "pointer": Input(Kind.EVENTS, "The actions of a pointer box.", optional=True),
    }

    class Settings(DeviceOutput.Settings):
        enabled: bool = setting(False, "Really type and click.", key=True, live=True)
        emergency_key: Literal["Esc", "Pause", "F12"] = setting("Esc", "Stops it.", key=True)
        lower_case: bool = setting(False, "Type letters in lower case.", live=True)

    settings: Settings
    _desktop: Desktop | None = None
    _stopped = False

    @property
    def sends(self) -> bool:
        return self.settings.enabled

    def powers(self) -> list[tuple[str, str]]:
        when = "" if self.sends else ", once it is switched on"
        return [(f"types and clicks in other programs{when}", "")]

    def setup(self, keys: EventsSpec | None, pointer: EventsSpec | None) -> None:
        replayed = any(spec and spec.clock.recorded for spec in (keys, pointer))
        if self.sends and (self.settings.on_replay or not replayed) and (why := obstacle()):
            self.complain(why, "enabled")
        self._running = False

    def start(self) -> None:
        self._running, self._done = True, 0
        self.update()

    def update(self) -> None:
        if not self.sends:
            self._close()
        elif self._running and self._desktop is None:
            self._stopped = False
            try:
                self._desktop = Desktop(self.settings.emergency_key, self._alarm)
            except Exception as error:
                raise InputError(f"cannot control this desktop: {cause(error)}") from None

    def process(self, keys: Events | None, pointer: Events | None) -> None:
        if self._stopped:
            self.warn("the emergency key has stopped it. To go on, switch it off and on again.")
        for events, act in ((keys, self._type), (pointer, self._point)):
            for label, asked in zip(events.label, events.value, strict=True) if events else ():
                if self._desktop and not self._stopped and math.isnan(asked) and label != NO_CHOICE:
                    act(self._desktop, label)
                    self._done += 1

    def stop(self) -> None:
        self._running = False
        self._close()

    def result(self) -> dict[str, Any]:
        state = "off" if not self.sends else "stopped" if self._stopped else "on"
        return {"control": state, "actions": self._done, "summary": f"computer control is {state}"}

    def _type(self, desktop: Desktop, symbol: str) -> None:
        desktop.type(symbol.lower() if self.settings.lower_case else symbol)

    def _point(self, desktop: Desktop, action: str) -> None:
        if place := re.fullmatch(rf"{MOVE} ([\d.e-]+) ([\d.e-]+)", action):
            desktop.move(float(place[1]), float(place[2]))
        elif action in (CLICK, RIGHT_CLICK):
            desktop.click(action == RIGHT_CLICK)

    def _alarm(self) -> None:
        self._stopped = True

    def _close(self) -> None:
        desktop, self._desktop = self._desktop, None
        if desktop:
            desktop.close()

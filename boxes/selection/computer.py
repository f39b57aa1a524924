"""Typing, moving and clicking in other programs."""

import math
import re

from ...runtime import Events, EventsSpec, Input, Kind, setting
from ..bases.speller_layouts import NO_CHOICE
from ..control import keys as key_names
from ..control.desktop import Desktop, DesktopOutput
from .pointer import CLICK, MOVE, RIGHT_CLICK

_NAMED_KEYS = {"space", "backspace", "enter", "tab", "delete", "left", "right", "up", "down"}
_CLICKS = {CLICK: key_names.CLICK, RIGHT_CLICK: key_names.RIGHT_CLICK}


class ComputerControl(DesktopOutput):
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

    class Settings(DesktopOutput.Settings):
        lower_case: bool = setting(False, "Type letters in lower case.", live=True)

    settings: Settings

    def setup(self, keys: EventsSpec | None, pointer: EventsSpec | None) -> None:
        self.check_desktop(spec.clock for spec in (keys, pointer) if spec)

    def process(self, keys: Events | None, pointer: Events | None) -> None:
        if (desktop := self.desktop()) is None:
            return
        for events, act in ((keys, self._type), (pointer, self._point)):
            for label, asked in zip(events.label, events.value, strict=True) if events else ():
                if not desktop.stopped and math.isnan(asked) and label != NO_CHOICE:
                    act(desktop, label)
                    self.actions += 1

    def _type(self, desktop: Desktop, symbol: str) -> None:
        if symbol in _NAMED_KEYS:
            desktop.tap((symbol,), seconds=0)
        else:
            desktop.type(symbol.lower() if self.settings.lower_case else symbol)

    def _point(self, desktop: Desktop, action: str) -> None:
        if place := re.fullmatch(rf"{MOVE} ([\d.e-]+) ([\d.e-]+)", action):
            desktop.move_to(float(place[1]), float(place[2]))
        elif action in _CLICKS:
            desktop.tap((_CLICKS[action],), seconds=0)

"""Pressing keys, clicking and moving the pointer when events come."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np
from pydantic import AfterValidator

from ...runtime import (
    Array,
    Events,
    EventsSpec,
    Input,
    Kind,
    Settings,
    Signal,
    SignalSpec,
    setting,
)
from ...runtime.toolkit import cause, hint, label_key, listing, samples_in
from ..bases.watchdog import Watchdog
from .commands import NONE
from .desktop import Desktop, DesktopOutput
from .keys import Combination, read_combination

_DIRECTIONS = {"left": (-1, 0), "right": (1, 0), "up": (0, -1), "down": (0, 1)}
# Of a backlog, only this much moves the pointer, so that it does not leap.
_FRESH_SECONDS = 0.25


def _known_keys(text: str) -> str:
    read_combination(text)
    return text


class Action(Settings):
    """What one event does."""

    event: str = setting("", "The event's label, such as left or double blink.")
    key: Annotated[str, AfterValidator(_known_keys)] = setting(
        "space", "Such as a, space, page down, ctrl+c, click, right click or nothing."
    )
    hold: bool = setting(False, "Keep it down until the command ends, instead of tapping it.")


@dataclass
class _Held:
    keys: Combination
    link: int
    until: int


class Actions(DesktopOutput):
    """Taps or holds keys and mouse buttons on events, and moves the pointer by a signal.

    It does nothing until `enabled` is set. The emergency key, pressed in any program, stops it
    until it is enabled anew. Wayland forbids all this, and macOS asks for permission.

    A held key goes up at the next `none` on its link, or when its event's duration is over. It also
    goes up when the run ends, pauses, fails or is held up for 2 s, when the headset is away, and on
    the emergency key.

    The pointer follows channels named left, right, up and down, such as the `active` output of a
    commands box. Otherwise the first channel moves it right and the second up, at -1 to 1.
    """

    title = "Keys and mouse"
    inputs = {
        "events": Input(Kind.EVENTS, "Commands, blinks or markers.", optional=True, links="each"),
        "pointer": Input(Kind.SIGNAL, "The pointer's speed.", optional=True, links="one"),
    }

    class Settings(DesktopOutput.Settings):
        actions: list[Action] = setting([], "The key for each event.", live=True)
        longest_hold: float = setting(
            30.0, "A held key goes up after this at the latest.", unit="s", gt=0, le=3600
        )
        speed: float = setting(
            300.0, "The pointer's speed at a value of 1.", unit="px/s", live=True, gt=0, le=10_000
        )
        dead_zone: float = setting(
            0.1, "Smaller values leave the pointer still.", live=True, ge=0, lt=1
        )

    settings: Settings

    def powers(self) -> list[tuple[str, str]]:
        rows = "\n".join(f"{action.event}: {action.key}" for action in self.settings.actions)
        return [(does, rows) for does, _ in super().powers()]

    def setup(self, links: list[EventsSpec] | None, pointer: SignalSpec | None) -> None:
        self._links, self._pointer = links or [], pointer
        self.check_desktop(spec.clock for spec in (*self._links, pointer) if spec)
        self._check_actions()
        if pointer:
            self._axes = self._pointer_axes(pointer)
        else:
            self.unused |= {"speed", "dead_zone"}

    def start(self) -> None:
        self._held: list[_Held] = []
        self._remainder = np.zeros(2)  # Fractions of a pixel.
        self._rules: list[Action] = []
        super().start()
        self._watchdog = Watchdog(self.halt)

    def stop(self) -> None:
        self._watchdog.close()
        super().stop()

    def update(self) -> None:
        if self._rules != self.settings.actions or not self.sends:
            self.halt()
        self._rules = self.settings.actions
        super().update()

    def process(self, links: list[Events] | None, pointer: Signal | None) -> None:
        if desktop := self.desktop():
            with self._watchdog:
                self._follow(desktop, links, pointer)

    def _follow(self, desktop: Desktop, links: list[Events] | None, pointer: Signal | None) -> None:
        arrived = [
            (int(events.index[row]), link, row, events.label[row], float(events.duration[row]))
            for link, events in enumerate(links or ())
            for row in range(len(events))
        ]
        for index, link, _, label, duration in sorted(arrived):
            self._release(desktop, link, np.inf if label == NONE else index)
            self._act(desktop, link, label, index, duration)
        for link, events in enumerate(links or ()):
            self._release(desktop, link, events.until)
        if pointer:
            self._move(desktop, pointer)

    def halt(self) -> None:
        self._held = []
        if desktop := self.desktop():
            desktop.release_all()

    def rescue(self) -> str | None:
        holds = (read_combination(action.key) for action in self.settings.actions if action.hold)
        if not (names := [name for keys in holds for name in keys]) or not self.sends:
            return None
        try:
            desktop = Desktop(None)
            desktop.release_all(names)
            desktop.close()
        except Exception as error:
            return f"{listing(names)} may still be down ({cause(error)}). Press each once."
        return "the keys that it may have held have been released."

    def _check_actions(self) -> None:
        labels = [label for link in self._links for label in link.labels]
        all_known = self._links and all(link.labels for link in self._links)
        emergency = self.settings.emergency_key
        if self._links and not self.settings.actions:
            self.warn("has no usable row, so the events press nothing.", "actions")
        for action in self.settings.actions:
            if all_known and label_key(action.event) not in map(label_key, labels):
                known = hint(action.event, labels)
                self.warn(f"no event is called '{action.event}'. {known}", "actions")
            if emergency.lower() in read_combination(action.key):
                message = f"{emergency} is the emergency key. Change one or the other."
                self.complain(message, "actions")

    def _pointer_axes(self, pointer: SignalSpec) -> Array:
        """Return channels × (right, down)."""
        named = np.array([_DIRECTIONS.get(name.lower(), (0, 0)) for name in pointer.channels])
        if named.any():
            return named.astype(float)
        if len(pointer.channels) > 2:
            self.complain("the pointer takes one or two channels. Pick them on the link.")
        return np.eye(len(pointer.channels), 2) * (1, -1)

    def _act(self, desktop: Desktop, link: int, label: str, index: int, duration: float) -> None:
        for action in self.settings.actions:
            keys = read_combination(action.key)
            if not keys or desktop.stopped or label_key(action.event) != label_key(label):
                continue
            self.actions += 1
            # Where no `none` will come, an event of no duration has nothing to hold a key for.
            labels = self._links[link].labels
            if action.hold and (duration or NONE in labels or not labels):
                seconds = min(duration or np.inf, self.settings.longest_hold)
                until = index + samples_in(seconds, self._links[link].clock.rate)
                self._held.append(_Held(keys, link, until))
                desktop.hold(keys)
            else:
                desktop.tap(keys)

    def _release(self, desktop: Desktop, link: int, index: float) -> None:
        """Release the keys of one link that are due by an index."""
        for held in [each for each in self._held if each.link == link and each.until <= index]:
            self._held.remove(held)
            desktop.release(held.keys)

    def _move(self, desktop: Desktop, pointer: Signal) -> None:
        assert self._pointer
        values = pointer.values[-max(1, samples_in(_FRESH_SECONDS, self._pointer.rate)) :]
        speeds = np.clip(values[np.isfinite(values).all(axis=1)] @ self._axes, -1, 1)
        speeds[np.abs(speeds) < self.settings.dead_zone] = 0
        way = speeds.sum(axis=0) * self.settings.speed / float(self._pointer.rate)
        self._remainder, pixels = np.modf(self._remainder + way)
        if pixels.any():
            desktop.move_by(int(pixels[0]), int(pixels[1]))

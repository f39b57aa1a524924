"""From five choices to the pointer's moves and clicks."""

import math
from typing import Literal, NamedTuple

import numpy as np

from ...runtime import (
    Axis,
    Box,
    Events,
    EventsSpec,
    Frames,
    FramesSpec,
    Input,
    Kind,
    Output,
    setting,
)
from ..bases.speller_layouts import POINTER

MOVE, CLICK, RIGHT_CLICK = "move", "click", "right click"
# What the five choices mean once "action" has been picked, and in the stepping mode.
ACTIONS = (CLICK, RIGHT_CLICK, "back", "start again", "cancel")
STEPS = {"up": (0, -1), "right": (1, 0), "left": (-1, 0), "down": (0, 1)}
_MOST_PICKS = 1000
_SMALLEST = 2**-14


class Region(NamedTuple):
    """A part of the screen, given by its middle and size in shares of the width and height."""

    x: float = 0.5
    y: float = 0.5
    size: float = 1.0


class Pointer(Box):
    """Steers the pointer with the five choices of the pointer layout.

    Picking a quarter makes it the region and moves the pointer to its middle, so nine picks reach
    4 × 2 pixels of 1920 × 1080. In the stepping mode the four move it instead, and a step that
    turns back is half as long. After `action`, the choices are click, right click, back, start
    again and cancel. Choices that were asked for, as in a calibration, do nothing.
    """

    inputs = {"choices": Input(Kind.EVENTS)}
    outputs = {
        "actions": Output(
            Kind.EVENTS, "`move X Y` in shares of the screen, `click`, `right click`."
        ),
        "region": Output(Kind.FRAMES, "For the pointer display."),
    }

    class Settings(Box.Settings):
        mode: Literal["quarters", "steps"] = setting("quarters", "How it moves.", key=True)
        step: float = setting(0.125, "The first step, as a share of the screen.", gt=0, le=0.5)

    settings: Settings

    def setup(self, choices: EventsSpec) -> tuple[EventsSpec, FramesSpec]:
        if choices.labels and not set(POINTER) <= set(choices.labels):
            self.complain("needs the choices of the pointer layout. Set that in the sequencer.")
        parts = Axis("part", (*Region._fields, "acting", "stepping"))
        self._spec = FramesSpec(choices.clock, (parts,))
        return EventsSpec(choices.clock, decisions=True), self._spec

    def start(self) -> None:
        self._stepping = self.settings.mode == "steps"
        self._path = [Region(size=4 * self.settings.step) if self._stepping else Region()]
        self._acting = self._begun = False
        self._heading = (0, 0)

    def process(self, choices: Events) -> tuple[Events, Frames]:
        views, actions = [], []
        if not self._begun and choices.until:
            views, self._begun = [(1, self._view())], True
        for at, label, asked in zip(
            choices.index.tolist(), choices.label, choices.value, strict=True
        ):
            if label in POINTER and math.isnan(asked):
                actions += [(at, each) for each in self._choose(POINTER.index(label))]
                views.append((at, self._view()))
        made = Events.of([label for _, label in actions], [at for at, _ in actions], choices.until)
        index = np.array([at for at, _ in views], np.int64)
        values = np.array([view for _, view in views], float).reshape(-1, *self._spec.shape)
        no_class = no_trial = np.zeros_like(index)
        return made, Frames(values, index, choices.until, index, no_class, no_trial)

    def _view(self) -> tuple[float, ...]:
        return *self._path[-1], self._acting, self._stepping

    def _choose(self, choice: int) -> list[str]:
        acting, path = self._acting, self._path
        self._acting = choice == 4 and not acting
        if choice == 4:
            return []
        if not acting:
            path.append(self._moved(path[-1], choice))
            del path[1:-_MOST_PICKS]
            return [self._move()]
        if ACTIONS[choice] == "back":
            del path[max(1, len(path) - 1) :]
            return [self._move()]
        # The pointer is put back first, in case a hand has moved it.
        clicks = [self._move(), ACTIONS[choice]] if choice < 2 else []
        first = path[-1]._replace(size=path[0].size) if self._stepping and clicks else path[0]
        self._path, self._heading = [first], (0, 0)
        return clicks or [self._move()]

    def _moved(self, region: Region, choice: int) -> Region:
        x, y, size = region
        if self._stepping:
            across, down = list(STEPS.values())[choice]
            size /= 2 if (-across, -down) == self._heading and size > _SMALLEST else 1
            self._heading, reach = (across, down), size / 4
        else:
            across, down = 2 * (choice % 2) - 1, 2 * (choice // 2) - 1
            reach, size = size / 4, max(size / 2, _SMALLEST)
        return Region(min(max(x + across * reach, 0), 1), min(max(y + down * reach, 0), 1), size)

    def _move(self) -> str:
        return f"{MOVE} {self._path[-1].x:.8g} {self._path[-1].y:.8g}"

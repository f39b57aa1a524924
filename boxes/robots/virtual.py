"""A robot that needs no hardware."""

import math
from dataclasses import replace

import numpy as np

from ...runtime import Array, SignalBox, SignalSpec, setting
from .wheels import check_two, commanded

POSE = ("x", "y", "heading")


class VirtualRobot(SignalBox):
    """A simulated robot, which obeys the same two speeds as a real one. Link it to an arena.

    It starts in the middle, facing up, and slides along the walls. It gives its place, from -1 to
    1, and its heading, in degrees to the left.
    """

    unbounded_memory = True

    class Settings(SignalBox.Settings):
        pace: float = setting(
            0.3, "How far it goes in a second at full speed.", live=True, gt=0, le=10
        )
        track: float = setting(0.25, "The distance between its wheels.", live=True, ge=0.01)

    settings: Settings

    def describe(self, signal: SignalSpec) -> SignalSpec:
        check_two(signal)
        self._seconds = float(1 / signal.rate)
        return replace(signal.with_channels(POSE), units=("", "", "°"))

    def start(self) -> None:
        self._pose = 0.0, 0.0, 0.0

    def transform(self, values: Array) -> Array:
        (x, y, heading), poses = self._pose, []
        for left, right in (commanded(values) * self.settings.pace * self._seconds).tolist():
            turn, way = (right - left) / self.settings.track, (left + right) / 2
            x = min(1, max(-1, x - way * math.sin(heading + turn / 2)))
            y = min(1, max(-1, y + way * math.cos(heading + turn / 2)))
            heading += turn
            poses.append((x, y, math.degrees(heading)))
        self._pose = x, y, heading
        return np.array(poses, float)

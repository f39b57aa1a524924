"""Displays for the subject."""

from typing import Any

from ...runtime import Display, Input, Kind, setting
from .scope import Limits, check_limits


class Bars(Display):
    """A bar for each channel's newest value, which is printed on it.

    For two bars, link two signals of one channel each, or one of two channels.
    """

    inputs = {"signal": Input(Kind.SIGNAL, links="each")}

    class Settings(Display.Settings):
        limits: Limits | None = setting(
            None,
            "Lowest and highest value; by default -3 to 3, or 0 to 1 for probabilities.",
            key=True,
            live=True,
        )
        reference: float | None = setting(None, "A level to draw a line at.", live=True)

    settings: Settings

    def setup(self, *specs: Any) -> None:
        check_limits(self, self.settings.limits)


class CueDisplay(Display):
    """Tells the subject what to do.

    A state named left, right, up, down or feet is an arrow, any other class is its name, and the
    time between cues is a cross.
    """

    inputs = {
        "states": Input(Kind.STATES),
        "decisions": Input(
            Kind.EVENTS, "From a score box: shows how each trial went.", optional=True, links="one"
        ),
    }

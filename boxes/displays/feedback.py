"""Displays for the subject."""

from typing import Literal

from ...runtime import Display, EventsSpec, Input, Kind, SignalSpec, setting
from ...runtime.toolkit import hint
from .scope import Limits, check_limits

GUARD = Input(
    Kind.EVENTS, "An artefact guard's reasons, to show the subject.", optional=True, links="one"
)


class Bars(Display):
    """A bar for each channel's newest value, which is printed on it.

    For two bars, link two signals of one channel each, or one of two channels.
    """

    inputs = {"signal": Input(Kind.SIGNAL, links="each"), "guard": GUARD}

    class Settings(Display.Settings):
        limits: Limits | None = setting(
            None,
            "Lowest and highest value; by default -3 to 3, or 0 to 1 for probabilities.",
            key=True,
            live=True,
        )
        reference: float | None = setting(None, "A level to draw a line at.", live=True)
        for_subject: bool = setting(True, "Show the bars in the subject view, as feedback.")

    settings: Settings

    def setup(self, signals: list[SignalSpec], guard: EventsSpec | None = None) -> None:
        check_limits(self, self.settings.limits)


class CueDisplay(Display):
    """Tells the subject what to do.

    A state named left, right, up, down or feet is an arrow, any other class is its name, and the
    time between cues is a cross. A block protocol's instructions are shown under their names.
    """

    inputs = {
        "states": Input(Kind.STATES),
        "decisions": Input(
            Kind.EVENTS, "From a score box: shows how each trial went.", optional=True, links="one"
        ),
    }


class Tone(Display):
    """A sound whose pitch or volume follows a signal, played by the player.

    It falls silent when the value is missing or stops coming.
    """

    inputs = {
        "signal": Input(Kind.SIGNAL, "Its first channel is used.", links="one"),
        "states": Input(Kind.STATES, "For sounding in one state only.", optional=True),
        "guard": GUARD,
    }

    class Settings(Display.Settings):
        follows: Literal["pitch", "volume"] = setting("pitch", "What changes.", key=True, live=True)
        limits: Limits = setting((-3, 3), "The values at the ends of its range.", live=True)
        pitches: Limits = setting(
            (220, 880), "Lowest and highest; a fixed pitch is their middle.", unit="Hz", live=True
        )
        volume: float = setting(0.2, "At its loudest.", key=True, live=True, ge=0, le=1)
        state: str = setting("feedback", "The state in which it sounds, if states are linked.")

    settings: Settings

    def setup(
        self, signal: SignalSpec, states: SignalSpec | None, guard: EventsSpec | None = None
    ) -> None:
        check_limits(self, self.settings.limits)
        if not all(20 <= pitch <= 8000 for pitch in self.settings.pitches):
            self.complain("must be from 20 to 8,000 Hz.", "pitches")
        names = list(states.states.names.values()) if states and states.states else []
        if names and (state := self.settings.state) not in names:
            self.warn(
                f"there is no state '{state}', so it is silent. {hint(state, names)}", "state"
            )


class Arena(Display):
    """A virtual robot and its trail, seen from above. Esc is the emergency stop."""

    inputs = {"signal": Input(Kind.SIGNAL, "From a virtual robot.", links="one"), "guard": GUARD}

    class Settings(Display.Settings):
        trail: float = setting(20.0, "How long it lasts.", unit="s", live=True, ge=0, le=600)

    def setup(self, signal: SignalSpec, guard: EventsSpec | None = None) -> None:
        if len(signal.channels) != 3:
            self.complain("needs x, y and a heading. Link a virtual robot.")


class BlockChart(Display):
    """A bar for the value of each event, such as each block's mean from a block summary."""

    inputs = {"events": Input(Kind.EVENTS, links="one")}

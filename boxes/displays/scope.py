"""The scope."""

from typing import Annotated, Literal

from pydantic import StringConstraints

from ...runtime import (
    Display,
    EventsSpec,
    Input,
    InputError,
    Kind,
    Settings,
    SignalSpec,
    find_channels,
    setting,
)

Colour = Annotated[str, StringConstraints(pattern=r"^#[0-9a-fA-F]{6}$")]
Limits = tuple[float, float]


def check_limits(display: Display, limits: Limits | None) -> None:
    if limits and limits[0] >= limits[1]:
        display.complain("the lower limit must come first, and be below the upper.", "limits")


class Trace(Settings):
    """How some channels are drawn. Values are squared, then smoothed, then multiplied."""

    channels: list[str] = setting([], "The channels; by default all.", editor="channels")
    span: float | None = setting(
        None, "How much of the past is drawn; by default the plot's span.", unit="s", gt=0, le=600
    )
    smoothing: float = setting(0.0, "Length of a moving average.", unit="s", ge=0, le=60)
    squared: bool = setting(False, "Draw the square.")
    gain: float = setting(1.0, "A factor.")
    colour: Colour | None = setting(None, "By default one from the theme.", editor="colour")
    style: Literal["solid", "dashed", "dotted"] = setting("solid", "The line's style.")
    width: float = setting(1.0, "The line's width.", unit="px", gt=0, le=10)


class Scope(Display):
    """Signals against time, with states shaded and events marked behind them.

    Links of different rates share one time axis. Stacked traces are centred on their own level,
    and automatic limits pass over brief spikes, so offsets and artefacts leave it readable.
    """

    inputs = {
        "signal": Input(Kind.SIGNAL, links="each"),
        "states": Input(Kind.STATES, "Shaded behind the traces.", optional=True),
        "events": Input(Kind.EVENTS, "Marked by lines.", optional=True, links="each"),
    }

    class Settings(Display.Settings):
        span: float = setting(
            5.0, "How much of the past is shown.", unit="s", key=True, live=True, gt=0, le=600
        )
        layout: Literal["stacked", "overlaid"] = setting(
            "stacked", "A lane for each channel, or one axis for all.", live=True
        )
        limits: Limits | None = setting(
            None, "Lowest and highest value of an axis; by default automatic.", live=True
        )
        reference: float | None = setting(None, "A level to draw a line at.", live=True)
        legend: bool = setting(True, "Name the traces.", live=True)
        turned: bool = setting(False, "Turn by 90°, so that time runs upward.", live=True)
        traces: list[Trace] = setting(
            [], "Styles for channels; the last that names a channel applies.", live=True
        )

    settings: Settings

    def setup(
        self, signals: list[SignalSpec], states: SignalSpec | None, events: list[EventsSpec] | None
    ) -> None:
        check_limits(self, self.settings.limits)
        channels = [name for signal in signals for name in signal.channels]
        for trace in self.settings.traces:
            try:
                find_channels(trace.channels, channels)
            except InputError as error:
                self.warn(str(error), "traces")


class Probabilities(Display):
    """Each class's probability over time, against the true state, shaded in the same colours."""

    title = "Class probabilities"
    inputs = {
        "signal": Input(Kind.SIGNAL, "A probability per class.", links="one"),
        "states": Input(Kind.STATES, "The true classes.", optional=True),
    }

    class Settings(Display.Settings):
        span: float = setting(
            30.0, "How much of the past is shown.", unit="s", key=True, live=True, gt=0, le=600
        )

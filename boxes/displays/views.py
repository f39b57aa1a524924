"""Displays for looking at a signal in other ways than against time."""

from typing import Literal

from ...runtime import Display, FramesSpec, Input, Kind, SignalSpec, setting
from ..bases.either import EitherInput
from .scope import Limits, check_limits

_ONE_SIGNAL = {"signal": Input(Kind.SIGNAL, links="one")}


class Spectrum(Display):
    """Each channel's power spectral density, in decibels, by Welch's method."""

    name = "spectrum_display"
    inputs = _ONE_SIGNAL

    class Settings(Display.Settings):
        window: float = setting(
            1.0, "Length of a segment, which sets the resolution.", unit="s", live=True, gt=0, le=30
        )
        span: float = setting(
            4.0, "How much of the past is averaged.", unit="s", live=True, gt=0, le=600
        )
        highest: float = setting(
            60.0, "Highest frequency shown.", unit="Hz", key=True, live=True, gt=0
        )
        limits: Limits | None = setting(
            None, "Lowest and highest value; by default automatic.", unit="dB", live=True
        )

    settings: Settings

    def setup(self, signal: SignalSpec) -> None:
        check_limits(self, self.settings.limits)
        if self.settings.window * signal.rate < 4:
            self.complain("holds fewer than four samples. Lengthen it.", "window")


class Spectrogram(Spectrum):
    """Power against time and frequency, averaged over the channels that its link picks."""

    class Settings(Spectrum.Settings):
        span: float = setting(
            20.0, "How much of the past is shown.", unit="s", key=True, live=True, gt=0, le=600
        )


class ScalpMap(Display):
    """The newest value of each channel, interpolated over the head.

    Electrodes are placed by their 10-05 names, or by the positions in the recording.
    """

    inputs = _ONE_SIGNAL

    class Settings(Display.Settings):
        limits: Limits | None = setting(
            None, "Values at the ends of the colour scale; by default automatic.", live=True
        )
        labels: bool = setting(True, "Name the electrodes, where there is room.", live=True)

    settings: Settings

    def setup(self, signal: SignalSpec) -> None:
        check_limits(self, self.settings.limits)
        if len(signal.channels) < 3:
            self.complain("a map needs three channels or more.")


class Matrix(EitherInput, Display):
    """Numbers as colours: the newest frame, or a signal's channels against time."""

    name = "matrix_display"
    inputs = {
        "signal": Input(Kind.SIGNAL, links="one", either=True),
        "frames": Input(Kind.FRAMES, either=True),
    }

    class Settings(Display.Settings):
        span: float = setting(
            10.0, "How much of a signal is shown.", unit="s", live=True, gt=0, le=600
        )
        limits: Limits | None = setting(
            None, "Values at the ends of the colour scale; by default automatic.", live=True
        )

    settings: Settings

    def setup(self, given: SignalSpec | FramesSpec) -> None:
        check_limits(self, self.settings.limits)


class EventList(Display):
    """The latest events, newest first, with their time, index, duration and value."""

    inputs = {"events": Input(Kind.EVENTS, links="each")}

    class Settings(Display.Settings):
        rows: int = setting(200, "How many events are kept.", live=True, ge=1, le=5000)


class ContactMap(Display):
    """A light for each electrode on a head: green for good contact, amber for fair, red for bad.

    Link a headset's `quality`, or a signal-quality box, whose events add the reasons.
    """

    inputs = {
        "signal": Input(Kind.SIGNAL, "From 0 to 1 for each channel.", links="one"),
        "events": Input(Kind.EVENTS, "From a signal-quality box.", optional=True, links="one"),
    }


class WaveMap(Display):
    """A travelling wave over the head: its arrows, or the contours of its divergence."""

    inputs = {"frames": Input(Kind.FRAMES, "A travelling wave's field.")}

    class Settings(Display.Settings):
        show: Literal["arrows", "divergence", "both"] = setting(
            "arrows", "In the contours, red is a source and blue a sink.", key=True, live=True
        )
        longest: float = setting(10.0, "The lag that fills the scale.", unit="ms", live=True, gt=0)

    def setup(self, frames: FramesSpec) -> None:
        if not frames.grid or len(frames.axes) != 3:
            self.complain("needs the field of a travelling wave box.")


class FrameCurves(Display):
    """The newest frames as lines, such as a spectrum with its envelope over it."""

    inputs = {"frames": Input(Kind.FRAMES, "A line along the last axis.", links="each")}

    def setup(self, frames: list[FramesSpec]) -> None:
        if any(isinstance(spec.axes[-1].ticks[0], str) for spec in frames):
            self.complain("needs frames whose last axis is numbers, such as frequencies.")

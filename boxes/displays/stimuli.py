"""Displays that flash or flicker, and the response that they evoke."""

from typing import Literal

from ...runtime import (
    Display,
    EventsSpec,
    FramesSpec,
    Input,
    Kind,
    SignalSpec,
    find_channels,
    setting,
)
from ...runtime.toolkit import epoch_signal
from ..bases.speller_layouts import POINTER, symbols_of
from ..maths.spectra import frequency_in, means_no_flicker
from .feedback import GUARD
from .scope import Limits, check_limits

SCREEN = Input(Kind.EVENTS, "From the flash sequencer.", links="one")


class Stimulus(Display):
    """A display that flashes. The user is warned about photosensitivity before the first."""


class KeyboardDisplay(Stimulus):
    """The symbols of a flash sequencer, with what has been chosen above them."""

    title = "P300 keyboard"
    inputs = {
        "screen": SCREEN,
        "choices": Input(Kind.EVENTS, "From the evidence.", optional=True, links="one"),
        "guard": GUARD,
    }

    def setup(
        self, screen: EventsSpec, choices: EventsSpec | None, guard: EventsSpec | None = None
    ) -> None:
        if not screen.grid:
            self.complain("input 'screen' takes the screen of a flash sequencer.")


class PointerDisplay(Stimulus):
    """The pointer's region, enlarged, under its five choices.

    In an overlay window it also outlines the region on the screen, and keeps out of its way.
    """

    title = "P300 pointer"
    inputs = {
        "screen": SCREEN,
        "region": Input(Kind.FRAMES, "From the pointer box."),
        "guard": GUARD,
    }

    def setup(
        self, screen: EventsSpec, region: FramesSpec, guard: EventsSpec | None = None
    ) -> None:
        if set(symbols_of(screen.grid)) != set(POINTER) or region.shape != (5,):
            self.complain("needs a sequencer with the pointer layout, and a pointer box's region.")


class DesktopDisplay(Stimulus):
    """The page that a P300 desktop is on: its letters and words, or the pointer's region, enlarged.

    In an overlay window it also outlines the region on the screen, and keeps out of its way.
    """

    title = "P300 desktop display"
    inputs = {
        "screen": SCREEN,
        "page": Input(Kind.EVENTS, "From the P300 desktop.", links="one"),
        "guard": GUARD,
    }

    def setup(self, screen: EventsSpec, page: EventsSpec, guard: EventsSpec | None) -> None:
        if not screen.grid or screen.grid != page.grid:
            self.complain("needs a sequencer with the desktop layout, and a P300 desktop's page.")


class Flicker(Stimulus):
    """A patch for each class, which flickers at the frequency in its name, such as `12 Hz`.

    It is locked to the monitor's frames, and warns of a frequency that the monitor cannot show.
    A class named `rest`, `none` or `idle` has no patch: the user is asked to look at none.
    """

    inputs = {
        "states": Input(Kind.STATES, "The classes; the cued one is marked."),
        "signal": Input(
            Kind.SIGNAL, "Their probabilities, as feedback.", optional=True, links="one"
        ),
        "choices": Input(Kind.EVENTS, "The answer, as feedback.", optional=True, links="one"),
    }

    class Settings(Display.Settings):
        waveform: Literal["square", "sine"] = setting(
            "square",
            "A square needs a whole number of frames in a period; a sine, two frames or more.",
            key=True,
        )
        always: bool = setting(False, "Flicker between the cues too.", live=True)

    def setup(
        self, states: SignalSpec, signal: SignalSpec | None, choices: EventsSpec | None
    ) -> None:
        classes = states.states.class_names if states.states else ()
        names = [name for name in classes if not means_no_flicker(name)]
        if nameless := [name for name in names if not frequency_in(name)]:
            self.complain(f"the class '{nameless[0]}' has no frequency. Name it like `12 Hz`.")


class ERPDisplay(Display):
    """The mean epoch of each class so far, such as target and other, with its standard error.

    Each channel leaves out the epochs in which it swings 2.5 times as far as usual.
    """

    title = "ERP display"
    inputs = {"frames": Input(Kind.FRAMES, "Epochs that carry their class.")}

    class Settings(Display.Settings):
        channels: list[str] = setting(
            [],
            "Those to average; by default the one where the classes differ most.",
            key=True,
            live=True,
        )
        limits: Limits | None = setting(None, "By default automatic.", unit="µV", live=True)
        report: bool = setting(
            False, "With no windows, plot it in `erp.html`, or in an evaluation's report."
        )

    settings: Settings

    def setup(self, frames: FramesSpec) -> None:
        check_limits(self, self.settings.limits)
        find_channels(self.settings.channels, epoch_signal(frames).channels)
        if not frames.states:
            self.complain("its epochs have no classes. Cut them by state, or by event with states.")

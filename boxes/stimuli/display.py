"""The display that presents a schedule's stimuli."""

from typing import Literal

from ...runtime import EventsSpec, Input, Kind, setting
from ..displays.stimuli import Stimulus


class StimulusDisplay(Stimulus):
    """Presents the pictures, text and sounds of a stimulus schedule, with a cross between them.

    The patch is white while a picture or text is shown, and otherwise black: tape a photodiode
    over it. Sounds are played only at real speed.
    """

    inputs = {"screen": Input(Kind.EVENTS, "From a stimulus schedule.", links="one")}

    class Settings(Stimulus.Settings):
        instruction: str = setting("", "Shown before the first cue.")
        size: float = setting(
            0.6, "The share of the display that a cue may fill.", live=True, ge=0.05, le=1
        )
        volume: float = setting(0.3, "Of the sounds.", live=True, gt=0, le=1)
        patch: Literal["none", "top left", "top right", "bottom left", "bottom right"] = setting(
            "none", "The corner of a patch for a photodiode.", key=True, live=True
        )
        patch_size: int = setting(80, "The patch's side.", unit="px", live=True, ge=8, le=1000)

    def setup(self, screen: EventsSpec) -> None:
        if not screen.contents:
            self.complain("input 'screen' takes the screen of a stimulus schedule.")

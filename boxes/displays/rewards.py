"""Rewards for the subject: a scene, sounds, music, and a shade over the screen."""

from ...runtime import Display, EventsSpec, Input, Kind, SignalSpec, setting
from ..formats.media import media_fault
from .feedback import GUARD
from .scope import Limits, check_limits

_POINTS = Input(Kind.EVENTS, "From a points box.", optional=True, links="one")


class Scene(Display):
    """A lake among mountains. The sun rises with the level, and the dawn comes with the reward.

    It changes slowly, whatever the signal does, so it never flashes. While values are missing there
    is no sun. Blocks without feedback show their name and instruction.
    """

    inputs = {
        "signal": Input(
            Kind.SIGNAL, "The level, and then, if there is one, a reward of 0 or 1.", links="one"
        ),
        "states": Input(Kind.STATES, "For a block protocol's instructions.", optional=True),
        "points": _POINTS,
        "guard": GUARD,
    }

    class Settings(Display.Settings):
        limits: Limits = setting(
            (-1.5, 1.5), "The levels of the lowest and highest sun.", live=True
        )
        states: list[str] = setting(
            ["feedback"], "Those with feedback, in which the instruction keeps out of the way."
        )

    settings: Settings

    def setup(
        self,
        signal: SignalSpec,
        states: SignalSpec | None,
        points: EventsSpec | None,
        guard: EventsSpec | None,
    ) -> None:
        check_limits(self, self.settings.limits)


class RewardSounds(Display):
    """Plays a soft note for each point, and a chime at the start of each block."""

    inputs = {
        "points": _POINTS,
        "states": Input(Kind.STATES, "A chime marks each new block.", optional=True),
        "guard": GUARD,
    }

    class Settings(Display.Settings):
        volume: float = setting(0.15, "Of a point's note.", key=True, live=True, ge=0, le=1)
        chime: float = setting(0.4, "The volume of the chime.", live=True, ge=0, le=1)

    def setup(
        self, points: EventsSpec | None, states: SignalSpec | None, guard: EventsSpec | None
    ) -> None:
        if points is None and states is None:
            self.warn("has nothing to sound for. Link points or states.")


class _Follower(Display):
    """A display that follows one value between failure and success."""

    inputs = {
        "signal": Input(Kind.SIGNAL, "Its first channel is used.", links="one"),
        "guard": GUARD,
    }

    class Settings(Display.Settings):
        limits: Limits = setting((0, 1), "The values for no success and full success.", live=True)

    def setup(self, signal: SignalSpec, guard: EventsSpec | None) -> None:
        check_limits(self, self.settings.limits)


class Music(_Follower):
    """Plays your own music, louder with success. With no files it is off.

    The files play in order, and then again. The music waits, in silence, while the value is missing
    or the run is paused.
    """

    class Settings(_Follower.Settings):
        files: list[str] = setting(
            [], "Music to play: MP3, FLAC, Ogg Vorbis or WAV.", editor="sound", key=True, live=True
        )
        volume: float = setting(0.6, "With full success.", live=True, ge=0, le=1)
        quietest: float = setting(
            0.1, "The share of that volume with no success.", live=True, gt=0, le=1
        )

    settings: Settings

    def setup(self, signal: SignalSpec, guard: EventsSpec | None) -> None:
        super().setup(signal, guard)
        for name in self.settings.files:
            if fault := media_fault((self.context.folder / name).absolute(), "music"):
                self.complain(fault, "files")


class Shade(_Follower):
    """Dims the screen, over any film or game, and clears with success. Esc removes it.

    It takes neither focus nor clicks, and is clear while the value is missing or the run is paused.
    It is not shown on a desktop that cannot blend windows, or where Esc cannot be heard.
    """

    class Settings(_Follower.Settings):
        enabled: bool = setting(
            False, "Dim the screen while there is no success. Esc removes it.", key=True, live=True
        )
        darkest: float = setting(0.7, "Its opacity with no success.", live=True, ge=0.1, le=0.85)

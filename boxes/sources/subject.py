"""The simulated subject."""

from typing import Any

import numpy as np

from ...runtime import (
    Events,
    EventsSpec,
    Input,
    Kind,
    Output,
    SettingError,
    Signal,
    SignalSpec,
    StateTable,
    StateTrack,
    setting,
)
from ...runtime.toolkit import is_electrode, listing
from ..filters.iir_filter import band_fault
from ..maths.montage import directions, flatten
from ..maths.spectra import frequency_in, means_no_flicker
from .evoked import Evoked
from .generators import Generator
from .head import MOTOR_AREAS, Head
from .learner import Learner

_CAP = "Fp1 Fp2 F3 Fz F4 FC3 FC4 C3 Cz C4 CP3 CP4 P3 P4 O1 O2"
# From the vertex to the level of the ears, at about 8 m/s.
_WAVE_SECONDS = 0.018
# Which of C3, C4 and Cz an imagined movement suppresses: each hand works the opposite side.
_MOVEMENTS = {
    "left": (0, 1, 0),
    "right": (1, 0, 0),
    "feet": (0, 0, 1),
    "hands": (1, 1, 0),
    "rest": (0, 0, 0),
}


def movements(table: StateTable) -> dict[int, tuple[int, ...]]:
    """Map each class to the areas it suppresses, by a word in its name or else in turn."""
    named = {
        code: next((word for word in _MOVEMENTS if word in table.names[code].lower()), None)
        for code in table.classes
        if frequency_in(table.names[code]) is None
    }
    if len(named) < len(table.classes):  # Among flickers, looking at none is no movement.
        named |= {code: "rest" for code in named if means_no_flicker(table.names[code])}
    unused = iter(word for word in _MOVEMENTS if word not in named.values())
    return {code: _MOVEMENTS[word or next(unused, "rest")] for code, word in named.items()}


class SimulatedSubject(Generator):
    """Simulated EEG of a person who imagines movements, or attends to flashes or flicker.

    1/f background, occipital alpha, mains and blinks are mixed through a spherical head with mu
    and beta rhythms under C3, C4 and Cz. A class named left, right, feet or hands weakens the
    matching rhythm; classes with other names are taken as those, in that order. A class
    named for a frequency, such as `12 Hz`, evokes that and its double at the back of the head.

    A flash of what it attends to evokes a P300, which peaks 0.15 s after the flash reaches this
    box. It attends to the symbol that it is asked for or, when free, to each of `intends` until
    that is chosen; then to nothing. A cue named `target` among the stimuli evokes a P300 too.

    Given `feedback`, it learns to raise `rhythm` in blocks named feedback or transfer, but only if
    the reward follows that rhythm. In a block named eyes closed, its alpha peaks at 10.6 Hz.

    Link the cues' states, the feedback, or the flashes and the choices, back to this box through
    a delay.
    """

    inputs = {
        "states": Input(Kind.STATES, "What the subject is asked to do.", optional=True),
        "stimuli": Input(Kind.EVENTS, "The flashes that it sees, and the choices.", optional=True),
        "feedback": Input(
            Kind.SIGNAL,
            "The reward that it is shown, as the last channel.",
            optional=True,
            links="one",
        ),
    }

    outputs = {
        "signal": Output(Kind.SIGNAL),
        "events": Output(
            Kind.EVENTS, "None of its own; the markers of a recording that stands in."
        ),
    }

    class Settings(Generator.Settings):
        channels: list[str] = setting(
            _CAP.split(), "Electrodes, by their names in the 10-05 system.", min_length=1
        )
        suppression: float = setting(
            0.3, "Share by which imagery weakens a rhythm.", live=True, ge=0, le=1
        )
        background: float = setting(12.0, "Size of the 1/f activity.", unit="µV", live=True, ge=0)
        mains: float = setting(3.0, "Amplitude of mains interference.", unit="µV", live=True, ge=0)
        mains_frequency: float = setting(50.0, "Frequency of the mains.", unit="Hz", gt=0)
        blinks: float = setting(10.0, "Blinks per minute.", live=True, ge=0, le=120)
        wave: float = setting(
            0.0, "Amplitude of a 10 Hz wave that crosses the head.", unit="µV", live=True, ge=0
        )
        heading: float = setting(0.0, "The wave's, clockwise from the nose.", unit="°", live=True)
        p300: float = setting(10.0, "Height of the P300.", unit="µV", live=True, ge=0)
        ssvep: float = setting(
            5.0, "Amplitude of the response to flicker.", unit="µV", live=True, ge=0
        )
        intends: list[str] = setting([], "The symbols that it wants to choose, in order.")
        rhythm: tuple[float, float] = setting((12, 15), "The band that it can learn.", unit="Hz")
        skill: float = setting(0.0, "What it has learned before; 2 is nearly all that it can.")
        seed: int = setting(0, "Another seed gives another person.", ge=0)
        take: int = setting(0, "Another take gives the same person on another day.", ge=0)

    settings: Settings
    _learner: Learner | None = None

    def setup(
        self,
        states: SignalSpec | None,
        stimuli: EventsSpec | None,
        feedback: SignalSpec | None = None,
    ) -> tuple[SignalSpec, EventsSpec]:
        self._table = states.states if states else None
        self._clock = self.clock()
        if self.feeds_learner and not self.is_linked:
            self.warn(
                "it is not shown the cues, so nothing can be learned. Link their states to it."
            )
        if not 64 <= self._clock.rate <= 50_000:
            self.complain("the simulation works from 64 Hz to 50,000 Hz.", "rate")
        if unknown := [name for name in self.settings.channels if not is_electrode(name)]:
            self.complain(f"the 10-05 system has no electrode {listing(unknown)}.", "channels")
        if feedback and (fault := band_fault(self.settings.rhythm, self._clock.rate)):
            self.complain(fault, "rhythm")
        return SignalSpec.of(self._clock, self.settings.channels), EventsSpec(self._clock)

    def start(self) -> None:
        names = self.settings.channels
        electrodes = directions(names)
        if unknown := [n for n, at in zip(names, electrodes, strict=True) if np.isnan(at[0])]:
            raise SettingError("channels", f"the 10-05 system has no electrode {listing(unknown)}.")
        take = self.context.take + (self.settings.take << 8)
        self._head = Head(electrodes, self._clock.rate, self.settings.seed, take)
        self._places = flatten(electrodes)
        self._track = StateTrack(self._table) if self._table else None
        if "feedback" in self.feeders:
            band, skill = self.settings.rhythm, self.settings.skill
            seed = [self.settings.seed, take, 2]
            self._learner = Learner(electrodes, self._clock.rate, self._table, band, skill, seed)
        self._movements = movements(self._table) if self._table and not self._learner else {}
        self._evoked = Evoked(
            electrodes, float(self._clock.rate), self._table, self.settings.intends
        )

    def read(
        self,
        done: int,
        total: int,
        states: Signal | None,
        stimuli: Events | None,
        feedback: Signal | None = None,
    ) -> tuple[Signal, Events]:
        settings, index = self.settings, np.arange(done + 1, total + 1)
        suppression = np.zeros((len(index), len(MOTOR_AREAS)))
        codes = None
        if self._track and states is not None:
            self._track.extend(states)
            codes = self._track.at(index)[0]
            self._track.forget(total)
            for code, areas in self._movements.items():
                suppression[codes == code] = np.multiply(areas, settings.suppression)
        phase = 2 * np.pi * settings.mains_frequency / float(self._clock.rate) * index
        mains = settings.mains * np.sin(phase)
        values = self._head.sense(suppression, settings.background, settings.blinks, mains)
        if codes is not None:
            self._evoked.add_ssvep(values, index, codes, settings.ssvep)
        if stimuli is not None:
            self._evoked.add_p300(values, index, stimuli, settings.p300)
        if self._learner and feedback is not None:
            values += self._learner.sense(index, codes, feedback)
        if settings.wave:
            angle = np.radians(settings.heading)
            lags = self._places @ [np.sin(angle), np.cos(angle)] * _WAVE_SECONDS
            times = index[:, None] / float(self._clock.rate) - lags
            values += settings.wave * np.sin(2 * np.pi * 10 * times)
        return Signal(values, index, total), Events.none(total)

    def result(self) -> dict[str, Any] | None:
        if self._learner is None:
            return None
        # The summary leaves the skill out, as it would tell true feedback from sham.
        return {"settings": {"skill": self._learner.skill}, "summary": "simulated learner"}

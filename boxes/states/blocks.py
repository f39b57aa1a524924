"""States that follow a fixed timetable."""

import itertools
from collections.abc import Iterator

from ...runtime import EventsSpec, SignalSpec, setting
from .base import Cue, MarkedState, State, StateBox, make_table


class ConstantState(StateBox):
    """One state for the whole run, which is one trial."""

    class Settings(StateBox.Settings):
        name: str = setting("rest", "Name of the state.", key=True, min_length=1)
        code: int = setting(0, "Its number in the stream.", ge=-(2**31), le=2**31)

    settings: Settings

    def setup(self, signal: SignalSpec) -> tuple[SignalSpec, EventsSpec]:
        state = State(name=self.settings.name, code=self.settings.code)
        return self.declare(signal, make_table([state], "name"))

    def cues(self) -> Iterator[Cue]:
        yield Cue(1, self.settings.code, None)


class Block(MarkedState):
    """A state and how long it lasts."""

    duration: float = setting(10.0, "Length of its blocks.", unit="s", gt=0, le=86_400)


class AlternatingStates(StateBox):
    """States that take turns in blocks, starting with the first. Each block is a trial.

    On a recording that has a marker for every state, the markers start the blocks instead.
    """

    pauses = replays_markers = True

    class Settings(StateBox.Settings):
        states: list[Block] = setting(
            [{"name": "rest"}, {"name": "task"}], "The states, in order.", key=True, min_length=2
        )
        cycles: int = setting(
            5, "Turns through all states that make a calibration.", ge=1, le=10_000
        )

    settings: Settings

    def setup(self, signal: SignalSpec) -> tuple[SignalSpec, EventsSpec]:
        states, recorded = self.settings.states, signal.clock.recorded
        specs = self.declare(signal, make_table(states, "states"))
        self._lengths = {
            code: max(1, self.samples(state.duration))
            for code, state in zip(self.table.classes, states, strict=True)
        }
        if recorded and (self.context.classes or self.has_markers(states, recorded.markers)):
            self._markers = self.match_recording(states)
        return specs

    def cues(self) -> Iterator[Cue]:
        if not self.on_schedule:
            for start, code in self.recorded_cues():
                yield Cue(start, code, self._lengths[code])
            return
        start = 1
        for code, length in itertools.cycle(self._lengths.items()):
            yield Cue(start, code, length)
            start += length

    def calibration_end(self) -> int | None:
        return self.end_of_cue(self.settings.cycles * len(self._lengths))

"""What the state generators share."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from ...runtime import (
    Box,
    Events,
    EventsSpec,
    Input,
    InputError,
    Kind,
    Output,
    RateSettings,
    SettingError,
    Settings,
    Signal,
    SignalSpec,
    StateTable,
    StateTrack,
    setting,
)
from ...runtime.errors import listing
from ...runtime.rates import samples_in
from ...runtime.stages import PickChannels, Stage, change_rate

CLOCK = Input(Kind.SIGNAL, "The signal whose samples get states; only its timing is used.")


class State(Settings):
    """A named state."""

    name: str = setting(..., "Name of the state.", min_length=1)
    code: int | None = setting(None, "Its number in the stream; by default its place, from 1.")


class MarkedState(State):
    """A state that a marker can start."""

    marker: str | None = setting(
        None, "Its marker in a recording; by default its name.", editor="marker"
    )


def make_table(states: Sequence[State], field: str, initial: str | None = None) -> StateTable:
    """Every listed state is a class. `initial` adds a state with code 0, unless it is listed."""
    names: dict[int, str] = {}
    for place, state in enumerate(states, 1):
        code = place if state.code is None else state.code
        if code in names or state.name in names.values():
            raise SettingError(field, f"'{state.name}' repeats a name or a code. Make them differ.")
        names[code] = state.name
    classes = tuple(names)
    if initial is not None and initial not in names.values():
        if 0 in names:
            raise SettingError(field, f"code 0 belongs to '{initial}'. Choose another.")
        names = {0: initial, **names}
    first = next(code for code, name in names.items() if initial in (None, name))
    return StateTable(names, first, classes)


@dataclass(frozen=True)
class Cue:
    """A state from index `start`, for `length` source samples or else until the next cue."""

    start: int
    code: int
    length: int | None


class StateBox(Box):
    """Gives the state at each sample of its input, and numbers the trials."""

    inputs = {"signal": CLOCK}
    outputs = {
        "states": Output(Kind.STATES),
        "events": Output(Kind.EVENTS, "The start of each cue."),
    }

    class Settings(RateSettings, Box.Settings):
        pass

    def stages(self, signal: SignalSpec, rate: Fraction) -> list[Stage]:
        timing = PickChannels(signal, [])
        hold = getattr(self.settings, "resampling", None) == "hold"
        return [timing, *change_rate(timing.spec, rate, "hold" if hold else "pick")]

    def declare(self, signal: SignalSpec, table: StateTable) -> tuple[SignalSpec, EventsSpec]:
        """Call this from `setup`, and return what it gives."""
        self.clock, self.table = signal.clock, table
        spec = replace(signal.with_states(table), span=1)
        return spec, EventsSpec(signal.clock, table.class_names)

    def samples(self, seconds: float) -> int:
        return samples_in(seconds, self.clock.rate)

    def trial_part(self) -> tuple[float, float | None]:
        """The seconds after a cue's start that count as its trial."""
        return 0, None

    def cues(self) -> Iterator[Cue]:
        """The cues in order. There may be no end to them."""
        return iter(())

    def start(self) -> None:
        self._track = StateTrack(self.table)
        self._trials = 0
        self._coming = self.cues()
        self._next = next(self._coming, None)

    def process(self, *args: Any, **kwargs: Any) -> tuple[Signal, Events]:
        return self.render(args[0], [])

    def render(self, signal: Signal, cues: list[Cue]) -> tuple[Signal, Events]:
        """The outputs for these rows, given any cues besides those of `cues()`."""
        reach = max(signal.until, int(signal.index[-1])) if len(signal) else signal.until
        while self._next and self._next.start <= reach:
            cues.append(self._next)
            self._next = next(self._coming, None)
        for cue in cues:
            self._begin(cue)
        codes, trials = self._track.at(signal.index)
        self._track.forget(signal.until)
        states = Signal(codes[:, None].astype(float), signal.index, signal.until, trials)
        if not cues:
            return states, Events.none(signal.until)
        return states, Events.of(
            [self.table.names[cue.code] for cue in cues],
            [cue.start for cue in cues],
            signal.until,
            [float((cue.length or 0) / self.clock.rate) for cue in cues],
        )

    def _begin(self, cue: Cue) -> None:
        track, (first, last) = self._track, self.trial_part()
        track.change(cue.start, cue.code)
        if cue.code in self.table.classes:
            self._trials += 1
            track.change(cue.start + self.samples(first), cue.code, self._trials)
            if last is not None:
                track.change(cue.start + self.samples(last), cue.code)
        if cue.length is not None:
            track.change(cue.start + cue.length, self.table.initial)

    def marker_codes(
        self, states: Sequence[MarkedState], known: Sequence[str] | None = None
    ) -> dict[str, int]:
        """The code that each marker label starts. The run's `classes` override the settings.

        Every label must be among those `known` to come, which by default are the recording's.
        """
        labels = self.context.classes or [state.marker or state.name for state in states]
        if len(labels) != len(states) or len(set(map(label_key, labels))) != len(labels):
            raise InputError(
                f"its classes ({listing(self.table.class_names)}) need one marker each, all "
                f"different, but the markers given are {listing(labels)}."
            )
        recorded = self.clock.recorded
        if known is None and recorded:
            known = sorted(set(recorded.markers.label))
        for label, state in zip(labels, states, strict=True):
            if known is not None and label_key(label) not in set(map(label_key, known)):
                origin = recorded.name if recorded else "its input"
                raise InputError(
                    f"class '{state.name}' has no trials: {origin} has no marker "
                    f"'{label}'. Its markers are: {listing(known, 30)}. Say which stand for "
                    f"{listing(self.table.class_names)} with --classes, or in this box's table."
                )
        return dict(zip(map(label_key, labels), self.table.classes, strict=True))

    def recorded_cues(self, codes: dict[str, int]) -> Iterator[tuple[int, int]]:
        """The index and code of each of the recording's markers that starts a state."""
        assert self.clock.recorded
        markers = self.clock.recorded.markers
        for index, label in zip(markers.index.tolist(), markers.label, strict=True):
            if label_key(label) in codes:
                yield index, codes[label_key(label)]


def label_key(label: str) -> str:
    """Markers match whatever their spacing, which BrainVision pads (`S  1`), or their case."""
    return "".join(label.split()).casefold()


def trial_setting(default: tuple[float, float | None]) -> Any:
    return setting(
        default,
        "The part of each cue that is trained on and scored, from its start; no end means all "
        "the rest.",
        unit="s",
    )


def check_trial(trial: tuple[float, float | None], duration: float | None) -> None:
    first, last = trial
    if first < 0 or (last is not None and last <= first):
        raise SettingError("trial", "must start at 0 or later, and end after it starts.")
    if duration is not None and first >= duration:
        raise SettingError("trial", f"starts after the cue's {duration:g} s are over.")

"""What the state generators share."""

import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np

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
    join,
    setting,
)
from ...runtime.toolkit import Stage, change_rate, label_key, listing, samples_in
from ..bases.marker_names import COMMA_ADVICE, MarkerClasses, check_commas, marker_listing
from ..formats.recordings.origins import WAITED, cues_may_wait

CLOCK = Input(Kind.SIGNAL, "The signal whose samples get states; only its timing is used.")


class State(Settings):
    """A named state."""

    name: str = setting(..., "Name of the state.", min_length=1)
    code: int | None = setting(
        None, "Its number in the stream; by default its place, from 1.", ge=-(2**31), le=2**31
    )


class MarkedState(State):
    """A state that a marker can start."""

    marker: str | None = setting(
        None, "Its marker, pattern or JSON field; by default its name.", editor="marker"
    )


def make_table(states: Sequence[State], field: str, initial: str | None = None) -> StateTable:
    """Make each state a class. `initial` adds a state with code 0, unless it is among them."""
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
    is_trial: bool = True


_MOST_PRESENT = 1 << 16
_PRESENT = np.zeros((_MOST_PRESENT, 1))


class _Presence(Stage):
    """Reduces a signal to one channel, which is NaN where every input channel is."""

    def __init__(self, signal: SignalSpec) -> None:
        self.spec = signal.with_channels(["presence"])

    def run(self, chunk: Signal) -> Signal:
        first = chunk.values[:, 0]
        if len(first) > _MOST_PRESENT or math.isnan(first.dot(first)):
            present = np.fmax.reduce(chunk.values, axis=1, keepdims=True)
            return Signal(present, chunk.index, chunk.until)
        return Signal(_PRESENT[: len(first)], chunk.index, chunk.until)


class StateBox(Box):
    """Gives the state at each sample of its input, and numbers the trials."""

    inputs = {"signal": CLOCK}
    outputs = {
        "states": Output(Kind.STATES),
        "events": Output(Kind.EVENTS, "The start of each cue."),
    }

    class Settings(RateSettings, Box.Settings):
        pass

    # True if the cues wait while the signal is missing, as the subject is then shown nothing.
    pauses = False
    # True if a recording's markers stand in for the box's schedule.
    replays_markers = False
    _markers: MarkerClasses | None = None
    _own_cues: Events | None = None
    _steady: Signal

    def stages(self, signal: SignalSpec, rate: Fraction) -> list[Stage]:
        timing = _Presence(signal)
        hold = getattr(self.settings, "resampling", None) == "hold"
        return [timing, *change_rate(timing.spec, rate, "hold" if hold else "pick")]

    def declare(self, signal: SignalSpec, table: StateTable) -> tuple[SignalSpec, EventsSpec]:
        """Note the clock and the states, and return the output specs. Call this from `setup`."""
        self.clock, self.table = signal.clock, table
        self._at_source_rate = signal.rate == signal.clock.rate
        self._waited = 0
        spec = replace(signal.with_states(table), span=1)
        return spec, EventsSpec(signal.clock, table.class_names)

    def samples(self, seconds: float) -> int:
        return samples_in(seconds, self.clock.rate)

    def trial_part(self) -> tuple[float, float | None]:
        """Return when a trial starts and ends, in seconds after the start of its cue."""
        return 0, None

    def cues(self) -> Iterator[Cue]:
        """Yield the cues in order, possibly without end."""
        return iter(())

    def start(self) -> None:
        self._track = StateTrack(self.table)
        self._trials = self._waited = 0
        self._waits = self.pauses and self._at_source_rate and self._gaps_hold_cues()
        # The last states given, whose arrays serve again until the next change.
        self._steady_until = 0
        self._coming = self.cues()
        self._next = next(self._coming, None)

    def process(self, signal: Signal) -> tuple[Signal, Events]:
        whole = signal.values.base is _PRESENT
        if whole or not (self._waits and len(signal) and math.isnan(signal.values[:, 0].min())):
            return self.render(signal, [])
        missing = np.isnan(signal.values[:, 0])
        edges = [0, *(np.flatnonzero(missing[1:] != missing[:-1]) + 1).tolist(), len(signal)]
        parts = []
        for first, last in itertools.pairwise(edges):
            if missing[first]:
                self._wait(int(signal.index[first]), last - first)
            until = signal.until if last == len(signal) else int(signal.index[last - 1])
            parts.append(self.render(signal.take(slice(first, last), until), []))
        return join([states for states, _ in parts]), join([events for _, events in parts])

    def _gaps_hold_cues(self) -> bool:
        """Return False for a recording whose cues went on while its signal was missing."""
        recorded = self.clock.recorded
        if recorded is None or self._markers is None or not recorded.streams:
            return cues_may_wait(self.clock)
        waited = recorded.facts.get(WAITED, ())
        if self._own_cues is not None:
            return f"{self.id}.events" in waited
        streams = (events for name, events in recorded.streams.items() if name in waited)
        return any(self.code_of(label) is not None for events in streams for label in events.label)

    def _wait(self, index: int, samples: int) -> None:
        self._track.postpone(index, samples)
        self._steady_until = 0
        if self.on_schedule:
            self._waited += samples

    @property
    def on_schedule(self) -> bool:
        """False where a recording's markers say when cues start."""
        return self._markers is None

    @property
    def schedules_cues(self) -> bool:
        """True if a schedule gives the cues that, in a recording, the class markers would give."""
        return self.replays_markers and self.on_schedule

    def end_of_cue(self, number: int) -> int | None:
        """Return the index after cue `number`, counted from 1. A later gap may postpone it."""
        cue = next(itertools.islice(self.cues(), number - 1, None), None)
        return cue.start + (cue.length or 0) + self._waited if cue else None

    def render(self, signal: Signal, cues: list[Cue]) -> tuple[Signal, Events]:
        """Return the states and events of these rows. `cues` adds to those from `cues()`."""
        count, until = len(signal.index), signal.until
        reach = max(until, signal.index.item(-1)) if count else until
        if reach < self._steady_until and not cues and count == len(self._steady.index):
            steady = self._steady
            return Signal(steady.values, signal.index, until, steady.trial), Events.none(until)
        while self._next and self._next.start + self._waited <= reach:
            cues.append(replace(self._next, start=self._next.start + self._waited))
            self._next = next(self._coming, None)
        for cue in cues:
            self._begin(cue)
        codes, trials = self._track.at(signal.index)
        self._steady_until = self._track.next_change(int(signal.index[0])) if count else 0
        if self._next:
            self._steady_until = min(self._steady_until, self._next.start + self._waited)
        self._track.forget(signal.until)
        states = Signal(codes[:, None].astype(float), signal.index, signal.until, trials)
        self._steady = states
        cues = [cue for cue in cues if cue.is_trial]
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
        if cue.is_trial:
            self._trials += 1
            track.change(cue.start + self.samples(first), cue.code, self._trials)
            if last is not None:
                track.change(cue.start + self.samples(last), cue.code)
        if cue.length is not None:
            track.change(cue.start + cue.length, self.table.initial)

    def match_markers(
        self, states: Sequence[MarkedState], known: Sequence[str] | None, origin: str
    ) -> MarkerClasses:
        """Match the states to markers. The run's `classes` override the settings.

        Each state needs a marker among those `known` to come from `origin`, unless that is None.
        """
        names, classes = self._marker_names(states), listing(self.table.class_names)
        check_commas(names, known or ())
        if len(names) != len(states) or len(_keys(names)) != len(names):
            advice = f" {COMMA_ADVICE}" if len(names) > len(states) else ""
            raise InputError(
                f"its classes ({classes}) need one marker each, all different, but the markers "
                f"given are {listing(names)}.{advice}"
            )
        markers = MarkerClasses(names, known or ())
        for name, state in zip(names, states, strict=True):
            if known is not None and (name in markers.absent or not known):
                raise InputError(
                    f"class '{state.name}' has no trials: {origin} has no marker '{name}'. Its "
                    f"markers are: {marker_listing(known)}. Say which stand for {classes} in this "
                    "box's table, or with the recordings (--classes). Each recording needs every "
                    "class, or class and time cannot be told apart."
                )
        return markers

    def match_recording(self, states: Sequence[MarkedState]) -> MarkerClasses:
        """Match the states to a recording's markers, or to this box's own cues if it has those."""
        recorded = self.clock.recorded
        assert recorded
        own = self._own_cues = recorded.streams.get(f"{self.id}.events")
        if own is not None:
            names, cued = self.table.class_names, _keys(own.label)
            # The recorder keeps cues by name. A short run need not have reached every class.
            if not self.context.classes and (cued <= _keys(names) or _keys(names) <= cued):
                return MarkerClasses(names, names)
            if not self.has_markers(states, own):
                self._own_cues = None
        cues = recorded.markers if self._own_cues is None else self._own_cues
        return self.match_markers(states, sorted(set(cues.label)), recorded.name)

    def has_markers(self, states: Sequence[MarkedState], markers: Events) -> bool:
        """True if each state has a marker among these."""
        known = sorted(set(markers.label))
        return bool(known) and not MarkerClasses(self._marker_names(states), known).absent

    def _marker_names(self, states: Sequence[MarkedState]) -> Sequence[str]:
        return self.context.classes or [state.marker or state.name for state in states]

    def code_of(self, label: str) -> int | None:
        """Return the code of the state that a marker starts, or None."""
        assert self._markers
        place = self._markers.place(label)
        return None if place is None else self.table.classes[place]

    def recorded_cues(self) -> Iterator[tuple[int, int]]:
        """Yield the index and code of each recorded marker that starts a state.

        Of several on one sample, such as "any stimulus" and "target", the last class listed counts.
        """
        assert self.clock.recorded
        markers = self.clock.recorded.markers if self._own_cues is None else self._own_cues
        coded = zip(markers.index.tolist(), map(self.code_of, markers.label), strict=True)
        cues = ((index, code) for index, code in coded if code is not None)
        for index, together in itertools.groupby(cues, lambda cue: cue[0]):
            yield index, max((code for _, code in together), key=self.table.classes.index)


def _keys(labels: Iterable[str]) -> set[str]:
    return set(map(label_key, labels))


def trial_setting(default: tuple[float, float | None]) -> Any:
    return setting(
        default,
        "The part of each cue that is trained on and scored, from its start; no end means all "
        "the rest.",
        unit="s",
    )


def check_trial(trial: tuple[float, float | None], duration: float | None) -> None:
    first, last = trial
    if not 0 <= first < 1e6 or (last is not None and not first < last < 1e6):
        raise SettingError("trial", "must start at 0 or later, and end after it starts.")
    if duration is not None and first >= duration:
        raise SettingError("trial", f"starts after the cue's {duration:g} s are over.")

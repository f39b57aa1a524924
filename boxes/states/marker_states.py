"""States from markers."""

from collections import Counter, deque
from collections.abc import Sequence

from ...runtime import Events, EventsSpec, Input, Kind, Signal, SignalSpec, join, setting
from ...runtime.toolkit import label_key, listing
from ..bases.marker_names import marker_listing
from ..formats.recordings.origins import FED_OWN_OUTPUT
from .base import (
    CLOCK,
    Cue,
    MarkedState,
    StateBox,
    check_trial,
    make_table,
    trial_setting,
)

_MOST_LISTED = 200


class MarkerStates(StateBox):
    """Turns markers into states, and numbers the trials.

    A listed marker starts its state after `offset`. The state lasts for `duration` or, with none,
    until the next marker of any label. A negative offset holds the output back by as much.

    With cues from another program, a live calibration ends after `trials`, on `end_marker`, when
    the operator says so, or else when the run ends.
    """

    title = "States from markers"
    inputs = {"signal": CLOCK, "events": Input(Kind.EVENTS, "The markers.")}

    class Settings(StateBox.Settings):
        states: list[MarkedState] = setting(
            [{"name": "left"}, {"name": "right"}], "States and markers.", key=True, min_length=1
        )
        offset: float = setting(0.0, "From a marker to its state.", unit="s", ge=-60, le=86_400)
        duration: float | None = setting(
            None, "Length of a state; by default until the next marker.", unit="s", gt=0, le=86_400
        )
        trial: tuple[float, float | None] = trial_setting((0, None))
        initial: str = setting("rest", "Name of the state at all other times.", min_length=1)
        trials: int | None = setting(
            None, "Trials of each class after which a live calibration ends.", ge=2, le=10_000
        )
        end_marker: str = setting("", "A marker that ends a live calibration.")

    settings: Settings

    def setup(self, signal: SignalSpec, events: EventsSpec) -> tuple[SignalSpec, EventsSpec]:
        settings = self.settings
        specs = self.declare(signal, make_table(settings.states, "states", settings.initial))
        check_trial(settings.trial, settings.duration)
        recorded = signal.clock.recorded
        self._checked = True
        if recorded and self.id in recorded.facts.get(FED_OWN_OUTPUT, ()):
            # These events are this box's cues from the run, already named and moved by the offset.
            self._markers, self._offset = self.match_recording(settings.states), 0
            self.unused = {"offset"}
            if settings.duration is None:
                self.warn(
                    f"{recorded.name} lacks the source's markers, so each state lasts until the "
                    "next state. Link the source's events to the recorder."
                )
        else:
            known: Sequence[str] | None = events.labels or None
            origin = "its input"
            if recorded and self.feeders["events"] == [f"{signal.clock.source}.events"]:
                known, origin = known or sorted(set(recorded.markers.label)), recorded.name
            self._markers = self.match_markers(settings.states, known, origin)
            self._checked = known is not None
            self._offset = self.samples(settings.offset)
        self._length = (
            None if settings.duration is None else max(1, self.samples(settings.duration))
        )
        self._none = signal.empty()
        self._calibrated: int | None = None
        return specs

    def trial_part(self) -> tuple[float, float | None]:
        return self.settings.trial

    def calibration_end(self) -> int | None:
        return self._calibrated

    def start(self) -> None:
        super().start()
        self._calibrated, self._counted = None, Counter[int | None]()
        self._enough = False
        self._held, self._until = self._none, 0
        self._waiting: deque[Cue] = deque()
        self._active = False
        self._arrived: set[str] = set()
        self._started: set[int | None] = set()
        assert self._markers
        self._markers.start()

    def process(self, signal: Signal, events: Events) -> tuple[Signal, Events]:  # type: ignore[override]
        self._until = signal.until
        for index, label in zip(events.index.tolist(), events.label, strict=True):
            self._hear(index + self._offset, code := self.code_of(label))
            self._started.add(code)
            self._follow_calibration(index, label, code)
            if len(self._arrived) < _MOST_LISTED:
                self._arrived.add(label)
        if self._offset < 0:
            signal, self._held = join([self._held, signal]).split(
                max(0, signal.until + self._offset)
            )
        return self._give(signal)

    def finish(self) -> tuple[Signal, Events] | None:
        if not self._checked:
            self._check_arrivals()
        return self._give(self._held) if self._offset < 0 else None

    def _check_arrivals(self) -> None:
        """Warn of classes that no marker started. A run cut short need not have reached all."""
        table = self.table
        missing = [table.names[code] for code in table.classes if code not in self._started]
        played_whole = self.clock.recorded and self._until == self.clock.length
        if (missing and played_whole) or self._started == {None}:
            self.warn(
                f"no marker came for {listing(missing)}. The markers that came are: "
                f"{marker_listing(sorted(self._arrived))}."
            )

    def _follow_calibration(self, index: int, label: str, code: int | None) -> None:
        """Note where the calibration ends. A trial with no duration ends at the next marker."""
        settings, start = self.settings, index + self._offset
        if settings.end_marker and label_key(label) == label_key(settings.end_marker):
            self._calibrated = max(index, start)
        elif self._calibrated is None and settings.trials:
            self._counted[code] += 1
            enough = all(self._counted[each] >= settings.trials for each in self.table.classes)
            if self._enough or (enough and self._length):
                self._calibrated = max(index, start + (self._length or 0))
            self._enough = enough

    def _hear(self, start: int, code: int | None) -> None:
        if code is not None:
            length = self._length and max(1, self._length + min(0, start - 1))
            self._waiting.append(Cue(max(1, start), code, length))
        elif self._length is None and self._active:
            # Another marker on the same sample is not the next one.
            if self._waiting and self._waiting[-1].start == max(1, start):
                return
            self._waiting.append(Cue(max(1, start), self.table.initial, None, is_trial=False))
        self._active = code is not None

    def _give(self, signal: Signal) -> tuple[Signal, Events]:
        due = []
        while self._waiting and self._waiting[0].start <= signal.until:
            due.append(self._waiting.popleft())
        return self.render(signal, due)

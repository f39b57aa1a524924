"""A randomised schedule of cues."""

from collections.abc import Iterator

import numpy as np

from ...runtime import EventsSpec, SignalSpec, setting
from ..bases.marker_names import MarkerClasses
from .base import Cue, MarkedState, StateBox, check_trial, make_table, trial_setting


class CueSchedule(StateBox):
    """Cues in a random, balanced order, with rests between them.

    A round has `trials` cues of each class. The first round is the calibration, and further
    rounds follow for as long as the run lasts.

    On a recording, its markers stand in for the schedule; one with no markers plays with no cues.
    While the signal is missing, as when a headset is away, the cues wait. In a recording they wait
    only if they did when it was made.
    """

    pauses = replays_markers = True
    needs_markers = False  # True if nothing useful comes of a recording without them.
    _is_unmarked = False

    class Settings(StateBox.Settings):
        classes: list[MarkedState] = setting(
            [{"name": "left"}, {"name": "right"}], "What can be cued.", key=True, min_length=1
        )
        trials: int = setting(10, "Cues of each class in a round.", key=True, ge=1, le=10_000)
        duration: float = setting(4.0, "Length of a cue.", unit="s", gt=0, le=86_400)
        trial: tuple[float, float | None] = trial_setting((0.5, 3.5))
        rest: tuple[float, float] = setting((1.5, 2.5), "Shortest and longest rest.", unit="s")
        initial: str = setting("rest", "Name of the state between cues.", min_length=1)
        seed: int = setting(0, "Another seed gives another order.", ge=0)

    settings: Settings

    def setup(self, signal: SignalSpec) -> tuple[SignalSpec, EventsSpec]:
        settings = self.settings
        specs = self.declare(signal, make_table(settings.classes, "classes", settings.initial))
        check_trial(settings.trial, settings.duration)
        if not 0 <= settings.rest[0] <= settings.rest[1] <= 86_400:
            self.complain("needs a shortest rest of 0 or more, then a longest.", "rest")
        self._length = max(1, self.samples(settings.duration))
        self._markers, recorded = None, signal.clock.recorded
        is_cued = recorded and (recorded.markers or f"{self.id}.events" in recorded.streams)
        if recorded and not (is_cued or self.context.classes or self.needs_markers):
            self._markers, self._is_unmarked = MarkerClasses(self.table.class_names), True
            self.warn(f"{recorded.name} has no markers, so nothing is cued or scored.")
        elif recorded:
            self._markers = self.match_recording(settings.classes)
        return specs

    def why_unlabelled(self) -> str | None:
        remedy = "--marker-column names a column that holds them, and --markers a file"
        return f"it has no markers ({remedy})" if self._is_unmarked else None

    def trial_part(self) -> tuple[float, float | None]:
        return self.settings.trial

    def cues(self) -> Iterator[Cue]:
        if not self.on_schedule:
            yield from (Cue(*marker, self._length) for marker in self.recorded_cues())
            return
        random = np.random.default_rng([self.settings.seed, self.context.take])
        start = self.first_rest_at()
        while True:
            for code in self.round(random):
                start += self.samples(random.uniform(*self.settings.rest))
                yield Cue(start, code, self._length)
                start += self._length

    def first_rest_at(self) -> int:
        """Return the index at which the rest before the first cue starts."""
        return 1

    def round(self, random: np.random.Generator) -> list[int]:
        """Return the codes of one round's cues, in order."""
        return list(map(int, random.permutation(self.table.classes * self.settings.trials)))

    def calibration_end(self) -> int | None:
        return self.end_of_cue(self.settings.trials * len(self.table.classes))

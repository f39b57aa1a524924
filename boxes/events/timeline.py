"""A written timeline of events, with trials in a random order."""

import math
from collections.abc import Iterator

import numpy as np

from ...runtime import (
    Box,
    Events,
    EventsSpec,
    Input,
    Kind,
    Output,
    SettingError,
    Settings,
    Signal,
    SignalSpec,
    setting,
)

CUE = "{cue}"


class Step(Settings):
    """An event, and the wait before it."""

    wait: float = setting(0.0, "Time since the step before.", unit="s", ge=0, le=86_400)
    jitter: float = setting(0.0, "The most that chance adds to it.", unit="s", ge=0, le=86_400)
    label: str = setting("", "The event's label; {cue} is the trial's cue. Empty only waits.")


class EventTimeline(Box):
    """Events at stated times: an opening, trials with cues in a random order, and a closing.

    On a recording that has markers for the cues, its own markers stand in for the timeline.
    """

    inputs = {"signal": Input(Kind.SIGNAL, "Only its timing is used.", links="one")}
    outputs = {"events": Output(Kind.EVENTS)}

    class Settings(Box.Settings):
        opening: list[Step] = setting([{"label": "start"}], "The steps before the trials.")
        trial: list[Step] = setting([], "The steps of each trial.", max_length=100)
        closing: list[Step] = setting([], "The steps after the trials.")
        cues: list[str] = setting([], "The cues' labels.", key=True, max_length=100)
        trials: int = setting(10, "Trials for each cue.", key=True, ge=1, le=10_000)
        seed: int = setting(0, "Another seed gives another order.", ge=0)

    settings: Settings

    def setup(self, signal: SignalSpec) -> EventsSpec:
        settings, self._clock = self.settings, signal.clock
        if settings.trial and not settings.cues:
            raise SettingError("cues", "needs a label, or there are no trials.")
        steps = *settings.opening, *settings.trial, *settings.closing
        named = [step.label for step in steps if step.label not in ("", CUE)]
        self._labels = tuple(dict.fromkeys([*settings.cues, *named]))
        recorded = signal.clock.recorded
        self._replays = bool(recorded and {*settings.cues} & {*recorded.markers.label})
        if recorded and settings.cues and not self._replays:
            self.warn(f"{recorded.name} has none of its cues, so they are unrelated to the signal.")
        return EventsSpec(signal.clock, self._labels)

    def start(self) -> None:
        self._coming = self._recorded() if self._replays else self._planned()
        self._next = next(self._coming, None)

    def process(self, signal: Signal) -> Events:
        labels, indices = [], []
        while self._next and self._next[0] <= signal.until:
            indices.append(self._next[0])
            labels.append(self._next[1])
            self._next = next(self._coming, None)
        return Events.of(labels, indices, signal.until)

    def _recorded(self) -> Iterator[tuple[int, str]]:
        assert self._clock.recorded
        markers = self._clock.recorded.markers
        pairs = zip(markers.index.tolist(), markers.label, strict=True)
        return (pair for pair in dict.fromkeys(pairs) if pair[1] in self._labels)

    def _planned(self) -> Iterator[tuple[int, str]]:
        settings, time = self.settings, 0.0
        random = np.random.default_rng([settings.seed, self.context.take])
        trials = [
            (settings.trial, str(cue))
            for cue in random.permutation(settings.cues * settings.trials)
        ]
        for steps, cue in [(settings.opening, ""), *trials, (settings.closing, "")]:
            for step in steps:
                time += step.wait + step.jitter * random.random()
                if label := cue if step.label == CUE else step.label:
                    yield math.floor(time * float(self._clock.rate) + 1e-6) + 1, label

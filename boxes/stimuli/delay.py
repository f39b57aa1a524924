"""Measuring how long after their markers stimuli really appear."""

from collections import deque
from typing import Any, Literal

import numpy as np

from ...runtime import Array, Box, Events, EventsSpec, Input, Kind, Signal, SignalSpec, setting
from ...runtime.toolkit import hint, samples_in
from .onsets import LEVEL_SECONDS, REACH_SECONDS, find_onsets

_LEAST_STIMULI, _MOST_STIMULI, _LEAST_SHARE = 10, 200, 0.8
_EARLIEST_SECONDS, _MOST_JITTER_SECONDS, _LONGEST_CUE_SECONDS = 0.05, 0.02, 5
_MARGIN_SECONDS = REACH_SECONDS + 2 * LEVEL_SECONDS
_NOTE_AFTER, _LEAST_RATE = 20, 100


class StimulusDelay(Box):
    """Measures the delay from markers to real light or sound, and says what latency to set.

    Link the channel of a photodiode that is taped over the display's patch, or of a microphone,
    unfiltered. The delay is the mean over the last 200 stimuli, and the jitter their standard
    deviation. It gives no number unless the channel clearly shows 10 stimuli, and 80% of all.
    """

    inputs = {
        "signal": Input(Kind.SIGNAL, "The sensor's channel.", links="one"),
        "events": Input(Kind.EVENTS, "The stimuli's markers.", links="one"),
    }

    class Settings(Box.Settings):
        sensor: Literal["photodiode", "microphone"] = setting(
            "photodiode", "What the channel is.", key=True
        )
        labels: list[str] = setting([], "The events to take; by default all.")
        longest: float = setting(0.25, "The longest delay to look for.", unit="s", ge=0.05, le=1)

    settings: Settings

    def setup(self, signal: SignalSpec, events: EventsSpec) -> None:
        if len(signal.channels) != 1:
            self.complain("needs one channel. Pick the sensor's on the link.")
        if signal.rate != signal.clock.rate or signal.rate < _LEAST_RATE:
            self.complain(f"needs the source's own rate, of {_LEAST_RATE} Hz or more.")
        if events.contents:
            self.complain("needs the schedule's events, which are the markers, not its screen.")
        for label in self.settings.labels:
            if events.labels and label not in events.labels:
                self.complain(
                    f"there is no event '{label}'. {hint(label, events.labels)}", "labels"
                )
        self._rate = signal.rate
        self._margin = samples_in(_MARGIN_SECONDS, signal.rate)
        self._before = samples_in(_EARLIEST_SECONDS, signal.rate) + self._margin
        self._longest = samples_in(self.settings.longest, signal.rate)

    def start(self) -> None:
        self._samples, self._first = np.empty(0), 1
        self._waiting: deque[int] = deque()
        self._epochs: deque[Array] = deque(maxlen=_MOST_STIMULI)
        self._duration: int | None = None
        self._result: dict[str, Any] | None = None
        self._taken = 0

    def process(self, signal: Signal, events: Events) -> None:
        labels = self.settings.labels
        for at, label, seconds in zip(events.index, events.label, events.duration, strict=True):
            if not labels or label in labels:
                self._waiting.append(int(at))
                if self._duration is None:
                    usable = 0 < seconds <= _LONGEST_CUE_SECONDS
                    self._duration = samples_in(float(seconds), self._rate) if usable else 0
        self._samples = np.concatenate([self._samples, signal.values[:, 0]])
        length = self._before + self._longest + (self._duration or 0) + self._margin
        while self._waiting:
            start = self._waiting[0] - self._before - self._first
            if start + length > len(self._samples):
                break
            self._waiting.popleft()
            if start >= 0 and np.isfinite(epoch := self._samples[start : start + length]).all():
                self._add(epoch.copy())
        oldest = self._waiting[0] if self._waiting else signal.until
        spent = max(0, oldest - self._before - self._first)
        self._samples, self._first = self._samples[spent:], self._first + spent

    def _add(self, epoch: Array) -> None:
        self._epochs.append(epoch)
        self._taken, self._result = self._taken + 1, None
        if self._taken == _NOTE_AFTER:
            self._tell()

    def finish(self) -> None:
        self._tell()

    def _tell(self) -> None:
        result = self.result()
        (self.warn if result["delay"] is None else self.note)(result["summary"])

    def result(self) -> dict[str, Any]:
        self._result = self._result or self._measure()
        return self._result

    def _measure(self) -> dict[str, Any]:
        count, rate = len(self._epochs), float(self._rate)
        is_light = self.settings.sensor == "photodiode"
        result: dict[str, Any] = {"delay": None, "jitter": None, "stimuli": count, "found": 0}

        def refusal(reason: str) -> dict[str, Any]:
            return result | {"summary": f"No delay is given: {reason}"}

        if count < _LEAST_STIMULI:
            return refusal(f"it takes {_LEAST_STIMULI} stimuli with signal, and {count} have come.")
        if is_light and not self._duration:
            return refusal(f"the markers need a duration, of {_LONGEST_CUE_SECONDS} s at most.")
        searched = range(self._margin, self._before + self._longest + 1)
        onsets = find_onsets(
            np.array(self._epochs), rate, searched, self._duration if is_light else None
        )
        delays = (onsets.places - self._before) / rate
        found = result["found"] = len(delays)
        if found < max(_LEAST_STIMULI, _LEAST_SHARE * count):
            advice = "the diode lies over the patch" if is_light else "the sound is loud enough"
            return refusal(
                f"the channel shows a clear {'flash' if is_light else 'sound'} for {found} of "
                f"{count} stimuli. Check that it is the sensor's, that {advice}, and that the "
                f"delay is under {self.settings.longest:g} s."
            )
        delay, jitter = float(delays.mean()), float(delays.std(ddof=1))
        if onsets.ambiguous or jitter > _MOST_JITTER_SECONDS:
            return refusal(
                "no one delay fits the channel. Use short stimuli, with long rests that vary."
            )
        summary = (
            f"The {'light' if is_light else 'sound'} comes {1000 * abs(delay):.1f} ms "
            f"{'before' if delay < 0 else 'after'} the markers, with a jitter of "
            f"{1000 * jitter:.1f} ms ({found} of {count} stimuli). {self._advice(delay, is_light)}"
        )
        return result | {"delay": delay, "jitter": jitter, "summary": summary}

    def _advice(self, delay: float, is_light: bool) -> str:
        box = self.feeders["events"][0].partition(".")[0]
        name = "latency" if is_light else "sound_latency"
        if abs(delay) < max(0.001, 0.5 / self._rate):
            return "Nothing needs changing."
        if (
            box not in self.context.boxes
            or name not in self.context.boxes[box].Settings.model_fields
        ):
            return f"Add {delay:.3f} s to the offset of the epochs."
        return f"{'Lower' if delay < 0 else 'Raise'} {box}.{name} by {abs(delay):.3f} s."

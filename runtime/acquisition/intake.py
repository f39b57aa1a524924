"""Numbering a device's samples truly: finding the lost ones by counter, timestamp or outage."""

from collections import Counter, deque
from collections.abc import Callable
from itertools import pairwise

import numpy as np

from ..streams.chunks import Array, Indices
from .sample_clock import SampleClock, now

LOST, STEPS = "lost samples", "steps of its clock"

# Computed timestamps are this regular, and then show a single lost sample.
_EXACT_SECONDS = 20e-6
# Other timestamps show only a shift that is this large and lasts this long.
_SHIFT_SECONDS = 0.25
# A jump forward is a loss if about as much time has really passed, and a step of the clock if not.
_SLACK_SECONDS = 2
_FOREIGN_SECONDS = 5


class Intake:
    """Numbers a driver's samples, and passes `give` each count of lost ones and the rows after.

    `skew` is what is taken off the device's timestamps to keep them on this computer's clock.
    """

    def __init__(self, rate: float, give: Callable[[int, Array], None]) -> None:
        self.clock = SampleClock(rate)
        self.count = 0
        self.skew = 0.0
        self.arrived = now()
        self.counts: Counter[str] = Counter()
        self.notes: deque[str] = deque(maxlen=100)
        self._rate, self._give = rate, give
        self._interrupted = self._rate_noted = False
        self._counter: int | None = None
        self._false_jump = 0, 0  # The row after a false jump of the counter, and that jump.
        self._stamp, self._step, self._exact_for, self._jitter = 0.0, 1 / rate, 0, 0.0
        self._held: tuple[Array, Array] | None = None
        self._silence = 0.0

    def interrupt(self) -> None:
        """Note that the connection broke, so the samples measured meanwhile will never come."""
        self._interrupted = self.count > 0
        self.idle(patience=0)

    def add(self, values: Array) -> None:
        """Add samples that have no counter or timestamp. Only a broken connection shows a loss."""
        self._accept(round(self._outage(len(values))), values, now())

    def add_counted(self, values: Array, counters: Array, cycle: int) -> Indices:
        """Add samples whose counter wraps after `cycle`. Return their places for `mark_row`."""
        before = counters[0] - 1 if self._counter is None else self._counter
        gaps = ((np.diff(counters, prepend=before) - 1) % cycle).astype(np.int64)
        self._check_gaps(gaps, cycle)
        self._counter, moment = int(counters[-1]), now()
        starts = [0, *(np.flatnonzero(gaps[1:]) + 1).tolist()]
        for start, end in zip(starts, [*starts[1:], len(values)], strict=True):
            stamp = moment if end == len(values) else None
            self._accept(int(gaps[start]), values[start:end], stamp)
        return np.cumsum(gaps + 1) - np.sum(gaps + 1) - 1

    def _check_gaps(self, gaps: Indices, cycle: int) -> None:
        """Correct a counter's gaps, in place, to the losses that the time passed allows."""
        # A long silence hides whole cycles, as a broken connection does.
        self._interrupted |= bool(gaps[0]) and (now() - self.arrived) * self._rate > cycle
        outage = self._outage(len(gaps))
        gaps[0] += cycle * max(0, round((outage - gaps[0]) / cycle))
        if outage and gaps[0] > outage + _SLACK_SECONDS * self._rate:  # The counter began anew.
            gaps[0] = round(outage)
        passed = max(0, self.clock.index_at(now()) - self.count - len(gaps))
        room = passed + _SHIFT_SECONDS * self.clock.rate if self.count and not outage else np.inf
        for at in np.flatnonzero(gaps).tolist():
            # A damaged counter jumps away and back, by one whole cycle in all.
            if (self.count + at, cycle - gaps[at]) == self._false_jump:
                gaps[at] = 0
            elif gaps[at] > room or gaps[at] < gaps[at : at + 2].sum() == cycle:
                self._false_jump, gaps[at] = (self.count + at + 1, int(gaps[at])), 0
                self.counts["false jumps of its counter"] += 1

    def add_stamped(self, values: Array, stamps: Array) -> None:
        """Add samples with the times at which they were measured."""
        moment = now()
        self._silence = max(self._silence if self._held else 0, moment - self.arrived)
        self.arrived, self._interrupted = moment, False
        other_clock = _FOREIGN_SECONDS + len(stamps) / self._rate
        if not self.count and abs(stamps[-1] - moment) > other_clock:
            self.skew = float(stamps[-1] - moment)
        if self.count and not self._held and self._accept_usual(values, stamps):
            return
        if self._held:
            values, stamps = (
                np.concatenate(pair) for pair in zip(self._held, (values, stamps), strict=True)
            )
        self._held = values, stamps
        self._release(force=False)

    @property
    def received(self) -> int:
        """The index of the newest sample, even if it is being held back."""
        return self.count + (len(self._held[0]) if self._held else 0)

    def idle(self, patience: float = 2 * _SHIFT_SECONDS) -> None:
        """Decide about samples that were held back, if no more are coming."""
        if self._held and now() - self.arrived >= patience:
            self._release(force=True)

    def _accept_usual(self, values: Array, raw: Array) -> bool:
        """Accept the samples if no timestamp is in doubt. Plain floats are quicker than arrays."""
        stamps = raw - self.skew
        times = stamps.tolist()
        if self._exact_for >= self._rate / 2:
            steps = (b - a - self._step for a, b in pairwise([self._stamp, *times]))
            if max(map(abs, steps)) > 0.6 * self._step:
                return False
        else:
            first, period = self.clock.stamp_at(self.count + 1), 1 / self.clock.rate
            worst = max(abs(time - first - at * period) for at, time in enumerate(times))
            if worst > self._tolerance:
                return False
            self._note_jitter(worst, len(times))
        self._accept_stamped(0, values, stamps)
        return True

    @property
    def _tolerance(self) -> float:
        return max(_SHIFT_SECONDS, 2 * self._jitter, 2 / self.clock.rate)

    def _note_jitter(self, worst: float, samples: int) -> None:
        self._jitter = max(self._jitter * 0.5 ** (samples / self._rate / 10), worst)

    def _release(self, force: bool) -> None:
        while self._held:
            values, raw = self._held
            stamps, exact = raw - self.skew, self._exact_for >= self._rate / 2
            if not self.count:
                steps = np.abs(np.diff(stamps))
                wrong = np.append(False, steps > 4 * _SHIFT_SECONDS + 2 / self._rate)
            else:
                period = 1 / self.clock.rate
                expected = self.clock.stamp_at(self.count + 1) + np.arange(len(stamps)) * period
                errors = stamps - expected
                wrong = np.abs(errors) > self._tolerance
            if exact:
                wrong = np.abs(np.diff(stamps, prepend=self._stamp) - self._step) > 0.6 * self._step
            good = int(wrong.argmax()) if wrong.any() else len(values)
            if good:
                if self.count and not exact:
                    self._note_jitter(float(np.abs(errors[:good]).max()), good)
                self._accept_stamped(0, values[:good], stamps[:good])
            elif exact:
                shift = float(stamps[0] - self._stamp - self._step)
                good = self._mend(shift, values, stamps, self._step)
            elif force or np.ptp(stamps) >= _SHIFT_SECONDS:
                # After a mere delay, samples catch up; after a loss or a step, they stay shifted.
                shift = float(errors.min() if errors[0] > 0 else errors[-1])
                if abs(shift) < _SHIFT_SECONDS / 2 or shift * errors[0] < 0:
                    shift, self._jitter = 0, min(float(abs(errors[0])), 1.0)
                good = self._mend(shift, values, stamps, period, rows=len(values))
            else:
                return
            self._held = (values[good:], raw[good:]) if good < len(values) else None

    def _mend(
        self, shift: float, values: Array, stamps: Array, period: float, rows: int = 1
    ) -> int:
        lost = round(shift / period) if 0 < shift <= self._silence + _SLACK_SECONDS else 0
        if shift and not lost:
            self.skew += shift
            self.counts[STEPS] += 1
            if self.counts[STEPS] <= 3:
                self.notes.append(
                    f"its timestamps jumped by {shift:+.3f} s at sample {self.count + 1}."
                )
            stamps = stamps - shift
        self._stamp += lost * period
        if lost:
            self.clock.restart()
        self._accept_stamped(
            lost, values[:rows], stamps[:rows], self._exact_for if rows == 1 else 0
        )
        return rows

    def _accept_stamped(self, lost: int, values: Array, stamps: Array, exact_for: int = 0) -> None:
        for stamp in stamps.tolist():
            step, self._stamp = stamp - self._stamp, stamp
            if not exact_for:
                even = step > 0 and abs(step - self._step) <= _EXACT_SECONDS
                self._exact_for, self._step = self._exact_for + 1 if even else 0, step
        # Where a burst shares one timestamp, it is that of the last sample.
        self._accept(lost, values, self._stamp)

    def _outage(self, arriving: int) -> float:
        """How many samples were missed, if this is the first arrival after a broken connection."""
        moment = now()
        missed = max(0, (moment - self.arrived) * self._rate - arriving) if self._interrupted else 0
        if self._interrupted:
            self.clock.restart()
        self.arrived, self._interrupted = moment, False
        return missed

    def _accept(self, lost: int, values: Array, stamp: float | None) -> None:
        self.count += lost + len(values)
        if lost:
            self.counts[LOST] += lost
        if stamp is not None:
            self.clock.observe(self.count, stamp)
        self._give(lost, values)
        measured = not self._rate_noted and self.count > 10 * self._rate
        if measured and abs(self.clock.rate / self._rate - 1) > 0.015:
            self._rate_noted = True
            self.notes.append(
                f"it declares {self._rate:g} Hz, but {self.clock.rate:.1f} samples a second are "
                "arriving. If that is its true rate, set rate."
            )

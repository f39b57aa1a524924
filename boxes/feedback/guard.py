"""Withholding feedback and commands while the EEG is bad."""

from collections import Counter
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from ...runtime import (
    Box,
    Events,
    EventsSpec,
    Frames,
    FramesSpec,
    Indices,
    Input,
    Kind,
    Output,
    Signal,
    SignalSpec,
    join,
    plain_name,
    setting,
)
from ...runtime.toolkit import (
    FAULTS,
    FaultFinder,
    FaultLimits,
    ceil_indices,
    gravest,
    listing,
    name_faults,
    samples_in,
)
from ..bases.either import EitherInput

GOOD_AGAIN = "good"
_VERDICT_RATE, _WARNING_SECONDS = 10, 5
_NEVER = -(2**62)
_MISSING = FAULTS.index("missing")


class ArtefactGuard(EitherInput):
    """Passes feedback or commands on, and makes them missing while the EEG is bad.

    Give `eeg` the unfiltered channels that the feedback is made from. A row is withheld if any of
    them is missing, flat, railed, too large or noisy within the row's span, or was within `hold`
    before it. Offset, drift and mains hum are no faults, and nor are ordinary blinks unless
    `blinks` is set. It needs no training, and ignores channels that the model has left out.

    Link `reasons` to a display's `guard`, so that the subject sees why the feedback has stopped.
    """

    inputs = {
        "signal": Input(Kind.SIGNAL, "What to pass on.", links="one", either=True),
        "frames": Input(Kind.FRAMES, "What to pass on.", either=True),
        "eeg": Input(Kind.SIGNAL, "The unfiltered EEG to watch.", links="one"),
    }
    outputs = {
        "signal": Output(Kind.SIGNAL),
        "frames": Output(Kind.FRAMES),
        "bad": Output(Kind.SIGNAL, "1 while the EEG is bad or the hold lasts, else 0; at 10 Hz."),
        "reasons": Output(Kind.EVENTS, "Such as `C3 flat` when it turns bad, and then `good`."),
    }
    uses_classes = False
    unbounded_memory = withholds = True

    class Settings(Box.Settings):
        hold: float = setting(
            0.5, "How long it stays shut after an artefact.", unit="s", key=True, ge=0, le=60
        )
        largest: float = setting(
            FaultLimits.largest, "A swing beyond this at 1 to 30 Hz is too large.", unit="µV", gt=0
        )
        noise: float = setting(
            FaultLimits.noise,
            "An RMS above this at 20 to 40 Hz is noisy, if it is far above the usual level.",
            unit="µV",
            gt=0,
        )
        blinks: float | None = setting(
            None,
            "A swing beyond this at 1 to 5 Hz is a blink or a movement. With none, those pass.",
            unit="µV",
            gt=0,
        )

    settings: Settings

    def setup(
        self, given: SignalSpec | FramesSpec, eeg: SignalSpec
    ) -> tuple[SignalSpec | FramesSpec, SignalSpec, EventsSpec]:
        roles = eeg.channel_roles
        self._columns = [at for at, role in enumerate(roles) if role == "eeg" or "eeg" not in roles]
        self._eeg, self._span = eeg.pick(self._columns), given.span
        self._hold = samples_in(self.settings.hold, eeg.clock.rate)
        rate = min(eeg.rate, Fraction(_VERDICT_RATE))
        self._step, self._per = (eeg.rate / rate).as_integer_ratio()
        self._bad = replace(eeg.with_channels(["bad"], ""), rate=rate, bandwidth=0)
        passed = replace(given, states=None) if isinstance(given, SignalSpec) else given
        return passed, self._bad, EventsSpec(eeg.clock, decisions=True)

    def start(self) -> None:
        limits = FaultLimits(self.settings.largest, self.settings.noise, self.settings.blinks)
        self._finder = FaultFinder(self._eeg, limits)
        self._waiting: list[Signal] = []
        self._taken = self._verdicts = self._bad_verdicts = self._rows = self._withheld = 0
        self._shut_until, self._bad_since, self._reason = _NEVER, 0, GOOD_AGAIN
        # Since the last verdict: the gravest fault of each channel.
        self._faults = np.zeros(len(self._columns), np.int8)
        self._blamed: Counter[str] = Counter()

    def process(
        self, given: Signal | Frames, eeg: Signal
    ) -> tuple[Signal | Frames, Signal, Events]:
        if len(eeg):
            self._waiting.append(eeg)
            self._taken += len(eeg)
        due = self._taken * self._per // self._step
        # The EEG is judged only when an output needs it, which makes small chunks cheap.
        if due == self._verdicts and not len(given):
            return given, self._bad.empty(eeg.until), Events.none(eeg.until)
        eeg = join([*self._waiting, self._eeg.empty(eeg.until)])
        values = eeg.values[:, self._columns] if self._waiting else eeg.values
        self._waiting = []
        codes = self._finder(values)
        codes[:, self.context.left_out_columns(self._eeg)] = 0
        # For the time before this chunk, and then for each sample: the index that it is shut until.
        shut = np.full(len(eeg) + 1, self._shut_until)
        if codes.any():
            worst = codes.max(axis=1)
            ends = eeg.index + np.where(worst == _MISSING, 0, self._hold)
            shut[1:] = np.where(worst, ends, _NEVER)
            shut = np.maximum.accumulate(shut)
            self._shut_until = int(shut[-1])
        return self._passed(given, eeg.index, shut), *self._give_verdicts(eeg, codes, shut, due)

    def result(self) -> dict[str, Any]:
        share = self._withheld / max(self._rows, 1)
        seconds = {why: float(count / self._bad.rate) for why, count in self._blamed.most_common()}
        summary = f"withheld {share:.1%} of the time" if self._withheld else "withheld nothing"
        if seconds and self._withheld:
            summary += f" ({listing(seconds, 4)})"
        bad = self._bad_verdicts / max(self._verdicts, 1)
        return {"withheld": share, "bad": bad, "faults": seconds, "summary": summary}

    def _passed(self, given: Signal | Frames, index: Indices, shut: Indices) -> Signal | Frames:
        start = given.start if isinstance(given, Frames) else given.index - self._span + 1
        withheld = shut[index.searchsorted(given.index, "right")] >= start
        self._rows += len(given)
        if not withheld.any():
            return given
        self._withheld += int(withheld.sum())
        values = given.values.copy()
        values[withheld] = np.nan
        return replace(given, values=values)

    def _give_verdicts(
        self, eeg: Signal, codes: Any, shut: Indices, due: int
    ) -> tuple[Signal, Events]:
        """Give the rows of `bad` that are due, and an event wherever the reason changes."""
        ends = ceil_indices(self._verdicts, due, self._step, self._per) - (self._taken - len(eeg))
        index, self._verdicts = eeg.index[ends - 1], due
        bad = np.zeros((len(ends), 1))
        if self._reason == GOOD_AGAIN and not (self._faults.any() or codes.any()):
            return Signal(bad, index, eeg.until), Events.none(eeg.until)
        changes, done = [], 0
        for row, (end, at) in enumerate(zip(ends.tolist(), index.tolist(), strict=True)):
            self._note_faults(codes[done:end])
            done, reason = end, self._reason if shut[end] >= at else GOOD_AGAIN
            if self._faults.any():
                reason = self._blame(at)
            bad[row] = reason != GOOD_AGAIN
            if reason != self._reason:
                changes.append((reason, at))
                self._reason = reason
        self._note_faults(codes[done:])
        self._bad_verdicts += int(bad.sum())
        events = Events.of([why for why, _ in changes], [at for _, at in changes], eeg.until)
        return Signal(bad, index, eeg.until), events

    def _note_faults(self, codes: Any) -> None:
        if codes.any():
            self._faults = gravest(np.vstack([self._faults, codes]))

    def _blame(self, index: int) -> str:
        """Count and name the faults since the last verdict, and warn if they have lasted."""
        faults, self._faults = self._faults.tolist(), np.zeros_like(self._faults)
        pairs = zip(self._eeg.channels, faults, strict=True)
        self._blamed.update(f"{plain_name(name)} {FAULTS[code]}" for name, code in pairs if code)
        reason = name_faults(self._eeg.channels, faults)
        if self._reason == GOOD_AGAIN:
            self._bad_since, self._warned = index, False
        if index - self._bad_since >= _WARNING_SECONDS * self._eeg.clock.rate and not self._warned:
            self._warned = True
            self.warn(
                f"is withholding its output, as the EEG is bad: {reason}. Check the electrodes, or "
                "leave those channels out."
            )
        return reason

"""What a speller shows and when: the script of its trials, and the timeline that plays a script."""

import itertools
from collections import deque
from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ...runtime import Indices, Signal
from ...runtime.toolkit import samples_in
from ..bases.speller_layouts import ATTEND, END, FLASH, WAIT, flash_order

# How long the response to a flash lasts.
EPOCH_SECONDS = 1.5
# The longest wait for a choice after a trial's last flash.
_DECIDING_SECONDS = 4.0
# The longest wait for training before the calibration starts again.
_TRAINING_SECONDS = 15


class Cue(NamedTuple):
    """One instruction to the screen. `target` is the trial's, and None in free spelling."""

    word: str
    symbols: str = ""
    trial: int = 0
    target: str | None = None

    @property
    def label(self) -> str:
        return f"{self.word} {self.symbols}".strip()


class Step(NamedTuple):
    """A cue, if any, and the number of samples to wait after it."""

    cue: Cue | None
    wait: int
    ends_on_choice: bool = False


Script = Generator[Step, bool | None, None]
"""Yields steps without end. After each step it is sent True if a choice cut the wait short."""


@dataclass(frozen=True)
class Schedule:
    """The trials of a speller. `prompt`, `pause` and `interval` are in seconds."""

    groups: Sequence[str]
    text: Sequence[str]
    rate: Fraction
    repetitions: int
    prompt: float
    pause: float
    interval: float
    always_ask: bool = False
    hears_choices: bool = False

    def calibration_samples(self) -> int:
        """How many samples it takes to ask for each symbol of the text once."""
        flashes = self.repetitions * len(self.groups) * self._samples(self.interval)
        trial = self._samples(self.prompt) + flashes + self._samples(EPOCH_SECONDS)
        return len(self.text) * trial

    def script(self, random: np.random.Generator, is_trained: Callable[[], bool]) -> Script:
        """Ask for the text over and over until `is_trained`, and then let the user choose."""
        order = flash_order(len(self.groups), random)
        for done, asked in enumerate(itertools.cycle(self.text)):
            if done and done % len(self.text) == 0 and not is_trained():
                yield from self._wait_for_training(is_trained)
            trial, target = done + 1, None if is_trained() and not self.always_ask else asked
            seconds = self.prompt if target else self.pause
            yield Step(Cue(ATTEND, target or "", trial, target), self._samples(seconds))
            # All of the trial's order is drawn, so that an early choice changes no later trial.
            for group in list(itertools.islice(order, self.repetitions * len(self.groups))):
                flash = Cue(FLASH, self.groups[group], trial, target)
                if (yield Step(flash, self._samples(self.interval), ends_on_choice=True)):
                    yield Step(Cue(END), 0)
                    break
            else:
                deciding = is_trained() and self.hears_choices
                seconds = _DECIDING_SECONDS if deciding else EPOCH_SECONDS
                yield Step(Cue(END), self._samples(seconds), ends_on_choice=deciding)

    def _wait_for_training(self, is_trained: Callable[[], bool]) -> Script:
        yield Step(Cue(WAIT), 0)
        for _ in range(_TRAINING_SECONDS):
            if is_trained():
                return
            yield Step(None, self._samples(1))

    def _samples(self, seconds: float) -> int:
        return max(1, samples_in(seconds, self.rate))


class Timeline:
    """Plays a script against a signal. Its time stands still while all channels are missing."""

    def __init__(self, script: Script) -> None:
        self._script = script
        self._step: Step | None = None
        # Both are counted in samples that are not missing.
        self._elapsed, self._due = 0, 1
        self._chosen_at: deque[int] = deque()  # A choice in a gap waits for the next sample.
        self.missing = 0

    def advance(self, signal: Signal, choices: Indices) -> list[tuple[int, Cue]]:
        """Return the cues that fall in a chunk, each with its index. `choices` are indices too."""
        present = signal.index[~np.isnan(signal.values).all(axis=1)]
        self.missing += len(signal) - len(present)
        first = self._elapsed + 1
        self._elapsed += len(present)
        chosen_at = self._chosen_at
        chosen_at += (first + present.searchsorted(choices)).tolist()
        cues: list[tuple[int, Cue]] = []
        while True:
            chosen = bool(chosen_at) and chosen_at[0] <= min(self._due, self._elapsed)
            if chosen:
                moment = chosen_at.popleft()
                if not (self._step and self._step.ends_on_choice):
                    continue
                self._due = moment
            elif self._due > self._elapsed:
                return cues
            self._step = self._script.send(chosen) if self._step else next(self._script)
            if self._step.cue:
                cues.append((int(present[self._due - first]), self._step.cue))
            self._due += self._step.wait

"""A neurofeedback session in blocks."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from ...runtime import EventsSpec, SettingError, SignalSpec, setting
from ..bases.picking import state_codes
from .base import Cue, State, StateBox, make_table

_BLOCKS = [
    {"name": "baseline", "duration": 20, "instruction": "Sit still, and look at this text."},
    {"name": "feedback", "duration": 40, "instruction": "Try to raise the bar."},
    {"name": "rest", "duration": 10, "instruction": "Relax. You may blink and move."},
]


class InstructedBlock(State):
    """A block of a session."""

    duration: float = setting(30.0, "Its length.", unit="s", gt=0, le=86_400)
    instruction: str = setting("", "What a cue display tells the subject.")
    times: int = setting(1, "How often it comes in each round.", ge=0, le=100)


class BlockProtocol(StateBox):
    """A session in blocks, such as baseline, feedback and rest, with instructions for each.

    The opening blocks come once and the others in rounds; then the state is `finished`. Each
    block is a trial, and the opening ones are the calibration. The timetable is the same on a
    recording. It waits while the signal is missing, but in a recording only if it did in the run.
    """

    pauses = True

    class Settings(StateBox.Settings):
        blocks: list[InstructedBlock] = setting(_BLOCKS, "In order.", key=True, min_length=1)
        opening: int = setting(1, "How many blocks at the start come only once.", ge=0)
        repeats: int = setting(3, "How often the others come.", key=True, ge=1, le=10_000)
        between: str = setting("", "A block, such as a rest, that comes between all the others.")
        shuffle: bool = setting(False, "Put each round's blocks in a random order.")
        seed: int = setting(0, "Another seed gives another order; each visit takes the next.", ge=0)
        farewell: str = setting("That was all. Thank you.", "The instruction at the end.")

    settings: Settings

    def setup(self, signal: SignalSpec) -> tuple[SignalSpec, EventsSpec]:
        blocks = self.settings.blocks
        if self.settings.opening > len(blocks):
            raise SettingError("opening", f"is more than the {len(blocks)} blocks that there are.")
        table = make_table(blocks, "blocks", "finished")
        self._blocks = list(zip(table.classes, blocks, strict=True))
        if between := self.settings.between:
            state_codes("between", [between], table)
        texts = {code: block.instruction for code, block in self._blocks}
        texts.setdefault(table.initial, self.settings.farewell)
        return self.declare(signal, replace(table, instructions=texts))

    def cues(self) -> Iterator[Cue]:
        start = 1
        for code, block in self._timetable():
            length = max(1, self.samples(block.duration))
            yield Cue(start, code, length)
            start += length

    def result(self) -> dict[str, Any] | None:
        if not self.settings.shuffle:
            return None
        return {"settings": {"seed": self.settings.seed + 1}, "summary": "blocks shuffled"}

    def _timetable(self) -> Iterator[tuple[int, InstructedBlock]]:
        settings, random = self.settings, np.random.default_rng(self.settings.seed)
        rests = [each for each in self._blocks if each[1].name == settings.between]
        later = (each for each in self._blocks[settings.opening :] if each not in rests)
        round_ = [each for each in later for _ in range(each[1].times)]
        yield from self._blocks[: settings.opening]
        for number in range(settings.repeats):
            order = random.permutation(len(round_)) if settings.shuffle else range(len(round_))
            for place, at in enumerate(order):
                yield from rests if number or place else ()
                yield round_[at]

    def calibration_end(self) -> int | None:
        return self.end_of_cue(self.settings.opening or len(self._blocks))

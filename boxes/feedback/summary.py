"""How each block of a session went."""

from collections import deque
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...runtime import (
    Array,
    Box,
    Events,
    EventsSpec,
    Input,
    Kind,
    Output,
    RateSettings,
    Signal,
    SignalSpec,
    StateTrack,
    plain_name,
)

_MOST_KEPT, _MOST_LISTED = 500, 12
_FEWEST_SECONDS, _LEAST_SHARE = 1.0, 0.1


@dataclass
class _Block:
    name: str
    first: int
    last: int
    # Each channel's count, sum and sum of squares.
    sums: Array
    rows: int = 0
    lost: int = 0
    # How many of the rows that are not lost had a reward or none, and how many had one.
    judged: int = 0
    rewarded: int = 0

    def moments(self, rate: float) -> Array:
        # A guard takes a moment to notice a fault, and what it passed until then is no measure.
        enough = self.sums[0] >= min(_FEWEST_SECONDS * rate, _LEAST_SHARE * self.rows)
        mean, square = self.sums[1:] / np.where(enough, self.sums[0], np.nan)
        return np.array([mean, np.sqrt(np.maximum(square - mean**2, 0))])


class BlockSummary(Box):
    """Each channel's mean and deviation in each block or trial, reported at the end of the run.

    It also gives the share of each block that was lost, as every channel was missing, and the
    share of the rest that earned a reward. Give it a signal that has passed an artefact guard.
    A channel's mean is missing if less than a second and less than a tenth of the block is left.
    """

    inputs = {
        "signal": Input(Kind.SIGNAL),
        "states": Input(Kind.STATES),
        "reward": Input(
            Kind.SIGNAL, "1 while it is earned, as the last channel.", optional=True, links="one"
        ),
    }
    outputs = {"events": Output(Kind.EVENTS, "As each block ends, every channel's mean.")}

    class Settings(RateSettings, Box.Settings):
        pass

    def setup(
        self, signal: SignalSpec, states: SignalSpec, reward: SignalSpec | None = None
    ) -> EventsSpec:
        assert states.states
        self._table, self._signal, self._rate = states.states, signal, float(signal.rate)
        self._names = [plain_name(name) for name in signal.channels]
        return EventsSpec(signal.clock, decisions=True)

    def start(self) -> None:
        self._track = StateTrack(self._table)
        self._blocks: deque[_Block] = deque(maxlen=_MOST_KEPT)
        self._trial = self._until = 0
        self._reward = np.nan

    def process(self, signal: Signal, states: Signal, reward: Signal | None = None) -> Events:
        rewards = self._rewards(signal, reward)
        self._track.extend(states)
        codes, trials = self._track.at(signal.index)
        self._track.forget(signal.until)
        self._until, ended = signal.until, []
        starts = np.flatnonzero(np.diff(trials, prepend=-1)).tolist()
        for start, end in zip(starts, [*starts[1:], len(signal)], strict=False):
            index, values = int(signal.index[start]), signal.values[start:end]
            if trials[start] != self._trial:
                ended += [(self._blocks[-1], index)] if self._trial else []
                if trials[start]:
                    name, sums = self._table.names[codes[start]], np.zeros((3, len(self._names)))
                    self._blocks.append(_Block(name, index, index, sums))
                self._trial = trials[start]
            if self._trial:
                present, block = np.isfinite(values), self._blocks[-1]
                kept = rewards[start:end][present.any(axis=1)]
                block.rows += len(values)
                block.lost += len(values) - len(kept)
                block.judged += int(np.isfinite(kept).sum())
                block.rewarded += int((kept > 0).sum())
                known = np.where(present, values, 0)
                block.sums += np.sum([present, known, known**2], axis=1)
                block.last = int(signal.index[end - 1])
        return self._events(ended)

    def finish(self) -> Events:
        return self._events([(self._blocks[-1], self._until)] if self._trial else [])

    def result(self) -> dict[str, Any] | None:
        if not self._blocks:
            return None
        blocks, phrases = [], []
        for block in self._blocks:
            mean, deviation = (
                {name: None if np.isnan(v) else v for name, v in zip(self._names, row, strict=True)}
                for row in block.moments(self._rate).tolist()
            )
            start = float((block.first - 1) / self._signal.clock.rate)
            times = {"start": start, "seconds": self._seconds(block)}
            values = {"mean": mean, "deviation": deviation, "lost": block.lost / block.rows}
            rewarded = {"reward": block.rewarded / block.judged} if block.judged else {}
            blocks.append({"state": block.name, **times, **values, **rewarded})
            means = ("missing" if value is None else f"{value:.3g}" for value in mean.values())
            phrases.append(f"{block.name} {' / '.join(list(means)[:4])}")
        units = zip(self._names[:4], self._signal.units, strict=False)
        what = " / ".join(f"{name} ({unit})" if unit else name for name, unit in units)
        listed = ", ".join(
            phrases if len(phrases) <= _MOST_LISTED else ["…", *phrases[-_MOST_LISTED:]]
        )
        return {"summary": f"Mean {what}: {listed}.", "blocks": blocks}

    def _rewards(self, signal: Signal, reward: Signal | None) -> Array:
        """Give the newest reward at or before each row."""
        if reward is None:
            return np.full(len(signal), np.nan)
        known = np.append(self._reward, reward.values[:, -1])
        self._reward = known[-1]
        return known[reward.index.searchsorted(signal.index, "right")]

    def _seconds(self, block: _Block) -> float:
        return float((block.last - block.first) / self._signal.clock.rate + 1 / self._signal.rate)

    def _events(self, ended: list[tuple[_Block, int]]) -> Events:
        rows = [
            (
                f"{block.name}: {name}" if self._names[1:] else block.name,
                at,
                self._seconds(block),
                v,
            )
            for block, at in ended
            for name, v in zip(self._names, block.moments(self._rate)[0].tolist(), strict=True)
        ]
        if not rows:
            return Events.none(self._until)
        labels, index, durations, values = zip(*rows, strict=True)
        return Events.of(labels, index, self._until, durations, values)

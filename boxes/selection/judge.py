"""Adding up the evidence of flashes, deciding, and scoring a speller."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...runtime import Array, Events, EventsSpec, Frames, InputError
from ...runtime.toolkit import Judge, Trial, accuracy_against, area_under_curve, bits_per_choice
from ..bases import speller_layouts as layouts
from ..bases.speller_layouts import NO_CHOICE

# No one flash counts for more than odds of 100 to 1, as a blink can look like anything.
_MOST_ODDS = math.log(100)
# How long after the last flash its epoch is waited for.
_PATIENCE_SECONDS = 3
# With over half of its flashes missing, a symbol is chosen only if it is this probable.
_SURE_DESPITE_GAPS = 0.99


@dataclass(frozen=True)
class Rule:
    """When to decide; the evidence box's settings say what each means."""

    repetitions: int | None
    confidence: float | None
    idle: float
    averaged: bool


@dataclass
class Attempt:
    """One symbol's flashes. `odds` are each epoch's log odds of being a target."""

    number: int
    target: str | None
    shown: list[int] = field(default_factory=list)
    groups: list[int] = field(default_factory=list)
    odds: list[float] = field(default_factory=list)
    ended: int | None = None
    # Where its first epoch ends, which surely lies in its own fold.
    first: int | None = None
    # The index of the decision, and the log probabilities then.
    decided: tuple[int, Array] | None = None


@dataclass(frozen=True)
class Selection:
    """A trial's details. `right` has, for each number of repetitions, whether the target led."""

    target: str
    choice: str
    right: list[bool]
    odds: Array
    hits: Array
    used: int
    per_repetition: int
    interval: float


class SpellerJudge(Judge):
    """Also the live decision: `choices` gets each as (index, symbol, whether it was the target)."""

    def __init__(self, screen: EventsSpec, column: int, rule: Rule) -> None:
        symbols = layouts.symbols_of(screen.grid)
        groups = [label.partition(" ")[2] for label in screen.labels]
        self.classes, self.rule = (*symbols, NO_CHOICE), rule
        self.choices: list[tuple[int, str, float]] = []
        self._groups = {group: at for at, group in enumerate(groups)}
        self._members = np.array([[each in group.split() for each in symbols] for group in groups])
        self._column, self._rate = column, float(screen.clock.rate)
        self._open: dict[int, Attempt] = {}
        self._count = self._until = 0
        # With a prior, another box gives the symbols their meaning, and only it knows the text.
        self._free, self._symbols_are_text = "", True
        self._prior = self._even = np.full(len(symbols), -math.log(len(symbols)))

    def add(self, frames: Frames, screen: Events, prior: Frames | None = None) -> list[Trial]:
        self._until, done = screen.until, []
        self._symbols_are_text &= prior is None
        steps = [(at, 0, row) for row, at in enumerate(screen.index.tolist())]
        steps += [(at, 1, row) for row, at in enumerate(frames.index.tolist())]
        steps += [(at, -1, row) for row, at in enumerate(prior.index.tolist())] if prior else []
        for index, kind, row in sorted(steps):
            done += self._expire(index - 1)
            if prior and kind < 0:
                self.expect(prior.values[row])
                continue
            attempt = self._weigh(frames, row) if kind else self._hear(index, screen.label[row])
            if attempt and attempt.ended is not None and len(attempt.odds) >= len(attempt.shown):
                done += self._close(attempt, index)
        return done + self._expire(screen.until)

    def close(self) -> list[Trial]:
        """A symbol whose flashes were cut short by the end of the data is not decided."""
        ended = [each for each in self._open.values() if each.ended is not None or each.decided]
        return [trial for attempt in ended for trial in self._close(attempt, self._until)]

    def expect(self, prior: Array) -> None:
        """Take each symbol's probability beforehand, for the free choices from now on."""
        self._prior = np.log(np.maximum(prior, 1e-300))

    def is_sure(self, attempt: Attempt) -> bool:
        """Whether the rule allows a choice. Every group must have flashed once."""
        rule, rounds = self.rule, len(attempt.odds) / len(self._members)
        if rounds < 1 or (rule.repetitions and rounds >= rule.repetitions):
            return rounds >= 1
        return bool(rule.confidence and self.beliefs(attempt).max() >= math.log(rule.confidence))

    def beliefs(self, attempt: Attempt, flashes: int | None = None) -> Array:
        """The log probability of each symbol, and last of none, after so many flashes."""
        odds = np.array(attempt.odds[:flashes])
        known = ~np.isnan(odds)
        groups, odds = np.array(attempt.groups[:flashes], int)[known], odds[known]
        sums = np.zeros(len(self._members))
        if self.rule.averaged:
            sums[groups] = odds
        else:
            np.add.at(sums, groups, odds.clip(-_MOST_ODDS, _MOST_ODDS))
        # A symbol that is asked for does not follow from what was typed.
        idle, prior = self.rule.idle, self._even if attempt.target else self._prior
        logs = np.append(sums @ self._members + prior + math.log1p(-idle), math.log(idle or 1e-300))
        return np.asarray(logs - np.logaddexp.reduce(logs))

    def _hear(self, index: int, label: str) -> Attempt | None:
        word, _, rest = label.partition(" ")
        if word == layouts.ATTEND:
            self._count += 1
            self._open[self._count] = Attempt(self._count, rest or None)
        attempt = self._open.get(self._count)
        if attempt and word == layouts.FLASH:
            attempt.shown.append(index)
        elif attempt and word == layouts.END:
            attempt.ended = index
        return attempt

    def _weigh(self, frames: Frames, row: int) -> Attempt | None:
        attempt = self._open.get(int(frames.trial[row]))
        if attempt is None or frames.label is None or frames.label[row] not in self._groups:
            return None
        logs = np.log(np.maximum(frames.values[row], 1e-300))
        attempt.first = attempt.first or int(frames.index[row])
        attempt.groups.append(self._groups[frames.label[row]])
        attempt.odds.append(float(logs[self._column] - logs[1 - self._column]))
        if not attempt.decided and self.is_sure(attempt):
            self._decide(attempt, int(frames.index[row]))
        return attempt

    def _decide(self, attempt: Attempt, index: int) -> None:
        if not attempt.decided and self._has_evidence(attempt):
            attempt.decided = index, self.beliefs(attempt)
            choice = self.classes[int(attempt.decided[1].argmax())]
            right = math.nan if attempt.target is None else float(choice == attempt.target)
            self.choices.append((index, choice, right))
            if attempt.target is None and choice != NO_CHOICE and self._symbols_are_text:
                self._free = layouts.typed(self._free[-200:], choice)
                self.remark = f"It spells: {self._free}" if self._free else ""

    def _has_evidence(self, attempt: Attempt) -> bool:
        """False if so many flashes are missing that a choice would be a guess."""
        known = np.isfinite(attempt.odds)
        if not known.any():
            return False
        every_group = set(np.array(attempt.groups)[known].tolist()) == set(attempt.groups)
        sure = self.beliefs(attempt).max() >= math.log(_SURE_DESPITE_GAPS)
        return bool(every_group and (known.mean() >= 0.5 or sure))

    def _expire(self, until: int) -> list[Trial]:
        patience = round(_PATIENCE_SECONDS * self._rate)
        late = [(each, each.ended + patience) for each in self._open.values() if each.ended]
        return [trial for each, at in late if at <= until for trial in self._close(each, at)]

    def _close(self, attempt: Attempt, index: int) -> list[Trial]:
        self._decide(attempt, index)
        del self._open[attempt.number]
        if attempt.target not in self.classes:
            return []
        if attempt.decided is None:
            self.unjudged += 1
            return []
        (when, evidence), truth = attempt.decided, self.classes.index(attempt.target)
        size, shown = len(self._members), attempt.shown
        rounds = range(size, len(attempt.odds) + 1, size)
        selection = Selection(
            target=attempt.target,
            choice=self.classes[int(evidence.argmax())],
            right=[int(self.beliefs(attempt, n)[:-1].argmax()) == truth for n in rounds],
            odds=np.array(attempt.odds),
            hits=self._members[attempt.groups, truth],
            used=sum(at <= when for at in shown),
            per_repetition=size,
            interval=float(np.median(np.diff(shown))) / self._rate if len(shown) > 1 else 0.0,
        )
        start = attempt.first or shown[0]
        return [Trial(attempt.number, start, when, truth, evidence, vars(selection))]

    @property
    def choice_count(self) -> int:
        return len(self.classes) - 1

    def require_scorable(self, trials: Sequence[Trial], remark: str) -> None:
        if not trials:
            remark = remark or "To see what it spells, play the recording with the model."
            raise InputError(f"There is no score, as no target is known. {remark}")

    def summarise(self, trials: Sequence[Trial]) -> dict[str, Any]:
        return {
            **_overall([Selection(**trial.details) for trial in trials], self.choice_count),
            "auc_of": "running average" if self.rule.averaged else "flash",
        }


# The time from the last flash for one symbol to the first for the next, in a rate of information.
GAP_SECONDS = 2.0


def _overall(every: list[Selection], symbols: int) -> dict[str, Any]:
    odds, hits = (
        np.concatenate([getattr(each, name) for each in every]) for name in ("odds", "hits")
    )
    known, correct = np.isfinite(odds), sum(each.choice == each.target for each in every)
    interval, size = float(np.median([each.interval for each in every])), every[0].per_repetition
    characters = {}
    # Only as far as most symbols got, or the few that needed longest would stand for all.
    for n in range(int(np.median([len(each.right) for each in every]))):
        outcomes = [each.right[min(n, len(each.right) - 1)] for each in every if each.right]
        characters[n + 1] = sum(outcomes) / len(outcomes)
    used = float(np.mean([each.used for each in every]))

    def bits(accuracy: float, flashes: float) -> float:
        return bits_per_choice(accuracy, symbols) * 60 / (flashes * interval + GAP_SECONDS)

    return {
        **accuracy_against(1 / symbols, correct, len(every)),
        "auc": area_under_curve(hits[known], odds[known]),
        "characters": {str(n): share for n, share in characters.items()},
        "bits_per_minute": {str(n): bits(share, n * size) for n, share in characters.items()},
        "stopping": {
            "flashes": used,
            "of": float(np.mean([len(each.odds) for each in every])),
            "repetitions": used / size,
            "bits_per_minute": bits(correct / len(every), used),
        },
        "targets": [each.target for each in every],
        "choices": [each.choice for each in every],
    }

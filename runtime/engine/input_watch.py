"""Watching a model's input during a run, and naming channels that are unlike its training's."""

from collections import deque
from collections.abc import Collection

import numpy as np

from ..dsp.faults import LARGE, MISSING, NOISY, RAILED, name_faults
from ..dsp.seconds import SecondMeter, median_levels
from ..streams.channels import channel_key, plain_name
from ..streams.chunks import Array, Signal
from ..support.errors import Problem, listing
from .learned_input import LearnedInput, learned_inputs
from .plan import Plan

# Levels are medians over this many seconds, of which half must be free of faults.
_LEVEL_SECONDS = 20
# How far beyond the training's levels three quarters of the channels, or one channel, may be.
_ALL_FACTOR, _ONE_FACTOR = 1.7, 4.5
# With fewer channels, all of them change together when the subject's rhythms do.
_FEWEST_FOR_ALL = 3
# A fault other than a pop is named once it has filled this many of the last three seconds.
_LASTING_SECONDS = 1.5
_MOST_WARNINGS = 20


class InputWatch:
    """Warns once of each fault of each channel, and once of each level that is out of range."""

    def __init__(self, plan: Plan, learned: LearnedInput) -> None:
        assert plan.model
        dead = plan.context.left_out_columns(learned.spec)
        self.stream, self._source, self._context = learned.stream, learned.source.id, plan.context
        self._columns = [at for at in learned.needed if at not in dead] or learned.needed
        self._signal = learned.spec.pick(self._columns)
        trained = plan.model.inputs.get(self._source)
        levels = trained.levels if trained and not learned.adapts else {}
        known = {channel_key(name): limits for name, limits in levels.items()}
        limits = [known.get(channel_key(name), [np.nan] * 2) for name in self._signal.channels]
        self._lowest, self._highest = np.array(limits, float).T
        self._meter = SecondMeter(self._signal, learned.bridged)
        self._waiting: list[Signal] = []
        self._rows = self._warnings = 0
        self._levels: deque[Array] = deque(maxlen=_LEVEL_SECONDS)
        self._shares: deque[Array] = deque(maxlen=3)
        self._named: set[tuple[int, object]] = set()

    def add(self, chunk: Signal) -> None:
        """Take the source's next samples. They are judged whenever a second is full."""
        if not len(chunk.index):
            return
        self._waiting.append(chunk)
        self._rows += len(chunk.index)
        if self._rows < (length := self._meter.length):
            return
        values = np.concatenate([each.values for each in self._waiting])
        index = np.concatenate([each.index for each in self._waiting])
        self._rows %= length
        whole = len(values) - self._rows
        self._waiting = [Signal(values[whole:].copy(), index[whole:], chunk.until)]
        if len(self._columns) < values.shape[1]:
            values = values.take(self._columns, 1)
        seconds = self._meter(values[:whole])
        for at, last in enumerate(index[length - 1 : whole : length].tolist()):
            self._shares.append(seconds.shares[at])
            self._levels.append(seconds.levels[at])
            if seconds.faults[at].any():
                self._judge_faults(seconds.faults[at], last)
            if len(self._levels) == _LEVEL_SECONDS:
                self._judge_levels(last)

    def _judge_faults(self, faults: np.ndarray, index: int) -> None:
        # One missing sample a second spoils every window, so a gap counts for its whole second.
        shares = np.where(faults == MISSING, np.ceil(self._shares), self._shares).sum(axis=0)
        lasting = shares >= np.where(faults == MISSING, 3, _LASTING_SECONDS)
        faults = np.where(lasting | np.isin(faults, (RAILED, LARGE)), faults, 0)
        for column, code in enumerate(faults.tolist()):
            # A rail rings on as a large swing and as noise, which are then no news.
            causes = (code, RAILED, LARGE) if code in (LARGE, NOISY) else (code,)
            if any((column, cause) in self._named for cause in causes):
                faults[column] = 0
            self._named.add((column, code))
        if faults.any():
            what = name_faults(self._signal.channels, faults.tolist())
            self._warn(f"the signal is bad: {what}", index, "Check the electrodes")

    def _judge_levels(self, index: int) -> None:
        levels = median_levels(np.array(self._levels), _LEVEL_SECONDS // 2)
        count = np.isfinite(levels * self._lowest).sum()
        ways = {"larger": levels / self._highest, "smaller": self._lowest / levels}
        for way, factors in ways.items():
            beyond: list[int] = np.flatnonzero(factors > _ONE_FACTOR).tolist()
            far = [at for at in beyond if (at, way) not in self._named]
            most = count >= _FEWEST_FOR_ALL and np.sum(factors > _ALL_FACTOR) >= 0.75 * count
            if (-1, way) in self._named or not (most or far):
                continue
            self._named.update((at, way) for at in ([-1] if most else far))
            names = listing((plain_name(self._signal.channels[at]) for at in far), 6)
            who = "most channels are" if most else f"{names} {'are' if far[1:] else 'is'}"
            factor = float(f"{np.nanmedian(factors if most else factors[far]):.2g}")
            what = f"the signal is unlike the training's: {who} {factor:,.10g} times {way}"
            self._warn(what, index, "Check the electrodes, the gain and the unit, or train again")

    def _warn(self, what: str, index: int, remedy: str) -> None:
        clock, self._warnings = self._signal.clock, self._warnings + 1
        where = f" of {clock.recorded.name}" if clock.recorded else ""
        when = f"at {float(index / clock.rate):.0f} s{where}"
        if self._warnings <= _MOST_WARNINGS:
            message = f"{when}, {what}. The model's answers may be wrong. {remedy}."
            self._context.report(Problem(self._source, message, "warning"))


def watches_for(plan: Plan, running: Collection[str]) -> list[InputWatch]:
    """Make a watch for each running source, other than a simulation, that feeds the model."""
    inputs = (each for each in learned_inputs(plan.nodes) if not each.source.simulated)
    return [InputWatch(plan, each) for each in inputs if each.source.id in running]

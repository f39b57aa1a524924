"""Bringing several streams together, exactly and whatever the chunking."""

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from .channels import distinct
from .chunks import Chunk, Events, Signal, join
from .specs import SignalSpec


class Stack:
    """Puts side by side Signals that were brought to one rate from the `original` rates.

    Indices come from the fastest input. Where inputs were `repeated`, it advances only to rows
    at which all their repeats end together.
    """

    def __init__(
        self, specs: Sequence[SignalSpec], original: Sequence[Fraction], repeated: bool
    ) -> None:
        limits = [spec.bandwidth for spec in specs if spec.bandwidth is not None]
        self.spec = replace(
            specs[0],
            channels=distinct(name for spec in specs for name in spec.channels),
            units=tuple(unit for spec in specs for unit in spec.units),
            positions=tuple(position for spec in specs for position in spec.positions),
            bandwidth=max(limits) if len(limits) == len(specs) else None,
            span=max(spec.span for spec in specs),
            states=None,
            roles=tuple(role for spec in specs for role in spec.channel_roles),
            origin=tuple(name for spec in specs for name in spec.origin),
        )
        self._specs = specs
        self._fastest = original.index(max(original))
        factors = [self.spec.rate / rate for rate in original if repeated]
        self._period = math.lcm(*(int(factor) for factor in factors if factor.denominator == 1))

    def start(self) -> None:
        self._held = [spec.empty() for spec in self._specs]

    def run(self, chunks: Sequence[Signal], final: bool = False) -> Signal:
        ready = [
            join([held, chunk]) if len(held.index) else chunk
            for held, chunk in zip(self._held, chunks, strict=True)
        ]
        count = min(len(chunk.index) for chunk in ready)
        if not final:
            count -= count % self._period
        lead = ready[self._fastest]
        until = lead.until
        if count < len(lead.index) and not final:
            until = min(until, int(lead.index[count]) - 1)
        self._held = [Signal(each.values[count:], each.index[count:], each.until) for each in ready]
        values = np.concatenate([chunk.values[:count] for chunk in ready], axis=1)
        return Signal(values, lead.index[:count], until)


class Gate:
    """Holds rows back until every stream has advanced as far."""

    def __init__(self, streams: int) -> None:
        self._held: list[Chunk | None] = [None] * streams
        self.is_empty = True

    def run(self, chunks: Sequence[Chunk], final: bool = False) -> list[Chunk]:
        until, passed, self.is_empty = min(chunk.until for chunk in chunks), [], True
        for place, chunk in enumerate(chunks):
            if (held := self._held[place]) is not None:
                chunk = join([held, chunk])
                self._held[place] = None
            ahead = chunk.until > until or (len(chunk.index) and chunk.index[-1] > until)
            if ahead and not final:
                chunk, self._held[place] = chunk.split(until)
                self.is_empty = False
            passed.append(chunk)
        return passed


def interleave(streams: Sequence[Events]) -> Events:
    """Merge the events of several links, in order of index and then of link."""
    events = join(streams)
    return events.take(np.argsort(events.index, kind="stable"), events.until)

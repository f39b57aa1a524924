"""Blinks and jaw clenches, which need no training."""

import math
from collections import deque
from dataclasses import replace
from typing import Any

import numpy as np

from ...runtime import (
    Array,
    Box,
    Events,
    EventsSpec,
    Input,
    InputError,
    Kind,
    Output,
    Signal,
    SignalSpec,
    SosFilter,
    find_channels,
    plain_name,
    setting,
)
from ...runtime.toolkit import butterworth, centimetres_apart, listing
from .blink_finder import BlinkFinder, BlinkLimits

BLINK, DOUBLE_BLINK = "blink", "double blink"
_FARTHEST_CM, _SIDES_DIFFER_CM = 8, 3
_ONE_SIDED_PEAKS = 10


class Blinks(Box):
    """Gives an event for each blink, about 0.1 s after its peak, and one for each double blink.

    A blink is a smooth peak of either sign that rises and falls within half a second on both sides
    of the forehead, and stands well above the recent noise. The box takes the electrodes nearest
    to Fp1 and Fp2. If no channel is named after an electrode, it takes the first two, where an
    OpenBCI headset has Fp1 and Fp2. One channel works too, but tells fewer glances from blinks.
    """

    inputs = {"signal": Input(Kind.SIGNAL, "Unfiltered EEG.", links="one")}
    outputs = {
        "events": Output(Kind.EVENTS, "One blink event for each blink."),
        "doubles": Output(Kind.EVENTS, "A double blink event at the second blink of a pair."),
        "signal": Output(Kind.SIGNAL, "The channels in use, filtered for a scope."),
    }
    unbounded_memory = True

    class Settings(Box.Settings):
        channels: list[str] = setting(
            [], "Those above the eyes; by default the box finds them.", editor="channels"
        )
        height: float = setting(
            BlinkLimits.height, "The smallest blink.", unit="µV", key=True, live=True, gt=0
        )
        over_noise: float = setting(
            BlinkLimits.over_noise, "How many times the noise a blink must be.", live=True, ge=0
        )
        interval: float = setting(
            0.5, "Two blinks this close make a double blink.", unit="s", live=True, gt=0, le=5
        )

    settings: Settings

    def setup(self, signal: SignalSpec) -> tuple[EventsSpec, EventsSpec, SignalSpec]:
        if signal.rate < 25:
            raise InputError("a blink is too brief for a signal below 25 Hz.")
        self._columns = find_channels(self.settings.channels, signal.channels)
        self._columns = self._columns or self._frontal(signal)
        self._spec = replace(signal.pick(self._columns), states=None)
        blinks, doubles = (
            EventsSpec(signal.clock, (label,), decisions=True) for label in (BLINK, DOUBLE_BLINK)
        )
        self._blinks = self._doubles = 0
        return blinks, doubles, self._spec

    def start(self) -> None:
        rate, count = self._spec.rate, len(self._columns)
        self._finder = BlinkFinder(rate, count, BlinkLimits())
        self._for_display = SosFilter(butterworth(0.3, 12, 2, rate), count)
        self._unpaired = -math.inf  # The index of the last blink, unless it ended a double.
        self._blinks = self._doubles = 0
        self.update()

    def update(self) -> None:
        self._finder.limits = BlinkLimits(self.settings.height, self.settings.over_noise)

    def process(self, signal: Signal) -> tuple[Events, Events, Signal]:
        values, until = signal.values[:, self._columns], signal.until
        blinks, doubles = signal.index[self._finder(values)].tolist(), []
        for index in blinks:
            if index - self._unpaired <= self.settings.interval * self._spec.clock.rate:
                doubles.append(index)
                self._unpaired = -math.inf
            else:
                self._unpaired = index
        self._blinks += len(blinks)
        self._doubles += len(doubles)
        if self._finder.one_sided.max() >= _ONE_SIDED_PEAKS + 4 * self._blinks:
            name = plain_name(self._spec.channels[self._finder.one_sided.argmax()])
            self.warn(
                f"peaks show on {name} alone, so they are not taken for blinks. Check the "
                f"electrodes, or choose just {name} here.",
                "channels",
            )
        return (
            Events.of([BLINK] * len(blinks), blinks, until),
            Events.of([DOUBLE_BLINK] * len(doubles), doubles, until),
            Signal(self._for_display(values), signal.index, until),
        )

    def result(self) -> dict[str, Any]:
        summary = f"blinks: {self._blinks}; double blinks: {self._doubles}"
        return {"blinks": self._blinks, "doubles": self._doubles, "summary": summary}

    def _frontal(self, signal: SignalSpec) -> list[int]:
        """Choose the column nearest to each eye, or just one if the other is much further off."""
        names, nearest = signal.channels, []
        for eye in ("Fp1", "Fp2"):
            apart = [
                min(centimetres_apart(eye, name), centimetres_apart(eye, position))
                for name, position in zip(names, signal.positions, strict=True)
            ]
            nearest.append((min(apart), int(np.argmin(apart))))
        least = min(nearest)[0]
        if math.isinf(least):
            if len(names) > 1:
                self.note(
                    f"takes {listing(names[:2])} to be above the eyes, as no channel is named "
                    "after an electrode. If they are not, choose others under channels."
                )
            return [0, 1][: len(names)]
        columns = sorted({at for apart, at in nearest if apart <= least + _SIDES_DIFFER_CM})
        if least > _FARTHEST_CM:
            taken = listing(names[at] for at in columns)
            self.warn(
                f"no electrode is on the forehead, so it takes {taken} and may miss many blinks. "
                "Move an electrode above an eye."
            )
        return columns


_BLOCK_SECONDS, _BLOCKS_AVERAGED, _BLOCKS_OF_REST = 0.05, 5, 600
_QUIETEST_MICROVOLTS, _SPIKE_MICROVOLTS, _BLOCKS_AFTER_SPIKE = 1.5, 1000, 20
_DIED_AWAY = 0.2  # As a share of the largest recent amplitude.


class JawClench(Box):
    """Muscle activity as a multiple of its level at rest. Link it to a commands box.

    A clench gives about 4 or more. The level is the amplitude from 25 to 95 Hz without the mains,
    over a quarter of a second, divided by its lower quartile over the last 30 s. At least two
    channels and a quarter of all channels must reach it, so one bad electrode does not raise it.
    Chewing, talking and frowning raise it too.
    """

    inputs = {"signal": Input(Kind.SIGNAL, "Unfiltered EEG, from all channels.", links="one")}
    outputs = {"signal": Output(Kind.SIGNAL, "One channel, jaw clench, at about 20 Hz.")}
    unbounded_memory = True

    def setup(self, signal: SignalSpec) -> SignalSpec:
        self._input, self._block = signal, max(1, round(_BLOCK_SECONDS * signal.rate))
        if signal.rate < 80:
            self.warn("muscle activity needs a rate of 80 Hz or more, so no clench is found.")
        level = signal.with_channels(["jaw clench"], "")
        reach = math.ceil(_BLOCKS_AVERAGED * self._block * signal.clock.rate / signal.rate)
        return replace(level, rate=signal.rate / self._block, bandwidth=0, span=signal.span + reach)

    def start(self) -> None:
        rate, count = self._input.rate, len(self._input.channels)
        highest = min(95 if rate >= 160 else 44, 0.47 * rate)
        sections = [butterworth(min(25, highest / 2), highest, 4, rate)]
        if rate >= 160:
            sections.append(butterworth(44, 66, 4, rate, stop=True))
        elif rate >= 100:  # The mains lie just above the band, so its edge must be steep.
            sections.append(butterworth(0, 42, 12, rate))
        self._filter = SosFilter(np.vstack(sections), count)
        self._left_over = np.empty((0, count))
        self._recent: deque[Array] = deque(maxlen=_BLOCKS_AVERAGED)
        self._past: deque[Array] = deque(maxlen=_BLOCKS_OF_REST)
        self._rest = np.full(count, np.nan)
        self._blocks, self._spiked = 0, np.full(count, -np.inf)

    def process(self, signal: Signal) -> Signal:
        waiting = len(self._left_over)
        values = np.vstack([self._left_over, self._filter(signal.values)])
        whole = len(values) - len(values) % self._block
        blocks, self._left_over = (
            values[:whole].reshape(-1, self._block, values.shape[1]),
            values[whole:],
        )
        with np.errstate(invalid="ignore"):
            amplitudes = np.sqrt(np.nansum(blocks**2, axis=1) / np.isfinite(blocks).sum(axis=1))
        levels = np.array([self._level(each) for each in amplitudes]).reshape(-1, 1)
        return Signal(levels, signal.index[self._block - 1 - waiting :: self._block], signal.until)

    def _level(self, amplitudes: Array) -> float:
        self._blocks += 1
        self._spiked[amplitudes > _SPIKE_MICROVOLTS] = self._blocks  # The filter rings for a while.
        ringing = self._blocks - self._spiked < _BLOCKS_AFTER_SPIKE
        self._recent.append(np.where(ringing, np.nan, amplitudes))
        now = np.sort(self._recent, axis=0)[len(self._recent) // 2]
        self._past.append(np.where(now > 0.01, now, np.nan))  # A flat stretch is no rest.
        if not self._blocks % (2 * _BLOCKS_AVERAGED):
            past = np.sort(self._past, axis=0)
            self._rest = past[np.isfinite(past).sum(axis=0) // 4, np.arange(len(now))]
        ratios = now / np.maximum(self._rest, _QUIETEST_MICROVOLTS)
        # A clench lasts, whereas the filter's ringing after a pop dies away.
        ratios[amplitudes < _DIED_AWAY * np.fmax.reduce(self._recent)] = 1
        ratios = np.sort(ratios[np.isfinite(ratios)])
        needed = min(len(now), max(2, len(now) // 4))
        return (
            float(ratios[-needed]) if len(ratios) >= needed and self._input.rate >= 80 else np.nan
        )

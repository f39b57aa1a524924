"""Test signals."""

from collections.abc import Callable
from dataclasses import replace
from typing import Literal

import numpy as np

from ...runtime import Array, Clock, Rate, Signal, SignalSpec, Source, setting
from ...runtime.toolkit import as_rate, hertz


class Generator(Source):
    """A source that computes its samples."""

    simulated = True

    class Settings(Source.Settings):
        rate: Rate = setting(250, "Samples per second.", unit="Hz", key=True)

    settings: Settings

    def clock(self) -> Clock:
        return Clock(self.id, as_rate(self.settings.rate))


def numbered_channels(count: int) -> list[str]:
    return [f"CHAN{number}" for number in range(1, count + 1)]


class Sine(Generator):
    """A sine wave per channel.

    Sample n of a channel is `amplitude × sin(2π f (n − 1) / rate)`. Channels are named CHAN1,
    CHAN2, ….
    """

    class Settings(Generator.Settings):
        frequencies: list[float] = setting(
            [10], "One frequency for each channel.", unit="Hz", key=True, min_length=1
        )
        amplitude: float = setting(1.0, "Peak value.", unit="µV", live=True)

    settings: Settings

    def setup(self) -> SignalSpec:
        clock, highest = self.clock(), max(map(abs, self.settings.frequencies))
        if highest >= clock.rate / 2:
            self.warn(f"{hertz(highest)} is not below half the rate, so it aliases.", "frequencies")
        self._steps = 2 * np.pi * np.array(self.settings.frequencies) / float(clock.rate)
        spec = SignalSpec.of(clock, numbered_channels(len(self._steps)))
        return replace(spec, bandwidth=highest)

    def read(self, done: int, total: int) -> Signal:
        before = np.arange(done, total)
        values = self.settings.amplitude * np.sin(before[:, None] * self._steps)
        return Signal(values, before + 1, total)


class Noise(Generator):
    """White noise, independent across channels.

    Channels are named CHAN1, CHAN2, ….
    """

    class Settings(Generator.Settings):
        channels: int = setting(8, "Number of channels.", key=True, ge=1, le=4096)
        amplitude: float = setting(
            10.0, "Standard deviation; for uniform noise, its top.", unit="µV", live=True, ge=0
        )
        distribution: Literal["gaussian", "uniform"] = setting(
            "gaussian", "Uniform noise starts at 0.", key=True
        )
        seed: int = setting(0, "The same seed gives the same noise.", ge=0)

    settings: Settings

    def setup(self) -> SignalSpec:
        return SignalSpec.of(self.clock(), numbered_channels(self.settings.channels))

    def start(self) -> None:
        random = np.random.default_rng([self.settings.seed, self.context.take])
        uniform = self.settings.distribution == "uniform"
        self._draw: Callable[[tuple[int, int]], Array] = (
            random.random if uniform else random.standard_normal
        )

    def read(self, done: int, total: int) -> Signal:
        values = self._draw((total - done, self.settings.channels))
        return Signal(values * self.settings.amplitude, np.arange(done + 1, total + 1), total)


class Ramp(Generator):
    """The time in seconds, from 0. A formula makes any waveform of it."""

    title = "Time"

    def setup(self) -> SignalSpec:
        self._rate = float(self.clock().rate)
        return SignalSpec.of(self.clock(), ["time"], "s")

    def read(self, done: int, total: int) -> Signal:
        before = np.arange(done, total)
        return Signal(before[:, None] / self._rate, before + 1, total)

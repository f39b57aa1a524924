"""Bases for boxes that turn a Signal into a Signal. An author supplies only the part needed."""

from dataclasses import replace
from fractions import Fraction

from ..dsp.stages import Filter, Filtering, Stage
from ..dsp.windows import Windows
from ..streams.chunks import NO_INDICES, Array, Signal
from ..streams.rates import hertz, samples_in
from ..streams.specs import SignalSpec
from ..support.errors import SettingError
from .box import Box, Input, Kind, Output
from .settings import RateSettings, setting

_MAX_WINDOW_VALUES = 100_000_000
# Input kept for a live change: a stretch that fits the CPU's cache, and more only if it is needed.
_HISTORY_SECONDS, _CACHED_VALUES, _MAX_HISTORY_VALUES = 30, 1 << 15, 1 << 23


class SignalBox(Box):
    """Works on the merged rows, at the output rate: override `describe` and `transform`."""

    inputs = {"signal": Input(Kind.SIGNAL)}
    outputs = {"signal": Output(Kind.SIGNAL)}

    class Settings(RateSettings, Box.Settings):
        pass

    def describe(self, signal: SignalSpec) -> SignalSpec:
        """Return the output's spec, given that of the merged input."""
        return signal

    def transform(self, values: Array) -> Array:
        """Return a row for each of one or more rows; each may depend on its own row alone."""
        return values

    def setup(self, signal: SignalSpec, *training: object) -> SignalSpec:
        spec = self.describe(signal)
        self._none = spec.empty().values
        self._keeps_states = spec.states is not None
        return spec

    @property
    def is_transparent(self) -> bool:
        """True if the stages do all the work, so that the engine need not call `process`."""
        own = getattr(self.process, "__func__", None), type(self).transform
        return own == (SignalBox.process, SignalBox.transform)

    def process(self, signal: Signal) -> Signal:
        trial = signal.trial if self._keeps_states else None
        if len(signal.index):
            return Signal(self.transform(signal.values), signal.index, signal.until, trial)
        return Signal(self._none, NO_INDICES, signal.until, trial)


class FilterBox(SignalBox):
    """Works on each input at its own rate, with memory: override `make_filter`."""

    _filters: tuple[Filtering, ...] = ()

    def describe_filtered(self, signal: SignalSpec) -> SignalSpec:
        """Return the spec of one input after its filter, with `span` widened by its reach."""
        return signal

    def make_filter(self, signal: SignalSpec) -> Filter:
        """Return a fresh filter for one input. After a live change it is fed the recent past."""
        raise NotImplementedError

    def settling_time(self, signal: SignalSpec) -> float:
        """Return how many seconds of the past the filter needs, if more than its span."""
        return 1.0

    def stages(self, signal: SignalSpec, rate: Fraction) -> list[Stage]:
        spec = replace(self.describe_filtered(signal), states=None)

        def history() -> int:
            width = max(len(signal.channels), len(spec.channels))
            usual = min(samples_in(_HISTORY_SECONDS, signal.rate), _CACHED_VALUES // width)
            seconds = max(self.settling_time(signal), float(spec.span / signal.clock.rate))
            needed = min(samples_in(seconds, signal.rate), _MAX_HISTORY_VALUES // width)
            return max(usual, needed) if self.Settings.live_names() else 0

        filtering = Filtering(spec, lambda: self.make_filter(signal), history)
        self._filters += (filtering,)
        return [filtering, *super().stages(spec, rate)]

    def update(self) -> None:
        counted = self.counts.copy()
        for filtering in self._filters:
            filtering.remake()
        self.counts -= self.counts - counted  # The past's missing values were counted before.

    def count_missing(self, number: int) -> None:
        """Count missing values: pass this method to `SosFilter` as `on_gap`."""
        self.count("missing values", 0 if self.awaits_training or self.expects_gaps else number)


class WindowBox(SignalBox):
    """A function of the window that precedes each output sample: override `reduce`."""

    class Settings(SignalBox.Settings):
        window: float = setting(1.0, "Length of the window.", unit="s", key=True, gt=0, le=3600)

    settings: Settings

    def describe_reduced(self, signal: SignalSpec) -> SignalSpec:
        """Return the channels that `reduce` gives for one input."""
        return signal

    def reduce(self, windows: Array) -> Array:
        """Reduce windows × channels × samples to windows × channels. Zeros precede the start."""
        raise NotImplementedError

    def stages(self, signal: SignalSpec, rate: Fraction) -> list[Stage]:
        window = self.settings.window
        length = samples_in(window, signal.rate)
        if length < 1:
            raise SettingError(
                "window", f"{window:g} s holds no sample at {hertz(signal.rate)}. Lengthen it."
            )
        if length * len(signal.channels) > _MAX_WINDOW_VALUES:
            raise SettingError(
                "window", f"a window may hold {_MAX_WINDOW_VALUES:,} values at most. Shorten it."
            )
        if rate < signal.rate and self.settings.resampling == "hold":
            self.warn("has no effect: a window already ends at its own sample.", "resampling")
        self.keeps += length * len(signal.channels)
        result = replace(self.describe_reduced(signal), bandwidth=0.5 / window)
        windows = Windows(signal, min(rate, signal.rate), length, self.reduce, result)
        return [windows, *super().stages(windows.spec, rate)]

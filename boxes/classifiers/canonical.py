"""Canonical correlation, for steady-state visual evoked potentials."""

from dataclasses import replace
from functools import lru_cache
from typing import Annotated

import numpy as np
from pydantic import Field

from ...runtime import (
    TRAINING_STATES,
    Array,
    Axis,
    Events,
    EventsSpec,
    Frames,
    FramesSpec,
    Input,
    Kind,
    Output,
    Rate,
    SettingError,
    Signal,
    SignalSpec,
    setting,
)
from ...runtime.toolkit import PROBABILITY, apply_to_finite, distinct, listing
from ..bases.framing import FramingBase
from ..maths.spectra import frequency_in, means_no_flicker
from .base import softmax
from .harmonics import NarrowBands, multiples, row_space
from .whole_trials import WholeTrials

Hertz = Annotated[float, Field(gt=0)]
Results = tuple[Signal | None, Frames, Events, Frames | None]
# Each sub-band starts this far below a multiple of the lowest frequency.
_MARGIN = 2.0
# Odds of about 7 to 1 come of a tenth in squared correlation, or of one standard deviation.
_PER_CORRELATION, _PER_DEVIATION = 20, 2


def basis(rows: Array) -> Array:
    """Return orthonormal rows that span the centred rows, with zeros for any redundant row."""
    return row_space(rows - rows.mean(axis=-1, keepdims=True))


def correlations(windows: Array, references: list[Array]) -> Array:
    """Return the largest canonical correlation of each window with each reference `basis`."""
    signal = basis(windows)
    return np.stack([np.linalg.svdvals(signal @ each.T)[:, 0] for each in references], axis=1)


class CanonicalCorrelation(FramingBase):
    """Which flicker the user looks at, by canonical correlation with sines. It needs no training.

    With several `bands` it is the filter-bank form (Chen et al., 2015): band n starts just below n
    times the lowest frequency, and its squared correlation weighs n^-1.25 + 0.25. With `bands`
    left empty, each harmonic is set against the frequencies around it, which does not favour low
    frequencies. The probabilities rank the frequencies, and are not calibrated.

    The answer is `none` while no frequency stands out from its surroundings by `threshold`. A class
    named `rest`, `none` or `idle` stands for that answer, and gets a probability too.
    """

    name = "cca"
    inputs = {
        **FramingBase.inputs,
        "states": replace(TRAINING_STATES, help="Names the classes."),
        "trials": Input(Kind.STATES, "Trials of the signal, to decide each.", optional=True),
    }
    outputs = {
        "probabilities": Output(Kind.SIGNAL, "A channel per frequency, if the input is regular."),
        "frames": Output(Kind.FRAMES, "The same, for each window or epoch."),
        "choices": Output(Kind.EVENTS, "The class or `none`: at each change, or for each epoch."),
        "trials": Output(
            Kind.FRAMES, "Probabilities for each trial. One shorter than the window is taken whole."
        ),
    }
    uses_classes = False

    class Settings(FramingBase.Settings):
        frequencies: list[Hertz] = setting(
            [],
            "By default those in the names of the classes, such as `12 Hz`.",
            unit="Hz",
            key=True,
        )
        window: float = setting(2.0, "Length of the window.", unit="s", key=True, gt=0, le=600)
        rate: Rate = setting(4, "Windows per second.", unit="Hz")
        harmonics: int = setting(3, "Multiples of each frequency.", key=True, ge=1, le=10)
        bands: int | None = setting(
            1,
            "Sub-bands; 1 is plain canonical correlation. With none, a narrow band is taken around "
            "each harmonic.",
            key=True,
            ge=1,
            le=10,
        )
        mains: list[Hertz] = setting(
            [50, 60], "Harmonics within 1 Hz of these are left out.", unit="Hz"
        )
        threshold: float = setting(
            2.5,
            "How far a frequency must stand out, in standard deviations of noise, for the answer "
            "not to be `none`.",
            live=True,
            ge=0,
            le=100,
        )
        none: bool = setting(False, "Give `none` a probability even if no class stands for it.")

    settings: Settings

    def setup(
        self, given: SignalSpec | FramesSpec, states: SignalSpec | None, trials: SignalSpec | None
    ) -> tuple[SignalSpec | None, FramesSpec, EventsSpec, FramesSpec | None]:
        naming = states or trials
        classes = naming.states.class_names if naming and naming.states else ()
        self._name_answers(classes)
        stated = [frequency_in(name) for name in self._answers[:-1]]
        differ = any(a and a != b for a, b in zip(stated, self._frequencies, strict=True))
        if differ and not given.clock.recorded:
            message = "differ from those in the classes' names, which the flicker display goes by."
            self.warn(message, "frequencies")
        scores = self.frames_spec(given)
        names = [self._answers[column] for column in self._columns]
        frames = replace(scores, axes=(Axis("class", tuple(names)),))
        self._signal = given if isinstance(given, SignalSpec) else None
        trials = trials if self._signal else None  # Epochs are decided one by one as it is.
        self._trials_spec = replace(scores, states=trials.states, rate=None) if trials else None
        self.unbounded_memory = bool(trials)
        return (
            frames.as_signal(names, PROBABILITY) if frames.rate else None,
            frames,
            EventsSpec(given.clock, self._answers, decisions=True),
            self._trials_spec and replace(self._trials_spec, axes=frames.axes),
        )

    def _name_answers(self, classes: tuple[str, ...]) -> None:
        """Find the frequencies, and name an answer for each and then one for none of them."""
        given = self.settings.frequencies
        resting = [] if len(given) == len(classes) else [*filter(means_no_flicker, classes)][:1]
        targets = [name for name in classes if name not in resting]
        frequencies = given or [frequency_in(name) or 0 for name in targets]
        least = 1 if resting or self.settings.none else 2
        if len(set(frequencies)) < max(least, len(frequencies)) or not all(frequencies):
            now = f" They are now {listing(classes)}." if classes and not given else ""
            raise SettingError(
                "frequencies",
                f"needs two or more that differ; or name the classes like `12 Hz`.{now}",
            )
        named = len(targets) == len(frequencies)
        names = targets if named else [f"{each:g} Hz" for each in frequencies]
        self._frequencies, self._answers = frequencies, distinct([*names, *(resting or ["none"])])
        self._columns = list(range(len(names) + bool(resting or self.settings.none)))
        if named and resting:  # The probabilities come in the order of the classes.
            self._columns = [self._answers.index(name) for name in classes]

    def describe(self, signal: SignalSpec, length: int) -> FramesSpec:
        settings, rate = self.settings, float(signal.rate)
        if max(self._frequencies) >= rate / 2:
            raise SettingError("frequencies", f"must lie below half the rate, {rate / 2:g} Hz.")
        self._rate, self._length = rate, length
        self._harmonics = [
            multiples(each, settings.harmonics, rate, settings.mains) for each in self._frequencies
        ]
        # Trials may be shorter than the window, and seldom have more than a few lengths.
        self._narrow = lru_cache(4)(self._narrow_bands)
        self._references = lru_cache(4)(self._sines)
        self._shortest = 2 * (len(signal.channels) + 2 * settings.harmonics)
        narrow = self._narrow((len(signal.channels), length))
        if length < self._shortest or not (settings.bands or narrow.has_room):
            raise SettingError("window", "is too short for so many channels. Pick fewer.")
        scores = Axis("score", (*self._frequencies, *self._frequencies))  # As `reduce` gives them.
        return FramesSpec(signal.clock, (scores,), PROBABILITY)

    def _narrow_bands(self, shape: tuple[int, int]) -> NarrowBands:
        return NarrowBands(self._harmonics, self.settings.mains, self._rate, shape)

    def _sines(self, length: int) -> list[Array]:
        times = np.arange(length) / self._rate
        phases = (2 * np.pi * np.outer(each, times) for each in self._harmonics)
        return [basis(np.vstack([np.sin(each), np.cos(each)])) for each in phases]

    def _filter_bank(self, windows: Array, bands: int) -> Array:
        """Return the squared correlations, or their weighted mean over the sub-bands."""
        length = windows.shape[-1]
        references = self._references(length)
        if bands == 1:
            return correlations(windows, references) ** 2
        edges = min(self._frequencies) * np.arange(1, bands + 1) - _MARGIN
        edges = edges[(edges < 0.4 * self._rate) | (edges == edges[0])]
        spectra, every = np.fft.rfft(windows), np.fft.rfftfreq(length, 1 / self._rate)
        parts = [np.fft.irfft(spectra * (every >= edge), length) for edge in edges]
        squares = [correlations(part, references) ** 2 for part in parts]
        return np.average(squares, axis=0, weights=np.arange(1, len(parts) + 1) ** -1.25 + 0.25)

    def _scores(self, windows: Array) -> Array:
        strengths = self._narrow(windows.shape[1:]).strengths(windows)
        if bands := self.settings.bands:
            scores = _PER_CORRELATION * self._filter_bank(windows, bands)
        else:
            scores = _PER_DEVIATION * strengths
        return np.column_stack([scores, strengths])

    def reduce(self, windows: Array) -> Array:
        """Return each frequency's log odds, and then each one's strength in standard deviations."""
        shape = (2 * len(self._frequencies),)
        if windows.shape[-1] < self._shortest:
            return np.full((len(windows), *shape), np.nan)
        return apply_to_finite(self._scores, windows, shape)

    def _log_odds(self, reduced: Array) -> Array:
        """Return the log odds of each answer. The last, none, leads below the threshold."""
        scores, strengths = np.split(reduced, 2, axis=1)
        shortfall = self.settings.threshold - np.nan_to_num(strengths.max(axis=1))
        return np.column_stack([scores, scores.max(axis=1) + _PER_DEVIATION * shortfall])

    def _probabilities(self, reduced: Frames) -> Frames:
        return reduced.with_values(softmax(self._log_odds(reduced.values)[:, self._columns]))

    def start(self) -> None:
        super().start()
        self._choice, self._trials = -1, None
        if self._signal and self._trials_spec:
            self._trials = WholeTrials(self._signal, self._trials_spec, self._length, self.reduce)

    def process(self, given: Signal | Frames, trials: Signal | None = None) -> Results:
        reduced, ended = self.frames_of(given), None
        if self._trials and trials is not None and isinstance(given, Signal):
            ended = self._probabilities(self._trials.add(given, reduced, trials))
        return self._results(reduced, ended)

    def finish(self) -> Results | None:
        if not self._trials:
            return None
        ended = self._trials.finish()
        return self._results(self.spec.empty(ended.until), self._probabilities(ended))

    def _results(self, reduced: Frames, ended: Frames | None) -> Results:
        frames = self._probabilities(reduced)
        signal = Signal(frames.values, frames.index, frames.until) if self.spec.rate else None
        return signal, frames, self._choices(reduced), ended

    def _choices(self, reduced: Frames) -> Events:
        """Announce the answers. A window that is flat or has missing values answers none."""
        if not len(reduced):
            return Events.none(reduced.until)
        odds = self._log_odds(reduced.values)
        best = np.where(np.isnan(odds).any(axis=1), len(self._frequencies), odds.argmax(axis=1))
        due = (np.diff(best, prepend=self._choice) != 0) | (not self.spec.rate)
        self._choice = int(best[-1])
        labels = [self._answers[each] for each in best[due]]
        return Events.of(labels, reduced.index[due], reduced.until)

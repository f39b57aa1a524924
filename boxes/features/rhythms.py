"""The amplitudes of named bands, and the alpha peak that makes those bands personal."""

from dataclasses import replace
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
    Settings,
    Signal,
    SignalSpec,
    SosFilter,
    StateTrack,
    setting,
)
from ...runtime.toolkit import butterworth, mains_stops, samples_in
from ..bases.framing import ONE_SIGNAL
from ..bases.picking import state_codes
from ..filters.iir_filter import band_fault
from ..maths.spectra import alpha_peak

PEAK, NO_PEAK = "alpha peak", "no clear alpha peak"
_USUAL_PEAK, _LOWEST_PEAK, _HIGHEST_PEAK = 10.0, 7.0, 13.5
_SEGMENT_SECONDS, _FEWEST_SEGMENTS, _LONGEST_SECONDS = 2, 8, 300


class AlphaPeak(Box):
    """Finds the person's alpha frequency in an eyes-closed block, or says that it has none.

    Give it unfiltered EEG from the back of the head. The peak must stand 5 dB above the spectrum's
    1/f slope, between 7 and 13.5 Hz. The spectrum is the median of 2 s segments, so a few artefacts
    do not matter. A participant's peak is kept for later visits, so that their bands stay put.
    """

    inputs = {"signal": ONE_SIGNAL, "states": Input(Kind.STATES)}
    outputs = {"events": Output(Kind.EVENTS, "As the block ends. The value is the peak, in Hz.")}

    class Settings(Box.Settings):
        state: str = setting("eyes closed", "The block to look in.", key=True)
        known: float | None = setting(
            None, "A peak to use instead.", unit="Hz", key=True, ge=_LOWEST_PEAK, le=_HIGHEST_PEAK
        )

    settings: Settings

    def setup(self, signal: SignalSpec, states: SignalSpec) -> EventsSpec:
        assert states.states
        self._signal, self._table = signal, states.states
        (self._code,) = state_codes("state", [self.settings.state], self._table)
        if signal.rate < 64:
            self.complain("needs EEG at 64 Hz or more.")
        self._most = samples_in(_LONGEST_SECONDS, signal.rate)
        return EventsSpec(signal.clock, (PEAK, NO_PEAK), decisions=True)

    def start(self) -> None:
        self._track = StateTrack(self._table)
        self._rows: list[Array] = []
        self._count, self._peak, self._done = 0, self.settings.known, False

    def process(self, signal: Signal, states: Signal) -> Events:
        self._track.extend(states)
        inside = self._track.at(signal.index)[0] == self._code
        self._track.forget(signal.until)
        if self._done or not len(signal):
            return Events.none(signal.until)
        last = 0
        if self.settings.known is None:
            counts = self._count + inside.cumsum()
            over = (~inside & (counts > 0)) | (counts > self._most)
            last = int(over.argmax()) if over.any() else len(signal)
            self._rows.append(signal.values[:last][inside[:last]])
            self._count = int(counts[-1])
            if last == len(signal):
                return Events.none(signal.until)
            self._peak = self._find(np.concatenate(self._rows))
        self._rows, self._done = [], True
        self.note(self._sentence())
        label, value = (PEAK, self._peak) if self._peak else (NO_PEAK, np.nan)
        return Events.of([label], signal.index[last : last + 1], signal.until, value=[value])

    def result(self) -> dict[str, Any] | None:
        if not self._done:
            return None
        kept = {"settings": {"known": self._peak}} if self._peak else {}
        summary = f"{PEAK} {self._peak:g} Hz" if self._peak else NO_PEAK
        return {"peak": self._peak, **kept, "summary": summary}

    def _find(self, rows: Array) -> float | None:
        length = samples_in(_SEGMENT_SECONDS, self._signal.rate)
        if len(rows) < length * (_FEWEST_SEGMENTS + 1) / 2:
            self.warn(f"'{self.settings.state}' is too short to find a peak in. Give it 20 s.")
            return None
        return alpha_peak(rows, float(self._signal.rate), length, (_LOWEST_PEAK, _HIGHEST_PEAK))

    def _sentence(self) -> str:
        if self._peak:
            return (
                f"the alpha peak is at {self._peak:g} Hz. Personal bands follow it, if switched on."
            )
        return "there is no clear alpha peak, as in some healthy people. The usual bands are used."


class Rhythm(Settings):
    """A named band."""

    name: str = setting(..., "Its channel's name.", min_length=1)
    low: float = setting(..., "Its low edge.", unit="Hz", gt=0)
    high: float = setting(..., "Its high edge.", unit="Hz", gt=0)
    personal: bool = setting(True, "Whether it moves with the alpha peak.")


class Rhythms(Box):
    """The RMS amplitude of each of some named bands, over all the channels. Give it unfiltered EEG.

    With `personal`, the bands are moved by as much as the person's alpha peak differs from 10 Hz,
    from the moment that the peak is found. The filters are third-order Butterworths; one that is
    3 Hz wide lags by 0.2 s, and the smoothing by half of `time`. Mains hum above a band is removed.
    """

    inputs = {
        "signal": ONE_SIGNAL,
        "peak": Input(Kind.EVENTS, "From an alpha peak box.", optional=True, links="one"),
    }
    outputs = {"signal": Output(Kind.SIGNAL)}
    unbounded_memory = True
    uses_classes = False

    class Settings(Box.Settings):
        bands: list[Rhythm] = setting(
            [{"name": "theta", "low": 4, "high": 8}, {"name": "alpha", "low": 8, "high": 12}],
            "Each gives a channel.",
            key=True,
            min_length=1,
            max_length=32,
        )
        personal: bool = setting(False, "Move the bands with the person's alpha peak.", live=True)
        time: float = setting(0.4, "The smoothing: twice its delay.", unit="s", ge=0.05, le=60)

    settings: Settings

    def setup(self, signal: SignalSpec, peak: EventsSpec | None) -> SignalSpec:
        self._signal, self._shift, bands = signal, 0.0, self.settings.bands
        if peak is None:
            self.unused = {"personal"}
        for band in bands:
            room = _HIGHEST_PEAK - _USUAL_PEAK if peak and band.personal else 0
            for shift in (0, room):
                if fault := band_fault((band.low + shift, band.high + shift), signal.rate):
                    self.complain(fault, "bands")
        named = signal.with_channels([band.name for band in bands])
        return replace(named, bandwidth=1 / self.settings.time)

    def start(self) -> None:
        share = 2 / (samples_in(self.settings.time, self._signal.rate) + 1)
        section = np.array([[share, 0, 0, 1, share - 1, 0]])
        self._smooth = SosFilter(section, len(self.settings.bands), steady=False)
        self._shift = 0.0
        self._filters: dict[tuple[float, float], SosFilter] = {}
        self.update()

    def update(self) -> None:
        self._edges = []
        for band in self.settings.bands:
            shift = self._shift if self.settings.personal and band.personal else 0
            self._edges.append((max(band.low + shift, min(band.low, 1)), band.high + shift))
        kept = self._filters
        self._filters = {edges: kept.get(edges) or self._filter(*edges) for edges in self._edges}

    def _filter(self, low: float, high: float) -> SosFilter:
        rate = self._signal.rate
        sections = np.vstack([butterworth(low, high, 3, rate), *mains_stops(rate, high)])
        return SosFilter(sections, len(self._signal.channels))

    def process(self, signal: Signal, peak: Events | None) -> Signal:
        parts, done = [], 0
        for at, hertz in zip(peak.index, peak.value.tolist(), strict=True) if peak else ():
            if _LOWEST_PEAK <= hertz <= _HIGHEST_PEAK:
                end = int(signal.index.searchsorted(at, "right"))
                parts.append(self._amplitudes(signal.values[done:end]))
                done, self._shift = end, hertz - _USUAL_PEAK
                self.update()
        values = np.concatenate([*parts, self._amplitudes(signal.values[done:])])
        return Signal(values, signal.index, signal.until)

    def result(self) -> dict[str, Any] | None:
        if not (self.settings.personal and self._shift):
            return None
        names = (band.name for band in self.settings.bands)
        edges = {
            name: [round(e, 2) for e in each] for name, each in zip(names, self._edges, strict=True)
        }
        listed = ", ".join(f"{name} {low:g}–{high:g}" for name, (low, high) in edges.items())
        return {"bands": edges, "summary": f"personal bands: {listed} Hz"}

    def _amplitudes(self, values: Array) -> Array:
        if not len(values):
            return np.empty((0, len(self._edges)))
        power = {edges: np.mean(each(values) ** 2, axis=1) for edges, each in self._filters.items()}
        return np.sqrt(self._smooth(np.column_stack([power[edges] for edges in self._edges])))

"""Butterworth and Chebyshev filters."""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from typing import Any, Literal

import numpy as np

from ...runtime import (
    Array,
    Curves,
    Figure,
    Filter,
    FilterBox,
    SignalSpec,
    SosFilter,
    plain_name,
    setting,
)
from ...runtime.toolkit import Context, band_sections, butterworth, check_channels, hertz
from ..bases.picking import by_place, columns_for
from ..bases.rows import RowBox

Band = tuple[float, float | None]

_NOTCH_QUALITY = 30


def band_fault(band: Band, rate: Fraction) -> str | None:
    """Say why a filter cannot have this band at this rate, or return None if it can."""
    low, high = band
    if low < 0 or (high is not None and high <= low):
        return f"the band {band_name(band)} needs a low edge of 0 or more, below its high edge."
    if min(
        edge for edge in (low or None, high, high and high - low, np.inf) if edge
    ) < 1e-6 * float(rate):
        return f"the band {band_name(band)} is too low or too narrow for a signal at {hertz(rate)}."
    return nyquist_fault(high or low, rate)


def nyquist_fault(frequency: float, rate: Fraction) -> str | None:
    if frequency < float(rate) / 2:
        return None
    return (
        f"{hertz(frequency)} is not below the Nyquist frequency, {hertz(rate / 2)} for a signal "
        f"at {hertz(rate)}. Lower it, or raise the rate."
    )


def band_name(band: Band) -> str:
    return f"{band[0]:g}-{'' if band[1] is None else format(band[1], 'g')}"


def decay_time(sections: Array, rate: Fraction) -> float:
    """Return the seconds in which the slowest pole of some sections decays to a hundredth."""
    radius = max(np.abs(np.roots(section[3:])).max() for section in sections)
    return float(np.log(0.01) / np.log(np.clip(radius, 0.01, 1 - 1e-12))) / float(rate)


def response(rate: float, edge: float, gains: Callable[[Array], Any]) -> Figure:
    """Plot complex gains in decibels, up to well past a filter's highest edge."""
    frequencies = np.linspace(0, min(rate / 2, 2.5 * edge or np.inf), 400)
    decibels = 20 * np.log10(np.maximum(np.abs(gains(frequencies)), 1e-9))
    return Curves("Frequency response", frequencies, decibels, "Hz", "dB", (-60, 5))


class IIRFilter(RowBox, FilterBox):
    """Butterworth or Chebyshev I band-pass, low-pass, high-pass or band-stop, with a mains notch.

    A low edge of 0 makes a low-pass, and no high edge a high-pass. Several pass bands each give a
    set of channels, named like `C3_(8-13)`; stop bands are all removed from one set. The filter is
    causal, and starts as if the first sample had always been there, so an offset does not ring.
    A missing sample gives NaN for that sample alone. Epochs are filtered as if they lay end to end,
    so it is better to filter before cutting them.
    """

    unbounded_memory = True

    class Settings(RowBox.Settings, FilterBox.Settings):
        bands: list[Band] = setting(
            [(8, 30)], "Low and high edges.", unit="Hz", key=True, live=True, editor="bands"
        )
        mode: Literal["pass", "stop"] = setting(
            "pass", "Whether the bands are kept or removed.", key=True
        )
        order: int = setting(
            4, "As in scipy.signal.butter: a band has twice as many poles.", live=True, ge=1, le=16
        )
        design: Literal["butterworth", "chebyshev"] = setting(
            "butterworth", "Chebyshev I is steeper, and has ripple in the band.", live=True
        )
        ripple: float = setting(4.0, "For a Chebyshev.", unit="dB", live=True, ge=0.001, le=20)
        notch: float | None = setting(
            None, "A mains frequency to remove as well.", unit="Hz", key=True, live=True, gt=0
        )
        start: Literal["steady", "zero"] = setting(
            "steady", "What came before the signal: its first sample, or zeros."
        )
        channels: list[str] = setting(
            [], "The channels to filter, by default all. Others pass through.", editor="channels"
        )

    settings: Settings

    def __init__(self, id: str, settings: Settings | None, context: Context) -> None:
        super().__init__(id, settings, context)
        self.mixes_channels = bool(settings and by_place(settings.channels))

    def designs(self, rate: Fraction) -> list[Array]:
        """Return the second-order sections for each set of output channels."""
        from scipy.signal import iirnotch

        settings, stop = self.settings, self.settings.mode == "stop"
        ripple = settings.ripple if settings.design == "chebyshev" else None
        bands = [
            band_sections(*band, settings.order, rate, stop, ripple) for band in settings.bands
        ]
        bands = bands or [butterworth(0, None, 1, rate)]
        notch = []
        if settings.notch:
            notch = [np.concatenate(iirnotch(settings.notch, _NOTCH_QUALITY, float(rate)))]
        return [np.vstack(group + notch) for group in ([bands] if stop else [[b] for b in bands])]

    def describe_filtered(self, signal: SignalSpec) -> SignalSpec:
        settings = self.settings
        for band in settings.bands:
            if fault := band_fault(band, signal.rate):
                self.complain(fault, "bands")
            elif settings.mode == "stop" and band == (0, None):
                self.complain("a stop band with no edges would remove everything.", "bands")
        if settings.notch and (fault := nyquist_fault(settings.notch, signal.rate)):
            self.complain(fault, "notch")
        self._rate = signal.rate
        chosen, others = self._split(signal)
        highs = [high for _, high in settings.bands if high is not None]
        if settings.mode == "pass" and highs and len(highs) == len(settings.bands) and not others:
            signal = replace(signal, bandwidth=min(max(highs), signal.bandwidth or max(highs)))
        if settings.mode == "stop" or len(settings.bands) < 2:
            return signal
        check_channels(len(chosen) * len(settings.bands))
        names = [
            f"{plain_name(signal.channels[at])}_({band_name(band)})"
            for band in settings.bands
            for at in chosen
        ]
        names += [signal.channels[at] for at in others]
        return signal.pick(chosen * len(settings.bands) + others, names)

    def make_filter(self, signal: SignalSpec) -> Filter:
        chosen, others = self._split(signal)
        designs = self.designs(signal.rate)
        steady = self.settings.start == "steady"
        filters = [
            SosFilter(sections, len(chosen), None if at else self.count_missing, steady)
            for at, sections in enumerate(designs)
        ]
        if len(filters) == 1 and not others:
            return filters[0]
        order = np.argsort(chosen + others) if len(filters) == 1 else slice(None)

        def apply(values: Array) -> Array:
            given = values.take(chosen, 1)
            parts = [*(each(given) for each in filters), values[:, others]]
            return np.concatenate(parts, axis=1)[:, order]

        return apply

    def settling_time(self, signal: SignalSpec) -> float:
        return decay_time(np.vstack(self.designs(signal.rate)), signal.rate)

    def figures(self) -> list[Figure]:
        from scipy.signal import sosfreqz

        edges = [edge for band in self.settings.bands for edge in band if edge]
        rate, top = float(self._rate), max([*edges, self.settings.notch or 0])
        designs = self.designs(self._rate)
        return [response(rate, top, lambda at: [sosfreqz(d, at, fs=rate)[1] for d in designs])]

    def _split(self, signal: SignalSpec) -> tuple[list[int], list[int]]:
        if not self.settings.channels:
            return list(range(len(signal.channels))), []
        chosen = set(columns_for("channels", self.settings.channels, signal))
        return sorted(chosen), [at for at in range(len(signal.channels)) if at not in chosen]

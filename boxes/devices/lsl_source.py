"""Signals from the Lab Streaming Layer."""

import re
import time
from contextlib import suppress
from typing import Any, Literal

import numpy as np

from ...runtime import Description, Driver, Feed, InputError, Rate, setting
from ...runtime.toolkit import as_rate, listing, now
from ..formats.channels.corrections import Unit
from ..formats.channels.units import implausible
from ..formats.recordings.lsl_channels import channels_of
from ..formats.recordings.marker_rows import ANNOTATIONS
from . import lsl
from .device_source import ChannelMap, DeviceSource
from .lsl_companions import Companions, correction

# What a preset's signal and marker streams are called.
_PRESETS = {
    "NVX": (r"NVX\d*_Data", r"NVX\d*_Events"),
    "EmotivPRO": (r"EmotivDataStream-EEG", r"(?!)"),
}
_RESOLVE_SECONDS = 1.1


class LSLSource(DeviceSource):
    """A signal from the Lab Streaming Layer, with its marker streams.

    Markers are placed on the sample that their timestamp falls on, however the clocks drift. Time,
    counter and trigger channels are left out of the signal. The NVX preset finds `NVX…_Data` and
    its events, and cuts the reference off labels; EmotivPRO's adds its contact quality.
    """

    title = "LSL source"
    address_settings = ("stream",)

    class Settings(DeviceSource.Settings):
        stream: str = setting(
            "", "The stream's name; by default the one EEG stream.", key=True, editor="found"
        )
        preset: Literal["none", "NVX", "EmotivPRO"] = setting(
            "none", "An amplifier's conventions.", key=True
        )
        markers: list[str] | None = setting(
            None, "Names of marker streams; by default all whose type says markers.", editor="found"
        )
        unit: Unit = setting("uV", "The unit of channels that do not state one.")
        override_unit: bool = setting(False, "Use that unit even where the stream states another.")
        rate: Rate | None = setting(None, "The true rate; by default the declared one.", unit="Hz")

    settings: Settings

    @classmethod
    def choices(cls, setting: str) -> list[tuple[str, str]]:
        found = [
            each for each in lsl.find_streams() if lsl.is_signal(each) == (setting == "stream")
        ]
        text = (
            "{type}, {channels} ch, {rate:g} Hz, on {host}"
            if setting == "stream"
            else "{type}, on {host}"
        )
        return [(each["name"], text.format(**each)) for each in found]

    def driver(self) -> Driver:
        return _Inlet(self.settings)


class _Inlet(Driver):
    # A silent stream may have been replaced by another of the same name.
    patience = 2.0

    def __init__(self, settings: LSLSource.Settings) -> None:
        self._settings, self._name = settings, settings.stream
        self._inlet: Any = None
        self._companions: Companions | None = None
        self._checked = False

    def connect(self) -> Description:
        settings, found = self._settings, lsl.library().resolve_streams(_RESOLVE_SECONDS)
        candidates = self._candidates(found)
        self._companions = Companions(self._is_markers, settings.preset == "EmotivPRO")
        self._companions.attach(found)
        self._inlet = self._alive(candidates)
        info = self._inlet.info(3)
        self._name, self._offset = info.name(), lsl.clock_offset()
        tree, is_nvx = lsl.description_tree(info), settings.preset == "NVX"
        stated = channels_of(tree, info.channel_count(), is_nvx)
        rate = as_rate(settings.rate or info.nominal_srate())
        self._channels = ChannelMap(stated, settings, rate, settings.unit, settings.override_unit)
        self._correction, self._corrected = correction(self._inlet, 3), now()
        self._buffer = np.empty(
            (max(1024, int(info.nominal_srate())), len(stated)), self._inlet.value_type
        )
        return self._channels.description

    def poll(self, feed: Feed) -> None:
        try:
            rows, stamps = self._inlet.pull_chunk(
                0.1, len(self._buffer), self._buffer, min_samples=1, as_numpy=True
            )
        except lsl.library().util.LostError:
            raise ConnectionError(f"the stream '{self._name}' has gone.") from None
        if len(stamps):
            stamps = stamps + (self._correction + self._offset)
            values = self._channels.values(rows)
            feed.intake.add_stamped(values, stamps)
            self._channels.mark_triggers(feed, rows)
            self._check_once(feed, values)
        if now() - self._corrected > 2:
            # The correction goes to the clock, as its noise would make the stamps look irregular.
            with suppress(RuntimeError):
                feed.intake.clock.drift = self._inlet.time_correction(0) - self._correction
            self._corrected = now()
        assert self._companions
        self._companions.serve(feed, self._name, self._channels)

    def disconnect(self) -> None:
        if self._companions:
            self._companions.close()
        self._inlet = self._companions = None

    def _candidates(self, found: list[Any]) -> list[Any]:
        signals = [info for info in found if lsl.is_signal(lsl.stream_facts(info))]
        pattern = _PRESETS.get(self._settings.preset, ("", ""))[0]
        if self._name or pattern:
            wanted = re.escape(self._name) if self._name else pattern
            fitting = [info for info in signals if re.fullmatch(wanted, info.name(), re.IGNORECASE)]
        else:
            fitting = [
                info for info in signals if info.type().casefold() in ("eeg", "exg", "signal")
            ]
        names = sorted({info.name() for info in fitting})
        if len(names) > 1:
            raise InputError(
                f"several streams fit: {listing(names)}. Choose one in the stream setting."
            )
        if not fitting:
            what = (
                f"'{self._name}'"
                if self._name
                else f"of {self._settings.preset}"
                if pattern
                else "of EEG"
            )
            others = listing(sorted({info.name() for info in found}))
            raise ConnectionError(f"there is no LSL stream {what}. Streams found: {others}.")
        return fitting

    def _alive(self, candidates: list[Any]) -> Any:
        """Open streams that share a name, and return the inlet of the one that is sending."""
        inlets = []
        for info in candidates:
            inlet = lsl.library().StreamInlet(info, recover=False)
            with suppress(RuntimeError):
                inlet.open_stream(2)
                inlets.append(inlet)
        if not inlets:
            raise ConnectionError(f"the stream '{candidates[0].name()}' does not answer.")
        deadline = now() + 1.5
        while (
            len(inlets) > 1 and now() < deadline and not any(i.samples_available() for i in inlets)
        ):
            time.sleep(0.02)
        return max(inlets, key=lambda inlet: inlet.samples_available())

    def _is_markers(self, info: Any) -> bool:
        if self._settings.markers is not None:
            return info.name().casefold() in map(str.casefold, self._settings.markers)
        pattern = _PRESETS.get(self._settings.preset, ("", r"(?!)"))[1]
        kind = info.type().casefold()
        return "marker" in kind or kind == ANNOTATIONS or bool(re.fullmatch(pattern, info.name()))

    def _check_once(self, feed: Feed, values: Any) -> None:
        if not self._checked and len(values) > 1:
            self._checked = True
            found = self._channels.description
            eeg = [at for at, role in enumerate(found.roles) if role == "eeg"]
            if doubt := implausible(values[:, eeg], [found.units[at] for at in eeg]):
                feed.intake.notes.append(doubt)

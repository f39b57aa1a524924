"""Signals from the Lab Streaming Layer."""

import re
from collections import Counter
from contextlib import suppress
from typing import Any, Literal

import numpy as np

from ...runtime import Array, Description, Driver, Feed, InputError, Rate, setting
from ...runtime.toolkit import MICROVOLTS, as_rate, listing, now
from ..formats.channels.corrections import Unit
from ..formats.channels.units import implausible
from ..formats.recordings.lsl.lsl_channels import channels_of
from ..formats.recordings.lsl.marker_rows import ANNOTATIONS
from . import lsl
from .device_source import ChannelMap, DeviceSource
from .lsl_bursts import BurstReader
from .lsl_choice import StreamChoice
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
            "",
            "The stream's name or source id; by default the one EEG stream.",
            key=True,
            editor="found",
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
        if setting != "stream":
            return [(each["name"], "{type}, on {host}".format(**each)) for each in found]
        text = "{type}, {channels} ch, {rate:g} Hz, on {host}"
        # Streams that share a name are offered by their source ids.
        ids = Counter(name for name, _ in {(each["name"], each["source_id"]) for each in found})
        return [
            (each["source_id"], f"{each['name']}: {text.format(**each)}")
            if ids[each["name"]] > 1 and each["source_id"]
            else (each["name"], text.format(**each))
            for each in found
        ]

    def driver(self) -> Driver:
        return _Inlet(self.settings)


class _Inlet(Driver):
    # A silent stream may have been replaced by another of the same name.
    patience = 2.0

    def __init__(self, settings: LSLSource.Settings) -> None:
        self._settings = settings
        pattern = _PRESETS.get(settings.preset, ("", ""))[0]
        self._choice = StreamChoice(settings.stream, pattern, settings.preset)
        self._inlet: Any = None
        self._companions: Companions | None = None
        self._first_rows: list[Array] | None = []

    def connect(self) -> Description:
        settings, found = self._settings, lsl.library().resolve_streams(_RESOLVE_SECONDS)
        self._companions = Companions(self._is_markers, settings.preset == "EmotivPRO")
        self._companions.attach(found)
        self._inlet = self._choice.open(found)
        info = self._inlet.info(3)
        self._name, self._offset = info.name(), lsl.clock_offset()
        tree, is_nvx = lsl.description_tree(info), settings.preset == "NVX"
        stated = channels_of(tree, info.channel_count(), is_nvx)
        if not (settings.rate or info.nominal_srate()):
            raise InputError(
                f"the stream '{self._name}' declares no sampling rate. Give its true one with "
                "--rate, or in the rate setting."
            )
        rate = as_rate(settings.rate or info.nominal_srate())
        self._channels = ChannelMap(stated, settings, rate, settings.unit, settings.override_unit)
        self._correction, self._corrected = correction(self._inlet, 3), now()
        self._reader = BurstReader(self._inlet, len(stated), float(rate))
        self._notes = self._absent_markers(found) + self._unknown_units()
        return self._channels.description

    def poll(self, feed: Feed) -> None:
        try:
            rows, stamps = self._reader.pull()
        except lsl.library().util.LostError:
            raise ConnectionError(f"the stream '{self._name}' has gone.") from None
        while self._notes:
            feed.intake.notes.append(self._notes.pop())
        if len(stamps):
            self._choice.last_heard = now() - self._offset - self._correction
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

    def _absent_markers(self, found: list[Any]) -> list[str]:
        present = {info.name().casefold() for info in found}
        others = sorted({i.name() for i in found if not lsl.is_signal(lsl.stream_facts(i))})
        return [
            f"there is no marker stream '{name}', so it gives no markers until that appears. "
            f"Marker streams found: {listing(others)}."
            for name in self._settings.markers or ()
            if name.casefold() not in present
        ]

    def _unknown_units(self) -> list[str]:
        found = self._channels.description
        units = sorted({found.units[at] for at in self._channels.eeg} - {MICROVOLTS})
        advice = (
            "Its values are used as they are. If they are voltages, give their unit with --unit."
        )
        return [f"its EEG is in '{unit}', which is no known voltage. {advice}" for unit in units]

    def _is_markers(self, info: Any) -> bool:
        if self._settings.markers is not None:
            return info.name().casefold() in map(str.casefold, self._settings.markers)
        pattern = _PRESETS.get(self._settings.preset, ("", r"(?!)"))[1]
        kind = info.type().casefold()
        return "marker" in kind or kind == ANNOTATIONS or bool(re.fullmatch(pattern, info.name()))

    def _check_once(self, feed: Feed, values: Array) -> None:
        """Judge the unit by the first half second, without the zeros that a Cyton starts with."""
        if self._first_rows is None:
            return
        found, eeg = self._channels.description, self._channels.eeg
        self._first_rows += [row for row in values[:, eeg] if row.any()]
        if len(self._first_rows) > max(2, found.rate // 2):
            rows, self._first_rows = np.array(self._first_rows), None
            if doubt := implausible(rows, [found.units[at] for at in eeg]):
                feed.intake.notes.append(doubt)

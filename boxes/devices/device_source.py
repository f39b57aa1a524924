"""The base of every headset's box, which sorts its channels by role as a file's are."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from ...runtime import (
    Array,
    Description,
    Events,
    EventsSpec,
    Feed,
    Indices,
    InputError,
    LiveSource,
    SettingError,
    Signal,
    SignalSpec,
    channel_key,
)
from ..formats.channels.channel import OWN_SIGNAL, Channel, Role
from ..formats.channels.corrections import (
    ChannelSettings,
    corrected,
    named_in_full,
    with_default_names,
)
from ..formats.channels.ports import EXTRA_PORTS, check_linked, extra_columns, put_back
from ..formats.channels.roles import assign_roles
from ..formats.channels.units import to_microvolts
from ..formats.recordings.markers import number_label
from .first_look import FirstLook
from .live_trigger import LiveTrigger


class DeviceSource(LiveSource):
    """A device whose driver describes and takes its samples through a `ChannelMap`."""

    outputs = {**LiveSource.outputs, **EXTRA_PORTS}

    class Settings(ChannelSettings, LiveSource.Settings):
        pass

    settings: Settings

    @property
    def measures_eeg(self) -> bool:
        """False if the signal says nothing about the electrodes, as a simulated one does not."""
        return not self.simulated

    def setup(self) -> tuple[SignalSpec | EventsSpec | None, ...]:
        whole, events, quality = super().setup()
        feed = self.context.feeds.get(self.id)
        found = feed.description if feed else self.context.devices[self.id]
        assert found
        ports = found.ports or ("signal",) * len(found.channels)
        sides = {p: [at for at, each in enumerate(ports) if each == p] for p in EXTRA_PORTS}
        back = [] if self.settings.channels else put_back(self, whole.channels, sides)
        self._signal = [at for at, port in enumerate(ports) if port == "signal" or at in back]
        self._extra = {p: [at for at in each if at not in back] for p, each in sides.items()}
        check_linked(self, self._extra, "the device")
        extra = (whole.pick(each) if each else None for each in self._extra.values())
        self._first_look = FirstLook(whole, self._signal)
        return whole.pick(self._signal), events, quality.pick(self._signal), *extra

    def read(self, done: int, total: int) -> tuple[Signal | Events | None, ...]:
        whole, events, quality = super().read(done, total)
        if self.measures_eeg and (bad := self._first_look.add(whole.values, self.feed.quality)):
            self.warn(bad)
        if whole.values.shape[1] == len(self._signal):
            return whole, events, quality, None, None
        extra = (_picked(whole, each) if each else None for each in self._extra.values())
        return _picked(whole, self._signal), events, _picked(quality, self._signal), *extra


def _picked(signal: Signal, columns: list[int]) -> Signal:
    return Signal(signal.values.take(columns, 1), signal.index, signal.until)


def side_channel(name: str, role: Role, unit: str | None = None) -> Channel:
    """Describe a channel whose role the driver knows, and which is not part of the signal."""
    return Channel(name, unit, OWN_SIGNAL, role=role, reason="so on this device", in_signal=False)


class ChannelMap:
    """From the channels that a device states to those of the source's ports.

    `unit` is for the signal and any other EEG: where none is stated, or with `override_unit`.
    """

    def __init__(
        self,
        stated: Sequence[Channel],
        settings: ChannelSettings,
        rate: Fraction,
        unit: str = "uV",
        override_unit: bool = False,
    ) -> None:
        named = named_in_full(list(stated), settings)
        channels = with_default_names(assign_roles(named or stated), by_column=False)
        try:
            channels, signal = corrected(channels, settings, already_named=bool(named))
        except SettingError as error:
            raise InputError(f"{error.setting}: {error}") from None
        if not signal:
            raise InputError("no channel of the device is a signal. Pick some with channels.")
        # EEG that is not picked is recorded too, and is in the same unit.
        for at in {*signal, *(at for at, each in enumerate(channels) if each.role is Role.EEG)}:
            as_stated = channels[at].unit == stated[at].unit
            if as_stated and (override_unit or stated[at].unit is None):
                channels[at] = replace(channels[at], unit=unit)
        by_port = {"signal": signal, **extra_columns(channels)}
        self._columns = np.array([at for columns in by_port.values() for at in columns])
        kept = [channels[at] for at in self._columns]
        scales, units = zip(*(to_microvolts(each.unit or "") for each in kept), strict=True)
        self._scales = np.array(scales)
        self.eeg = [place for place, at in enumerate(signal) if channels[at].role is Role.EEG]
        """The places of the signal's EEG in `description`."""
        self._places = {channel_key(stated[at].name): place for place, at in enumerate(signal)}
        self._triggers = {
            at: (each.name, LiveTrigger(float(rate)))
            for at, each in enumerate(channels)
            if each.role.gives_markers
        }
        self.description = Description(
            rate,
            tuple(each.name for each in kept),
            units,
            tuple(each.position for each in kept),
            tuple(each.role.value for each in kept),
            tuple(port for port, columns in by_port.items() for _ in columns),
        )

    def values(self, rows: Array) -> Array:
        """Turn rows of all the stated channels into those that `description` describes."""
        values: Array = rows.take(self._columns, 1) * self._scales
        return values

    def mark_triggers(self, feed: Feed, rows: Array, places: Indices | None = None) -> None:
        """Mark the pulses in the rows just added.

        If samples were lost among the rows, `places` counts each row back from -1 for the last.
        """
        for at, (name, trigger) in self._triggers.items():
            after, was_analogue = feed.intake.received + 1, trigger.was_analogue
            samples = after + (np.arange(-len(rows), 0) if places is None else places)
            for sample, code in trigger.pulses(rows[:, at], samples):
                feed.mark_row(sample - after, number_label(code), code)
            if trigger.was_analogue and not was_analogue:
                feed.intake.notes.append(
                    f"'{name}' changes as an analogue signal does, so it gives no markers."
                )

    def report_contacts(self, feed: Feed, contacts: Mapping[str, float]) -> None:
        """Set the quality of some electrodes, from 0 to 1, by the names that the device states."""
        for name, level in contacts.items():
            if (place := self._places.get(channel_key(name))) is not None:
                feed.quality[place] = level

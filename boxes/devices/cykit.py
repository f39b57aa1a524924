"""Emotiv's EPOC and EPOC+ through CyKit's TCP server."""

import re
import socket
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

import numpy as np

from ...runtime import Array, Description, Driver, Feed, InputError, setting
from ...runtime.toolkit import MICROVOLTS, now
from ..formats.channels.channel import Channel
from .device_source import ChannelMap, DeviceSource
from .emotiv import SENSORS, rate_from_counter

_WIRE_ORDER = (
    "F3",
    "FC5",
    "AF3",
    "F7",
    "T7",
    "P7",
    "O1",
    "O2",
    "P8",
    "T8",
    "F8",
    "AF4",
    "FC6",
    "F4",
)
_CONTROL = b"CyKITv2:::"
_PLUS_STEP, _PLUS_HIGH_STEP, _PLUS_ZERO = 0.128205128205129, 32.82051289, 4201.02564096001
_EPOC_STEP = 4 * _PLUS_STEP
_EEG_PACKET, _MOTION_PACKET = 16, 32
_FAIR_CONTACT, _GOOD_CONTACT = 159, 385
_LONGEST_LINE = 4096


class CyKitSource(DeviceSource):
    """An Emotiv EPOC or EPOC+, through the CyKit program.

    Start CyKit with the flag `generic`, which sends text: its counter shows the rate and any lost
    samples, and an EPOC+ adds contact quality. For `openvibe+generic+nocounter+nobattery+noheader`
    choose a binary mode and set the rate. Values keep their offset of about 4,200 µV.
    """

    name = "cykit_source"
    title = "Emotiv by CyKit"
    address_settings = ("host", "port")

    class Settings(DeviceSource.Settings):
        host: str = setting("127.0.0.1", "The computer that CyKit runs on.", key=True, min_length=1)
        port: int = setting(54123, "CyKit's port.", key=True, ge=1, le=65535)
        mode: Literal["text", "float32", "int16"] = setting(
            "text", "Text, or binary numbers; int16 is CyKit's flag integer.", key=True
        )
        fields: Literal[14, 15, 16, 18] = setting(
            14, "Numbers in a binary sample: 18 for an EPOC+, 15 for an EPOC, if none is dropped."
        )
        rate: Literal[128, 256] | None = setting(
            None, "By default what the counter shows.", unit="Hz"
        )
        headset: Literal["auto", "EPOC", "EPOC+"] = setting(
            "auto", "An EPOC sends counts, which are scaled by 0.513 µV; an EPOC+ microvolts."
        )
        order: Literal["cykit", "emotiv"] = setting(
            "cykit", "Whether the values start F3, FC5, AF3, as CyKit 3's do, or AF3, F7, F3."
        )

    settings: Settings

    def driver(self) -> Driver:
        return _Client(self.settings)


@dataclass
class Packets:
    """Decoded samples, in the order of the wire."""

    values: Array
    counters: Array | None = None
    contacts: Array | None = None
    is_epoc: bool = False


def decode(rows: Array, counts: bool) -> Packets:
    """Decode packets, whose layout follows from their number of fields.

    14 fields may be raw counts or microvolts; `counts` says which.
    """
    match rows.shape[1]:
        case 18:
            return Packets(rows[:, 2:16], rows[:, 0], rows[:, 16] + 256 * rows[:, 17])
        case 16 if np.all(rows[:, 1] == _EEG_PACKET):
            return Packets(rows[:, 2:], rows[:, 0])
        case 16:
            return Packets(rows[:, :14])
        case 15:  # The battery's level takes the 129th place of the counter's cycle.
            return Packets(rows[:, 1:] * _EPOC_STEP, np.minimum(rows[:, 0], 128), is_epoc=True)
        case 14:
            return Packets(rows * _EPOC_STEP if counts else rows, is_epoc=counts)
        case 32 if np.all(rows[:, 1] == _EEG_PACKET):
            values = rows[:, 2:30:2] * _PLUS_STEP + (rows[:, 3:30:2] - 128) * _PLUS_HIGH_STEP
            return Packets(values + _PLUS_ZERO, rows[:, 0], rows[:, 30] + 256 * rows[:, 31])
    raise InputError(
        f"CyKit sends {rows.shape[1]} numbers a sample, which is no layout of an EPOC or EPOC+. "
        "Start it with the flag generic alone."
    )


class _Client(Driver):
    def __init__(self, settings: CyKitSource.Settings) -> None:
        self._settings = settings
        self._socket: socket.socket | None = None
        wire = _WIRE_ORDER if settings.order == "cykit" else SENSORS
        self._columns = [wire.index(name) for name in SENSORS]
        self._counts = {"EPOC": True, "EPOC+": False}.get(settings.headset)

    def connect(self) -> Description:
        settings = self._settings
        try:
            self._socket = socket.create_connection((settings.host, settings.port), 2)
        except OSError:
            raise ConnectionError(
                f"nothing answers at {settings.host}:{settings.port}. Start CyKit."
                " Its dongle must be in."
            ) from None
        self._socket.settimeout(0.1)
        if settings.mode == "text":
            self._socket.sendall(b"\r\n")  # CyKit says nothing until it is spoken to.
        self._buffer, self._width = b"", 0
        self._early = np.empty((0, 0))
        deadline, rate, parts = now() + 4, None, []
        while rate is None:
            if now() > deadline:
                raise ConnectionError(
                    "CyKit sends no samples. Switch the headset on, and check the mode."
                )
            if len(rows := self._receive()):
                parts.append(rows)
                self._early = np.concatenate(parts)
                rate = self._rate(packets := decode(self._early, bool(self._counts)))
        self._cycle = int(rate) + packets.is_epoc
        self._channels = ChannelMap([Channel(name, MICROVOLTS) for name in SENSORS], settings, rate)
        return self._channels.description

    def poll(self, feed: Feed) -> None:
        # Samples read while finding the rate are added as one chunk, timed by the newest.
        rows, self._early = self._early if len(self._early) else self._receive(), self._early[:0]
        if not len(rows):
            return
        packets = decode(rows, bool(self._counts))
        sensed = packets.values[:, self._columns]
        values = self._channels.values(sensed)
        if packets.counters is None:
            feed.intake.add(values)
        else:
            feed.intake.add_counted(values, packets.counters, self._cycle)
        self._channels.mark_triggers(feed, sensed)
        if packets.counters is not None and packets.contacts is not None:
            sensors = packets.counters % (self._cycle // 2)
            for sensor, contact in zip(sensors.tolist(), packets.contacts.tolist(), strict=True):
                if sensor < len(SENSORS):
                    level = ((contact >= _FAIR_CONTACT) + (contact >= _GOOD_CONTACT)) / 2
                    self._channels.report_contacts(feed, {_WIRE_ORDER[int(sensor)]: level})

    def disconnect(self) -> None:
        if self._socket:
            self._socket.close()

    def _rate(self, packets: Packets) -> Fraction | None:
        if self._settings.rate or packets.is_epoc:
            return Fraction(self._settings.rate or 128)
        if packets.counters is None:
            raise InputError(
                "CyKit sends no counter, so the rate is unknown. Set rate to 128 or 256."
            )
        return rate_from_counter(packets.counters.tolist())

    def _receive(self) -> Array:
        assert self._socket
        try:
            received = self._socket.recv(1 << 16)
        except TimeoutError:
            return np.empty((0, 0))
        except ConnectionError:
            received = b""
        if not received:
            raise ConnectionError(
                "CyKit closed the connection: the headset is off or out of range."
            )
        self._buffer += received
        rows = self._lines() if self._settings.mode == "text" else self._binary()
        # An EPOC's counts lie about 8192, and an EPOC+'s values about 4201.
        if self._counts is None and len(rows):
            self._counts = bool(np.all(rows == np.round(rows)) and np.median(rows) > 6200)
        return rows

    def _lines(self) -> Array:
        *lines, self._buffer = self._buffer.split(b"\n")
        if len(self._buffer) > _LONGEST_LINE or any(b"\0" in line for line in lines):
            raise InputError(
                "CyKit is not sending text. Start it with generic, or choose a binary mode."
            )
        rows = []
        for line in lines:
            fields = re.split(rb"[^-+.\deE]", line.strip())
            try:
                row = [float(field) for field in fields]
            except ValueError:  # A control line, or a damaged one, whose loss the counter shows.
                continue
            if len(row) > 1 and not (len(row) == 32 and row[1] == _MOTION_PACKET):
                self._width = self._width or len(row)
                if len(row) == self._width and np.isfinite(row).all():
                    rows.append(row)
        return np.array(rows)

    def _binary(self) -> Array:
        kind = np.dtype(">f4" if self._settings.mode == "float32" else ">i2")
        size, data = kind.itemsize * self._settings.fields, b""
        while self._buffer.startswith(_CONTROL) or len(self._buffer) >= size:
            if not self._buffer.startswith(_CONTROL):
                data, self._buffer = data + self._buffer[:size], self._buffer[size:]
            elif b"\n" in self._buffer:
                self._buffer = self._buffer.partition(b"\n")[2]
            else:
                break
        with np.errstate(invalid="ignore"):
            rows = np.frombuffer(data, kind).reshape(-1, self._settings.fields).astype(float)
        if not np.all(np.abs(rows) < 1e6):
            raise InputError(
                "CyKit's numbers make no sense. Check the mode, and the number of fields."
            )
        return rows

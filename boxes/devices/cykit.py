"""Emotiv's EPOC and EPOC+ through CyKit's TCP server."""

import re
import socket
from fractions import Fraction
from typing import Literal

import numpy as np

from ...runtime import Description, Driver, Feed, InputError, setting
from ...runtime.toolkit import MICROVOLTS, now
from ..formats.channels.channel import Channel, Role
from .counters import GapHolder
from .cykit_packets import MODEL_ADVICE, Decoder, Fields, Packets
from .device_source import ChannelMap, DeviceSource, side_channel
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
_MODEL_LINE = re.compile(rb"CyKITv2:::Info:::keymodel:::(\d)")
_EPOC_MODELS, _UNREADABLE_MODELS = (1, 2), (3, 4, 7)
_SURVEY_PACKETS = 64
_FAIR_CONTACT, _GOOD_CONTACT = 159, 385
_LONGEST_LINE = 4096


class CyKitSource(DeviceSource):
    """An Emotiv EPOC or EPOC+, through the CyKit program.

    Start CyKit with the flag `generic`, which sends text: its counter shows the rate and any lost
    samples, and an EPOC+ adds contact quality. For `openvibe+generic+nocounter+nobattery+noheader`
    choose a binary mode and set the rate. Values keep their offset of about 4,200 µV. For motion,
    use `generic+allmode` with an EPOC+, and `generic+format-1` with an EPOC.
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


class _Client(Driver):
    def __init__(self, settings: CyKitSource.Settings) -> None:
        self._settings = settings
        self._socket: socket.socket | None = None
        wire = _WIRE_ORDER if settings.order == "cykit" else SENSORS
        self._columns = [wire.index(name) for name in SENSORS]
        self._is_epoc = {"EPOC": True, "EPOC+": False}.get(settings.headset)
        self._motion_names: tuple[str, ...] | None = None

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
        self._buffer, self._early = b"", list[Fields]()
        deadline, rate = now() + 4, None
        while rate is None:
            if now() > deadline:
                raise ConnectionError(
                    "CyKit sends no samples. Switch the headset on, and check the mode."
                )
            self._early += self._receive()
            if len(self._early) >= _SURVEY_PACKETS:
                rate = self._rate(Decoder(self._early, self._is_epoc))
        self._decoder = Decoder(self._early, self._is_epoc)
        self._holder = GapHolder()
        self._cycle = int(rate) + self._decoder.is_epoc
        # A run keeps the channels that it began with.
        if self._motion_names is None:
            self._motion_names = self._decoder.motion_names
        stated = [Channel(name, MICROVOLTS) for name in SENSORS]
        stated += [side_channel(name, Role.MOTION) for name in self._motion_names]
        self._channels = ChannelMap(stated, settings, rate)
        return self._channels.description

    def poll(self, feed: Feed) -> None:
        # Samples read while finding the rate are added as one chunk, timed by the newest.
        packets, self._early = self._decoder.decode(self._early or self._receive()), []
        if not len(packets.values):
            return
        motion = packets.motion
        if self._motion_names != self._decoder.motion_names:
            motion = np.full((len(motion), len(self._motion_names or ())), np.nan)
        sensed = np.hstack([packets.values[:, self._columns], motion])
        self._report_contacts(feed, packets)
        if packets.counters is None:
            feed.intake.add(self._channels.values(sensed))
            self._channels.mark_triggers(feed, sensed)
            return
        sensed, counters = self._holder.confirmed(sensed, packets.counters, self._cycle)
        if len(sensed):
            places = feed.intake.add_counted(self._channels.values(sensed), counters, self._cycle)
            self._channels.mark_triggers(feed, sensed, places)

    def _report_contacts(self, feed: Feed, packets: Packets) -> None:
        if packets.counters is not None and packets.contacts is not None:
            sensors = packets.counters % (self._cycle // 2)
            for sensor, contact in zip(sensors.tolist(), packets.contacts.tolist(), strict=True):
                if sensor < len(SENSORS):
                    level = ((contact >= _FAIR_CONTACT) + (contact >= _GOOD_CONTACT)) / 2
                    self._channels.report_contacts(feed, {_WIRE_ORDER[int(sensor)]: level})

    def disconnect(self) -> None:
        if self._socket:
            self._socket.close()

    def _rate(self, decoder: Decoder) -> Fraction | None:
        if self._settings.rate or decoder.is_epoc:
            return Fraction(self._settings.rate or 128)
        packets = decoder.decode(self._early)
        if packets.counters is None:
            raise InputError(
                "CyKit sends no counter, so the rate is unknown. Set rate to 128 or 256."
            )
        return rate_from_counter(packets.counters.tolist())

    def _receive(self) -> list[Fields]:
        assert self._socket
        try:
            received = self._socket.recv(1 << 16)
        except TimeoutError:
            return []
        except ConnectionError:
            received = b""
        if not received:
            raise ConnectionError(
                "CyKit closed the connection: the headset is off or out of range."
            )
        self._buffer += received
        return self._lines() if self._settings.mode == "text" else self._binary()

    def _read_header(self, line: bytes) -> None:
        if not (found := _MODEL_LINE.match(line)):
            return
        model = int(found[1])
        if model in _UNREADABLE_MODELS:
            raise InputError(f"CyKit was started as model {model}. {MODEL_ADVICE}")
        if model in _EPOC_MODELS and self._is_epoc is None:
            self._is_epoc = True

    def _lines(self) -> list[Fields]:
        *lines, self._buffer = self._buffer.split(b"\n")
        if len(self._buffer) > _LONGEST_LINE or any(b"\0" in line for line in lines):
            raise InputError(
                "CyKit is not sending text. Start it with generic, or choose a binary mode."
            )
        rows = []
        for line in lines:
            self._read_header(line)
            fields = re.split(rb"[^-+.\deE]", line.strip())
            try:
                row = [float(field) for field in fields]
            except ValueError:  # A control line, or a damaged one, whose loss the counter shows.
                continue
            if len(row) > 1 and np.isfinite(row).all():
                rows.append(row)
        return rows

    def _binary(self) -> list[Fields]:
        kind = np.dtype(">f4" if self._settings.mode == "float32" else ">i2")
        size, data = kind.itemsize * self._settings.fields, b""
        while self._buffer.startswith(_CONTROL) or len(self._buffer) >= size:
            if not self._buffer.startswith(_CONTROL):
                data, self._buffer = data + self._buffer[:size], self._buffer[size:]
            elif b"\n" in self._buffer:
                line, _, self._buffer = self._buffer.partition(b"\n")
                self._read_header(line)
            else:
                break
        with np.errstate(invalid="ignore"):
            rows = np.frombuffer(data, kind).reshape(-1, self._settings.fields).astype(float)
        if not np.all(np.abs(rows) < 1e6):
            raise InputError(
                "CyKit's numbers make no sense. Check the mode, and the number of fields."
            )
        return [row.tolist() for row in rows]

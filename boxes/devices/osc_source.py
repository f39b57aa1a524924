"""A Muse through the OSC messages of the phone app Mind Monitor."""

import math
import socket
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from ...runtime import Description, Driver, Feed, InputError, setting
from ...runtime.toolkit import MICROVOLTS, as_rate, now
from ..formats.channels.channel import OWN_SIGNAL, Channel, Role
from .device_source import ChannelMap, DeviceSource, side_channel
from .slow_sensor import SlowSensor

_ELECTRODES = ("TP9", "AF7", "AF8", "TP10")
# The sensors that are slower than the EEG, by the last part of their OSC address.
_SENSORS = {
    "acc": [side_channel(f"Accel{axis}", Role.MOTION) for axis in "XYZ"],
    "gyro": [side_channel(f"Gyro{axis}", Role.MOTION) for axis in "XYZ"],
    "ppg": [side_channel(f"PPG{number}", Role.PULSE) for number in (1, 2, 3)],
}
_SENSOR_RATES = {"acc": 52, "gyro": 52, "ppg": 64}
_GESTURES = ("blink", "jaw_clench")
# The horseshoe's 1 is a good contact, 2 a fair one, and anything higher a bad one.
_CONTACTS = {1: 1.0, 2: 0.5}
_SILENT_SECONDS, _SURVEY_SECONDS = 2, 0.5
_RECEIVE_BUFFER_BYTES = 1 << 20


class OSCSource(DeviceSource):
    """A Muse, through the OSC stream of the phone app Mind Monitor.

    A phone can reach it only once `host` is 0.0.0.0 or this computer's address; anyone on that
    network can then send to it. The app's markers, blinks and jaw clenches are events. Values keep
    their offset of about 800 µV.
    """

    name = "osc_source"
    title = "Muse by Mind Monitor (OSC)"
    address_settings = ("port",)

    class Settings(DeviceSource.Settings):
        port: int = setting(5000, "The app's OSC Stream Port.", key=True, ge=1, le=65535)
        host: str = setting(
            "127.0.0.1",
            "The address to listen on. 0.0.0.0 lets in a phone, and anyone else on the network.",
            key=True,
            min_length=1,
        )
        rate: float = setting(256.0, "220 for the Muse of 2014.", unit="Hz", ge=1, le=10_000)

    settings: Settings

    def powers(self) -> list[tuple[str, str]]:
        return [(f"listens on the network at {self.settings.host}:{self.settings.port}", "")]

    def driver(self) -> Driver:
        return _Listener(self.settings)


class _Message(NamedTuple):
    """An OSC message. `path` is its address up to the last slash, and `name` is the rest."""

    arrived: float
    sender: str
    path: str
    name: str
    numbers: list[Any]

    @property
    def eeg(self) -> list[float]:
        """The EEG and auxiliary values, or none. Whole numbers after them are a timestamp."""
        values = [each for each in self.numbers if isinstance(each, float)]
        return values if self.name == "eeg" and len(values) >= len(_ELECTRODES) else []


class _Listener(Driver):
    def __init__(self, settings: OSCSource.Settings) -> None:
        self._settings = settings
        self._socket: socket.socket | None = None
        self._first: _Message | None = None
        self._noted: set[str] = set()

    def connect(self) -> Description:
        self._listen()
        deadline, heard = now() + _SILENT_SECONDS, False
        while True:
            self._early = self._receive()
            heard = heard or bool(self._early)
            if first := next((m for m in self._early if m.eeg and self._is_ours(m)), None):
                break
            if now() > deadline:
                raise ConnectionError(self._advice(heard))
        if self._first is None:
            self._first = first
            while now() < first.arrived + _SURVEY_SECONDS:
                self._early += self._receive()
            self._describe(len(first.eeg))
        return self._channels.description

    def poll(self, feed: Feed) -> None:
        messages, self._early = self._early or self._receive(), []
        rows: list[list[float]] = []
        stamps, markers = [], []
        for message in messages:
            name, numbers = message.name, message.numbers
            if not self._is_ours(message):
                if message.eeg:
                    self._note(feed, "a second headset sends to this port, and is ignored.")
            elif len(eeg := message.eeg) == self._width:
                rows.append(eeg)
                stamps.append(message.arrived)
            elif eeg:
                self._note(feed, f"samples that have not {self._width} channels are ignored.")
            elif name in self._sensors and len(numbers) >= len(_SENSORS[name]):
                self._sensors[name].add([numbers[: len(_SENSORS[name])]])
            elif name == "horseshoe":
                levels = (_CONTACTS.get(each, 0.0) for each in numbers)
                self._channels.report_contacts(feed, dict(zip(_ELECTRODES, levels, strict=False)))
            elif name in _GESTURES and any(numbers):
                markers.append((len(rows), name, math.nan))
            elif message.path.endswith("/Marker"):
                markers.append((len(rows), name, float(name) if name.isdecimal() else math.nan))
        if rows:
            stated = np.hstack([rows, *(each.take(len(rows)) for each in self._sensors.values())])
            stated[np.isinf(stated)] = np.nan
            feed.intake.add_stamped(self._channels.values(stated), np.array(stamps))
            self._channels.mark_triggers(feed, stated)
        for rows_before, label, value in markers:
            feed.mark_row(rows_before - len(rows) - 1, label, value)

    def disconnect(self) -> None:
        if self._socket:
            self._socket.close()

    def _listen(self) -> None:
        host, port = self._settings.host, self._settings.port
        try:
            family = socket.AF_INET6 if ":" in host else socket.AF_INET
            self._socket = socket.socket(family, socket.SOCK_DGRAM)
            with suppress(OSError):
                self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, _RECEIVE_BUFFER_BYTES)
            self._socket.bind((host, port))
        except (OSError, TypeError) as error:
            reason = getattr(error, "strerror", None) or "it is no address"
            raise InputError(
                f"cannot listen on {host}:{port}: {reason}. The host must be this computer's, "
                "and the port one that no other program uses."
            ) from None

    def _describe(self, width: int) -> None:
        """Describe the EEG, and the sensors that were heard during the first half second."""
        heard = {message.name for message in self._early if self._is_ours(message)}
        self._width = width
        self._sensors = {
            name: SlowSensor(len(channels), _SENSOR_RATES[name], self._settings.rate)
            for name, channels in _SENSORS.items()
            if name in heard
        }
        stated = [Channel(name, MICROVOLTS, OWN_SIGNAL) for name in _ELECTRODES]
        inputs = range(1, width - len(_ELECTRODES) + 1)
        stated += [side_channel(f"AUX{number}", Role.AUX, MICROVOLTS) for number in inputs]
        stated += [channel for name in self._sensors for channel in _SENSORS[name]]
        self._channels = ChannelMap(stated, self._settings, as_rate(self._settings.rate))

    def _is_ours(self, message: _Message) -> bool:
        """True unless the message is from another phone, or has another headset's prefix."""
        if self._first is None:
            return True
        paths = (self._first.path, f"{self._first.path}/elements", f"{self._first.path}/Marker")
        return message.sender == self._first.sender and message.path in (*paths, "/Marker")

    def _note(self, feed: Feed, note: str) -> None:
        if note not in self._noted:
            self._noted.add(note)
            feed.intake.notes.append(note)

    def _advice(self, heard: bool) -> str:
        host, port = self._settings.host, self._settings.port
        if heard and self._first:
            return f"OSC arrives on port {port}, but no EEG of the headset that the run began with."
        if heard:
            return (
                f"OSC arrives on port {port}, but no raw EEG (/muse/eeg). "
                "Check that Mind Monitor is connected to the Muse, and streams raw EEG."
            )
        closed = host.startswith("127.") or host in ("localhost", "::1")
        remedy = (
            "Only this computer can send there. To let a phone in, and with it anyone on your "
            "network, set host to 0.0.0.0."
            if closed
            else "The phone must be on the same network, and the firewall must let UDP in."
        )
        return (
            f"no OSC arrives at {host}:{port}. {remedy} In Mind Monitor's settings, make the OSC "
            f"target this computer's IP address and port {port}, then start streaming."
        )

    def _receive(self) -> list[_Message]:
        """Wait up to 0.1 s for a datagram, and return its messages and those queued behind it."""
        from pythonosc.osc_packet import OscPacket

        assert self._socket
        messages = []
        self._socket.settimeout(0.1)
        with suppress(TimeoutError, BlockingIOError):
            for _attempt in range(1024):
                datagram, sender = self._socket.recvfrom(1 << 16)
                self._socket.settimeout(0)
                try:
                    parsed = [each.message for each in OscPacket(datagram).messages]
                except Exception:  # The parser raises many kinds of error for what is not OSC.
                    continue
                for each in parsed:
                    path, _, name = each.address.rpartition("/")
                    numbers = [value for value in each.params if isinstance(value, int | float)]
                    messages.append(_Message(now(), sender[0], path, name, numbers))
        return messages

"""Sending streams to other programs, by LSL and by OSC."""

import socket
import time
from typing import Any

from ...runtime import (
    DeviceOutput,
    Events,
    EventsSpec,
    Input,
    InputError,
    Kind,
    RateSettings,
    Signal,
    SignalSpec,
    setting,
)
from ..devices import lsl
from ..formats.recordings.lsl.xdf_writer import stream_description

SIGNAL_OR_EVENTS = {
    "signal": Input(Kind.SIGNAL, optional=True),
    "events": Input(Kind.EVENTS, optional=True),
}
_MOST_OSC_CHANNELS = 4096


def find_address(host: str, port: int) -> tuple[socket.AddressFamily, Any]:
    """Return the family and the socket address of a computer; by IPv4 if it has that."""
    try:
        found = min(socket.getaddrinfo(host, port, type=socket.SOCK_DGRAM))
    except (OSError, UnicodeError):
        raise InputError(f"there is no computer called '{host}'.") from None
    return found[0], found[4]


class LSLOutput(DeviceOutput):
    """Publishes a signal and events as LSL streams, stamped with the times of their samples.

    The events' stream has `-markers` added to its name. LSL offers streams to the whole local
    network, unless its configuration says otherwise.
    """

    title = "LSL output"
    inputs = SIGNAL_OR_EVENTS

    class Settings(RateSettings, DeviceOutput.Settings):
        stream: str = setting("Mindwire", "The stream's name.", key=True, min_length=1)
        type: str = setting("EEG", "The signal's type, by which readers find it.", min_length=1)
        double: bool = setting(False, "Send 64-bit numbers rather than 32-bit ones.")
        wait: float = setting(
            0.0,
            "How long to wait for a reader, who misses what was sent before.",
            unit="s",
            ge=0,
            le=3600,
        )

    settings: Settings

    def setup(self, signal: SignalSpec | None, events: EventsSpec | None) -> None:
        self._signal, self._events = signal, events

    def start(self) -> None:
        settings, signal, events = self.settings, self._signal, self._events
        self._offset = lsl.clock_offset()
        self._outlets: list[Any] = [None, None]
        if signal:
            form = "double64" if settings.double else "float32"
            self._outlets[0] = _outlet(
                settings.stream,
                settings.type,
                signal,
                len(signal.channels),
                float(signal.rate),
                form,
            )
        if events:
            kind = "Decisions" if events.decisions else "Markers"
            self._outlets[1] = _outlet(f"{settings.stream}-markers", kind, events, 1, 0, "string")
        deadline, first = time.monotonic() + settings.wait, next(filter(None, self._outlets))
        while time.monotonic() < deadline and not first.have_consumers():
            time.sleep(0.02)

    def process(self, signal: Signal | None, events: Events | None) -> None:
        if signal and self._signal:
            moment = self.time_of(self._signal.clock, int(signal.index[-1]), signal.until)
            self._outlets[0].push_chunk(
                signal.values.astype("d" if self.settings.double else "f", "C"),
                moment - self._offset,
            )
        if events and self._events:
            for index, label in zip(events.index.tolist(), events.label, strict=True):
                moment = self.time_of(self._events.clock, index, events.until)
                self._outlets[1].push_sample([label], moment - self._offset)

    def stop(self) -> None:
        if any(outlet.have_consumers() for outlet in filter(None, self._outlets)):
            time.sleep(0.3)  # A reader loses what it has not pulled when the stream goes.
        self._outlets = []


def _outlet(
    name: str, kind: str, spec: SignalSpec | EventsSpec, count: int, rate: float, form: str
) -> Any:
    library = lsl.library()
    info = library.StreamInfo(
        name, kind, count, rate, form, f"mindwire {socket.gethostname()} {name}"
    )
    lsl.fill_description(info.desc(), stream_description(spec))
    return library.StreamOutlet(info)


class OSCOutput(DeviceOutput):
    """Sends a signal and events as Open Sound Control messages, over UDP.

    Each row of the signal is one message with a float per channel, so set `rate` to what the
    receiver needs. Each event is a message with its label, at the address with `/event` added.
    """

    title = "OSC output"
    inputs = SIGNAL_OR_EVENTS

    class Settings(RateSettings, DeviceOutput.Settings):
        host: str = setting("127.0.0.1", "The receiver's computer.", key=True, min_length=1)
        port: int = setting(9000, "The receiver's port.", key=True, ge=1, le=65535)
        address: str = setting("/mindwire", "Starts with a slash.", pattern=r"^(/[\w.~-]+)+$")

    settings: Settings

    def setup(self, signal: SignalSpec | None, events: EventsSpec | None) -> None:
        if signal and len(signal.channels) > _MOST_OSC_CHANNELS:
            self.complain(f"a message holds {_MOST_OSC_CHANNELS} channels at most. Pick fewer.")

    def start(self) -> None:
        from pythonosc.osc_message_builder import OscMessageBuilder

        family, self._target = find_address(self.settings.host, self.settings.port)
        self._builder, self._socket = OscMessageBuilder, socket.socket(family, socket.SOCK_DGRAM)
        self._socket.setblocking(False)

    def process(self, signal: Signal | None, events: Events | None) -> None:
        for row in signal.values.clip(-3e38, 3e38).tolist() if signal else ():
            self._send(self.settings.address, row)
        for label in events.label if events else ():
            self._send(f"{self.settings.address}/event", [label])

    def stop(self) -> None:
        self._socket.close()

    def _send(self, address: str, arguments: list[Any]) -> None:
        message = self._builder(address)
        for argument in arguments:
            message.add_arg(argument)
        try:
            self._socket.sendto(message.build().dgram, self._target)
        except OSError:
            self.count("messages that could not be sent", 1)

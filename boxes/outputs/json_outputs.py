"""Sending streams to other programs as JSON, by UDP, TCP and WebSocket."""

import ipaddress
import socket
from collections.abc import Callable
from functools import partial
from importlib import import_module
from importlib.resources import files
from typing import Any, Literal

from ...runtime import (
    DeviceOutput,
    Events,
    EventsSpec,
    InputError,
    RateSettings,
    Signal,
    SignalSpec,
    setting,
)
from ...runtime.toolkit import cause
from ..bases.sender import QueueSender
from .connections import Connection, Site, WebSocketConnection
from .messages import Messages
from .network import SIGNAL_OR_EVENTS, find_address
from .server import Server

MISSED = "messages that a slow or absent receiver missed"
_MOST_DATAGRAM_BYTES = 65_507


class _JSONOutput(DeviceOutput):
    inputs = SIGNAL_OR_EVENTS

    def setup(self, signal: SignalSpec | None, events: EventsSpec | None) -> None:
        self._specs = signal, events
        self._messages = Messages(signal, events)

    def start(self) -> None:
        self._messages = Messages(*self._specs)

    def process(self, signal: Signal | None, events: Events | None) -> None:
        self._send(self._messages.encode(signal, events))

    def _send(self, messages: list[bytes]) -> None:
        raise NotImplementedError


class UDPOutput(_JSONOutput):
    """Sends a signal and events to a program as JSON, a UDP datagram for each row or event.

    Set `rate` to what the receiver needs. UDP may lose messages unnoticed; the receiver can tell
    by their numbers.
    """

    title = "UDP output"

    class Settings(RateSettings, DeviceOutput.Settings):
        host: str = setting("127.0.0.1", "The receiver's computer.", key=True, min_length=1)
        port: int = setting(8763, "The receiver's port.", key=True, ge=1, le=65535)

    settings: Settings

    def setup(self, signal: SignalSpec | None, events: EventsSpec | None) -> None:
        super().setup(signal, events)
        if self._messages.longest_row > _MOST_DATAGRAM_BYTES:
            self.complain("so many channels do not fit in a datagram. Pick fewer, or use TCP.")

    def start(self) -> None:
        super().start()
        family, address = find_address(self.settings.host, self.settings.port)
        self._socket = socket.socket(family, socket.SOCK_DGRAM)
        self._socket.setblocking(False)
        try:
            self._socket.connect(address)  # The system then tells of datagrams that nobody took.
        except OSError as error:
            self._socket.close()
            raise InputError(f"cannot send to {self.settings.host} ({cause(error)}).") from None

    def stop(self) -> None:
        self._socket.close()

    def _send(self, messages: list[bytes]) -> None:
        for message in messages:
            try:
                try:
                    self._socket.send(message)
                except ConnectionError:  # This is about the message before, and sends nothing.
                    self.count(MISSED, 1)
                    self._socket.send(message)
            except OSError:
                self.count("messages that could not be sent", 1)


class _ListeningOutput(_JSONOutput):
    _server: Server | None = None

    def stop(self) -> None:
        if self._server:
            self.count(MISSED, self._server.close())

    def result(self) -> dict[str, Any] | None:
        if self._server is None:
            return None
        served = self._server.served
        summary = f"Receivers that connected: {served}." if served else "No receiver connected."
        return {"summary": summary, "receivers": served}

    def _listen(self, host: str, port: int, wrap: Callable[[socket.socket], Connection]) -> str:
        """Start the server, and return its address as host:port."""
        family, address = find_address(host, port)
        try:
            listener = socket.create_server(address, family=family)
        except OSError as error:
            reason = cause(error).partition(" (while")[0]
            raise InputError(
                f"cannot listen on port {port} of {host} ({reason}). Stop the run or program "
                "that has this port, or choose another."
            ) from None
        self._server, bound = Server(listener, wrap), ipaddress.ip_address(address[0])
        if not bound.is_loopback:
            self.warn("anyone on the network can read what this box sends.", "host")
        if bound.is_unspecified:
            bound = ipaddress.ip_address("::1" if bound.version == 6 else "127.0.0.1")
        return f"[{bound}]:{port}" if bound.version == 6 else f"{bound}:{port}"

    def _send(self, messages: list[bytes]) -> None:
        assert self._server
        if messages:
            self._server.put(messages)
        self.count(MISSED, self._server.take_dropped())
        while self._server.warnings:
            self.warn(self._server.warnings.pop())


class TCPOutput(_ListeningOutput):
    """Sends a signal and events to programs as JSON over TCP, a line for each row or event.

    It listens, and receivers may come and go. With `role` set to `connect`, it calls a program
    that listens, and calls again when the link drops. A slow receiver misses messages, which are
    counted. Web pages are refused.
    """

    title = "TCP output"

    class Settings(RateSettings, DeviceOutput.Settings):
        role: Literal["listen", "connect"] = setting(
            "listen", "Wait for receivers, or call one.", key=True
        )
        host: str = setting(
            "127.0.0.1",
            "Where to listen or connect. Listening on 0.0.0.0 lets the whole network in.",
            min_length=1,
        )
        port: int = setting(8764, "The port to listen on or connect to.", key=True, ge=1, le=65535)

    settings: Settings

    def start(self) -> None:
        super().start()
        host, port = self.settings.host, self.settings.port
        if self.settings.role == "listen":
            self.note(f"receivers can connect to {self._listen(host, port, Connection)}.")
        else:
            address = find_address(host, port)[1][:2]
            self._sender = QueueSender(lambda: Connection(socket.create_connection(address, 1)))

    def stop(self) -> None:
        super().stop()
        if self._server is None:
            self._sender.close(0.5)
            self._send([])

    def _send(self, messages: list[bytes]) -> None:
        if self._server:
            super()._send(messages)
            return
        if messages:
            self._sender.put(messages)
        self._sender.tell(self, "the receiver cannot be reached ({}); trying again.")
        self.count(MISSED, self._sender.take_dropped())


class WebSocketOutput(_ListeningOutput):
    """Sends a signal and events to web pages and programs as JSON, over WebSocket.

    Receivers may come and go. A slow one misses messages, which are counted. Of web pages, only
    the box's own `page` and those from `origin` may connect. The `game` is steered by two channels
    named left and right, and has a star for each event of those names.
    """

    name, title = "websocket_output", "WebSocket output"

    class Settings(RateSettings, DeviceOutput.Settings):
        host: str = setting(
            "127.0.0.1", "Where to listen; 0.0.0.0 lets the whole network in.", min_length=1
        )
        port: int = setting(8765, "The port to listen on.", key=True, ge=1, le=65535)
        page: Literal["none", "game"] = setting(
            "none", "The page that a browser gets at this address.", key=True
        )
        origin: str = setting(
            "", "A site of yours whose pages may connect, such as http://127.0.0.1:8000."
        )

    settings: Settings

    def setup(self, signal: SignalSpec | None, events: EventsSpec | None) -> None:
        super().setup(signal, events)
        scheme, _, place = self.settings.origin.rstrip("/").partition("://")
        if self.settings.origin and (scheme not in ("http", "https") or set(place) & set("/* ")):
            message = "must be like http://127.0.0.1:8000, with no path. A file has no origin."
            self.complain(message, "origin")
        steerable = signal and {"left", "right"} <= set(signal.channels)
        if self.settings.page == "game" and not steerable:
            self.complain("the game needs a signal with the channels left and right.", "page")

    def start(self) -> None:
        super().start()
        import_module("websockets.server")  # Now, so that the first receiver need not wait.
        settings, page = self.settings, ""
        if settings.page != "none":
            page = files(__package__).joinpath(f"{settings.page}.html").read_text("utf-8")
        site = Site(settings.host, page, settings.origin)
        address = self._listen(
            settings.host, settings.port, partial(WebSocketConnection, site=site)
        )
        if page:
            self.note(f"open http://{address} in a web browser.")
        else:
            self.note(f"receivers can connect to ws://{address}.")

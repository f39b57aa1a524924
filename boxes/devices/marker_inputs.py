"""Markers from the keyboard, and from other programs by TCP Tagging."""

import selectors
import socket
import struct
from contextlib import suppress
from dataclasses import replace
from threading import Event, Thread

from ...runtime import EventsSpec, InputError, MarkerInput, Settings, SignalSpec, setting
from ...runtime.toolkit import now

_TAG = struct.Struct("<QQQ")
_FIXED_POINT, _STAMP_ON_RECEIPT = 1, 4
_MOST_CLIENTS = 32


class Key(Settings):
    """A key and its marker."""

    key: str = setting(..., "Such as A, 1, Space or Left.", min_length=1)
    marker: str | None = setting(None, "The marker's label; by default the key's name.")


class KeyboardMarkers(MarkerInput):
    """A marker when a key is pressed in any of the run's windows, other than in a text field."""

    class Settings(MarkerInput.Settings):
        keys: list[Key] = setting(
            [{"key": "Space", "marker": "mark"}], "The keys.", key=True, min_length=1
        )

    settings: Settings

    def setup(self, signal: SignalSpec) -> EventsSpec:
        labels = dict.fromkeys(each.marker or each.key for each in self.settings.keys)
        return replace(super().setup(signal), labels=tuple(labels))


class TCPTagging(MarkerInput):
    """Markers from stimulus programs that speak OpenViBE's TCP Tagging.

    A tag is three little-endian 64-bit numbers: flags, a code, and a time on this computer's
    monotonic clock, or 0 for now. The code is the marker's label. Anyone who can reach the address
    can send tags, so by default only this computer can.
    """

    title = "TCP Tagging"

    class Settings(MarkerInput.Settings):
        port: int = setting(15361, "The port to listen on.", key=True, ge=1, le=65535)
        host: str = setting("127.0.0.1", "The address to listen on.", key=True, min_length=1)

    settings: Settings
    _thread: Thread | None = None

    def powers(self) -> list[tuple[str, str]]:
        return [(f"listens on the network at {self.settings.host}:{self.settings.port}", "")]

    def listen(self) -> None:
        host, port = self.settings.host, self.settings.port
        try:
            family = socket.AF_INET6 if ":" in host else socket.AF_INET
            server = socket.create_server((host, port), family=family)
        except OSError as error:
            reason = (error.strerror or "").partition(" (")[0]
            raise InputError(f"cannot listen on {host}:{port}: {reason}. Choose another.") from None
        self._closing = Event()
        self._thread = Thread(target=self._serve, args=[server], daemon=True)
        self._thread.start()

    def stop(self) -> None:
        if self._thread:
            self._closing.set()
            self._thread.join()
            self._thread = None

    def _serve(self, server: socket.socket) -> None:
        pending: dict[socket.socket, bytes] = {}
        with server, selectors.DefaultSelector() as selector:
            server.setblocking(False)
            selector.register(server, selectors.EVENT_READ, server)
            while not self._closing.is_set():
                for key, _ in selector.select(0.1):
                    if key.data is server:
                        with suppress(OSError):
                            client = server.accept()[0]
                            if len(pending) >= _MOST_CLIENTS:
                                client.close()
                                continue
                            pending[client] = b""
                            selector.register(client, selectors.EVENT_READ, client)
                    elif not self._read(key.data, pending):
                        selector.unregister(key.data)
                        del pending[key.data]
                        key.data.close()
        for client in pending:
            client.close()

    def _read(self, client: socket.socket, pending: dict[socket.socket, bytes]) -> bool:
        """Read a client's waiting markers. Return False once the client has gone."""
        try:
            received, arrived = client.recv(1 << 16), now()
        except OSError:
            return False
        data = pending[client] + received
        whole = len(data) - len(data) % _TAG.size
        for flags, code, stamp in _TAG.iter_unpack(data[:whole]):
            stamped = flags & _FIXED_POINT and not flags & _STAMP_ON_RECEIPT
            # A time from another computer, or another kind of clock, means nothing here.
            usable = stamped and abs(stamp / 2**32 - arrived) < 60
            self.mark(str(code), stamp / 2**32 if usable else arrived, code)
        pending[client] = data[whole:]
        return bool(received)

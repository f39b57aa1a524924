"""A connection to a receiver, by TCP or WebSocket, and the checks on who may have one."""

import ipaddress
import re
import select
import socket
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING
from urllib.parse import urlsplit

if TYPE_CHECKING:
    from websockets.http11 import Request, Response

_STALL_SECONDS, _LISTEN_SECONDS, _BUFFER_BYTES = 5, 0.25, 65_536
_BROWSER_START = re.compile(rb"\S+ /|\x16\x03")  # An HTTP request, or the first record of TLS.
_PAGE_POLICY = (
    "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; "
    "connect-src ws://{}; frame-ancestors 'none'"
)

Refuse = Callable[[str], None]
"""Is told why a connection was refused."""


class Connection:
    """A TCP connection that takes lines. A receiver that takes nothing for 5 s is let go."""

    def __init__(self, link: socket.socket) -> None:
        self._socket = link
        link.settimeout(_STALL_SECONDS)
        link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        # Messages in the system's buffer can be neither dropped nor counted, so it is kept small.
        link.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, _BUFFER_BYTES)

    def admit(self, refuse: Refuse) -> bool:
        """Return whether the caller is a receiver. A browser gives itself away by its request."""
        if _BROWSER_START.match(self._read(_LISTEN_SECONDS) or b""):
            refuse("a web page or a browser was refused. Browsers need a WebSocket output.")
            return False
        return True

    def write(self, line: bytes) -> None:
        """Send a line. An empty one only looks whether the receiver is still there."""
        heard = self._read(0)
        if heard == b"" or _BROWSER_START.match(heard or b""):
            raise ConnectionError("the receiver has left")
        if line:
            self._socket.sendall(line)

    def close(self) -> None:
        self.abort()
        self._socket.close()

    def abort(self) -> None:
        """End any wait of the connection's thread. This may be called from another."""
        with suppress(OSError):
            self._socket.shutdown(socket.SHUT_RDWR)

    def _read(self, seconds: float) -> bytes | None:
        """Return what has come within some seconds: None for nothing, and no bytes at the end."""
        ready = select.select([self._socket], [], [], seconds)[0]
        return self._socket.recv(_BUFFER_BYTES) if ready else None


@dataclass(frozen=True)
class Site:
    """A WebSocket server's own name and page, and the one other origin whose pages may connect."""

    host: str
    page: str = ""
    origin: str = ""

    def refusal(self, hosts: list[str], origins: list[str]) -> str | None:
        """Given a request's Host and Origin headers, say why it is refused, if it is."""
        if len(hosts) != 1 or not self._is_own(hosts[0]):
            return "a request under another computer's name was refused. Use the address in digits."
        allowed = {f"http://{hosts[0]}".lower(), self.origin.lower().rstrip("/")} - {""}
        if any(origin.lower() not in allowed for origin in origins):
            return (
                "a foreign web page was refused. If it is yours, serve it over HTTP and give its "
                "address as the setting origin."
            )
        return None

    def _is_own(self, header: str) -> bool:
        """False for any name that a stranger's DNS could point at this computer."""
        if not re.fullmatch(r"[\w.:\[\]-]+", header):
            return False
        try:
            name = urlsplit(f"//{header}").hostname or ""
            if name not in ("localhost", self.host.lower()):
                ipaddress.ip_address(name)
        except ValueError:
            return False
        return True


class WebSocketConnection(Connection):
    """Sends each line as a text message, or answers a browser's request for the site's page."""

    def __init__(self, link: socket.socket, site: Site) -> None:
        from websockets.server import ServerProtocol

        super().__init__(link)
        self._site, self._protocol = site, ServerProtocol(max_size=_BUFFER_BYTES)

    def admit(self, refuse: Refuse) -> bool:
        from websockets.http11 import Request

        deadline = time.monotonic() + _STALL_SECONDS
        while not (events := self._protocol.events_received()):
            left = deadline - time.monotonic()
            if left <= 0 or self._protocol.handshake_exc or not (data := self._read(left)):
                return False
            self._protocol.receive_data(data)
        assert isinstance(events[0], Request)
        response = self._answer(events[0], refuse)
        self._protocol.send_response(response)
        self._send_pending()
        return response.status_code == 101

    def write(self, line: bytes) -> None:
        heard = self._read(0)
        if heard:  # The protocol answers pings and a close. Messages are ignored.
            self._protocol.receive_data(heard)
            self._protocol.events_received()
            self._send_pending()
        if heard == b"" or self._protocol.close_expected():
            raise ConnectionError("the receiver has left")
        if line:
            self._protocol.send_text(line.rstrip())
            self._send_pending()

    def close(self) -> None:
        from websockets.exceptions import InvalidState

        with suppress(OSError, InvalidState):
            self._socket.setblocking(False)
            self._protocol.send_close(1001, "the run has ended")
            self._send_pending()
        super().close()

    def _answer(self, request: "Request", refuse: Refuse) -> "Response":
        headers, protocol = request.headers, self._protocol
        if reason := self._site.refusal(headers.get_all("Host"), headers.get_all("Origin")):
            refuse(reason)
            return protocol.reject(403, f"Mindwire: {reason}\n")
        if "Upgrade" in headers:
            return protocol.accept(request)
        if not self._site.page or request.path.partition("?")[0] != "/":
            return protocol.reject(404, "Mindwire has no page here, only a WebSocket.\n")
        response = protocol.reject(200, self._site.page)
        del response.headers["Content-Type"]
        response.headers["Content-Type"] = "text/html; charset=utf-8"
        response.headers["Content-Security-Policy"] = _PAGE_POLICY.format(headers["Host"])
        response.headers["Cache-Control"] = "no-store"
        return response

    def _send_pending(self) -> None:
        if data := b"".join(self._protocol.data_to_send()):
            self._socket.sendall(data)

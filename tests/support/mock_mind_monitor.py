"""A stand-in for the phone app Mind Monitor, which sends OSC to a port on loopback."""

import socket
import struct
import time

from mocks import Threaded


def osc(address, *values):
    """Encode a message as the OSC 1.0 specification says."""
    kinds = "".join("i" if isinstance(value, int) else "f" for value in values)
    texts = (text.encode() + b"\0" * (4 - len(text) % 4) for text in (address, f",{kinds}"))
    return b"".join(texts) + struct.pack(f">{kinds}", *values)


def free_udp_port():
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


class MockMindMonitor(Threaded):
    """Sends the datagrams that `messages(row)` gives, at 256 rows a second in bursts of 12."""

    def __init__(self, messages):
        self.port, self._messages = free_udp_port(), messages

    def _serve(self):
        row, began = 0, time.perf_counter()
        with socket.socket(type=socket.SOCK_DGRAM) as sender:
            while not self._closing.wait(began + row // 12 * 12 / 256 - time.perf_counter()):
                for datagram in self._messages(row):
                    sender.sendto(datagram, ("127.0.0.1", self.port))
                row += 1

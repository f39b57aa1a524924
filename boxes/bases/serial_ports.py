"""Finding and opening serial ports."""

from collections.abc import Callable
from functools import partial
from typing import Any

from ...runtime import InputError
from ...runtime.toolkit import cause, listing


def serial_ports() -> list[tuple[str, str]]:
    """List this computer's serial ports, each with its description."""
    from serial.tools.list_ports import comports

    return [(port.device, port.description) for port in sorted(comports())]


def open_serial(name: str, baud: int, remedy: str) -> tuple[Callable[[], Any], Any]:
    """Return a function that opens the port again, and the open port."""
    from serial import Serial

    class WatchedPort(Serial):  # type: ignore[misc]
        def write(self, data: bytes) -> Any:
            """Given no bytes, ask the driver a question, which fails once the port is unplugged."""
            return super().write(data) if data else self.in_waiting

    connect = partial(WatchedPort, name, baud, write_timeout=0.5, exclusive=True)
    try:
        return connect, connect()
    except (OSError, ValueError) as error:
        ports = listing(each for each, _ in serial_ports())
        raise InputError(
            f"the port {name} cannot be opened ({cause(error).rstrip('.')}). {remedy} "
            f"The ports of this computer are: {ports}."
        ) from None

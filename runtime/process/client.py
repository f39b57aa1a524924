"""Starting a runtime process, from the side of the program that owns it."""

import os
import socket
import subprocess
import sys
from threading import Thread
from typing import Any, ClassVar

from .channel import Channel, Message


def _one_way() -> tuple[int, int]:
    """Open a read end and a write end. Linux lets other programs open a pipe, not a socket."""
    if sys.platform == "win32":
        return os.pipe()
    reading, writing = socket.socketpair()
    return reading.detach(), writing.detach()


class RuntimeProcess:
    """A child process, reached only through its standard input and output.

    The child ends when the channel closes, which includes this process being killed.
    """

    _spare: ClassVar["RuntimeProcess | None"] = None

    @classmethod
    def prepare(cls) -> None:
        """Start a spare process, which loads its libraries until `ready` hands it out."""
        if cls._spare is None:
            cls._spare = cls()
            cls._spare.send("prepare")

    @classmethod
    def ready(cls) -> "RuntimeProcess":
        spare, cls._spare = cls._spare, None
        return spare if spare and not spare.has_ended() else cls()

    def release(self) -> None:
        """Keep this idle process as the one spare, or end it if there is a spare already."""
        if RuntimeProcess._spare is None:
            RuntimeProcess._spare = self
        else:
            Thread(target=self.close).start()

    def close_if_spare(self) -> None:
        if RuntimeProcess._spare is self:
            RuntimeProcess._spare = None
            self.close()

    def __init__(self) -> None:
        (its_input, outgoing), (incoming, its_output) = _one_way(), _one_way()
        self._process = subprocess.Popen(
            # -P keeps the user's own modules in the current folder from shadowing any of ours.
            [sys.executable, "-P", "-m", __package__],
            stdin=its_input,
            stdout=its_output,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
        os.close(its_input)
        os.close(its_output)
        self._channel = Channel(os.fdopen(incoming, "rb"), os.fdopen(outgoing, "wb"))

    @property
    def pid(self) -> int:
        return self._process.pid

    def has_ended(self) -> bool:
        return self._process.poll() is not None

    def send(self, kind: str, **fields: Any) -> None:
        self._channel.send(kind, **fields)

    def receive(self, timeout: float | None = 0) -> Message | None:
        return self._channel.receive(timeout)

    def close(self, patience: float = 3) -> int:
        """Let the process end its run, kill it if it will not, and return its exit status."""
        self._channel.close()
        try:
            return self._process.wait(patience)
        except subprocess.TimeoutExpired:
            self._process.kill()
            return self._process.wait()

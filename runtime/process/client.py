"""Starting a runtime process, from the side of the program that owns it."""

import subprocess
import sys
from typing import Any

from .channel import Channel, Message


class RuntimeProcess:
    """The channel is the child's standard input and output, so nobody else can reach it.

    The child ends when the channel closes, which includes this process being killed.
    """

    def __init__(self) -> None:
        self._process = subprocess.Popen(
            # -P keeps the user's own modules in the current folder from shadowing any of ours.
            [sys.executable, "-P", "-m", __package__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
        assert self._process.stdin and self._process.stdout
        self._channel = Channel(self._process.stdout, self._process.stdin)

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
        """Let it end its run and exit, kill it if it will not, and return its exit status."""
        self._channel.close()
        try:
            return self._process.wait(patience)
        except subprocess.TimeoutExpired:
            self._process.kill()
            return self._process.wait()

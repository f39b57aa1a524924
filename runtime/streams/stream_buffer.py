"""Keeping a stream, whole or its recent past."""

from collections import deque
from typing import Any

from .chunks import Chunk, join
from .specs import Spec

_JOIN_EVERY = 256


class StreamBuffer:
    """Collects a stream's chunks; only the last `seconds` of them if that is given."""

    def __init__(self, spec: Spec, seconds: float | None = None) -> None:
        self.spec = spec
        self.until = 0
        self.rows = 0
        self._reach = None if seconds is None else round(seconds * spec.clock.rate)
        self._blocks: deque[Chunk] = deque()
        self._fresh: list[Chunk] = []

    def add(self, chunk: Chunk) -> None:
        self.until = chunk.until
        if not len(chunk):
            return
        self.rows += len(chunk)
        self._fresh.append(chunk)
        # Joined now and then, as the overhead of a one-row chunk is many times its data.
        if len(self._fresh) >= _JOIN_EVERY or len(chunk) >= _JOIN_EVERY:
            self._blocks.append(join(self._fresh))
            self._fresh = []
            while self._reach is not None and self._blocks[0].index[-1] <= self.until - self._reach:
                if len(self._blocks) == 1:
                    break
                self._blocks.popleft()

    def read(self) -> Any:
        """Return all that is kept, as one chunk."""
        whole = join([*self._blocks, *self._fresh, self.spec.empty(self.until)])
        if self._reach is not None:
            whole = whole.split(self.until - self._reach)[1]
        self._blocks, self._fresh = deque([whole] if len(whole) else []), []
        return whole

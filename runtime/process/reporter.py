"""What the owner of a runtime process is told about a run: its streams and its status."""

import math
import time
from collections.abc import Iterable

from ..box.devices import DeviceOutput
from ..jobs.job import is_simulated
from ..running.run import Run
from ..running.untrained import untrained
from ..streams.chunks import Chunk, join
from ..streams.specs import EventsSpec, FramesSpec, Spec
from ..visits.yoking import hidden_streams
from .channel import Channel

_FRAME_SECONDS = 1 / 60
_STATUS_SECONDS = 0.25
# A run that is far faster than real time sends only the end of each frame's data.
_FRAME_VALUES = 1 << 18
_SPARSE_VALUES = 100


def _is_sparse(spec: Spec) -> bool:
    """Whether a stream is events, or small frames that come at no fixed rate."""
    if isinstance(spec, FramesSpec):
        return spec.rate is None and math.prod(spec.shape) <= _SPARSE_VALUES
    return isinstance(spec, EventsSpec)


class Reporter:
    """Sends "started" at once, then "data" for the subscribed streams, and "status".

    Rows of sparse streams go as "events" instead, which outlast a stall of the window. A later row
    does not make up for a lost one, such as a prompt or a choice.
    """

    def __init__(self, channel: Channel, run: Run, streams: Iterable[str]) -> None:
        self._channel = channel
        self._run = run
        self._pending: dict[str, list[Chunk]] = {}
        self._framed = self._reported = time.perf_counter()
        self._busy = dict(run.engine.busy)
        self._faults: dict[str, str] = {}
        self._hidden = hidden_streams(run.plan)
        self.subscribe(streams)
        run.engine.taps.append(self._collect)
        channel.send(
            "started",
            streams=run.plan.streams,
            clock=run.engine.clock,
            end=run.end,
            scenario=run.plan.scenario.to_json(),
            devices={box: feed.description for box, feed in run.devices.feeds.items()},
            driving=[n.id for n in run.engine.nodes if isinstance(n.box, DeviceOutput)],
            simulated=is_simulated(run.plan),
            hidden=sorted(self._hidden),
            folder=run.folder and run.folder.path,
        )
        self.flush(0, False, force=True)

    def subscribe(self, streams: Iterable[str]) -> None:
        """Replace the set of streams that are sent. Unknown and hidden ones are passed over."""
        known = self._run.plan.streams.keys() - self._hidden
        self._pending = {name: self._pending.get(name, []) for name in streams if name in known}
        for presenter in self._run.plan.presenters:
            presenter.shown_streams = frozenset(self._pending)

    def flush(self, lag: float, paused: bool, force: bool = False) -> None:
        now = time.perf_counter()
        if force or now - self._framed >= _FRAME_SECONDS:
            self._framed = now
            self._send_streams()
        due = force or now - self._reported >= _STATUS_SECONDS
        if due or self._faults != self._run.devices.faults:
            self._send_status(now, lag, paused)

    def _collect(self) -> None:
        streams = self._run.engine.streams
        for name, chunks in self._pending.items():
            chunks.append(streams[name])

    def _send_streams(self) -> None:
        messages: dict[str, dict[str, Chunk]] = {}
        for name in (name for name, chunks in self._pending.items() if chunks):
            chunk = self._frame(name)
            kind = "events" if len(chunk) and _is_sparse(self._run.plan.streams[name]) else "data"
            messages.setdefault(kind, {})[name] = chunk
        for kind, streams in messages.items():
            self._channel.send(kind, streams=streams)

    def _frame(self, name: str) -> Chunk:
        chunk = join(self._pending[name])
        self._pending[name].clear()
        most = max(1, _FRAME_VALUES // math.prod(self._run.plan.streams[name].shape))
        return chunk.take(slice(-most, None), chunk.until) if len(chunk) > most else chunk

    def _send_status(self, now: float, lag: float, paused: bool) -> None:
        run, elapsed = self._run, max(now - self._reported, _STATUS_SECONDS)
        load = {box: (busy - self._busy[box]) / elapsed for box, busy in run.engine.busy.items()}
        self._busy, self._reported = dict(run.engine.busy), now
        calibration, self._faults = run.calibration, dict(run.devices.faults)
        self._channel.send(
            "status",
            position=run.engine.position,
            paused=paused,
            lag=lag,
            load=load,
            faults=self._faults,
            counts=run.counts(),
            results={} if self._hidden else run.results(),
            untrained=untrained(run.plan),
            calibration=calibration
            and {"due": calibration.due, "training": calibration.fitting is not None},
        )

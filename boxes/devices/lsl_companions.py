"""The streams that go with an LSL signal: markers, and EmotivPRO's contact quality."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from threading import Event, Thread
from typing import Any

from ...runtime import Feed, Mark
from ...runtime.toolkit import now
from ..formats.recordings.lsl.lsl_channels import channels_of
from ..formats.recordings.lsl.marker_rows import MarkerRows
from . import lsl
from .device_source import ChannelMap

_QUALITY = "contact-quality"
_BEST_CONTACT = 4
# A timestamp further than this from the present is on some other clock.
_PLAUSIBLE_SECONDS = 60


def correction(inlet: Any, timeout: float) -> float:
    """Return what to add to a stream's timestamps to get this computer's LSL time."""
    try:
        return float(inlet.time_correction(timeout))
    except RuntimeError:
        raise ConnectionError(
            "its clock does not answer. Check the network and its firewall."
        ) from None


@dataclass
class _Companion:
    name: str
    inlet: Any
    is_quality: bool
    labels: list[str]
    marker_rows: MarkerRows
    warned: bool = False


class Companions:
    """Reads the marker and quality streams that accompany a signal.

    They are read on their own thread, as opening a stream that turns up late takes a second.
    """

    def __init__(self, is_markers: Callable[[Any], bool], with_quality: bool) -> None:
        self._is_markers, self._with_quality = is_markers, with_quality
        self._open: dict[str, _Companion] = {}
        self._closing = Event()
        self._thread: Thread | None = None

    def attach(self, found: list[Any]) -> None:
        for info in found:
            quality = self._with_quality and info.type().casefold() == _QUALITY
            if info.uid() not in self._open and (quality or self._is_markers(info)):
                with suppress(RuntimeError):
                    inlet = lsl.library().StreamInlet(info, recover=False)
                    inlet.open_stream(1)
                    channels = channels_of(
                        lsl.description_tree(inlet.info(1)), info.channel_count()
                    )
                    labels = [channel.name for channel in channels]
                    rows = MarkerRows(labels, info.type(), info.nominal_srate())
                    self._open[info.uid()] = _Companion(info.name(), inlet, quality, labels, rows)
                    inlet.time_correction(0)  # This only sets the first estimate going.

    def serve(self, feed: Feed, signal: str, channels: ChannelMap) -> None:
        """Start the reading thread, once the signal's first samples have shown its clock."""
        if self._thread is None and feed.intake.count:
            self._channels = channels
            self._thread = Thread(target=self._work, args=[feed, signal], daemon=True)
            self._thread.start()

    def close(self) -> None:
        self._closing.set()
        if self._thread:
            self._thread.join(3)
        self._open.clear()

    def _work(self, feed: Feed, signal: str) -> None:
        resolver, looked = lsl.library().ContinuousResolver(), now()
        offset, foreign = lsl.clock_offset(), bool(feed.intake.skew)
        while not self._closing.wait(0.01 if self._open else 0.2):
            if now() - looked > 0.5:
                self.attach(resolver.results())
                looked = now()
            for uid, companion in list(self._open.items()):
                if foreign and not companion.is_quality:
                    self._warn(feed, companion, signal, signal)
                try:
                    self._pull(feed, companion, signal, offset)
                except (RuntimeError, ConnectionError):
                    del self._open[uid]

    def _pull(self, feed: Feed, companion: _Companion, signal: str, offset: float) -> None:
        if not companion.inlet.samples_available():
            return
        rows, stamps = companion.inlet.pull_chunk(0, 256, as_numpy=True)
        if companion.is_quality and len(rows):
            levels = (rows[-1] / _BEST_CONTACT).tolist()
            self._channels.report_contacts(feed, dict(zip(companion.labels, levels, strict=True)))
            return
        arrived, shift = now(), offset + correction(companion.inlet, 3)
        newest = feed.intake.clock.time_at(feed.intake.count)
        for row, stamp in zip(rows.tolist(), stamps.tolist(), strict=True):
            # A timestamp may be on this computer's clock, or on the signal's.
            moment = min(
                stamp + shift, stamp + shift - feed.intake.skew, key=lambda at: abs(at - newest)
            )
            if not min(abs(moment - newest), abs(moment - arrived)) < _PLAUSIBLE_SECONDS:
                self._warn(feed, companion, signal, companion.name)
                moment = arrived
            cells = [
                each.decode(errors="replace") if isinstance(each, bytes) else each for each in row
            ]
            for label, value in companion.marker_rows.labels(cells, stamp):
                feed.markers.append(Mark(moment, label, value))

    def _warn(self, feed: Feed, companion: _Companion, signal: str, odd: str) -> None:
        if not companion.warned:
            companion.warned = True
            feed.intake.notes.append(
                f"'{odd}' is not stamped in LSL time, so the markers of '{companion.name}' may be "
                f"placed on '{signal}' by when they arrive, which is less exact."
            )

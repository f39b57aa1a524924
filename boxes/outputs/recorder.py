"""The recorder."""

import os
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from threading import Event, Thread
from typing import Any

from ...runtime import Box, Events, EventsSpec, Input, Kind, RunError, Signal, SignalSpec, setting
from ...runtime.toolkit import CHANGES, create_new
from ..formats.recordings.xdf_writer import XdfWriter


def _stream_type(spec: SignalSpec | EventsSpec, address: str) -> str:
    """XDF's word for what a stream is."""
    if isinstance(spec, EventsSpec):
        return "Decisions" if spec.decisions else "Markers"
    return (
        "States" if spec.states else "EEG" if address == f"{spec.clock.source}.signal" else "Signal"
    )


class Recorder(Box):
    """Records signals, states and events in an XDF file, each link as a stream.

    Data is written as it comes, so the file opens whatever ends the run. An existing file is never
    overwritten. With the source's signal, and the cues' states or events, a replay gives the
    decisions of the run, and repeats the settings that were changed during it.
    """

    inputs = {
        "signal": Input(Kind.SIGNAL, links="each"),
        "states": Input(Kind.STATES, optional=True, links="each"),
        "events": Input(Kind.EVENTS, optional=True, links="each"),
    }
    aligned = False

    class Settings(Box.Settings):
        path: str = setting(
            "recording-{time}.xdf",
            "Relative to the output folder, or else to the scenario; {time} is the start.",
            key=True,
            editor="save",
            min_length=1,
        )

    settings: Settings

    def setup(self, *ports: list[Any] | None) -> None:
        self._specs = [spec for port in ports for spec in port or ()]
        self._names = [name for port in self.inputs for name in self.feeders.get(port, ())]
        if Path(self.settings.path).suffix.lower() != ".xdf":
            self.complain("must end in .xdf. `mindwire convert` makes other formats of it.", "path")

    def start(self) -> None:
        name = self.settings.path.replace("{time}", f"{datetime.now():%Y%m%d-%H%M%S}")
        self._path, self._file = create_new(self.context.out / name, "xb", buffering=0)
        self.files.append(self._path)
        try:
            self._writer = XdfWriter(self._file)
            for address, spec in zip(self._names, self._specs, strict=True):
                self._writer.add_stream(address, _stream_type(spec, address), spec)
        except OSError:
            self._file.close()
            raise
        self._changes: int | None = None
        self._stopping = Event()
        self._syncer = Thread(target=self._sync, daemon=True)
        self._syncer.start()

    def process(self, *ports: list[Any] | None) -> None:
        for stream, chunk in enumerate(chunk for port in ports for chunk in port or ()):
            if len(chunk):
                self._write(stream, chunk)

    def remember(self, action: Events) -> None:
        if self._changes is None:
            self._changes = self._writer.add_stream(
                CHANGES, "Log", EventsSpec(self._specs[0].clock)
            )
        self._write(self._changes, action)

    def stop(self) -> None:
        self._stopping.set()
        self._syncer.join()
        with self._file, suppress(OSError):  # A file with no footers opens all the same.
            self._writer.write_footers()
            os.fsync(self._file.fileno())

    def _write(self, stream: int, chunk: Signal | Events) -> None:
        try:
            if isinstance(chunk, Signal):
                self._writer.write_signal(stream, chunk.values)
            else:
                self._writer.write_events(stream, chunk)
        except OSError as error:
            raise RunError(
                f"{self._path} cannot be written further: {error.strerror}. "
                "It holds all that came before."
            ) from None

    def _sync(self) -> None:
        """Against a power cut; in a thread, as it can take longer than a chunk lasts."""
        while not self._stopping.wait(0.5):
            with suppress(OSError):
                os.fsync(self._file.fileno())

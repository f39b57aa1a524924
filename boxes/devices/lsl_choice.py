"""Choosing the LSL stream of a signal, and finding the same device's stream again after a break."""

import re
import time
from contextlib import suppress
from typing import Any

from ...runtime import InputError
from ...runtime.toolkit import listing, now
from . import lsl

# How long streams that share a name have to start sending, and how long after the first did.
_FIRST_SECONDS, _OTHERS_SECONDS = 1.5, 0.6


class StreamChoice:
    """`wanted` is a stream's name or source id. Without it, a name fits `pattern`, or is EEG."""

    def __init__(self, wanted: str, pattern: str, preset: str) -> None:
        self._wanted, self._pattern, self._preset = wanted, pattern, preset
        self._chosen: dict[str, Any] | None = None
        self._uid = ""
        self.last_heard = 0.0  # When the last sample came, on the sender's clock.

    def open(self, found: list[Any]) -> Any:
        """Return an inlet of the one stream that fits, and later of the same device again."""
        inlet, info = _sending(self._again(found) if self._chosen else self._first(found))
        self._chosen, self._uid = lsl.stream_facts(info), info.uid()
        return inlet

    def _first(self, found: list[Any]) -> list[Any]:
        # A stream that is asked for by name may be a signal that declares no rate.
        numeric = [info for info in found if lsl.stream_facts(info)["format"] != "string"]
        signals = [info for info in numeric if lsl.is_signal(lsl.stream_facts(info))]
        if self._wanted:
            what = f"'{self._wanted}'"
            named = [info for info in numeric if info.name().casefold() == self._wanted.casefold()]
            named = named or [info for info in numeric if info.source_id() == self._wanted]
            fitting = [info for info in named if info in signals] or named
            # One device's EEG, pulse and motion may share a name or an id.
            fitting = [info for info in fitting if lsl.is_eeg(info.type())] or fitting
        elif self._pattern:
            what = f"of {self._preset}"
            fitting = [each for each in signals if re.fullmatch(self._pattern, each.name(), re.I)]
        else:
            what, fitting = "of EEG", [info for info in signals if lsl.is_eeg(info.type())]
        if len(names := sorted({info.name() for info in fitting})) > 1:
            raise InputError(
                f"several streams fit: {listing(names)}. Choose one in the stream setting."
            )
        if not fitting:
            others = listing(sorted({info.name() for info in found}))
            raise ConnectionError(f"there is no LSL stream {what}. Streams found: {others}.")
        return fitting

    def _again(self, found: list[Any]) -> list[Any]:
        chosen = self._chosen
        assert chosen
        named = [i for i in found if (i.name(), i.type()) == (chosen["name"], chosen["type"])]
        # A stream that was there beside the chosen one is another device's, whatever its id.
        same = [
            info
            for info in named
            if (info.source_id(), info.hostname()) == (chosen["source_id"], chosen["host"])
            and (info.uid() == self._uid or info.created_at() >= self.last_heard - 1)
        ]
        if named and not same:
            raise ConnectionError(
                f"the stream '{chosen['name']}' has gone. Another of that name "
                f"({listing(map(_whose, named))}) is not used, as it may be another person's."
            )
        if not same:
            raise ConnectionError(f"the stream '{chosen['name']}' has gone.")
        return same


def _whose(info: Any) -> str:
    return f"source id '{info.source_id()}' on {info.hostname()}"


def _sending(candidates: list[Any]) -> tuple[Any, Any]:
    """Open streams that share a name, and return the inlet and facts of the one that is sending."""
    opened = []
    for info in candidates:
        inlet = lsl.library().StreamInlet(info, recover=False)
        with suppress(RuntimeError):
            inlet.open_stream(2)
            opened.append((inlet, info))
    if not opened:
        raise ConnectionError(f"the stream '{candidates[0].name()}' does not answer.")
    if len(opened) == 1:
        return opened[0]
    deadline = now() + _FIRST_SECONDS
    while now() < deadline and not any(inlet.samples_available() for inlet, _ in opened):
        time.sleep(0.02)
    time.sleep(_OTHERS_SECONDS)
    sending = [(inlet, info) for inlet, info in opened if inlet.samples_available()]
    name = candidates[0].name()
    if len(sending) > 1:
        whose = listing(sorted(_whose(info) for _, info in sending))
        raise InputError(
            f"several streams are called '{name}': {whose}. Give the source id of one as the "
            "stream, or switch the others off."
        )
    if not sending:
        raise ConnectionError(f"several streams are called '{name}', and none of them is sending.")
    return sending[0]

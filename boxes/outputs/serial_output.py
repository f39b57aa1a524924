"""Sending to an Arduino or a trigger box over a serial port."""

import math
import time
from collections.abc import Callable
from typing import Any, Literal

import numpy as np

from ...runtime import (
    DeviceOutput,
    Events,
    EventsSpec,
    Input,
    InputError,
    Kind,
    RateSettings,
    Settings,
    Signal,
    SignalSpec,
    setting,
)
from ...runtime.toolkit import label_key, listing
from ..bases.sender import QueueSender
from ..bases.serial_ports import open_serial, serial_ports
from ..bases.watchdog import Watchdog

_ZERO = b"\0"
_BITS_A_BYTE = 10  # With the start bit and the stop bit.
_BYTES_A_NUMBER = 13  # As in "-1.23457e-05,".
_NOT_RESET = "the device could not be set back to rest. Check it by hand."


class Code(Settings):
    label: str = setting("", "An event's label.")
    code: int = setting(1, "The byte to send for it.", ge=0, le=255)


class _PulseSender(QueueSender):
    """Follows each byte with a 0 after `width` seconds, and then stays at 0 for as long."""

    def __init__(self, connect: Callable[[], Any], port: Any, width: float) -> None:
        self._width = width
        super().__init__(connect, port, lambda: _ZERO)

    def _deliver(self, message: bytes) -> bool:
        if not self._send(message):
            return False
        time.sleep(self._width)
        self._send(_ZERO)
        time.sleep(self._width)
        return True


class SerialOutput(DeviceOutput):
    """Sends events or a signal to an Arduino or a trigger box, over a serial port.

    With `lines`, each event's label or each row's numbers are a line of text. With `bytes`, each
    event is its code, or each value of one channel is scaled to a byte. With `pulses`, each code
    is followed by a 0. A label from 0 to 255 is its own code, and `none` has the code 0.

    The device is sent a 0, or the line `none`, when the port opens and when the run pauses, stops,
    fails or is held up for 2 s. A port that is unplugged is opened again. It has been tried on a
    pseudo-terminal only.
    """

    inputs = {
        "signal": Input(Kind.SIGNAL, "For lines or bytes.", either=True),
        "events": Input(Kind.EVENTS, either=True),
    }

    class Settings(RateSettings, DeviceOutput.Settings):
        port: str = setting(
            "",
            "Such as COM5 or /dev/ttyACM0; with none, nothing is sent.",
            key=True,
            editor="found",
        )
        form: Literal["lines", "bytes", "pulses"] = setting("lines", "What is sent.", key=True)
        baud: int = setting(115_200, "The speed that the device expects.", gt=0, le=10_000_000)
        codes: list[Code] = setting([], "The byte for each label.")
        width: float = setting(0.01, "How long a pulse lasts.", unit="s", ge=0.001, le=0.25)
        limits: tuple[float, float] = setting((0.0, 1.0), "The values that become 0 and 255.")

    settings: Settings

    @classmethod
    def choices(cls, setting: str) -> list[tuple[str, str]]:
        return serial_ports()

    @property
    def in_use(self) -> bool:
        return bool(self.settings.port)

    def setup(self, signal: SignalSpec | None, events: EventsSpec | None) -> None:
        settings = self.settings
        self._codes = {"none": 0} | {str(code): code for code in range(256)}
        self._codes |= {label_key(each.label): each.code for each in settings.codes}
        used = {
            "codes": events and settings.form != "lines",
            "width": settings.form == "pulses",
            "limits": signal and settings.form == "bytes",
        }
        self.unused |= {name for name, is_used in used.items() if not is_used}
        if signal:
            self._check_signal(signal)
        elif events and settings.form != "lines":
            self._rate = float(events.clock.rate)
            if len({label_key(each.label) for each in settings.codes}) < len(settings.codes):
                self.complain("has a label twice.", "codes")
            if lacking := [each for each in events.labels if label_key(each) not in self._codes]:
                self.warn(f"has no code for {listing(lacking)}, so none is sent.", "codes")

    def start(self) -> None:
        self._open()
        self._watchdog = Watchdog(self.halt)

    def _open(self) -> None:
        settings = self.settings
        remedy = "Plug the device in, and close any other program that uses it."
        connect, port = open_serial(settings.port, settings.baud, remedy)
        rest = b"none\n" if settings.form == "lines" else _ZERO
        self._sender: QueueSender = (
            _PulseSender(connect, port, settings.width)
            if settings.form == "pulses"
            else QueueSender(connect, port, lambda: rest)
        )
        self._at_rest, self._free_at = True, -math.inf

    def process(self, signal: Signal | None, events: Events | None) -> None:
        messages = self._of_events(events) if events else self._of_signal(signal) if signal else []
        with self._watchdog:
            if messages:
                self._at_rest = False
                self._sender.put(messages)
        self._report()

    def halt(self) -> None:
        if not self._at_rest:
            self._at_rest = True
            self._sender.halt()

    def rescue(self) -> str:
        try:
            self._open()
        except InputError:
            return _NOT_RESET
        return "the device has been set back to rest." if self._sender.close() else _NOT_RESET

    def stop(self) -> None:
        self._watchdog.close()
        rested = self._sender.close()
        self._report()
        if not rested:
            self.warn(_NOT_RESET)

    def _check_signal(self, signal: SignalSpec) -> None:
        settings, count = self.settings, len(signal.channels)
        if settings.form == "pulses":
            self.complain("pulses need events. Link events, or choose lines or bytes.", "form")
        elif settings.form == "bytes" and count > 1:
            self.complain("bytes carry one channel. Pick one, or choose lines.", "form")
        if settings.form == "bytes" and settings.limits[0] == settings.limits[1]:
            self.complain("must differ.", "limits")
        size = count * _BYTES_A_NUMBER if settings.form == "lines" else 1
        if (most := settings.baud / _BITS_A_BYTE / size) < signal.rate and self.in_use:
            self.complain(
                f"carries only {most:.4g} of these rows a second. Raise it, lower the rate, or "
                "pick fewer channels.",
                "baud",
            )

    def _of_signal(self, signal: Signal) -> list[bytes]:
        values = np.where(np.isfinite(signal.values), signal.values, np.nan)
        if self.settings.form == "lines":
            lines = (",".join(f"{value:.6g}" for value in row) for row in values.tolist())
            return [f"{line}\n".encode() for line in lines]
        low, high = self.settings.limits
        shares = np.nan_to_num((values[:, 0] - low) / (high - low)).clip(0, 1)
        return [bytes([round(255 * share)]) for share in shares.tolist()]

    def _of_events(self, events: Events) -> list[bytes]:
        form, messages = self.settings.form, []
        if form == "lines":
            lines = (" ".join(label.splitlines()) for label in events.label)
            return [f"{line}\n".encode(errors="replace") for line in lines]
        for index, label in zip(events.index.tolist(), events.label, strict=True):
            code = self._codes.get(label_key(label))
            if code is None:
                self.count("events with no code", 1)
            elif form == "bytes":
                messages.append(bytes([code]))
            elif code:
                messages.append(bytes([code]))
                self._book_pulse(index / self._rate)
        return messages

    def _book_pulse(self, due: float) -> None:
        """Count a pulse that is due before the last one and its gap are over."""
        if due < self._free_at - 1e-9:
            self.count("pulses that had to wait for the pulse before", 1)
        self._free_at = max(due, self._free_at) + 2 * self.settings.width

    def _report(self) -> None:
        self._sender.tell(self, "the link dropped ({}); the port will be opened again.")
        self.count("messages that the device missed", self._sender.take_dropped())

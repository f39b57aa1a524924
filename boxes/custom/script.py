"""A box whose work is a Python script."""

import ast
import math
import traceback
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from ...runtime import (
    Array,
    Box,
    Events,
    EventsSpec,
    Input,
    Kind,
    Output,
    RateSettings,
    RunError,
    SettingError,
    Signal,
    SignalSpec,
    setting,
)
from ...runtime.toolkit import cause

_FILE = "<script>"
_FUNCTIONS = {"process", "on_event"}
_EXAMPLE = '''import numpy as np


def process(values, index):
    """Given rows × channels, return as many rows."""
    return np.abs(values)
'''


class Script(Box):
    """Your own Python, on a signal or on events.

    Define `process(values, index)`, which is given rows × channels and returns as many rows, or
    `on_event(label, index)`, or both. Either may call `emit(label, index)` to give an event, at an
    index among those that it was just given. The names `rate` and `channels` describe the input.
    Global variables last for the run. `on_event` is called before the rows from its index on.

    The script runs only in a run, never on opening or checking. Changed during one, it starts
    afresh; if the new text fails to load, the old goes on.
    """

    title = "Python script"
    inputs = {
        "signal": Input(Kind.SIGNAL, optional=True),
        "events": Input(Kind.EVENTS, optional=True),
    }
    outputs = {"signal": Output(Kind.SIGNAL), "events": Output(Kind.EVENTS)}
    unbounded_memory = True  # A script may keep anything.

    class Settings(RateSettings, Box.Settings):
        code: str = setting(_EXAMPLE, "The script.", live=True, editor="code", max_length=200_000)
        channels: list[str] = setting(
            [], "Names for the columns that it returns; by default the input's.", key=True
        )
        unit: str = setting("", "Their unit, if they have new names.")

    settings: Settings

    def powers(self) -> list[tuple[str, str]]:
        return [("runs a Python script, which can do whatever you can", self.settings.code)]

    def setup(
        self, signal: SignalSpec | None, events: EventsSpec | None
    ) -> tuple[SignalSpec | None, EventsSpec]:
        if fault := _fault(self.settings.code):
            self.complain(fault, "code")
        self._given = self._spec = signal and replace(signal, states=None)
        if signal and self.settings.channels:
            self._spec = signal.with_channels(self.settings.channels, self.settings.unit)
        clock = next(spec.clock for spec in (signal, events) if spec)
        return self._spec, EventsSpec(clock)

    def start(self) -> None:
        self._emitted: list[tuple[int, str, float]] = []
        self._allowed = range(0)
        self._names = self._load()

    def update(self) -> None:
        try:
            self._names = self._load()
        except RunError as error:
            self.warn(f"{error} The old script goes on.", "code")

    def process(self, signal: Signal | None, events: Events | None) -> tuple[Signal | None, Events]:
        until = next(chunk.until for chunk in (signal, events) if chunk is not None)
        parts, done = [], 0
        pairs = zip(events.label, events.index.tolist(), strict=True) if events else ()
        for label, index in pairs if "on_event" in self._names else ():
            if signal is not None:
                before = int(signal.index.searchsorted(index))
                parts.append(self._rows(signal.take(slice(done, before), until)))
                done = before
            self._allowed = range(index, index + 1)
            self._call(self._names["on_event"], label, index)
        result = None
        if signal is not None:
            parts.append(self._rows(signal.take(slice(done, None), until)))
            result = Signal(np.concatenate(parts), signal.index, until)
        emitted, self._emitted = sorted(self._emitted, key=lambda each: each[0]), []
        indices, labels, values = zip(*emitted, strict=True) if emitted else ((), (), ())
        return result, Events.of(labels, indices, until, value=values)

    def _rows(self, rows: Signal) -> Array:
        assert self._spec
        wanted = len(rows), len(self._spec.channels)
        if not len(rows):
            return np.empty(wanted)
        self._allowed, given = range(rows.index[0], rows.index[-1] + 1), rows.values.copy()
        function = self._names.get("process", lambda values, index: None)
        result = self._call(function, given, rows.index.copy())
        try:
            values = np.array(given if result is None else result, float)
        except (TypeError, ValueError):
            raise RunError(f"process returned a {type(result).__name__}, not numbers.") from None
        values = values[:, None] if values.ndim == 1 else values
        if values.shape != wanted:
            raise RunError(
                f"process returned the shape {values.shape}, not {wanted}: a row for each one "
                "given, and a column for each name in the setting 'channels'."
            )
        return values

    def _emit(self, label: object, index: int | None = None, value: float = math.nan) -> None:
        index = self._allowed.stop - 1 if index is None else int(index)
        if index not in self._allowed:
            raise ValueError("emit takes the index of a row or event that was just given")
        self._emitted.append((index, str(label), float(value)))

    def _load(self) -> dict[str, Any]:
        if fault := _fault(self.settings.code):
            raise SettingError("code", fault)
        names = {
            "__name__": "script",
            "emit": self._emit,
            "rate": self._given and float(self._given.rate),
            "channels": list(self._given.channels) if self._given else [],
        }
        self._call(exec, compile(self.settings.code, _FILE, "exec"), names)
        return names

    def _call(self, function: Callable[..., Any], *arguments: Any) -> Any:
        try:
            return function(*arguments)
        except (Exception, SystemExit) as error:
            frames = traceback.extract_tb(error.__traceback__)
            lines = [f"line {each.lineno}: " for each in frames if each.filename == _FILE]
            raise RunError(f"{''.join(lines[-1:])}{cause(error).rstrip('.')}.") from error


def _fault(code: str) -> str | None:
    """Say what is wrong with a script without running it, or return None."""
    try:
        tree = ast.parse(code)
        compile(tree, _FILE, "exec")
    except SyntaxError as error:
        return f"line {error.lineno or 1}: {error.msg}."
    except (ValueError, RecursionError, MemoryError):
        return "cannot be read as Python."
    named = {
        getattr(node, key, None) for node in ast.walk(tree) for key in ("name", "asname", "id")
    }
    return None if named & _FUNCTIONS else "defines neither `process` nor `on_event`."

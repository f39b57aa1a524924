"""Printing, progress bars, exit statuses and Ctrl-C."""

import json
import os
import signal
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from threading import Event
from typing import TYPE_CHECKING, Any

import typer

from ..runtime.support.termination import on_termination

if TYPE_CHECKING:
    from ..runtime import Problem

FAILED, WRONG_INPUT = 1, 2


def print_json(data: dict[str, Any]) -> None:
    print(json.dumps(data))


def print_table(rows: Iterable[Sequence[object]], indent: str = "") -> None:
    cells = [[str(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        print((indent + "  ".join(map(str.ljust, row, widths))).rstrip())


def report() -> Callable[["Problem"], None]:
    """A function that prints each warning or note once, on standard error."""
    seen = set()

    def tell(problem: "Problem") -> None:
        if problem not in seen:
            seen.add(problem)
            prefix = "" if problem.level == "info" else f"{problem.level.capitalize()}: "
            print(f"{prefix}{problem}", file=sys.stderr)

    return tell


@contextmanager
def clear_errors(as_json: bool = False) -> Iterator[None]:
    """Turn any failure into one message and an exit status. MINDWIRE_DEBUG=1 shows tracebacks."""
    try:
        yield
    except (typer.Exit, BrokenPipeError):
        raise
    except (Exception, KeyboardInterrupt) as error:
        from ..runtime.support.errors import InputError, cause

        if os.environ.get("MINDWIRE_DEBUG"):
            raise
        message = "Cancelled." if isinstance(error, KeyboardInterrupt) else cause(error)
        warnings = [str(each) for each in getattr(error, "warnings", ())]
        for warning in warnings:
            print(f"Warning: {warning}", file=sys.stderr)
        print(f"Error: {message}", file=sys.stderr)
        if as_json:
            print_json({"error": message} | ({"warnings": warnings} if warnings else {}))
        raise typer.Exit(WRONG_INPUT if isinstance(error, InputError) else FAILED) from None


@contextmanager
def progress_bar() -> Iterator[Callable[[str, float], None]]:
    """A bar on standard error that vanishes when done; nothing unless that is a terminal."""
    if not sys.stderr.isatty():
        yield lambda stage, share: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn

    columns = TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn()
    console = Console(stderr=True)
    with Progress(*columns, console=console, transient=True, redirect_stdout=False) as bar:
        task = bar.add_task("Starting", total=1)
        yield lambda stage, share: bar.update(task, description=stage, completed=share)


@contextmanager
def interruption() -> Iterator[Event]:
    """Ctrl-C, a request to end or a closed terminal sets the event; a second one interrupts."""
    asked = Event()

    def handle(*_: object) -> None:
        if asked.is_set():
            raise KeyboardInterrupt
        asked.set()

    before, restore = signal.signal(signal.SIGINT, handle), on_termination(handle)
    try:
        yield asked
    finally:
        signal.signal(signal.SIGINT, before)
        restore()

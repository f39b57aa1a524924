"""The commands, put together. Each imports what it needs when called, so that help is quick."""

import atexit
import io
import sys
from typing import Annotated

import typer

from ..runtime.support import gc_tuning
from . import (
    comparing,
    inspecting,
    learning,
    options,
    priors,
    recordings,
    running,
    setting_up,
    sharing,
    visits,
    windows,
)
from .terminal import WRONG_INPUT, print_json

app = typer.Typer(
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (
    windows.design,
    windows.play,
    windows.tray,
    running.run,
    learning.train,
    learning.evaluate,
    priors.prior,
    comparing.compare,
    windows.workbench,
    visits.sham,
    visits.progress,
    visits.unblind,
    visits.bids,
    inspecting.check,
    inspecting.boxes,
    inspecting.scenarios,
    inspecting.streams,
    recordings.info,
    recordings.convert,
    windows.explore,
    sharing.pack,
    sharing.import_,
    sharing.new_box,
    inspecting.schema,
    setting_up.fetch,
    setting_up.doctor,
    setting_up.shortcut,
):
    app.command(command.__name__.strip("_").replace("_", "-"))(options.spread(command))


@app.callback(invoke_without_command=True)
def mindwire(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
) -> None:
    """Draw, train and run EEG brain-computer interfaces. With no command, opens the editor."""
    if version:
        from importlib import metadata

        print(f"Mindwire {metadata.version('mindwire')}")
        raise typer.Exit
    if context.invoked_subcommand is None:
        windows.design(options.JobOptions())


def main() -> None:
    # A Windows pipe's code page lacks µ and arrows, and a name must not crash its own message.
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    gc_tuning.starting()
    atexit.register(gc_tuning.started)  # Leaving would otherwise walk every library once more.
    try:
        sys.exit(app(prog_name="mindwire", standalone_mode=False))
    except Exception as error:
        # A mistake in the call, which the parser's own exception knows how to show.
        if not hasattr(error, "format_message") or not hasattr(error, "show"):
            raise
        error.show()
        if "--json" in sys.argv:
            print_json({"error": error.format_message()})
        sys.exit(WRONG_INPUT)

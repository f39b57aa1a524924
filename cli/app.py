"""The commands, put together. Each imports what it needs when called, so that help is quick."""

import io
import sys
from typing import Annotated

import typer

from . import inspecting, learning, running, windows

app = typer.Typer(
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (
    windows.design,
    windows.play,
    running.run,
    learning.train,
    learning.evaluate,
    inspecting.check,
    inspecting.boxes,
    inspecting.scenarios,
    inspecting.info,
    inspecting.schema,
):
    app.command()(command)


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
        windows.design()


def main() -> None:
    # A Windows pipe's code page lacks µ and arrows, and a name must not crash its own message.
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    app(prog_name="mindwire")

"""`mindwire pack`, `import` and `new-box`."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from . import options
from .terminal import clear_errors, print_json

Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace a file that exists.")]


def pack(
    given: options.JobOptions,
    scenario: options.ScenarioArgument,
    bundle: Annotated[
        Path | None, typer.Argument(metavar="[FILE.mindwire]", help="The bundle; or use --out.")
    ] = None,
    recordings: Annotated[
        bool, typer.Option("--recordings", help="Include the recordings that it plays.")
    ] = False,
    overwrite: Overwrite = False,
    as_json: options.AsJson = False,
) -> None:
    """Put a scenario and its model in one file, to send to someone.

    --out is the bundle, or its folder. A recording or a device given with --input is its source.
    """
    with clear_errors(as_json):
        from .. import runtime
        from ..runtime.scenario.data import BUNDLE_SUFFIX
        from ..runtime.support.files import file_stem

        path = bundle or given.out or Path()
        job = replace(given, out=None).job(scenario)
        if not bundle and path.suffix.lower() != BUNDLE_SUFFIX:
            own = job.scenario.path
            path /= f"{own.stem if own else file_stem(scenario)}{BUNDLE_SUFFIX}"
        _check_free(path, overwrite)
        remarks = runtime.pack(job, path, recordings)
        if as_json:
            print_json({"bundle": str(path), "remarks": remarks})
        else:
            print(*remarks, f"Wrote {path}", sep="\n")


def import_(
    file: Annotated[Path, typer.Argument(metavar="FILE.xml", help="An OpenViBE scenario.")],
    out: Annotated[
        Path | None, typer.Option(metavar="FILE.json", help="By default, beside the original.")
    ] = None,
    overwrite: Overwrite = False,
    as_json: options.AsJson = False,
) -> None:
    """Convert an OpenViBE scenario, and report whether it should run and what is left to do."""
    with clear_errors(as_json):
        from ..boxes.formats.openvibe import import_scenario

        imported = import_scenario(file, out)
        out = out or file.with_suffix(".json")
        _check_free(out, overwrite)
        imported.scenario.save(out)
        if as_json:
            print_json({**imported.facts(), "scenario": str(out)})
            return
        print(imported.headline())
        for heading, lines in imported.sections().items():
            print(f"\n{heading}:", *lines, sep="\n  ")
        print(f"\nWrote {out}")


def new_box(
    name: Annotated[str, typer.Argument(metavar="NAME", help="Its type, such as my_filter.")],
    package: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Make a package there, with a test, for pip to install."),
    ] = None,
    as_json: options.AsJson = False,
) -> None:
    """Start a box of your own: a file in your folder of boxes, or a package."""
    with clear_errors(as_json):
        from .scaffold import scaffold

        files = scaffold(name, package)
        if as_json:
            print_json({"files": list(map(str, files))})
            return
        print(*(f"Wrote {path}" for path in files), sep="\n")
        install = f"Install it with `pip install -e {package}`. " if package else ""
        print(f"{install}It is in the palette from the editor's next start.")


def _check_free(path: Path, overwrite: bool) -> None:
    from ..runtime import InputError

    if path.exists() and not overwrite:
        raise InputError(f"{path}: exists. Choose another name, or add --overwrite.")

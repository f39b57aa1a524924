"""The options that commands share, and the job that they describe."""

import functools
import inspect
import os
from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from .terminal import report

if TYPE_CHECKING:
    from ..boxes.formats.recordings import Recording
    from ..runtime import BoxEntry, Job, Scenario

_SCENARIO = typer.Argument(metavar="SCENARIO", help="A scenario file, or a shipped one's name.")
ScenarioArgument = Annotated[str, _SCENARIO]
OptionalScenario = Annotated[str | None, _SCENARIO]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]
Calibrate = Annotated[
    bool, typer.Option("--calibrate", help="Train on the run's own first trials, then go live.")
]
Record = Annotated[
    bool | None,
    typer.Option(
        "--record/--no-record",
        help="Keep the run in a folder under --out. The player keeps a device's run by default.",
    ),
]
Participant = Annotated[
    str | None,
    typer.Option(metavar="ID", help="Record as this person's next visit, in the folder --out."),
]
VisitNote = Annotated[str, typer.Option("--note", metavar="TEXT", help="A note on the visit.")]
Afresh = Annotated[
    bool, typer.Option("--afresh", help="Leave out the participant's own model and settings.")
]
RecordingArgument = Annotated[
    Path, typer.Argument(metavar="FILE", help="A recording, or a run's folder.")
]


def _option(metavar: str, text: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=text)


def _flag(setting: str) -> str:
    return f"--{setting.replace('_', '-')}"


@dataclass
class FileOptions:
    """What a recording may not say about itself."""

    rate: Annotated[str | None, _option("HZ", "The recording's sampling rate.")] = None
    unit: Annotated[str | None, _option("uV|mV|V|nV", "The true unit of its values.")] = None
    channels: Annotated[
        str | None, _option("C3,C4|2-9", "The signal's channels, by name or number.")
    ] = None
    names: Annotated[str | None, _option("C3,C4", "A name for each channel, in order.")] = None
    marker_column: Annotated[
        str | None, _option("NAME|N", "The column that holds its markers or classes.")
    ] = None
    stream: Annotated[str | None, _option("NAME", "Its XDF stream or MATLAB variable.")] = None
    layout: Annotated[str | None, _option("AXES", "samples-by-channels, or the reverse.")] = None
    encoding: Annotated[str | None, _option("NAME", "The encoding of its text.")] = None
    markers: Annotated[Path | None, _option("FILE", "A table of further markers.")] = None
    labels: Annotated[Path | None, _option("FILE", "The true class of each trial.")] = None
    unlabelled: Annotated[str | None, _option("MARKER", "The marker that --labels replace.")] = None

    def settings(self) -> dict[str, Any]:
        from ..runtime.box.settings import split_list

        given = {field.name: getattr(self, field.name) for field in fields(FileOptions)}
        given |= {name: split_list(given[name]) for name in ("channels", "names") if given[name]}
        given["override_unit"] = True if self.unit else None
        return {
            name: str(value.absolute()) if isinstance(value, Path) else value
            for name, value in given.items()
            if value is not None
        }

    def open(self, path: Path) -> "Recording":
        """Open a recording, and print its remarks."""
        from ..boxes.formats.recordings import Reading, open_recording
        from ..runtime import InputError, Problem, SettingError
        from ..runtime.box.settings import read_settings
        from ..runtime.jobs.inputs import recording_at

        reading, faults = read_settings(Reading, self.settings())
        if faults:
            raise InputError(" ".join(f"{_flag(str(name))}: {why}" for name, why in faults))
        try:
            recording, tell = open_recording(recording_at(path), reading), report()
        except SettingError as error:
            if path.name in str(error):
                raise
            raise InputError(f"{_flag(str(error.setting))}: {error}") from None
        for remark in recording.remarks:
            tell(Problem(None, remark, "warning"))
        return recording


@dataclass
class _ScenarioOptions:
    inputs: Annotated[
        list[str] | None,
        _option(
            "FILE|ADDRESS",
            "A recording, or a device such as lsl:NAME, in place of the source. Repeatable; "
            "BOX=… is for another source.",
            "--input",
        ),
    ] = None
    classes: Annotated[str | None, _option("T1,T2", "Its markers for the classes, in order.")] = (
        None
    )
    changes: Annotated[
        list[str] | None,
        _option("BOX.SETTING=VALUE", "Change a setting, or PARAMETER=VALUE. Repeatable.", "--set"),
    ] = None
    model: Annotated[Path | None, _option("FILE", "A model file.")] = None
    top_up: Annotated[
        Path | None,
        _option("MODEL", "Adapt this model to new trials, and do not start afresh."),
    ] = None
    out: Annotated[Path | None, _option("DIR", "The folder for what is written.")] = None
    duration: Annotated[float | None, _option("S", "End after this many seconds.")] = None
    trust: Annotated[
        bool,
        typer.Option(
            "--trust", help="Approve the scripts and devices of a scenario from elsewhere."
        ),
    ] = False
    allow_same: Annotated[
        bool, typer.Option("--allow-same", help="Accept recordings that seem to be the same one.")
    ] = False


@dataclass
class JobOptions(FileOptions, _ScenarioOptions):
    """The options of every command that takes a scenario."""

    def job(
        self, scenario: "str | Scenario", reads_model: bool = True, learns: bool = False
    ) -> "Job":
        """Describe the job. One that `learns` takes the chosen recordings, if given no others."""
        from ..runtime import BoxEntry, InputError, Job, Model, Scenario, Source
        from ..runtime.box.settings import split_list
        from ..runtime.jobs.inputs import FIRST, sort_inputs
        from ..runtime.scenario.expansion import expanded
        from ..runtime.scenario.replace_source import RECORDING_SOURCE, boxes_of_role
        from ..runtime.visits.carrying import changed_settings

        loaded = Scenario.load(scenario) if isinstance(scenario, str) else scenario
        reading = self.settings()
        files, sources = sort_inputs(loaded, self.inputs or ())
        classes = tuple(split_list(self.classes)) if self.classes else None
        if learns and not self.inputs and (chosen := loaded.chosen_recordings):
            files = tuple(loaded.folder / name for name in chosen.files)
            reading, classes = chosen.reading | reading, classes or chosen.classes
            names = ", ".join(path.name for path in files)
            typer.echo(f"Using the recordings chosen in the scenario: {names}", err=True)
        first = boxes_of_role(loaded, Source)[:1]
        stand_in = BoxEntry(type=RECORDING_SOURCE) if files else sources.get(FIRST)
        if reading and not files:
            own = stand_in or (expanded(loaded).entry(first[0]) if first else None)
            _check_options(reading, own)
        if reading and not stand_in:
            loaded = loaded if first[0] in loaded.boxes else expanded(loaded)
            for name, value in reading.items():
                loaded = loaded.with_setting(first[0], name, value)
            reading = {}
        unchanged, chosen_settings = loaded, set()
        # Groups are opened last, for the settings of boxes within them.
        for change in sorted(self.changes or (), key=lambda each: "/" in each.partition("=")[0]):
            name, equals, text = change.partition("=")
            if equals and "." not in name and loaded.parameters:
                loaded = _with_parameter(loaded, name.strip(), text)
                continue
            box, name, text = assignment(change, "--set", "BOX.SETTING=VALUE")
            chosen_settings.add(f"{box}.{name}")
            if box in first and stand_in:
                reading[name] = _value(loaded, stand_in, name, text)
            elif box in sources:
                settings = sources[box].settings | {name: _value(loaded, sources[box], name, text)}
                sources[box] = sources[box].but(settings=settings)
            else:
                loaded = expanded(loaded) if "/" in box else loaded
                loaded = loaded.with_setting(
                    box, name, _value(loaded, loaded.entry(box), name, text)
                )
        if self.duration is not None and not 0 < self.duration <= 1e9:
            raise InputError(
                f"--duration must be a positive number of seconds, not {self.duration:g}."
            )
        if self.out and os.path.isfile(self.out):  # noqa: PTH113 (Path's raises on a long name)
            raise InputError(f"--out {self.out}: is a file. Give a folder.")
        if self.top_up and self.model and reads_model:
            raise InputError("--model and --top-up both name a model to use here. Give one.")
        model = self.top_up or (self.model if reads_model else None)
        return Job(
            loaded,
            files,
            classes,
            Model.load(model) if model else None,
            self.out,
            self.duration,
            report(),
            reading,
            trust=self.trust,
            allow_same=self.allow_same,
            sources=sources,
            top_up=self.top_up is not None,
            chosen_settings=changed_settings(unchanged, loaded) | chosen_settings,
        )


def as_visit(
    job: "Job", participant: str | None, record: bool | None, note: str, afresh: bool
) -> "Job":
    """Make the job a participant's visit, if one is named."""
    from ..runtime import InputError
    from ..runtime.visits.study_folder import StudyFolder

    if participant is None:
        if note or afresh:
            raise InputError("--note and --afresh are for a visit. Give --participant as well.")
        return job
    if job.out is None:
        raise InputError("--participant needs the study's folder. Give it with --out.")
    if record is False:
        raise InputError("A visit is always recorded. Leave out --no-record or --participant.")
    code = StudyFolder(job.out).code(participant)
    return replace(job, participant=code, note=note, afresh=afresh)


def _check_options(reading: dict[str, Any], source: "BoxEntry | None") -> None:
    """Refuse the options of a recording that a device, or the scenario's own source, lacks."""
    from ..runtime import Box, InputError, LiveSource, box_types

    kind = box_types().get(source.type if source else "", Box)
    fields = kind.Settings.model_fields
    # Only a source with `names` means by these settings what the options do.
    usable = fields.keys() if "names" in fields else set()
    if "path" not in fields:
        usable -= {"markers", "stream"}
    for name in (name for name in reading if name not in usable):
        if issubclass(kind, LiveSource):
            raise InputError(
                f"{_flag(name)} does not apply to this device. `mindwire boxes {kind.name}` lists "
                "its settings, which --set changes."
            )
        raise InputError(f"{_flag(name)} describes a recording. Give one with --input.")


def spread(command: Callable[..., None]) -> Callable[..., None]:
    """For typer: shows each field of a command's `given` dataclass as an option of its own."""
    signature = inspect.signature(command)
    if "given" not in signature.parameters:
        return command
    kind = signature.parameters["given"].annotation
    shared = inspect.signature(kind).parameters

    @functools.wraps(command)
    def call(**values: Any) -> None:
        command(given=kind(**{name: values.pop(name) for name in shared}), **values)

    own = [each for each in signature.parameters.values() if each.name != "given"]
    parameters = [each.replace(kind=each.KEYWORD_ONLY) for each in (*own, *shared.values())]
    call.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    call.__annotations__ = {each.name: each.annotation for each in parameters}
    return call


def assignment(text: str, option: str, form: str) -> tuple[str, str, str]:
    """The three parts of `box.name=value`."""
    from ..runtime import InputError

    address, equals, value = text.partition("=")
    box, _, name = address.strip().partition(".")
    if not (box and name and equals):
        raise InputError(f"{option} takes {form}, not '{text}'.")
    return box, name, value


def _value(scenario: "Scenario", entry: "BoxEntry", name: str, text: str) -> Any:
    from ..runtime import Box
    from ..runtime.box.settings import value_from_text
    from ..runtime.scenario.groups import Group, kind_of, parameter_from_text

    kind = kind_of(scenario, entry) or Box
    if issubclass(kind, Group) and name in kind.definition.parameters:
        return parameter_from_text(kind.definition, name, text)
    return value_from_text(kind.Settings, name, text)


def _with_parameter(scenario: "Scenario", name: str, text: str) -> "Scenario":
    from ..runtime.scenario.groups import parameter_from_text
    from ..runtime.support.errors import InputError, hint

    if name not in scenario.parameters:
        raise InputError(
            f"--set: there is no parameter '{name}'. {hint(name, scenario.parameters)}"
        )
    return scenario.with_parameter(name, parameter_from_text(scenario, name, text))

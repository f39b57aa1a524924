"""A scenario as plain data, with its JSON text. `Scenario` adds loading and saving."""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Any, Literal, Self, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PrivateAttr,
    StringConstraints,
    ValidationError,
)

from ..box.settings import Settings, explain
from ..support.errors import InputError, Problem, ScenarioError, hint
from ..support.file_backed import FileBacked
from ..support.versioned_json import Format, layout, parse

FORMAT = Format("mindwire-scenario", [dict])  # Version 2 only adds `chosen_recordings`.
BUNDLE_SUFFIX = ".mindwire"


def check_box_id(name: str) -> str:
    if not re.fullmatch(r"\w([\w /-]*\w)?", name):
        raise ValueError(f"'{name}' cannot be a box's id; use letters, digits, spaces, _ and -")
    return name


def _check_address(address: str) -> str:
    if not re.fullmatch(r"[^.]+\.[^.]+", address):
        raise ValueError(f"'{address}' should be a box and a port, such as eeg.signal")
    return address


BoxId = Annotated[str, AfterValidator(check_box_id)]
Address = Annotated[str, StringConstraints(strip_whitespace=True), AfterValidator(_check_address)]


def _check_number(value: object) -> int | float:
    if not isinstance(value, int | float) or isinstance(value, bool) or not abs(value) <= 1e9:
        raise ValueError(f"should be a number, of at most 1e9, not {str(value)[:40]!r}")
    return value


def _check_positive(value: float) -> float:
    if value <= 0:
        raise ValueError("should be above 0")
    return value


# Whole numbers stay whole, so that saving does not turn 250 into 250.0.
Number = Annotated[int | float, BeforeValidator(_check_number)]


def box_of(address: str) -> str:
    """Return the box of an address, `box.port`."""
    return address.partition(".")[0]


def outermost(box: str) -> str:
    """Return the id of the outermost group that a box lies in, or else the box's own id."""
    return box.partition("/")[0]


def port_of(address: str) -> str:
    return address.partition(".")[2]


class Part(BaseModel):
    """Parts are immutable, and keep keys that they do not know so that saving loses nothing."""

    model_config = ConfigDict(
        extra="allow", frozen=True, populate_by_name=True, allow_inf_nan=False
    )

    def but(self, **changes: Any) -> Self:
        """Return a copy with some fields changed."""
        return self.model_copy(update=changes)


class BoxEntry(Part):
    """One box. A bypassed box passes its inputs on unchanged."""

    type: str
    settings: dict[str, Any] = {}
    position: tuple[Number, Number] | None = None
    bypass: bool = False


class Link(Part):
    """From an output port to an input port, optionally picking channels by name."""

    source: Address = Field(validation_alias="from", serialization_alias="from")
    target: Address = Field(validation_alias="to", serialization_alias="to")
    channels: Annotated[tuple[str, ...], Field(min_length=1)] | None = None
    nearest: Annotated[Number, AfterValidator(_check_positive)] | None = Field(
        default=None, description="How far off, in cm, an electrode may be to stand in for another."
    )
    needs: tuple[str, ...] = Field(
        default=(), description="Electrodes without which the paradigm is not expected to work."
    )


class Note(Part):
    """A comment on the canvas, or a titled frame around some boxes."""

    kind: Literal["comment", "frame"] = "comment"
    text: str = ""
    position: tuple[Number, Number] = (0, 0)
    size: tuple[Number, Number] = (200, 80)


class Window(Part):
    """A window of the player: rows of displays, by id. Monitors count from 1.

    An `overlay` lies in a corner above all other programs, and takes neither focus nor clicks.
    """

    title: str = ""
    rows: tuple[tuple[str, ...], ...] = ()
    monitor: Annotated[int, Field(ge=1, le=64)] | None = None
    full_screen: bool = False
    overlay: bool = False

    def with_rows(self, rows: Iterable[Iterable[str]]) -> Self:
        """Return the window with other rows, leaving out empty ones."""
        return self.but(rows=tuple(filter(None, map(tuple, rows))))


class ChosenRecordings(Part):
    """Recordings to train on, with their markers for the classes and file source settings."""

    files: Annotated[tuple[str, ...], Field(min_length=1)]
    classes: tuple[str, ...] | None = None
    reading: dict[str, Any] = {}


class Parameter(Part):
    """A value that settings share, by naming it as `${name}`."""

    value: Any
    description: str = ""


def _as_parameter(given: Any) -> Any:
    """Accept a bare value in the place of a parameter."""
    whole = isinstance(given, Parameter) or (isinstance(given, dict) and "value" in given)
    return given if whole else {"value": given}


def check_parameter_name(name: str) -> str:
    if (
        not re.fullmatch(r"[^\W\d_]\w{0,63}", name)
        or name.startswith("model_")
        or hasattr(Settings, name)
    ):
        raise ValueError(f"'{name}' cannot be a parameter's name; use letters, digits and _")
    return name


class ScenarioData(Part, FileBacked):
    """A graph of boxes. It is immutable: every method that changes it returns a new one."""

    name: str = "Untitled"
    description: str = ""
    duration: Annotated[Number, AfterValidator(_check_positive)] | None = Field(
        default=None, description="Seconds after which a run ends, unless its source ends first."
    )
    model: str | None = Field(default=None, description="The model file that runs use by default.")
    baseline: str | None = Field(
        default=None, description="A scenario that the report of an evaluation compares it with."
    )
    classes: tuple[str, ...] | None = Field(
        default=None,
        description="A recording's markers for the classes, unless a run gives others.",
    )
    chosen_recordings: ChosenRecordings | None = None
    parameters: dict[
        Annotated[str, AfterValidator(check_parameter_name)],
        Annotated[Parameter, BeforeValidator(_as_parameter, json_schema_input_type=Any)],
    ] = {}
    groups: dict[BoxId, Self] = Field(
        default={}, description="Scenarios that serve as box types, by name."
    )
    boxes: dict[BoxId, BoxEntry] = {}
    links: tuple[Link, ...] = ()
    notes: tuple[Note, ...] = ()
    windows: tuple[Window, ...] = ()
    controls: tuple[Address, ...] = Field(
        default=(), description="The settings that the player offers its operator, as box.setting."
    )

    _foreign: str = PrivateAttr("")
    _sender: Path | None = PrivateAttr(None)
    _expansion: object = PrivateAttr(None)

    @classmethod
    def from_json(cls, text: str, origin: str = "The scenario") -> Self:
        return cls.from_data(parse(text, origin), origin)

    @classmethod
    def from_data(cls, data: Any, origin: str = "The scenario") -> Self:
        """Make a scenario from parsed JSON."""
        data = FORMAT.contents(data, origin)
        try:
            return cls.model_validate(data)
        except ValidationError as invalid:
            errors = {error["loc"][:4]: error for error in invalid.errors()}.values()
            raise ScenarioError(origin, [Problem(None, explain(e)) for e in errors]) from None

    def to_json(self) -> str:
        """Return the file's text. Equal scenarios give equal text."""
        return layout(self.to_data()) + "\n"

    def to_data(self) -> dict[str, Any]:
        fields = self.model_dump(mode="json", by_alias=True, exclude_defaults=True)
        data = {**FORMAT.heading, "name": self.name, **fields}
        if data["version"] == 2 and not self.chosen_recordings:
            data["version"] = 1  # So that the first release can still open it.
        data.setdefault("boxes", {})
        data.setdefault("links", [])
        return data

    @property
    def values(self) -> dict[str, Any]:
        """The value of each parameter."""
        return {name: each.value for name, each in self.parameters.items()}

    @property
    def foreign(self) -> str:
        """The text of the file that the scenario came from; empty if it is shipped or new."""
        return self._foreign

    @property
    def expansion(self) -> object:
        return self._expansion

    @property
    def is_bundle(self) -> bool:
        return self._path is not None and self._path.suffix.lower() == BUNDLE_SUFFIX

    @property
    def approval_path(self) -> Path | None:
        """The file that approvals are stored for: the scenario's, or that of its study."""
        return self._sender or self._path

    def from_elsewhere(self, text: str, study: Path | None = None) -> Self:
        """Mark the scenario as having come from a file with this text, or from a study's file."""
        marked = self.but()
        marked._foreign, marked._sender = text, study
        return marked

    def with_expansion(self, expansion: object) -> Self:
        marked = self.but()
        marked._expansion = expansion
        return marked

    def add(self, box: str, type: str, /, **settings: Any) -> Self:
        """Return the scenario with a new box."""
        try:
            check_box_id(box)
        except ValueError as error:
            raise InputError(f"{error}.") from None
        if box in self.boxes:
            raise InputError(f"The scenario has a box '{box}' already.")
        return self.with_box(box, BoxEntry(type=type, settings=settings))

    def link(self, source: str, target: str, channels: Iterable[str] | None = None) -> Self:
        """Return the scenario with a new link. An end is `box.port`, or a box for its signal."""
        ends = [end if "." in end else f"{end}.signal" for end in (source, target)]
        for end in ends:
            self.entry(box_of(end))
        picked = (channels,) if isinstance(channels, str) else tuple(channels or ()) or None
        return self.but(links=(*self.links, Link(source=ends[0], target=ends[1], channels=picked)))

    def with_parameter(self, name: str, value: Any) -> Self:
        """Return the scenario with a new parameter, or with a new value for one."""
        try:
            old = self.parameters.get(check_parameter_name(name), Parameter(value=None))
        except ValueError as error:
            raise InputError(f"{error}.") from None
        return self.but(parameters={**self.parameters, name: old.but(value=value)})

    def entry(self, box: str) -> BoxEntry:
        if box not in self.boxes:
            raise InputError(f"The scenario has no box '{box}'. {hint(box, self.boxes)}")
        return self.boxes[box]

    def with_box(self, box: str, entry: BoxEntry) -> Self:
        return self.but(boxes={**self.boxes, box: entry})

    def with_setting(self, box: str, name: str, value: Any) -> Self:
        entry = self.entry(box)
        return self.with_box(box, entry.but(settings={**entry.settings, name: value}))

    def only(self, boxes: Iterable[str]) -> Self:
        """Keep these boxes, and drop the others with their links, places and controls."""
        gone = self.boxes.keys() - set(boxes)
        placed = (box for window in self.windows for row in window.rows for box in row)
        gone |= {box for box in placed if box not in self.boxes and outermost(box) in gone}
        return self.but(
            boxes={box: entry for box, entry in self.boxes.items() if box not in gone},
            links=tuple(
                link
                for link in self.links
                if box_of(link.source) not in gone and box_of(link.target) not in gone
            ),
            windows=tuple(
                window.with_rows([box for box in row if box not in gone] for row in window.rows)
                for window in self.windows
            ),
            controls=tuple(control for control in self.controls if box_of(control) not in gone),
        )


AnyScenario = TypeVar("AnyScenario", bound=ScenarioData)

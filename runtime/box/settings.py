"""Declaring a box's settings, and saying what is wrong with the ones given."""

import json
import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Annotated, Any, Literal, TypeVar

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    PlainValidator,
    ValidationError,
    WithJsonSchema,
)
from pydantic_core import ErrorDetails

from ..dsp.resampling import Resampling
from ..streams.rates import as_rate
from ..support.errors import closest, hint

Editor = Literal[
    "recording", "save", "channels", "bands", "matrix", "colour", "marker", "found", "code",
    "formula", "model", "picture", "sound",
]  # fmt: skip
# The editors of settings that name a file which the box reads.
READ_FILES = ("recording", "model")
# The editors of settings that list files which a window presents.
MEDIA_FILES = ("picture", "sound")


def _check_rate(value: Any) -> float | str:
    if isinstance(value, bool):
        raise ValueError("should be a number of hertz")
    as_rate(value)
    return value if isinstance(value, str) else float(value)


Rate = Annotated[
    float | str,
    PlainValidator(_check_rate),
    WithJsonSchema({"type": ["number", "string"], "exclusiveMinimum": 0, "format": "rate"}),
]


def setting(
    default: Any,
    description: str,
    *,
    unit: str = "",
    live: bool = False,
    key: bool = False,
    editor: Editor | None = None,
    secret: bool = False,
    **limits: Any,
) -> Any:
    """Declare a setting; `...` as the default makes it required.

    A `live` setting may change during a run. A `key` setting is shown on the box's face.
    A `secret` is left out of bundles.
    `editor` names a special field in the form. `limits` are pydantic's: `ge`, `min_length`, ….
    """
    extra: dict[str, Any] = {"x-unit": unit, "x-live": live, "x-key": key, "x-editor": editor}
    extra["x-secret"] = secret
    used = {name: value for name, value in extra.items() if value}
    return Field(default, description=description, json_schema_extra=used, **limits)


class Settings(BaseModel):
    """Base of every box's settings, and of the rows of a table among them."""

    # Deferred, so that listing a hundred boxes does not build a hundred validators.
    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, validate_default=True, defer_build=True
    )

    @classmethod
    def trait(cls, name: str, trait: Literal["unit", "live", "key", "editor", "secret"]) -> Any:
        """Return what `setting` was told about a setting, or None."""
        extra = cls.model_fields[name].json_schema_extra
        return extra.get(f"x-{trait}") if isinstance(extra, dict) else None

    @classmethod
    def live_names(cls) -> set[str]:
        return {name for name in cls.model_fields if cls.trait(name, "live")}


class RateSettings(Settings):
    """The settings that every box with a merging Signal input has."""

    rate: Rate | None = setting(
        None, "Rate of the output; by default that of the first input.", unit="Hz", key=True
    )
    resampling: Resampling = setting(
        "pick",
        "How inputs are brought to that rate: pick thins or repeats, antialias low-passes first, "
        "linear interpolates, and hold never shows a value early.",
    )


AnySettings = TypeVar("AnySettings", bound=Settings)


def explain(error: ErrorDetails, skip: int = 0) -> str:
    """Put a pydantic error in plain words, without the first `skip` steps of its location."""
    steps = [f"item {at + 1}" if isinstance(at, int) else at for at in error["loc"][skip:]]
    place = f"{', '.join(steps)}: " if steps else ""
    if error["type"] == "missing" or error["input"] is None:
        return f"{place}needs a value."
    if error["type"] == "extra_forbidden":
        return f"{place}is not known here."
    if error["type"] == "value_error":
        return f"{place}{error['msg'].removeprefix('Value error, ')}."
    given = repr(error["input"])
    message = error["msg"].replace("Input should", "should").replace(" after validation", "")
    message = message.split(", unable to parse")[0].split(" or instance of")[0]
    message = message.split(", not ")[0].replace("valid tuple", "list")
    return f"{place}{message}, not {given if len(given) < 60 else given[:57] + '…'}."


def read_settings(
    kind: type[AnySettings], given: Mapping[str, Any]
) -> tuple[AnySettings | None, list[tuple[str | None, str]]]:
    """Validate settings, and return them with every fault as (setting, message).

    Despite faults this gives the nearest usable settings where it can, so that a check can go on
    to the boxes downstream.
    """
    fields = kind.model_fields
    faults: list[tuple[str | None, str]] = []
    values = {name: value for name, value in given.items() if name in fields}
    for name in given:
        if name not in fields:
            faults.append((name, f"there is no such setting. {hint(name, fields)}"))
            if meant := closest(name, fields):
                values.setdefault(meant, given[name])
    try:
        return kind.model_validate(values), faults
    except ValidationError as invalid:
        wrong = {
            str(error["loc"][0]) if error["loc"] else None: error for error in invalid.errors()
        }
    for fault, error in wrong.items():
        if fault in given or fault not in values:
            faults.append((fault, explain(error, skip=1)))
    try:
        return kind.model_validate({k: v for k, v in values.items() if k not in wrong}), faults
    except ValidationError:
        return None, faults


def split_list(text: str) -> list[str]:
    """Split text at commas. An item with a comma is quoted, or the list is JSON."""
    with suppress(ValueError, RecursionError):
        items = json.loads(text, parse_int=str, parse_float=str)
        if isinstance(items, list) and all(isinstance(item, str) for item in items):
            return items
    # A backslash before a comma works too, since a shell may take the quotes away.
    items = re.findall(r"""\s*(?:"([^"]*)"\s*|'([^']*)'\s*|((?:\\,|[^,])*)),""", text + ",")
    return [
        double or single or plain.replace("\\,", ",").strip() for double, single, plain in items
    ]


def value_from_text(kind: type[Settings], name: str, text: str) -> Any:
    """Read text as JSON, plain text, a list or the names of rows: the first that fits."""
    readings: list[Any] = [text, split_list(text), [{"name": n} for n in split_list(text)]]
    with suppress(ValueError, RecursionError):
        readings.insert(0, json.loads(text, parse_constant=str))
    taken = (each for each in readings if name not in dict(read_settings(kind, {name: each})[1]))
    return next(taken, readings[0])

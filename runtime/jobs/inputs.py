"""What may stand in for a source: a recording, a run's folder, or a device's address."""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from ..box.devices import LiveSource
from ..box.registry import box_types
from ..box.roles import Source
from ..box.settings import value_from_text
from ..scenario.data import BoxEntry
from ..scenario.expansion import expanded
from ..scenario.replace_source import RECORDING_SOURCE, boxes_of_role
from ..scenario.scenario import RUN_RECORDING, Scenario
from ..support.errors import InputError, listing
from .mne_raw import as_file

FIRST = ""
"""Stands for the id of a scenario's first source."""


def device_at(address: str) -> BoxEntry | None:
    """Return the box for an address such as `lsl:NAME`, or None if the text is not an address.

    `NAME:` is the box type `NAME_source`, and what follows fills its `address_settings`.
    """
    found = re.fullmatch(r"(?s)(\w{2,}):(.*)", address)
    if not found or _exists(address):
        return None
    name, types = f"{found[1].lower()}_source", box_types()
    kind = types.get(name)
    if kind is None or not issubclass(kind, LiveSource):
        devices = (n for n in types if n.endswith("_source") and issubclass(types[n], LiveSource))
        known = listing(f"{each.removesuffix('_source')}:" for each in devices)
        raise InputError(f"{address}: is no file, and no device's address. Those start {known}")
    if found[2] and not kind.address_settings:
        raise InputError(f"{address}: nothing may follow the colon. Use --set for its settings.")
    parts = zip(kind.address_settings, found[2].rsplit(":", len(kind.address_settings) - 1))  # noqa: B905
    settings = {key: value_from_text(kind.Settings, key, text) for key, text in parts if text}
    return BoxEntry(type=name, settings=settings)


def sort_inputs(
    scenario: Scenario, given: Iterable[Any]
) -> tuple[tuple[Path, ...], dict[str, BoxEntry]]:
    """Split a job's inputs into the first source's recordings, and the other stand-ins by box."""
    files, entries = [], dict[str, BoxEntry]()
    for each in given:
        named, each = _for_box(scenario, each) if isinstance(each, str) else (FIRST, each)
        box = FIRST if named and named == boxes_of_role(scenario, Source)[0] else named
        entry = device_at(each) if isinstance(each, str) else None
        if entry is None:
            path = recording_at(as_file(each), named)
            if box == FIRST:
                files.append(path)
                continue
            entry = BoxEntry(type=RECORDING_SOURCE, settings={"path": str(path.absolute())})
        if entries.setdefault(box, entry) is not entry:
            raise InputError(f"{each}: that source has an input already. Give it only one.")
    return tuple(files), entries


def recording_at(path: Path, source: str = FIRST) -> Path:
    """Return a source's recording if the path is a run's folder, and otherwise the path itself."""
    if not _exists(str(path / RUN_RECORDING)):
        return path
    if source == FIRST or not (path / "recording-2.xdf").exists():
        return path / RUN_RECORDING
    run = expanded(Scenario.load(path.absolute()))
    if source not in (sources := boxes_of_role(run, Source)):
        raise InputError(f"{path}: has recordings of {listing(sources)}. Choose a file in it.")
    return path / str(run.boxes[source].settings.get("path"))


def _for_box(scenario: Scenario, text: str) -> tuple[str, str]:
    """Split `BOX=…` into the source's id and the rest."""
    found = re.fullmatch(r"(?s)(\w[\w /-]*)=(.+)", text)
    if not found or _exists(text):
        return FIRST, text
    sources = boxes_of_role(scenario, Source)
    if found[1] not in sources:
        raise InputError(
            f"{text}: is no file, and '{found[1]}' is no source. Sources: {listing(sources)}."
        )
    return found[1], found[2]


def _exists(text: str) -> bool:
    try:
        return Path(text).exists()
    except (OSError, ValueError):
        return False

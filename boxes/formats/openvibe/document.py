"""An OpenViBE scenario file, of any of its three versions, as plain data."""

import math
import re
from dataclasses import dataclass, field
from pathlib import Path
from xml.etree.ElementTree import Element

from ....runtime import InputError
from ....runtime.scenario.expansion import MAX_BOXES
from ..xml_files import read_root

MAX_BYTES, NEWEST = 16 << 20, 2
SIGNAL, STIMULATIONS = "5ba36127195feae1", "6f752dd0082a321e"
# Experiment information, channel localisation and channel units, which our specs carry.
DESCRIPTIVE = {"403488e7565d70b6", "013df452a3a8879a", "6ab26b810f8c02f3"}
_X, _Y = "207c90543c841b63", "1fa7a38f54edbe0b"
_COMMENT_X, _COMMENT_Y = "473d9a4397fc0a97", "7234b86b2b8651a5"
_OVERRIDE, _DISABLED, _MUTED = "8d21ff41df6afe7e", "341d39121478de86", "c73e83ecf855c5bc"
_METABOX, _NAME = "198dd621ab7f153f", "9f5c40754a0d3666"
_DESCRIPTIONS = "84009d7c3c4e763b", "7a3a1558f12c63c2"

End = tuple[str, int]
"""A box's identifier, and the place of one of its ports."""


@dataclass
class Original:
    """An OpenViBE box. Ports are given by their stream types, and settings as (name, text)."""

    id: str
    name: str
    kind: str
    inputs: list[str]
    outputs: list[str]
    settings: list[tuple[str, str]] = field(default_factory=list)
    position: tuple[float, float] = (0, 0)
    override: str = ""
    disabled: bool = False
    metabox: str = ""
    # The scenario-level settings in force, if it lies within a metabox.
    variables: dict[str, str] | None = None


@dataclass
class Document:
    """An OpenViBE scenario. `links` maps each input to its source.

    A metabox's definition also has an id, and the inner ports that its own ports stand for.
    """

    path: Path
    name: str
    description: str
    variables: dict[str, str]
    boxes: dict[str, Original]
    links: dict[End, End]
    comments: list[tuple[str, tuple[float, float]]]
    metabox: str
    inputs: list[End | None]
    outputs: list[End | None]
    remarks: list[str]


def identifier(text: str | None) -> str:
    """Normalise an OpenViBE identifier to sixteen hexadecimal digits."""
    halves = re.findall(r"(?i)0x([0-9a-f]{1,8})\b", text or "")
    return "".join(half.lower().zfill(8) for half in halves) or (text or "").strip()


def read_document(path: Path) -> Document:
    root, remarks = read_root(path, "OpenViBE-Scenario", "an OpenViBE scenario", MAX_BYTES)
    version = _text(root, "FormatVersion").strip() or "0"
    if not re.fullmatch(r"\d{1,6}", version) or int(version) > NEWEST:
        raise InputError(
            f"{path}: has OpenViBE's format version {version[:20]}, and this Mindwire reads up to "
            f"{NEWEST}."
        )
    listed = root.findall("Boxes/Box")
    elements = {identifier(each.findtext("Identifier")): each for each in listed}
    if len(elements) < len(listed) or "" in elements:
        raise InputError(f"{path}: its boxes do not each have an identifier of their own.")
    if len(elements) > MAX_BOXES:
        raise InputError(f"{path}: a scenario may have {MAX_BOXES:,} boxes at most.")

    def end(element: Element | None, side: str, prefix: str = "Box") -> End | None:
        box = "" if element is None else identifier(element.findtext(f"{prefix}Identifier"))
        if element is None or box not in elements:
            return None
        ports = [identifier(p.findtext("Identifier")) for p in _ports(elements[box], side)]
        named = identifier(element.findtext(f"{prefix}{side}Identifier"))
        if named.strip("f") and named in ports:
            return box, ports.index(named)
        place = _text(element, f"{prefix}{side}Index").strip()
        return (box, int(place)) if place in map(str, range(len(ports))) else None

    links = {}
    for number, link in enumerate(root.iterfind("Links/Link"), 1):
        source, target = end(link.find("Source"), "Output"), end(link.find("Target"), "Input")
        if source and target:
            links[target] = source
        else:
            remarks.append(f"Link {number} of {path.name} leads to no port, and is left out.")
    about = _attributes(root)
    return Document(
        path,
        about.get(_NAME, "").strip() or path.stem,
        "\n\n".join(filter(None, (about.get(key, "").strip() for key in _DESCRIPTIONS))),
        dict(_settings(root)),
        {box: _original(box, element) for box, element in elements.items()},
        links,
        [
            (_text(each, "Text"), _position(_attributes(each), _COMMENT_X, _COMMENT_Y))
            for each in root.iterfind("Comments/Comment")
        ],
        identifier(about.get(_METABOX)),
        [end(port, "Input", "LinkedBox") for port in _ports(root, "Input")],
        [end(port, "Output", "LinkedBox") for port in _ports(root, "Output")],
        remarks,
    )


def _original(box: str, element: Element) -> Original:
    about = _attributes(element)
    inputs, outputs = (
        [identifier(port.findtext("TypeIdentifier")) for port in _ports(element, side)]
        for side in ("Input", "Output")
    )
    return Original(
        box,
        _text(element, "Name").strip(),
        identifier(element.findtext("AlgorithmClassIdentifier")),
        inputs,
        outputs,
        _settings(element),
        _position(about, _X, _Y),
        about.get(_OVERRIDE, "").strip(),
        _DISABLED in about or about.get(_MUTED, "").strip().lower() == "true",
        identifier(about.get(_METABOX)),
    )


def _text(element: Element, name: str) -> str:
    return element.findtext(name) or ""


def _ports(element: Element, side: str) -> list[Element]:
    return element.findall(f"{side}s/{side}")


def _settings(element: Element) -> list[tuple[str, str]]:
    return [
        (_text(each, "Name").strip(), each.findtext("Value", _text(each, "DefaultValue")).strip())
        for each in element.iterfind("Settings/Setting")
    ]


def _attributes(element: Element) -> dict[str, str]:
    found = element.iterfind("Attributes/Attribute")
    return {identifier(each.findtext("Identifier")): _text(each, "Value") for each in found}


def _position(attributes: dict[str, str], *keys: str) -> tuple[float, float]:
    def coordinate(key: str) -> float:
        try:
            value = float(attributes.get(key, "").replace(",", "."))
        except ValueError:
            return 0
        return value if math.isfinite(value) and abs(value) < 1e7 else 0

    return coordinate(keys[0]), coordinate(keys[1])

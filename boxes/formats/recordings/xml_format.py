"""Mindwire's XML for recordings, which docs/formats.md describes."""

from pathlib import Path
from typing import TextIO
from xml.etree.ElementTree import Element, tostring

import numpy as np

from ....runtime import InputError
from ....runtime.toolkit import as_rate
from ..channels.channel import OWN_SIGNAL
from ..xml_files import read_root
from .lsl.xdf_writer import xml_text
from .markers import Marker, from_events
from .recording import Reading, Recording
from .tables.table import MAX_BYTES

ROOT, VERSION = "mindwire-recording", 1


def read_xml(
    path: Path, encoding: str | None, tag: str, version: int, what: str
) -> tuple[Element, list[str]]:
    """Read one of Mindwire's own XML files. Return its root element and any remarks."""
    root, remarks = read_root(path, tag, what, MAX_BYTES, encoding)
    if root.get("version") != str(version):
        raise InputError(
            f"{path}: has version {root.get('version')}; this Mindwire reads {version}."
        )
    return root, remarks


def read(path: Path, reading: Reading) -> Recording:
    root, remarks = read_xml(path, reading.encoding, ROOT, VERSION, "a recording")
    channels = root.findall("channels/channel")
    try:
        rate = reading.rate_or(
            path, as_rate(root.attrib["rate"]) if "rate" in root.attrib else None
        )
        rows = [(row.text or "").split() for row in root.iterfind("samples/s")]
        for number, row in enumerate(rows, 1):
            if len(row) != len(channels):
                raise ValueError(
                    f"sample {number} has {len(row)} values for {len(channels)} channels"
                )
        values = np.array(rows, float).reshape(len(rows), len(channels))
        markers = [
            Marker(
                int(each.attrib["index"]) - 1, each.attrib["label"], float(each.get("duration", 0))
            )
            for each in root.iterfind("markers/marker")
        ]
        positions = [
            (float(c.attrib["x"]), float(c.attrib["y"]), float(c.attrib["z"]))
            if "x" in c.attrib
            else None
            for c in channels
        ]
    except KeyError as missing:
        raise InputError(f"{path}: an element lacks its attribute {missing}.") from None
    except ValueError as error:
        raise InputError(f"{path}: {error}.") from None
    names = [channel.get("name", "") for channel in channels]
    units = [channel.get("unit") for channel in channels]
    return Recording.of(
        path, rate, values, names, units, markers, positions, OWN_SIGNAL, remarks=tuple(remarks)
    )


def write(recording: Recording, file: TextIO) -> None:
    def element(tag: str, **attributes: object) -> None:
        made = Element(tag, {name: xml_text(value) for name, value in attributes.items()})
        file.write(f"    {tostring(made, 'unicode')}\n")

    file.write('<?xml version="1.0" encoding="UTF-8"?>\n')
    file.write(f'<{ROOT} version="{VERSION}" rate="{recording.rate}">\n  <channels>\n')
    for at in recording.played:
        place = dict(zip("xyz", recording.positions[at] or (), strict=False))
        element("channel", name=recording.channels[at], unit=recording.units[at], **place)
    file.write("  </channels>\n  <markers>\n")
    for marker in from_events(recording.markers):
        element("marker", index=marker.offset + 1, label=marker.label, duration=marker.duration)
    file.write("  </markers>\n  <samples>\n")
    for block in recording.blocks():
        file.writelines(f"    <s>{' '.join(map(repr, row))}</s>\n" for row in block.tolist())
    file.write(f"  </samples>\n</{ROOT}>\n")

"""The files beside an OpenViBE scenario: overrides, matrices, key maps and LDA models."""

import math
import re
from dataclasses import dataclass
from pathlib import Path

from ....runtime import InputError
from ....runtime.support.files import read_text
from ..xml_files import read_root
from .document import MAX_BYTES


def numbers_in(text: str, origin: str) -> list[float]:
    numbers = []
    for word in re.findall(r"[^\s;]+", text):
        try:
            numbers.append(float(word))
        except ValueError:
            numbers.append(math.nan)
        if not math.isfinite(numbers[-1]):
            raise InputError(f"{origin}: '{word[:30]}' is not a number.")
    return numbers


def read_override(path: Path) -> list[str]:
    root, _ = read_root(path, "OpenViBE-SettingsOverride", "a settings override", MAX_BYTES)
    return [(each.text or "").strip() for each in root.iterfind("SettingValue")]


def ssvep_override(folder: Path, name: str) -> tuple[Path, list[str]] | None:
    """Work out an override file that the SSVEP example writes from its experiment's settings.

    Returns the file with those settings and the override's values, or None for any other name.
    """
    band = re.fullmatch(r"temporal-filter-freq-([1-9])\.cfg", name)
    if not band and name != "time-based-epoching.cfg":
        return None
    files = sorted(folder.glob("*experiment-configuration.cfg"))
    if len(files) != 1 or len(given := read_override(files[0])) != 7:
        return None
    if not band:
        return files[0], given[4:6]
    frequencies, margin = (numbers_in(given[at], str(files[0])) for at in (3, 6))
    if int(band[1]) > len(frequencies) or len(margin) != 1:
        return None
    middle = frequencies[int(band[1]) - 1]
    edges = f"{middle - margin[0]:g}", f"{middle + margin[0]:g}"
    return files[0], ["Butterworth", "Band pass", "4", *edges, "0.5"]


def read_matrix(path: Path) -> list[list[float]]:
    """Read a two-dimensional matrix in OpenViBE's text form."""
    text = re.sub(r'"[^"]*"', "#", read_text(path, MAX_BYTES)[0])
    groups = re.findall(r"\[([^\[\]]*)\]", text)
    shape = [group.count("#") for group in groups if "#" in group]
    rows = [numbers_in(group, str(path)) for group in groups if "#" not in group]
    if len(shape) != 2 or [len(row) for row in rows] != [shape[1]] * shape[0]:
        raise InputError(f"{path}: is not a matrix of two dimensions that matches its header.")
    return rows


def read_keys(path: Path) -> list[tuple[str, int]]:
    """Read each key, with the code that pressing it sends."""
    lines = read_text(path, MAX_BYTES)[0]
    found = re.findall(r"(?m)^[ \t]*(\S+)[ \t]+(?:0x)?([0-9A-Fa-f]{1,16})[ \t]", lines)
    return [(key, int(code, 16)) for key, code in found]


@dataclass(frozen=True)
class LinearModel:
    """A row of weights and an offset for each class. An `old` one was stored for two at once."""

    classes: list[str]
    weights: list[list[float]]
    offsets: list[float]
    old: bool


def read_classifier(path: Path) -> LinearModel:
    root, _ = read_root(path, "OpenViBE-Classifier-Box", "a classifier's model", MAX_BYTES)
    lda = root.find("OpenViBE-Classifier/LDA")
    if lda is None:
        raise InputError(f"{path.name} is not a plain LDA, the only kind that can be imported.")
    classes = [(each.text or "").strip() for each in root.iterfind("Stimulations/*")]
    parts = lda.findall("Class-config-list/Class-config")
    offset = "Bias" if parts else "Coefficient-probability"
    weights, offsets = (
        [numbers_in(each.findtext(tag, ""), str(path)) for each in parts or [lda]]
        for tag in ("Weights", offset)
    )
    if not parts:
        weights, offsets = [*weights, [0.0] * len(weights[0])], [*offsets, [0.0]]
    sizes = {len(row) for row in weights}, {len(each) for each in offsets}
    if len(classes) != len(weights) or len(sizes[0]) > 1 or 0 in sizes[0] or sizes[1] != {1}:
        raise InputError(f"{path}: does not have weights and a bias for each of its classes.")
    return LinearModel(classes, weights, [each[0] for each in offsets], not parts)

"""The true classes of trials, from a text file of their own."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from ....runtime import SettingError
from ....runtime.toolkit import cause, listing, read_text
from ..csv_text import from_text
from .markers import as_events, from_events, number_label
from .recording import Reading, Recording

_MAX_BYTES = 16 << 20
_HEADINGS = {"label", "labels", "class", "classes", "classlabel"}


def class_label(text: str) -> str:
    """Return a cell's class. 1.0, 1,0 and MATLAB's 1.0000000e+00 are all the class 1."""
    if re.fullmatch(r"[-+]?\d+([.,]\d+)?([eE][-+]?\d+)?", text):
        return number_label(float(text.replace(",", ".")))
    return from_text(text)


def read_labels(path: Path, encoding: str | None) -> tuple[list[str], list[str]]:
    """Read labels, one to a line or all on one line. Return them with any remarks."""
    if path.suffix.lower() == ".mat":
        return _matlab_labels(path), []
    text, remarks = read_text(path, _MAX_BYTES, encoding)
    lines = [line.strip().strip(",;\t\x1a").strip() for line in text.splitlines()]
    lines = [line for line in lines if line and not line.lower().startswith(("#", "sep="))]
    if len(lines) == 1:
        lines = re.split(r"\s*[,;\t]\s*" if re.search(r"[,;\t]", lines[0]) else r"\s+", lines[0])
    labels = [class_label(line.strip('"').strip()) for line in lines]
    has_heading = labels and labels[0].casefold() in _HEADINGS
    return labels[1:] if has_heading else labels, remarks


def _matlab_labels(path: Path) -> list[str]:
    """Read the one vector of a MATLAB file, such as BCI Competition IV's `classlabel`."""
    from pymatreader import read_mat

    try:
        arrays = {name: np.squeeze(v) for name, v in read_mat(path).items() if hasattr(v, "dtype")}
    except Exception as error:
        raise SettingError("labels", f"{path}: cannot be read: {cause(error)}") from None
    vectors = [n for n, each in arrays.items() if each.ndim == 1 and each.dtype.kind in "iuf"]
    named = [name for name in vectors if name.casefold() in _HEADINGS] or vectors
    if len(named) != 1:
        have = listing(named) or "none"
        raise SettingError("labels", f"{path.name} needs one vector of labels, and has {have}.")
    return [number_label(float(value)) for value in arrays[named[0]]]


def wrong_length(path: Path, labels: int, trials: str) -> SettingError:
    return SettingError(
        "labels", f"{path.name} has {labels} labels, but {trials}. Give one label for each trial."
    )


def with_labels(recording: Recording, path: Path, reading: Reading) -> Recording:
    """Put a file's labels in place of the marker that announces a trial of unknown class."""
    labels, remarks = read_labels(path, reading.encoding)
    counts, name = recording.marker_counts, recording.path.name
    have = listing((f"{marker} ({count})" for marker, count in counts.items()), 30)
    fitting = [marker for marker, count in counts.items() if count == len(labels)]
    marker = reading.unlabelled
    if marker is not None and marker not in counts:
        raise SettingError("unlabelled", f"{name} has no marker '{marker}'. It has: {have}.")
    if marker is not None and marker not in fitting:
        raise wrong_length(path, len(labels), f"{name} has {counts[marker]} markers '{marker}'")
    if not fitting:
        raise wrong_length(path, len(labels), f"no marker of {name} comes as often: {have}")
    if marker is None and len(fitting) > 1:
        raise SettingError(
            "unlabelled",
            f"the labels in {path.name} would fit each of the markers {listing(fitting)}. Say "
            "which with --unlabelled, or in the file source's setting of that name.",
        )
    coming, marker = iter(labels), marker or fitting[0]
    markers = [
        each._replace(label=next(coming)) if each.label == marker else each
        for each in from_events(recording.markers)
    ]
    # Drop the separate streams, which still have the old marker.
    return replace(
        recording, markers=as_events(markers), streams={}, remarks=(*recording.remarks, *remarks)
    )

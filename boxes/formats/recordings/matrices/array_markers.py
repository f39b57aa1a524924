"""Finding the markers among the variables beside a continuous signal."""

import re
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

import numpy as np

from ..bci2000 import is_marker_state
from ..markers import Marker, from_codes, number_label
from ..triggers import Runs, pulse_markers, stretch_markers
from .variables import Variables, is_numeric, named, own_name

# The label of a trial whose class the file does not give, which `--labels` can replace.
UNLABELLED = "trial"
CLASSES = r"(y|labels?|class(es|_?labels?)?|targets?|trialinfo)(_?(train|test))?"
_TRIGGERS = r"trig(ger)?s?|markers?|events?|stim"
# Variables of sample numbers, counted from 1, and those beside them that have the labels.
_POSITIONS = {
    "pos": ("y", "typ", "toe"),  # Berlin's competition files, and BioSig's events.
    "trial": ("y",),  # BNCI Horizon.
    "trig": ("classlabel",),  # BioSig's trials.
    "latency": ("type",),  # EEGLAB.
}

Found = Iterator[tuple[list[str], list[Marker]]]
"""Markers, with the names of the variables that they come from."""


def label_of(value: Any) -> str:
    if isinstance(value, str):
        return value.strip()
    return UNLABELLED if np.isnan(value) else number_label(value)


def is_speller(variables: Variables) -> bool:
    """Whether these are BCI2000's states, as in the P300 sets of BCI Competitions II and III."""
    return variables.keys() >= {"StimulusCode", "Flashing"}


def find_markers(variables: Variables, length: int, rate: Fraction) -> Found:
    columns = {n: each for n, each in variables.items() if each.shape == (length,)}
    if is_speller(variables):
        for name in (n for n in columns if is_marker_state(n) and not n.endswith("nr")):
            yield [name], from_codes(columns[name], f"{name}=")
        return
    others = {name: each for name, each in variables.items() if name not in columns}
    yield from _from_columns(columns, rate)
    yield from _from_positions(others, rate)
    if "stims" in others and is_numeric(others["stims"]) and others["stims"].shape[-1:] == (3,):
        yield ["stims", "sampleTime"], _stimulations(variables, rate)


def _from_columns(columns: Variables, rate: Fraction) -> Found:
    """Read the variables that have a code or a class at every sample."""
    triggers = named(_TRIGGERS, columns)
    flashes = named("y_stim", columns)  # BNCI Horizon's spellers, where `y` tells the targets.
    for name, column in (triggers | flashes | named(CLASSES, columns)).items():
        words, codes = (None, column) if is_numeric(column) else np.unique(column, False, True)
        if (runs := Runs.of([codes.astype(float)])) is None:
            continue
        if words is not None:
            stretches = stretch_markers(runs, rate)
            markers = [each._replace(label=label_of(column[each.offset])) for each in stretches]
            yield [name], [each for each in markers if each.label]
        elif flashes:
            yield [name], from_codes(column, "y_stim=" if name in flashes else "")
        else:
            yield [name], pulse_markers(runs) if name in triggers else stretch_markers(runs, rate)


def _from_positions(variables: Variables, rate: Fraction) -> Found:
    """Read lists of positions, with the labels that lie in the same structure."""
    by_lower = {name.lower(): name for name in variables}
    for name, value in variables.items():
        own, places = own_name(name), np.atleast_1d(value)
        in_milliseconds = bool(re.search(r"(^|\.)mrk\.time$", name))
        if (own not in _POSITIONS and not in_milliseconds) or places.ndim > 1:
            continue
        around = name.lower().removesuffix(own)
        beside = (by_lower.get(around + each) for each in _POSITIONS.get(own, ("y",)))
        for other in filter(None, beside) if is_numeric(places) else ():
            if labels := _labels(np.atleast_1d(variables[other]), len(places)):
                offsets = places * (float(rate) / 1000 if in_milliseconds else 1.0) - 1
                pairs = zip(offsets.tolist(), labels, strict=True)
                yield [name, other], [Marker(round(at), t) for at, t in pairs if np.isfinite(at)]
                break


def _labels(classes: Any, count: int) -> list[str]:
    """Read a class for each event, or a matrix with a row of zeros and ones for each class."""
    if classes.shape == (count,):
        return list(map(label_of, classes.tolist()))
    if classes.shape[1:] == (count,) and is_numeric(classes) and np.isin(classes, (0, 1)).all():
        return [str(each.argmax() + 1) if each.any() else UNLABELLED for each in classes.T]
    return []


def _stimulations(variables: Variables, rate: Fraction) -> list[Marker]:
    """Read what OpenViBE's converter writes: rows of a time in seconds, a code and a duration."""
    times = variables.get("sampleTime", np.zeros(1))
    origin = float(np.nan_to_num(times.flat[0])) if is_numeric(times) else 0.0
    rows = variables["stims"].reshape(-1, 3)
    return [
        Marker(round((time - origin) * float(rate)), number_label(code), duration)
        for time, code, duration in rows[np.isfinite(rows).all(axis=1)].tolist()
    ]

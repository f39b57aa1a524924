"""The formats that MNE reads: EDF, BDF, GDF, BrainVision, FIF, EEGLAB and more."""

import html
import re
from pathlib import Path
from typing import Any

import numpy as np

from .....runtime import Array
from .....runtime.toolkit import Position
from ...channels.channel import Channel
from ...channels.units import voltage_scale
from ..markers import Marker, as_events
from ..recording import Reading, Recording
from ..timestamps import start_fact
from .edf_header import check_length, record_times, round_codes, stated_units
from .mne_readers import open_with_mne, quietly

_FIFF_VOLTS = 107


def read(path: Path, reading: Reading) -> Recording:
    import mne

    suffix = path.suffix.lower()
    with quietly(path) as warned:
        if suffix in (".edf", ".bdf"):
            check_length(path)
        raw = open_with_mne(path, reading)
        if isinstance(raw, mne.BaseEpochs):
            return _join_epochs(path, reading, raw)
        rate, markers = reading.rate_or(path, raw.info["sfreq"]), _annotations(raw)
        joined = _across_gaps(path, raw, reading) if suffix in (".edf", ".bdf") else None
        # A data file that is cut short fails here, and not an hour into a run.
        raw.get_data(start=max(0, raw.n_times - 1))
    units, types = _units(raw), raw.get_channel_types()
    scales = np.array([1e6 if voltage_scale(unit or "") else 1.0 for unit in units])
    if suffix in (".edf", ".bdf", ".gdf"):
        scales, units = stated_units(raw, path)
    if suffix in (".edf", ".bdf"):
        types = ["status" if kind == "stim" else "" for kind in types]
    omitted = [str(each.message) for each in warned if "outside data range" in str(each.message)]
    remarks = tuple(f"{path.name} may be cut short: {text}" for text in omitted[:1])
    if joined:
        markers, remarks = joined
    steps = round_codes(raw) if suffix == ".edf" else np.zeros(len(units))

    def samples(start: int, stop: int) -> Array:
        with quietly(path, "CRITICAL"):
            block: Array = raw.get_data(start=start, stop=stop).T
        return np.ascontiguousarray(block * scales)

    def column(at: int, start: int, stop: int) -> Array:
        with quietly(path, "CRITICAL"):
            values: Array = raw.get_data(at, start, stop)[0] * scales[at]
        # BioSemi keeps its own status above the 16 trigger bits, which may idle high.
        if types[at] == "status":
            return np.nan_to_num(values) % 0x10000 // 1
        # EDF's scaling stores a code only to within one step.
        return values.round() if (np.abs(values - values.round()) <= steps[at]).all() else values

    described = tuple(map(Channel, map(_unescaped, raw.ch_names), units, types, _positions(raw)))
    length, events = int(raw.n_times), as_events(markers)
    facts = start_fact(raw.info["meas_date"])
    return Recording(
        path,
        rate,
        length,
        described,
        events,
        samples,
        facts=facts,
        remarks=remarks,
        read_column=column,
    )


def _across_gaps(
    path: Path, raw: Any, reading: Reading
) -> tuple[list[Marker], tuple[str, ...]] | None:
    """Place the markers of an EDF+ file that has gaps, which MNE reads as if it had none."""
    import mne

    starts, rate = record_times(path), raw.info["sfreq"]
    size = raw.n_times // max(1, len(starts))
    gaps = np.flatnonzero(np.abs(np.diff(starts) * rate - size) > max(1, rate / 1000)) + 1
    if not len(gaps):
        return None
    try:
        notes = mne.read_annotations(path)
    except UnicodeDecodeError:
        notes = mne.read_annotations(path, encoding=reading.encoding or "latin1")
    records = np.maximum(starts.searchsorted(notes.onset + 0.5 / rate, "right") - 1, 0)
    # A marker within a gap goes to the first sample after it.
    within = np.round((notes.onset - starts[records]) * rate).astype(int)
    within = np.where(records < len(starts) - 1, np.minimum(within, size), within)
    offsets, labels = (records * size + within).tolist(), map(_unescaped, notes.description)
    remark = (
        f"{path.name} has gaps ({len(gaps):,}, the first at sample {gaps[0] * size + 1:,}). The "
        "stretches are joined end to end, and markers keep their samples."
    )
    return list(map(Marker, offsets, labels, notes.duration.tolist())), (remark,)


def _join_epochs(path: Path, reading: Reading, epochs: Any) -> Recording:
    """Join epochs end to end, with a marker at each epoch's time 0."""
    data, rate = epochs.get_data(), epochs.info["sfreq"]
    count, channels, length = data.shape
    labels = {code: name for name, code in epochs.event_id.items()}
    zero = min(max(round(-epochs.tmin * rate), 0), length - 1)
    # The epochs' own events are the markers, which a trigger channel would repeat.
    types = ["bookkeeping" if kind == "stim" else kind for kind in epochs.get_channel_types()]
    return Recording.of(
        path,
        reading.rate_or(path, rate),
        data.transpose(0, 2, 1).reshape(-1, channels),
        epochs.ch_names,
        ["V" if voltage_scale(unit or "") else unit for unit in _units(epochs)],
        [Marker(at * length + zero, labels[code]) for at, code in enumerate(epochs.events[:, 2])],
        _positions(epochs),
        types,
        facts={"epochs": count, "samples_per_epoch": length},
        remarks=(f"{path.name} has {count} epochs, which are joined; filters ring at the joins.",),
    )


def _units(raw: Any) -> list[str | None]:
    """Give the units as the file states them, although MNE has turned any voltage into volts."""
    # Without MNE's private record, a voltage is still scaled right; only its spelling is lost.
    stated, units = getattr(raw, "_orig_units", None) or {}, list[str | None]()
    for kind, info in zip(raw.get_channel_types(), raw.info["chs"], strict=True):
        unit = stated.get(info["ch_name"], "V")
        volts = info["unit"] == _FIFF_VOLTS and voltage_scale(unit) and kind != "stim"
        units.append(unit if volts or not (unit == "n/a" or voltage_scale(unit)) else "")
    return units


def _annotations(raw: Any) -> list[Marker]:
    notes = raw.annotations
    offsets = np.round((notes.onset - raw.first_time) * raw.info["sfreq"]).astype(int).tolist()
    return list(map(Marker, offsets, map(_unescaped, notes.description), notes.duration.tolist()))


def _unescaped(text: str) -> str:
    """Restore the letters that FIF cannot hold, which are written as `&#number;`."""
    return re.sub(r"&#\d{3,7};", lambda match: html.unescape(match[0]), str(text))


def _positions(raw: Any) -> tuple[Position | None, ...]:
    points = [info["loc"][:3] for info in raw.info["chs"]]
    return tuple(tuple(p.tolist()) if np.isfinite(p).all() and p.any() else None for p in points)

"""Public recordings, against what independent readers say of them in `facts.json`."""

import json

import numpy as np
import pytest

from mindwire.boxes.formats.recordings import Reading, open_recording
from mindwire.runtime import InputError, channel_key

UNKNOWN_TO_MNE = "formats/gdf/test_gdf222.gdf"
WITHOUT_RATE = "resting/emotiv-epoc/eeg-eye-state.csv"


def expected_of(facts):
    if "streams" not in facts:
        return facts
    streams = facts["streams"]
    signal = max((s for s in streams if s["format"] != "string"), key=lambda s: s["samples"])
    return {**signal, "markers": {k: n for s in streams for k, n in s["markers"].items()}}


def flat_markers(markers):
    """A state's zero is its rest, and no marker."""
    for name, count in markers.items():
        if isinstance(count, dict):
            yield from ((f"{name}={code}", n) for code, n in count.items() if code != "0")
        else:
            yield name, count


def test_every_listed_file_agrees_with_independent_readers(data):
    listed = json.loads((data / "facts.json").read_text(encoding="utf-8"))
    names = [name for name in listed if name not in (UNKNOWN_TO_MNE, WITHOUT_RATE)]
    assert len(names) > 30
    for name in names:
        facts = expected_of(listed[name])
        if "channels" not in facts:  # A file that is read through another's header.
            assert open_recording(data / name).path.suffix in (".vhdr", ".set")
            continue
        recording = open_recording(data / name)
        facts = facts.get("mne", facts)
        assert len(recording.channels) == facts["channels"], name
        assert recording.length == facts["samples"] * facts.get("epochs", 1), name
        if facts["rate"]:
            assert float(recording.rate) == pytest.approx(facts["rate"]), name
        for ours, theirs in zip(recording.channels, facts["first_channel_names"], strict=False):
            assert "unnamed" in theirs or channel_key(ours) == channel_key(theirs.strip()), name
        markers, counts = dict(flat_markers(facts["markers"])), recording.marker_counts
        assert {label: counts.get(label) for label in markers} == markers, name
        if "trigger" not in recording.units and "StimulusCode" not in facts["markers"]:
            assert counts == markers, name
        first = facts.get("first3_uV") or facts.get("first3_as_stored")
        if first:
            np.testing.assert_allclose(recording.read(0, 3)[:, 0], first, 1e-5, 1e-4, err_msg=name)


def test_a_variant_that_mne_cannot_read_is_refused(data):
    with pytest.raises(InputError, match="MNE does not know this variant"):
        open_recording(data / UNKNOWN_TO_MNE)


def test_a_missing_rate_is_asked_for_and_a_class_column_gives_stretches(data):
    with pytest.raises(InputError, match="--rate"):
        open_recording(data / WITHOUT_RATE)
    recording = open_recording(data / WITHOUT_RATE, Reading(rate=128))
    table = np.loadtxt(data / WITHOUT_RATE, delimiter=",", skiprows=1)
    np.testing.assert_array_equal(recording.read(0, recording.length), table[:, :14])
    closed = recording.markers.duration[recording.markers.label == "1"]
    assert 128 * closed.sum() == table[:, 14].sum()


def test_openvibe_files_open_or_say_what_they_hold(data):
    folder = data / "openvibe/recordings"
    for path in [*folder.glob("ov/*.ov"), *folder.glob("csv*/*signal*.csv")]:
        recording = open_recording(path)
        assert np.isfinite(recording.read(0, recording.length)).all()
    for name, cause in (("spectrum", "not a signal"), ("stimulation", "--markers")):
        for path in folder.glob(f"csv*/input?{name}.csv"):
            with pytest.raises(InputError, match=cause):
                open_recording(path)
    markers = str(folder / "csv-old/input_stimulation.csv")
    assert len(
        open_recording(folder / "csv-old/input_signal.csv", Reading(markers=markers)).markers
    )

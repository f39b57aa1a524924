"""Time and markers in other programs' XDF. A simulated sample's value is its true number."""

import struct

import numpy as np
import pytest
import pyxdf
from recordings import marks, opened, whole

from mindwire.boxes.formats.recordings import open_recording
from mindwire.boxes.formats.recordings.dropouts import timeline
from mindwire.boxes.formats.recordings.lsl.marker_rows import MarkerRows

RATE, COUNT = 250, 15_000
TRUE = 1000 + np.arange(COUNT) / 250.02


def xdf(*streams):
    """Each stream is a name, a rate, timestamps, rows, channel labels and a source id."""
    content = b"XDF:"
    for number, (name, rate, stamps, rows, labels, source) in enumerate(streams, 1):
        channels = "".join(f"<channel><label>{label}</label></channel>" for label in labels)
        header = (
            f"<info><name>{name}</name><type>{'EEG' if rate else 'Markers'}</type>"
            f"<channel_count>{len(labels)}</channel_count><nominal_srate>{rate}</nominal_srate>"
            f"<channel_format>double64</channel_format><source_id>{source}</source_id>"
            f"<desc><channels>{channels}</channels></desc></info>"
        )
        table = np.column_stack([stamps, rows]).astype("<f8")
        samples = struct.pack("<BI", 4, len(table)) + b"".join(b"\x08" + r.tobytes() for r in table)
        for tag, body in (2, header.encode()), (3, samples):
            content += struct.pack("<BIHI", 4, len(body) + 6, tag, number) + body
    return content


def amp(rows, source="", shift=0):
    return "amp", RATE, TRUE[rows], np.arange(COUNT)[rows] + shift, ["C3"], source


def stamped(how, rng):
    """Timestamps as senders make them, and the smallest loss that they should show."""
    rows = np.arange(COUNT)
    size = {"chunks": 30, "bursts": 12, "long bursts": 120}.get(how, 1)
    last = rows // size * size + size - 1
    arrival = TRUE[last] + rng.exponential(0.002, COUNT)[last]
    if how == "stalls":
        for start, length in (2000, 60), (5000, 1200), (13_000, 300):
            arrival[start : start + length] = TRUE[start + length]
    return {
        "exact": (TRUE, 1),
        "jitter": (TRUE + rng.normal(0, 0.003, COUNT), 12),
        "chunks": (arrival - (last - rows) / RATE, 30),
        "stalls": (np.maximum.accumulate(arrival), 12),
    }.get(how, (arrival, size))


WAYS = ["exact", "jitter", "chunks", "bursts", "long bursts", "stalls"]


@pytest.mark.parametrize("how", WAYS)
def test_no_dropout_is_found_where_there_is_none(how):
    for seed in range(30):
        stamps = stamped(how, np.random.default_rng(seed))[0]
        for length in COUNT, 1500 + 7 * seed:
            assert timeline(stamps[:length], RATE).length == length, seed


@pytest.mark.parametrize("how", WAYS)
def test_dropouts_are_found_and_times_keep_their_samples(how):
    for seed in range(20):
        rng = np.random.default_rng(seed)
        (stamps, least), kept = stamped(how, rng), np.ones(COUNT, bool)
        for start, lost in (3600, least), (7200, 2400), (10_800, 120):
            kept[start : start + lost] = False
        line = timeline(stamps[kept], RATE)
        assert len(line.dropouts) == 3, seed
        assert abs(line.length - COUNT) <= (0 if how == "exact" else 4), seed
        rows = np.arange(50, kept.sum(), 97)
        errors = line.offsets(TRUE[kept][rows], RATE) - line.places[rows]
        assert np.abs(errors).max() <= {"exact": 0, "bursts": 7}.get(how, 2), seed


def test_computed_timestamps_show_every_one_of_many_losses():
    kept = np.random.default_rng(0).random(COUNT) > 0.1
    kept[0] = True
    np.testing.assert_array_equal(timeline(TRUE[kept], RATE).places, np.flatnonzero(kept))


def test_a_stray_timestamp_and_a_step_of_the_clock_are_no_dropouts():
    stamps = TRUE.copy()
    stamps[[500, 900]] = 0, 5000
    stamps[9000:] += 1.7e9
    line = timeline(stamps, RATE)
    assert (line.length, line.clock_steps) == (COUNT, 1)


def test_a_restarted_device_is_joined_and_its_gaps_are_missing_values():
    cues = "cues", 0, TRUE[[100, 5100, 14_000]], [1, 2, 3], ["code"], ""
    first = np.r_[:1000, 1003:5000]
    recording = opened(xdf(amp(slice(6000, None), "b"), cues, amp(first, "a")), ".xdf")
    expected = np.arange(COUNT, dtype=float)
    expected[1000:1003] = expected[5000:6000] = np.nan
    np.testing.assert_array_equal(whole(recording)[:, 0], expected)
    np.testing.assert_array_equal(recording.read(4990, 6010)[:, 0], expected[4990:6010])
    assert marks(recording) == [(101, "1"), (5101, "2"), (14_001, "3")]
    assert "2 pieces" in recording.remarks[0] and "lost 1,003" in recording.remarks[1]


def test_streams_that_share_a_name_are_told_apart():
    early, late = slice(900), slice(1000, 2000)
    content = xdf(amp(early, "a"), amp(early, "b", 7), amp(late, "b", 7), amp(late, "a"))
    recording = opened(content, ".xdf")
    assert "'amp#2' (source b)" in recording.remarks[0] and list(recording.left_out) == ["amp#2"]
    for stream, shift in ("amp#1", 0), ("amp#2", 7), ("b", 7):
        values = whole(opened(content, ".xdf", stream=stream))[[0, -1], 0]
        assert values.tolist() == [shift, 1999 + shift]


def test_a_real_recording_with_bursts_has_no_dropout_and_agrees_with_pyxdf(data):
    path = data / "ssvep/bci-essentials/ssvep_example.xdf"
    recording, (cues, eeg) = open_recording(path), pyxdf.load_xdf(path)[0]
    assert recording.length == len(eeg["time_stamps"])
    nearest = [np.abs(eeg["time_stamps"] - stamp).argmin() for stamp in cues["time_stamps"]]
    assert np.abs(recording.markers.index - 1 - nearest).max() <= 1


def test_a_real_recording_s_dropout_is_found_among_its_bursts(data):
    path = data / "ssvep/bci-essentials/ssvep_example.xdf"
    stamps = pyxdf.load_xdf(path, dejitter_timestamps=False)[0][1]["time_stamps"]
    starts = np.flatnonzero(np.diff(stamps) > 0.01) + 1
    for at in range(200, len(starts) - 200, 300):
        line = timeline(np.delete(stamps, slice(starts[at], starts[at + 4])), 300)
        assert len(line.dropouts) == 1 and abs(line.length - len(stamps)) <= 3


@pytest.mark.parametrize(
    ("columns", "kind", "row", "labels"),
    [
        (["T0", "T1", "T2"], "Markers", [0, 4.1, 0], ["T1"]),
        (["target", "nontarget"], "Markers", [1, 0], ["target"]),
        (["trial", "blink"], "annotations", [-1, 0.5], ["trial", "blink"]),
        (["MarkerTime", "MarkerValue", "CurrentTime"], "Markers", [5.5, 2, 5.6], ["2"]),
        (["", "", ""], "Markers", [1.7e9, 2, 1.7e9], ["2"]),
        (["trial", "code"], "Markers", [0, 2], ["2"]),
        (["event_id", "duration"], "Markers", [7, 0.5], ["7"]),
        (["label", "timestamp"], "Markers", ["left", "12.5"], ["left"]),
        (["what", "side"], "Markers", ["cue", "left"], ["cue,left"]),
        (["", ""], "Markers", [3, 0], ["3,0"]),
        (["time"], "Markers", [3], ["3"]),
    ],
)
def test_the_label_of_a_row_with_several_columns(columns, kind, row, labels):
    assert [label for label, _ in MarkerRows(columns, kind).labels(row)] == labels


def test_in_a_file_all_rows_decide_whether_columns_are_labels():
    for rows, labels in ([[1, 0], [0, 1]], ["a", "b"]), ([[1, 0], [2, 1]], ["1,0", "2,1"]):
        cues = "cues", 0, TRUE[[10, 20]], rows, ["a", "b"], ""
        assert list(opened(xdf(amp(slice(99)), cues), ".xdf").markers.label) == labels

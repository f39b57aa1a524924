"""The files of particular makers and programs, and files of no known kind."""

import io
import json
import re
import struct
from datetime import UTC, datetime
from pathlib import Path

import mne
import numpy as np
import pytest
from openpyxl import Workbook
from recordings import NAMES, marks, opened, values, whole

from mindwire.boxes.formats.recordings import Reading, open_recording
from mindwire.boxes.formats.recordings.kinds import ARCHIVES, READERS
from mindwire.boxes.formats.recordings.through_mne import mne_readers
from mindwire.runtime import InputError


def lines(rows):
    return "".join("\t".join(map(str, row)) + "\n" for row in rows)


@pytest.mark.parametrize(
    ("unit", "factor"),
    [(b"\xb5V", 1), ("µV".encode(), 1), (b"uV", 1), (b"mV", 1e3), (b"nV", 1e-3), (b"", 1)],
)
def test_gdf_units(data, unit, factor):
    source = data / "formats/gdf/neurofeedback.gdf"
    content = source.read_bytes().replace(b"uV\0     " * 2, unit.ljust(8) * 2, 1)
    expected = mne.io.read_raw(source, verbose="error").get_data(stop=50).T * 1e6 * factor
    np.testing.assert_allclose(opened(content, ".gdf").read(0, 50), expected)


def test_neuroscan_with_either_width_of_sample(data):
    source = data / "formats/neuroscan/scan41_short.cnt"
    raw = mne.io.read_raw_cnt(source, data_format="int16", verbose="error")
    narrow = open_recording(source)
    np.testing.assert_allclose(narrow.read(0, narrow.length), raw.get_data().T * 1e6)
    content = source.read_bytes()
    first, (end,) = 900 + 75 * len(raw.ch_names), struct.unpack_from("<i", content, 886)
    samples = np.frombuffer(content[first:end], "<i2").astype("<i4").tobytes()
    header = bytearray(content[:first])
    struct.pack_into("<i", header, 886, first + len(samples))
    wide = opened(bytes(header) + samples + content[end:], ".cnt")
    np.testing.assert_array_equal(wide.read(0, wide.length), narrow.read(0, narrow.length))


@pytest.mark.parametrize(
    ("pattern", "reader", "eeg", "markers"),
    [
        ("ant/*.cnt", "ant", 63, {"impedance": 2}),
        ("egi/*.raw", "egi", 256, {"TRSP": 1, "XXX1": 1}),
        ("curry/*.cdt", "curry", 3, {"1": 7, "2": 1, "4": 1, "50000": 9}),
        ("curry/*.dpa", "curry", 3, {"1": 7, "2": 1, "4": 1, "50000": 9}),
        ("nedf/*.nedf", "nedf", 32, {"1": 4}),
    ],
)
def test_public_files_agree_with_mne(data, pattern, reader, eeg, markers):
    (path,) = (data / "formats").glob(pattern)
    recording = open_recording(path)
    raw = getattr(mne.io, f"read_raw_{reader}")(recording.path, verbose="error")
    expected = raw.get_data(recording.played).T * 1e6
    np.testing.assert_allclose(whole(recording), expected)
    assert (len(recording.eeg), recording.marker_counts) == (eeg, markers)


def test_an_egi_folder():
    from mffpy.bin_writer import BinWriter
    from mffpy.writer import Writer

    samples = np.random.default_rng(1).normal(0, 20, (33, 500)).astype(np.float32)
    writer, block = Writer("a.mff"), BinWriter(250)
    writer.addxml("fileInfo", recordTime=datetime(2020, 1, 1, 0, 0, 0, 1000, tzinfo=UTC))
    writer.add_coordinates_and_sensor_layout("HydroCel GSN 32 1.0")
    block.add_block(samples)
    writer.addbin(block)
    writer.write()
    np.testing.assert_allclose(open_recording(Path("a.mff")).read(0, 500), samples.T, rtol=1e-5)


def test_a_missing_extra_gives_the_install_line(monkeypatch):
    monkeypatch.setattr(mne_readers, "find_spec", lambda name: None)
    with pytest.raises(InputError, match=r"formats extra\. Run: .*pip install"):
        opened(b"RIFF\0\0\0\0CNT LIST", ".cnt")


def test_mne_epochs_are_joined_with_a_marker_at_time_zero():
    stored, info = values().reshape(2, 250, 3), mne.create_info(list(NAMES), 250, "eeg")
    events, names = np.array([[100, 0, 2], [900, 0, 1]]), {"left": 1, "right": 2}
    epochs = mne.EpochsArray(stored.transpose(0, 2, 1) / 1e6, info, events, -0.2, names)
    epochs.save("a-epo.fif")
    recording = open_recording(Path("a-epo.fif"))
    np.testing.assert_allclose(whole(recording), values(), rtol=1e-6)
    assert marks(recording) == [(51, "right"), (301, "left")]


@pytest.mark.parametrize("sensors", [0, 1, 3, 4])
def test_enobio_with_and_without_its_info_file(sensors):
    eeg = np.random.default_rng(2).integers(-40_000, 40_000, (200, 8 + sensors))
    times = 1_700_000_000_000 + 2 * np.arange(200) + 500 * (np.arange(200) >= 150)
    Path("a.easy").write_text(lines(np.c_[eeg, 3 * (np.arange(200) == 20), times]))
    assert "a.info is missing" in open_recording(Path("a.easy")).remarks[0]
    Path("a.info").write_text(
        "Number of EEG channels: 8\nEEG sampling rate: 500 Samples/second\n\tChannel 1: Oz\n"
        "Accelerometer sampling rate: 100 Samples/second\n"
    )
    recording = open_recording(Path("a.easy"))
    np.testing.assert_allclose(whole(recording)[:, :8], eeg[:, :8] / 1000)
    assert (recording.rate, recording.eeg[0], len(recording.eeg)) == (500, "Oz", 8)
    assert marks(recording) == [(21, "3")] and "sample 151" in recording.remarks[0]


def test_bitalino_counts_become_microvolts():
    device = {
        "device": "bitalino_rev",
        "sampling rate": 100,
        "resolution": [4, 1, 1, 1, 1, 10, 10, 6],
        "sensor": ["EEGBITREV", "EDABITREV", "ECGBITREV"],
        "column": ["nSeq", "I1", "I2", "O1", "O2", "A1", "A2", "A5"],
    }
    counts = np.random.default_rng(3).integers(0, (1024, 1024, 64), (100, 3))
    counts[0] = 0
    rows = lines([n % 16, int(n == 50), 0, 0, 0, *row, ""] for n, row in enumerate(counts))
    text = f"# OpenSignals Text File Format\n# {json.dumps({'mac': device})}\n# EndOfHeader\n{rows}"
    recording = opened(text, ".txt", marker_column="I1")
    assert (recording.rate, recording.channels, recording.eeg) == (100, ("A1", "A5"), ["A1"])
    # The data sheets give the ranges as ±39.49 µV and ±1.5 mV.
    np.testing.assert_allclose(whole(recording)[0], [-39.49, -1500], atol=0.01)
    assert marks(recording) == [(51, "1")]


def workbook(**sheets):
    book = Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(file := io.BytesIO())
    return file.getvalue()


def test_a_workbook_as_a_recording_and_as_markers():
    rows = [[n / 250, *row, "a,\tb" if n == 9 else None] for n, row in enumerate(values().tolist())]
    content = workbook(notes=[["Subject 1"]], eeg=[["time", *NAMES, "marker"], *rows])
    Path("cues.xlsx").write_bytes(workbook(cues=[["time", "label"], [1.004, "left"]]))
    recording = opened(content, ".xlsx", markers="cues.xlsx")
    np.testing.assert_array_equal(whole(recording), values())
    assert (recording.rate, marks(recording)) == (250, [(10, "a,\tb"), (252, "left")])
    assert "sheet notes" in recording.unused
    with pytest.raises(InputError, match="no sheet 'egg'"):
        opened(content, ".xlsx", stream="egg")


@pytest.mark.parametrize(
    "suffix",
    [*READERS, *ARCHIVES, ".abc", ".bin", ".eeg", ".data", ".asc", ".xls", ".lay", ".snirf"],
)
def test_a_file_of_another_kind_is_not_called_damaged_and_gets_no_advice_for_programmers(suffix):
    with pytest.raises(InputError) as refusal:
        opened(b"\x89PNG\r\n\x1a\n" + bytes(range(256)) * 9, suffix)
    said = str(refusal.value).partition(suffix)[2]
    assert not re.search(r"damaged|corrupt|mne\.|read_raw|\(\)|Error|function", said), said


def test_a_known_format_under_another_extension_is_pointed_out():
    with pytest.raises(InputError, match=r"starts as a \.edf"):
        opened(b"0       " + bytes(500), ".rec")
    with pytest.raises(InputError, match="folder"):
        open_recording(Path.cwd(), Reading())

"""What is exported comes back through readers that are not ours, and through our own."""

import csv
import html
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path
from xml.etree import ElementTree

import mne
import numpy as np
import pyedflib
import pytest
import pyxdf
from recordings import MARKERS, NAMES, PLACES, marks, opened, simulated, values, whole

from mindwire.boxes.formats.recordings import open_recording
from mindwire.boxes.formats.recordings.export import export
from mindwire.runtime import InputError

LABELS = [marker.label for marker in MARKERS]
OFFSETS = [marker.offset for marker in MARKERS]
TOLERANCE = {".edf": 0.002, ".set": 1e-5}


@pytest.mark.parametrize("suffix", [".edf", ".set", ".fif"])
def test_mne_reads_it(suffix):
    path = Path(f"out_raw{suffix}")
    assert len(export(simulated(), path)) == (suffix == ".fif")
    raw = mne.io.read_raw(path, verbose="ERROR")
    assert (tuple(raw.ch_names), raw.info["sfreq"]) == (NAMES, 250)
    np.testing.assert_allclose(1e6 * raw.get_data().T, values(), atol=TOLERANCE.get(suffix, 1e-5))
    assert list(map(html.unescape, raw.annotations.description)) == LABELS
    np.testing.assert_allclose(250 * raw.annotations.onset, OFFSETS, atol=1e-3)
    assert raw.annotations.duration[1] == pytest.approx(0.5)
    if suffix != ".edf":
        np.testing.assert_allclose([c["loc"][:3] for c in raw.info["chs"]], PLACES, atol=1e-6)


def test_pyxdf_reads_it():
    export(simulated(), Path("out.xdf"))
    signal, markers, details = pyxdf.load_xdf("out.xdf", dejitter_timestamps=False)[0]
    np.testing.assert_array_equal(signal["time_series"], values())
    assert markers["time_series"] == [[label] for label in LABELS]
    np.testing.assert_allclose(markers["time_stamps"], signal["time_stamps"][OFFSETS])
    np.testing.assert_array_equal(details["time_series"], [[2, 0.5, np.nan]])
    np.testing.assert_array_equal(details["time_stamps"], markers["time_stamps"][1:2])


def test_general_readers_read_the_texts():
    for suffix in (".csv", ".txt", ".xml"):
        export(simulated(), Path(f"out{suffix}"))
    np.testing.assert_array_equal(np.loadtxt("out.txt"), values())
    header, *rows = csv.reader(Path("out.csv").read_text(encoding="utf-8").splitlines())
    assert header == ["index", "time", *NAMES, "marker"]
    np.testing.assert_array_equal(np.array([row[2:5] for row in rows], float), values())
    assert [rows[at][5] for at in OFFSETS] == ["start", "левая", "'=1+1"]
    root = ElementTree.parse("out.xml").getroot()
    samples = [row.text.split() for row in root.iter("s")]
    np.testing.assert_array_equal(np.array(samples, float), values())
    assert [each.get("label") for each in root.iter("marker")] == LABELS


@pytest.mark.parametrize("rate", [250, "1000/3", 128])
@pytest.mark.parametrize("suffix", [".edf", ".set", ".fif", ".xdf", ".csv", ".txt", ".xml"])
def test_we_read_it_back(suffix, rate):
    original, path = simulated(values(510), rate), Path(f"out{suffix}")
    export(original, path)
    back = open_recording(path)
    assert (back.channels, back.rate) == (NAMES, original.rate)
    np.testing.assert_allclose(whole(back)[:510], values(510), atol=TOLERANCE.get(suffix, 1e-5))
    assert marks(back) == ([] if suffix == ".txt" else marks(original))
    if suffix in (".set", ".fif", ".xdf", ".xml"):
        np.testing.assert_allclose(back.positions, PLACES, atol=1e-6)


def test_edf_says_what_it_cannot_hold():
    samples = values()
    samples[10:20] = np.nan
    samples[30, 0] = 700_000
    remarks = " ".join(export(simulated(samples), Path("out.edf")))
    assert "BAD_missing" in remarks and "steps of up to 11 µV" in remarks
    assert (11, "BAD_missing") in marks(open_recording(Path("out.edf")))


def test_nothing_is_overwritten_unasked():
    Path("out.csv").write_text("mine")
    with pytest.raises(InputError, match="--overwrite"):
        export(simulated(), Path("out.csv"))
    assert Path("out.csv").read_text() == "mine"
    export(simulated(), Path("out.csv"), overwrite=True)
    with pytest.raises(InputError, match="the recording itself"):
        export(open_recording(Path("out.csv")), Path("out.csv"), overwrite=True)
    with pytest.raises(InputError, match=r"\.edf"):
        export(simulated(), Path("out.docx"))


@pytest.mark.parametrize("suffix", [".edf", ".set", ".fif"])
def test_real_recordings_survive(data, suffix):
    original = open_recording(data / "p300/bci2000-speller/eeg3_1.dat")
    export(original, Path(f"real_raw{suffix}"))
    raw = mne.io.read_raw(f"real_raw{suffix}", verbose="ERROR")
    np.testing.assert_allclose(1e6 * raw.get_data().T, whole(original), atol=0.01)
    assert sorted(marks(open_recording(Path(f"real_raw{suffix}")))) == sorted(marks(original))


@pytest.mark.parametrize(
    "rate", [100, 125, 128, 160, 200, 250, 256, 500, 512, 1000, "1000/3", "62.5"]
)
def test_edflib_accepts_any_length_and_the_file_is_not_bloated(rate):
    for length in 500, 1250, 2503, 7919, 10_010, 12_345, 30_000, 30_050, 56_840:
        original = simulated(values(length), rate)
        export(original, Path("out.edf"), overwrite=True)
        with pyedflib.EdfReader("out.edf") as edf:
            assert edf.getSampleFrequency(0) == pytest.approx(float(original.rate))
            np.testing.assert_allclose(edf.readSignal(2)[:length], values(length)[:, 2], atol=0.003)
            onsets, _, labels = edf.readAnnotations()
            stored = edf.getNSamples()[0]
        assert labels.tolist() == LABELS and stored - length < original.rate.numerator
        np.testing.assert_allclose(onsets * float(original.rate), OFFSETS, atol=1e-3)
        assert Path("out.edf").stat().st_size < 1280 + 1.4 * 6 * stored


def test_the_start_date_is_kept_from_format_to_format():
    start = datetime(2021, 11, 25, 15, 13, 51, tzinfo=UTC)
    recording = replace(simulated(), facts={"start": start.isoformat()})
    for name in "a.xdf", "b_raw.fif", "c.edf", "d.xdf":
        export(recording, Path(name))
        recording = open_recording(Path(name))
    assert mne.io.read_raw("b_raw.fif", verbose="ERROR").info["meas_date"] == start
    with pyedflib.EdfReader("c.edf") as edf:
        assert edf.getStartdatetime() == start.replace(tzinfo=None)
    assert pyxdf.load_xdf("d.xdf")[1]["info"]["datetime"] == [start.isoformat()]


def test_roles_are_channel_types_and_what_is_left_out_is_named():
    samples = np.c_[np.arange(500) / 250, values(), values()[::-1]]
    lines = ["time,C3,Cz,C4,Pz,Spare,AccX", *(",".join(map(str, row)) for row in samples)]
    roles = {"Cz": "eog", "C4": "emg", "Pz": "ecg", "Spare": "aux"}
    edits = [{"channel": name, "role": role} for name, role in roles.items()]
    original = opened("\n".join(lines), edits=edits)
    for name in "out_raw.fif", "out.xdf":
        (remark,) = export(original, Path(name))
        assert "Left out: AccX." in remark
        back = open_recording(Path(name))
        assert [each.role for each in back.described] == ["eeg", *roles.values()]
        np.testing.assert_allclose(whole(back), whole(original))
    types = mne.io.read_raw("out_raw.fif", verbose="ERROR").get_channel_types()
    assert types == ["eeg", "eog", "emg", "ecg", "misc"]
    assert "'Cz', 'C4', 'Pz'" in export(original, Path("out.edf"))[-1]

"""Delimited text, as programs write it and as people save it."""

from pathlib import Path

import numpy as np
import pytest
from recordings import NAMES, marks, opened, values, whole

from mindwire.runtime import InputError
from mindwire.runtime.streams.channels import label_key

SAMPLES = values(40)


def lines(separator=",", before=lambda n: [], after=lambda n: []):
    rows = (map(str, [*before(n), *row, *after(n)]) for n, row in enumerate(SAMPLES.tolist()))
    return "".join(separator.join(row) + "\n" for row in rows)


CLEAN = "Time (s),C3,Cz,C4,Marker\n" + lines(
    before=lambda n: [n / 250], after=lambda n: ["левая рука" if n == 7 else ""]
)
SAVED = {
    "clean": CLEAN,
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 with no mark": CLEAN.encode("utf-16-le"),
    "cp1251": CLEAN.encode("cp1251"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "a time left out": CLEAN.replace("\n0.02,", "\n,"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "title": "Exported on Monday\n\n" + CLEAN,
    "blank rows": CLEAN.replace("\n", "\n,,,,\n\n"),
    "capitals": CLEAN.replace("Time (s)", "TIME (S)").replace("Marker", "MARKER"),
    "quoted": "".join('"' + line.replace(",", '","') + '"\n' for line in CLEAN.splitlines()),
}


@pytest.mark.parametrize("way", SAVED)
def test_however_it_is_saved(way):
    recording = opened(SAVED[way])
    assert (recording.rate, recording.channels) == (250, NAMES)
    np.testing.assert_array_equal(whole(recording), SAMPLES)
    assert marks(recording) == [(8, "левая рука")]


WRITTEN = {
    "old OpenBCI": "%OpenBCI Raw EEG Data\n%Number of channels = 3\n%Sample Rate = 250.0 Hz\n"
    + lines(", ", lambda n: [n], lambda n: [0.0, 0.0, 0.0, "12:00:01.123", 1557936053329 + n]),
    "EmotivPRO": "title:a, start timestamp:1.6e9, sampling rate:eeg_250;mot_32, version:2.0\n"
    "Timestamp,EEG.Counter,EEG.Interpolated,EEG.C3,EEG.Cz,EEG.C4,EEG.RawCq,EEG.Battery,CQ.C3\n"
    + lines(",", lambda n: [1.6e9 + n / 250, n, 0], lambda n: [500, 4, 4]),
    "old Emotiv": "title:a, recorded:01.01.15, sampling:250, labels:COUNTER INTERPOLATED C3 Cz C4 "
    "RAW_CQ GYROX, chan:7\n" + lines(",", lambda n: [n, 0], lambda n: [500, 1700]),
    "bookkeeping": "Counter,Timestamp,C3,Cz,C4,Battery\n"
    + lines(",", lambda n: [n, 1.6e12 + 4 * n], lambda n: [87]),
    "a row of units": "time,C3,Cz,C4\nms,uV,uV,uV\n" + lines(",", lambda n: [4 * n]),
}


@pytest.mark.parametrize("program", WRITTEN)
def test_only_the_eeg_is_taken(program):
    recording = opened(WRITTEN[program], ".txt")
    assert recording.rate == 250
    np.testing.assert_array_equal(whole(recording), SAMPLES)


def test_units_are_converted():
    recording = opened("C3 (mV),Cz [V],C4\n" + lines(), rate=250, unit="mV")
    np.testing.assert_allclose(whole(recording), SAMPLES * [1e3, 1e6, 1e3])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("C3,Cz,C4\n" + lines(), "--rate"),
        ("time,C3,Cz,C4\n" + lines(before=lambda n: [4 * n]), "has no unit"),
        (CLEAN.replace(str(SAMPLES[30, 1]), "oops"), "line 32, column 'Cz': 'oops'"),
        (CLEAN[:-18], "line 41"),
        ("just,some\nwords,here\n", "no columns of numbers"),
        ("", "empty"),
    ],
)
def test_what_cannot_be_known_is_asked_for(content, cause):
    with pytest.raises(InputError, match=cause):
        opened(content)


def test_an_empty_cell_is_a_missing_value():
    samples = whole(opened(CLEAN.replace(str(SAMPLES[30, 1]), "")))
    assert np.argwhere(np.isnan(samples)).tolist() == [[30, 1]]


def test_markers_from_another_table():
    Path("events.tsv").write_text("onset\tduration\ttrial_type\n0.1\t0.02\tright\n9\tn/a\tlate\n")
    recording = opened(CLEAN, markers="events.tsv")
    assert marks(recording) == [(8, "левая рука"), (26, "right"), (2251, "late")]
    assert "1 of the markers" in recording.remarks[0]


def test_a_table_of_markers_has_its_own_units_and_encoding():
    Path("cues.csv").write_bytes("Time (ms);Label;Duration (ms)\n100;правая;20\n".encode("cp1251"))
    recording = opened(CLEAN, markers="cues.csv")
    assert (marks(recording)[1], recording.markers.duration[1]) == ((26, "правая"), 0.02)
    assert "cp1251" in recording.remarks[0]
    Path("slow.csv").write_text("time (frames),label\n1,right\n")
    with pytest.raises(InputError, match="must be in a unit of time"):
        opened(CLEAN, markers="slow.csv")


def test_an_accent_matches_however_it_is_stored():
    assert label_key("de\u0301tente") == label_key("D\u00e9tente")

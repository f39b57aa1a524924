"""Whatever is done to a file, it is read or refused in words, and never crashes a reader."""

from functools import cache
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from recordings import opened, simulated, values, whole

from mindwire.boxes.formats.recordings.export import export
from mindwire.runtime import InputError

PUBLIC = {
    "ov": ("motor-imagery/mi-openbci-run0/S03_FILT_S1R0.ov", 12_000),
    "dat": ("p300/bci2000-speller/eeg3_1.dat", 40_000),
    "openvibe.csv": ("formats/openvibe-csv/testCSVSignalWriter02.csv", None),
    "muse.csv": ("formats/mind-monitor/testmusemonitor.csv", None),
}
PIECES = [b"\xff" * 8, b"\0" * 4, b"-1", b"0", b"99999999999", b"nan", b"1e999", b"\n", b'"', b","]
# Most harm is done near the start, where the headers are.
EDITS = st.lists(
    st.tuples(
        st.floats(0, 1).map(lambda share: share**3),
        st.integers(0, 12),
        st.binary(max_size=6) | st.sampled_from(PIECES),
    ),
    max_size=4,
)


@cache
def exported(suffix):
    path = Path(f"whole.{suffix}")
    export(simulated(), path)
    return path.read_bytes()


def survives(content, suffix, edits, kept):
    content = bytearray(content)
    for share, removed, piece in edits:
        at = int(share * len(content))
        content[at : at + (removed or len(piece))] = piece
    try:
        recording = opened(bytes(content[: int(kept * len(content))]), f".{suffix}")
    except InputError as error:
        return "written-" in str(error)
    return whole(recording).shape == (recording.length, len(recording.played))


@pytest.mark.parametrize("suffix", ["csv", "txt", "xml", "xdf"])
@given(EDITS, st.just(1) | st.floats(0, 1))
@settings(max_examples=100)
def test_our_own_formats(suffix, edits, kept):
    assert survives(exported(suffix), suffix, edits, kept)


@pytest.mark.parametrize("suffix", PUBLIC)
@given(EDITS, st.just(1) | st.floats(0, 1))
@settings(max_examples=100)
def test_other_programs_formats(data, suffix, edits, kept):
    name, size = PUBLIC[suffix]
    assert survives((data / name).read_bytes()[:size], suffix, edits, kept)


def test_an_xdf_without_its_end_opens_up_to_the_cut():
    recording = opened(exported("xdf")[:-30], ".xdf")
    np.testing.assert_array_equal(whole(recording), values())
    assert "cut short" in recording.remarks[0]


def test_sizes_past_the_limit_are_refused_before_reading(monkeypatch):
    monkeypatch.setattr("mindwire.boxes.formats.recordings.tables.text.Table.batches", None)
    monkeypatch.setattr("mindwire.boxes.formats.recordings.tables.table.MAX_BYTES", 1000)
    with pytest.raises(InputError, match="limit"):
        opened(exported("csv"))


def test_xml_entities_are_not_expanded():
    with pytest.raises(InputError, match="entities"):
        opened('<!DOCTYPE a [<!ENTITY b "c">]><mindwire-recording version="1"/>', ".xml")

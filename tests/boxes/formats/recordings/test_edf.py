"""Simulated EDF files that MNE alone would misread."""

from pathlib import Path

import edfio
import numpy as np
import pytest
from recordings import marks

from mindwire.boxes.formats.recordings import open_recording

EEG = np.random.default_rng(0).normal(0, 15, 5000)


def write(*signals, notes=None):
    eeg = edfio.EdfSignal(EEG, 250, label="C3", physical_dimension="uV")
    edfio.Edf([eeg, *signals], annotations=notes).write("a.edf")
    return Path("a.edf")


@pytest.mark.parametrize("rate", [250, 25])
@pytest.mark.parametrize("limits", [(-100, 100), (0, 255), (-32768, 32767)])
@pytest.mark.parametrize("name", ["Trigger", "Marker"])
def test_a_trigger_keeps_its_codes_at_any_scale_and_rate(name, limits, rate):
    codes = np.repeat([0, 0, 1, 0, 0, 0, 2, 0, 7.0, 0], 2 * rate)
    path = write(edfio.EdfSignal(codes, rate, label=name, physical_range=limits))
    assert marks(open_recording(path)) == [(1001, "1"), (3001, "2"), (4001, "7")]


@pytest.mark.parametrize("gap", [0, 3, 30])
def test_markers_keep_their_samples_across_a_gap(gap):
    path = write(notes=[edfio.EdfAnnotation(2, None, "a"), edfio.EdfAnnotation(15.5, None, "b")])
    content = path.read_bytes().replace(b"EDF+C", b"EDF+D")
    for second in range(19, 9, -1):
        content = content.replace(b"+%d\x14\x14" % second, b"+%d\x14\x14" % (second + gap))
    path.write_bytes(content.replace(b"+15.5\x14", b"+%d.5\x14" % (15 + gap)))
    recording = open_recording(path)
    assert marks(recording) == [(501, "a"), (3876, "b")]
    assert ["sample 2,501" in each for each in recording.remarks] == ([True] if gap else [])

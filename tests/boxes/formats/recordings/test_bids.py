from pathlib import Path

import numpy as np
import pytest
from edfio import Edf, EdfAnnotation, EdfSignal
from recordings import NAMES, marks, values, whole

from mindwire.boxes.formats.recordings import Reading, open_recording
from mindwire.runtime import InputError

EDF = Path("set/sub-01/eeg/sub-01_task-mi_run-1_eeg.edf")


def beside(ending, text):
    (path := EDF.with_name(f"sub-01_task-mi_run-1_{ending}")).write_text(text, encoding="utf-8")
    return path


@pytest.fixture(autouse=True)
def data_set():
    EDF.parent.mkdir(parents=True)
    Path("set/dataset_description.json").write_text("{}")
    signals = [EdfSignal(v, 250, label=name) for v, name in zip(values().T, NAMES, strict=True)]
    Edf(signals, annotations=[EdfAnnotation(0.4, None, "left")]).write(EDF)


def test_events_are_added_once_and_a_change_is_noticed():
    assert marks(open_recording(EDF)) == [(101, "left")]
    heading = "onset\tduration\ttrial_type\tvalue\n"
    beside("events.tsv", heading + "0.4\t0\tleft\t1\n1\t0.5\tn/a\t7\nn/a\t0\tleft\t1\n")
    recording = open_recording(EDF)
    assert marks(recording) == [(101, "left"), (251, "7")] and "no onset" in recording.remarks[0]
    assert recording.markers.duration[1] == 0.5
    events = beside("events.tsv", heading + "1\t0\tcue\t1\n1.2\t0\tcue\t2\n")
    assert marks(open_recording(EDF))[1:] == [(251, "cue/1"), (301, "cue/2")]
    assert len(open_recording(EDF, Reading(markers=str(events))).markers) == 3
    beside("events.tsv", "onset\tside\n1\tup\n")
    recording = open_recording(EDF)
    assert marks(recording)[1] == (251, "up") and "column 'side'" in recording.remarks[0]
    beside("events.tsv", heading + "soon\t0\tcue\t1\n")
    with pytest.raises(InputError, match="'soon' is not a number"):
        open_recording(EDF)


def test_channels_give_types_units_and_status():
    rows = "C3\tEEG\tmV\tbad\nCz\tVEOG\tmV\tgood\nC4\tTEMP\tn/a\tgood\n"
    beside("channels.tsv", "name\ttype\tunits\tstatus\n" + rows)
    recording = open_recording(EDF)
    np.testing.assert_allclose(whole(recording), 1000 * values()[:, :2], atol=3)
    assert recording.eeg == ["C3"] and "marks C3 as bad" in recording.remarks[0]


def test_settings_are_inherited_and_other_side_files_are_named():
    Path("set/task-mi_eeg.json").write_text('{"SamplingFrequency": 500, "PowerLineFrequency": 50}')
    Path("set/task-other_events.tsv").write_text("onset\ttrial_type\n1\twrong\n")
    physio = beside("physio.json", "{}")
    recording = open_recording(EDF)
    assert recording.facts["mains"] == 50 and "states 500 Hz" in recording.remarks[0]
    assert list(recording.unused) == [physio.name] and len(recording.markers) == 1

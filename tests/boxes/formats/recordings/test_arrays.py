"""The layouts of MATLAB and NumPy files, simulated from their publishers' descriptions."""

import io
from pathlib import Path

import numpy as np
import pytest
from recordings import NAMES, marks, opened, values, whole
from scipy.io import savemat
from scipy.signal import lfilter

from mindwire.boxes.formats.recordings import open_recording
from mindwire.runtime import InputError

LABELS = np.array(NAMES, object)


def mat(content, **reading):
    savemat(file := io.BytesIO(), content)
    return opened(file.getvalue(), ".mat", **reading)


def npz(content, **reading):
    np.savez(file := io.BytesIO(), **content)
    return opened(file.getvalue(), ".npz", **reading)


def cells(*items):
    array = np.empty(len(items), object)
    array[:] = items
    return array


def trials(count=5, length=40):
    """Trials × samples × channels, smooth in time as EEG is."""
    return lfilter([1], [1, -0.9], values(count * length).reshape(count, length, 3), axis=1)


@pytest.mark.parametrize("order", [(0, 1, 2), (0, 2, 1), (1, 2, 0), (2, 1, 0)])
@pytest.mark.parametrize("count", [2, 5, 60])
def test_trials_are_joined_whichever_way_round(order, count):
    classes = np.arange(count) % 2
    content = {"X": trials(count).transpose(order), "y": classes, "fs": 100}
    recording = npz(content | {"label_names": ["left", "right"]})
    np.testing.assert_array_equal(whole(recording), trials(count).reshape(-1, 3))
    assert marks(recording) == [(40 * n + 1, ["left", "right"][n % 2]) for n in range(count)]


def test_trials_without_labels_are_told_by_their_values_or_asked_about():
    recording = npz({"X": trials(60).transpose(0, 2, 1)}, rate=100)
    assert recording.facts == {"epochs": 60, "samples_per_epoch": 40}
    with pytest.raises(InputError, match="--layout"):
        npz({"X": trials()}, rate=100)
    assert npz({"X": trials()}, rate=100, layout="samples-by-channels").length == 200


def test_the_labels_of_the_training_set_are_not_put_on_the_test_set():
    stored = trials().transpose(1, 2, 0)
    content = {"x_train": stored, "x_test": -stored, "y_train": [1, 2, 1, 2, 2]}
    with pytest.raises(InputError, match="x_train, x_test"):
        mat(content, rate=128)
    assert mat(content, rate=128, stream="x_train").marker_counts == {"1": 2, "2": 3}
    assert mat(content, rate=128, stream="x_test").marker_counts == {"trial": 5}


@pytest.mark.parametrize("as_cells", [True, False])
def test_bnci_runs_are_joined_with_a_baseline_that_has_no_trials(as_cells):
    runs = [(values(), [], [], 250), (-values(), [11, 41], [2, 1], 250), (values(), 5, 2, 250)]
    fields = ("X", "trial", "y", "fs")
    structures = np.array(runs, [(name, object) for name in fields])
    data = cells(*(dict(zip(fields, run, strict=True)) for run in runs)) if as_cells else structures
    recording = mat({"data": data, "age": 30})
    np.testing.assert_array_equal(whole(recording), np.vstack([values(), -values(), values()]))
    assert marks(recording) == [(511, "2"), (541, "1"), (1005, "2")]
    assert list(recording.unused) == ["age"]


def test_bnci_speller_has_a_target_and_a_stimulus_at_each_sample():
    target, stimulus = np.zeros((2, 500))
    target[10:20], stimulus[10:20], target[40:50], stimulus[40:50] = 1, 7, 2, 3
    data = {"X": values(), "y": target, "y_stim": stimulus, "trial": [1, 251], "channels": LABELS}
    recording = mat({"data": data}, rate=256)
    assert sorted(marks(recording)) == [(11, "1"), (11, "y_stim=7"), (41, "2"), (41, "y_stim=3")]
    assert recording.channels == NAMES


def test_berlin_competition_files_are_in_tenths_of_a_microvolt():
    stored = (values() * 10).astype(np.int16)
    mrk, nfo = {"pos": [11, 41], "y": [2, np.nan]}, {"fs": 100, "clab": LABELS, "xpos": [0, 1, 2]}
    recording = mat({"cnt": stored, "mrk": mrk, "nfo": nfo})
    np.testing.assert_allclose(whole(recording), stored / 10)
    assert marks(recording) == [(11, "2"), (41, "trial")] and "nfo.xpos" in recording.unused


def test_the_third_competitions_speller_has_states_for_each_letter():
    code = np.zeros((5, 40))
    code[1, 4:8] = 9
    recording = mat({"Signal": trials(), "StimulusCode": code, "Flashing": code / 9})
    assert recording.rate == 240 and (45, "StimulusCode=9") in marks(recording)
    np.testing.assert_array_equal(whole(recording), trials().reshape(-1, 3))


def test_biosig_and_openvibe():
    header = {"SampleRate": 250, "TRIG": [5, 90], "Classlabel": [3, 4]}
    recording = mat({"s": values(), "HDR": header | {"EVENT": {"POS": [7, 9], "TYP": [768, 769]}}})
    assert marks(recording) == [(5, "3"), (7, "768"), (9, "769"), (90, "4")]
    content = {"samples": values(), "sampleTime": 2 + np.arange(500) / 250, "samplingFreq": 250}
    assert marks(mat(content | {"stims": [[2.4, 769, 0]]})) == [(101, "769")]


def test_fieldtrip_trials_have_their_marker_at_time_zero():
    time = (np.arange(40) - 10) / 100
    data = {"trial": cells(*(each.T for each in trials(2))), "time": cells(time, time)}
    recording = mat({"data": data | {"label": LABELS, "fsample": 100, "trialinfo": [4, 8]}})
    assert (recording.channels, marks(recording)) == (NAMES, [(11, "4"), (51, "8")])


def test_unknown_variables_are_named_and_one_can_be_the_markers():
    content = {"eeg": values(), "fs": 250, "cue_side": np.repeat([1, 2], 250)}
    recording = npz(content | {"info": np.array({}, object)})
    assert set(recording.unused) == {"cue_side", "info"} and "cue_side" in recording.remarks[0]
    recording = npz(content, marker_column="cue_side")
    assert marks(recording) == [(1, "1"), (251, "2")]
    np.testing.assert_array_equal(whole(recording), values())


def test_a_larger_array_beside_one_named_eeg_is_doubted():
    values = np.random.default_rng(0).normal(0, 10, (500, 40))
    np.savez("a.npz", eeg=values[:, :4], spectra=values, fs=250)
    assert "--stream eeg" in open_recording(Path("a.npz")).remarks[0]

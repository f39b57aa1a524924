"""The verdicts on electrodes, and the warning that a run on a device gives of bad ones."""

import numpy as np
import pytest
from commands import mindwire
from lsl_headset import lsl_headset

from mindwire.boxes.formats.recordings import Reading, open_recording
from mindwire.boxes.maths.electrode_faults import VERDICTS, Limits, verdicts, with_contact

TIMES = np.arange(1250) / 250
HUM = np.sin(2 * np.pi * 50 * TIMES)


def said(eeg):
    return [VERDICTS[code] for code in verdicts(eeg, 250, Limits())]


@pytest.fixture
def eeg():
    return 60_000 + 900 * TIMES + np.random.default_rng(0).normal(0, 10, (8, len(TIMES)))


def test_each_fault_is_named(eeg):
    eeg[0], eeg[1], eeg[2] = np.nan, 4200, -187_500
    eeg[3] += 500 * np.sin(2 * np.pi * 2 * TIMES)
    eeg[4] += 60 * HUM
    eeg[5] += 40 * np.sin(2 * np.pi * 30 * TIMES)  # Its RMS is 28 µV.
    eeg[6] += 30 * np.sin(2 * np.pi * 30 * TIMES)
    assert said(eeg) == [*VERDICTS[1:7], "good", "good"]


def test_blinks_lost_packets_and_shared_hum_are_no_fault(eeg):
    eeg += 300 * HUM
    eeg[:2, 300:380] += 900
    eeg[:2, 800:880] += 900
    eeg[:, np.arange(len(TIMES)) % 250 < 40] = np.nan
    assert said(eeg) == ["good"] * 8
    assert said(eeg + 1000 * HUM) == ["mains"] * 8


def test_unused_inputs_do_not_make_the_others_stand_out(eeg):
    eeg += 300 * HUM
    eeg[2:] = 187_500
    assert said(eeg) == ["good"] * 2 + ["clipped"] * 6


def test_contact_figures_overrule_only_a_verdict_that_is_no_worse():
    codes = np.array([*map(VERDICTS.index, ("good", "good", "mains", "flat", "noisy"))])
    found = with_contact(codes, np.array([np.nan, 0.5, 0, 0.5, 1]))
    assert [VERDICTS[n] for n in found] == ["good", "weak contact", "no contact", "flat", "noisy"]


@pytest.mark.parametrize(
    ("pattern", "rate"),
    [
        ("ssvep/muse/*.csv", None),
        ("resting/emotiv-epoc/*.csv", 128),
        ("formats/openbci/*v6*.txt", None),
        ("resting/eegmmidb/*.edf", None),
    ],
)
def test_real_recordings_raise_next_to_no_alarm(data, pattern, rate):
    codes = []
    for path in data.glob(pattern):
        recording = open_recording(path, Reading(rate=rate))
        eeg = recording.read(0, recording.length)[
            :, [*map(recording.channels.index, recording.eeg)]
        ]
        length = int(5 * recording.rate)
        for start in range(0, len(eeg) - length, length):
            codes += [*verdicts(eeg[start : start + length].T, float(recording.rate), Limits())]
    assert len(codes) > 100 and np.count_nonzero(codes) < 0.01 * len(codes)


def test_a_run_on_a_device_warns_once_of_a_dead_electrode_and_not_of_aux(eeg):
    values = eeg[:5].T.copy()
    values[:, [1, 4]] = 0
    with lsl_headset(values, 250, ["TP9", "AF7", "AF8", "TP10", "Right AUX"]):
        told = mindwire("run", "alpha-feedback", "--input", "lsl:Headset", "--duration", 7).stderr
    told = " ".join(told.split())
    assert told.count("no usable signal") == 1 and "signal: AF7 (flat)." in told

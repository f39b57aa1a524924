"""Blinks and jaw clenches, on made-up shapes and against MNE on real recordings."""

import numpy as np
import pytest
from blink_reference import compare, mne_blinks, physionet
from graphs import pushed

from mindwire.runtime import Job, Scenario, check
from mindwire.runtime.running.outputs import outputs_of

TIMES = [2, 4.5, 4.9, 8]
OPENBCI = "formats/openbci/OpenBCI_GUI-v6-blinks-jawClench-alpha.txt"


def background(rate, channels, seconds=10):
    time = np.arange(seconds * rate)[:, None] / rate
    noise = np.random.default_rng(rate).normal(0, 5, (len(time), channels))
    return time, noise - 40_000 + 60 * time + 100 * np.sin(2 * np.pi * 50 * time)


def with_blinks(rate, gains):
    time, values = background(rate, len(gains))
    return values + sum(180 * np.exp(-(((time - at) / 0.07) ** 2)) for at in TIMES) * gains


def found(values, rate, names, output="blinks.events", chunk=None):
    events = pushed(Scenario.load("blink-switch"), values, rate, output, chunk, names)
    return events.index[events.label != "none"] / rate


@pytest.mark.parametrize(
    ("rate", "gains"),
    [
        (256, {"TP9": -2, "AF7": 0.5, "AF8": 0.7, "TP10": -2}),
        (250, {"EXG Channel 0": -1, "EXG Channel 1": -1, "EXG Channel 2": 0}),
        (128, {"AF3": 1, "O1": 0, "AF4": 1}),
        (2000, {"Fpz": -1}),
    ],
)
def test_each_blink_is_found_once_on_any_headset(rate, gains):
    values, names = with_blinks(rate, list(gains.values())), list(gains)
    times = found(values, rate, names)
    assert times - TIMES == pytest.approx([0.11] * 4, abs=0.05)
    assert found(values, rate, names, chunk=37).tolist() == times.tolist()
    assert found(values, rate, names, "blinks.doubles").tolist() == [times[2]]


def test_a_bump_the_other_way_does_not_hide_the_blinks():
    time, values = background(250, 2)[0], with_blinks(250, [0.5, 0.5])
    values -= 900 * np.exp(-(((time - 3.1) / 0.07) ** 2))
    assert (found(values, 250, ["Fp1", "Fp2"]) > 4.5).sum() == 3


@pytest.mark.parametrize("fault", ["flat", "missing", "loose", "dropouts"])
def test_a_faulty_electrode_leaves_the_blinks(fault):
    values, random = with_blinks(250, [1, 1]), np.random.default_rng(0)
    if fault == "dropouts":
        values[random.random(len(values)) < 0.02] = np.nan
    else:
        loose = random.normal(0, 100, len(values)).cumsum()
        values[:, 1] = {"flat": 187_500, "missing": np.nan, "loose": loose}[fault]
    assert len(found(values, 250, ["Fp1", "Fp2"])) == len(TIMES)


@pytest.mark.parametrize("gains", [[1, 1], [1, -1], [1, 0], [-1]])
def test_glances_pops_and_spikes_are_neither_blinks_nor_clenches(gains):
    time, values = background(250, len(gains), 14)
    glance = np.clip((time - 2) / 0.05, 0, 1) - np.clip((time - 3) / 0.05, 0, 1)
    pop = np.where(time > 5, np.exp((5 - time) / 0.15), 0)
    spikes = 700_000 * (time == 8) + 900 * (time == 11)
    values += (150 * glance + 400 * pop + spikes) * gains
    for output in ("blinks.events", "clenches.events"):
        assert not len(found(values, 250, ["Fp1", "Fp2"][: len(gains)], output))


@pytest.mark.parametrize("rate", [128, 256, 1000])
def test_a_clench_is_one_command_and_no_blink(rate):
    time, values = background(rate, 4)
    muscle = np.random.default_rng(1).normal(0, 60, values.shape) * (abs(time - 5.5) < 0.5)
    names = ["TP9", "AF7", "AF8", "TP10"]
    assert found(values + muscle, rate, names, "clenches.events") == pytest.approx([5.45], abs=0.15)
    assert not len(found(values + muscle, rate, names))
    assert not len(found(values + muscle * [1, 0, 0, 0], rate, names, "clenches.events"))


@pytest.mark.parametrize("rate", [128, 200, 500])
def test_spikes_and_steps_on_all_channels_are_no_clench(rate):
    time, values = background(rate, 4, 30)
    for at, size in zip(range(3, 28, 5), (300, 1000, 3000, 10_000, 100_000), strict=True):
        values += size * ((time == at) * 1.0 + (time > at + 2.5))
    assert not len(found(values, rate, ["AF3", "AF4", "T7", "T8"], "clenches.events"))


def test_a_headset_with_nothing_on_the_forehead_is_warned_of():
    graph = Scenario.load("blink-switch").with_setting("eeg", "channels", ["C3", "O1"])
    assert any("no electrode is on the forehead" in problem.message for problem in check(graph))


def test_against_mne_on_physionet(data):
    hits = blinks = 0
    for person in ("S001", "S003"):
        opened, shut = (physionet(data / f"resting/eegmmidb/{person}R0{n}.edf") for n in (1, 2))
        peaks, clear = mne_blinks(opened, 160)
        delays, repeated, false = compare(found(opened, 160, ["Fp1", "Fp2"]), peaks, clear)
        hits, blinks = hits + len(delays), blinks + len(clear)
        assert not repeated and false <= 1
        assert not len(found(shut, 160, ["Fp1", "Fp2"], "blinks.doubles"))
    assert hits >= 0.9 * blinks > 20


def test_against_mne_on_openbci(data):
    job = Job(Scenario.load("blink-switch"), inputs=(data / OPENBCI,))
    streams = outputs_of(job, ["eeg.signal", "blinks.events", "clenches.events"])
    peaks, clear = mne_blinks(streams["eeg.signal"].values[:, :2], 250)
    delays, repeated, false = compare(streams["blinks.events"].index / 250, peaks, clear)
    assert len(delays) >= 0.9 * len(clear) > 5 and not repeated and false <= 2
    clenches = streams["clenches.events"]
    # Model-labelled, from a plot of the 25 to 45 Hz band.
    starts = [8.5, 10.1, 11.8, 13.2, 82.2, 83.3, 84.6]
    times = clenches.index[clenches.label != "none"] / 250
    cues = np.searchsorted(starts, times) - 1
    assert len(set(cues)) == len(times) >= 6 and (abs(times - np.take(starts, cues)) < 0.8).all()

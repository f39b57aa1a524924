"""Devices give their channels by role, and a recording of one gives them back."""

from fractions import Fraction

import numpy as np
import pytest
import pyxdf
from graphs import box, scenario
from live_runs import live
from outlets import outlets

from mindwire.boxes.devices.brainflow_source import board_channels
from mindwire.boxes.devices.device_source import ChannelMap
from mindwire.boxes.devices.live_trigger import LiveTrigger
from mindwire.boxes.formats.channels.channel import Channel
from mindwire.boxes.formats.channels.corrections import ChannelSettings
from mindwire.boxes.formats.recordings.lsl.lsl_channels import channels_of
from mindwire.runtime import Driver, Feed, InputError, Job


def mapped(stated, unit="uV", override=False, **settings):
    return ChannelMap(stated, ChannelSettings(**settings), Fraction(100), unit, override)


def test_an_lsl_stream_is_sorted_and_its_recording_replays_alike():
    labels = ["C3", "Counter", "AccX", "EOG", "AUX", "C4", "Trigger"]
    edits = [{"channel": "AUX", "role": "eeg"}, {"channel": "C4", "role": "emg"}]
    source = box("lsl_source", edits=edits, unit="nV", override_unit=True, lateness=1)
    links = "eeg > keep", "eeg.motion > keep.signal", "eeg.other > keep.signal"
    graph = scenario(*links, eeg=source, keep=box("recorder"))
    with outlets(labels=labels, trigger=[255, [100, 250]]):
        lived = live(graph, 2)
    signal = lived.specs["eeg.signal"]
    assert signal.channels == lived.specs["eeg.quality"].channels == ("C3", "EOG", "AUX", "C4")
    assert signal.roles == ("eeg", "eog", "eeg", "emg")
    np.testing.assert_allclose(lived.signal.values[0], [0, 3, 4, 5])
    assert lived.streams["eeg.motion"].values[:, 0].tolist() == list(range(2000, 2400))
    events = lived.streams["eeg.events"]
    assert (events.label.tolist(), events.index.tolist()) == (["3", "3"], [101, 251])

    (path,) = lived.run.files
    stored = pyxdf.load_xdf(path)[0][0]["info"]["desc"][0]["channels"][0]["channel"]
    assert [each["type"][0] for each in stored] == ["EEG", "EOG", "EEG", "EMG"]
    again = live(Job(graph, (path,)).plan().scenario, 2, speed=None)
    for port in "eeg.signal", "eeg.motion", "eeg.other":
        before, after = lived.specs[port], again.specs[port]
        assert (after.channels, after.roles) == (before.channels, before.roles)
        np.testing.assert_array_equal(again.streams[port].values, lived.streams[port].values)


def test_brainflow_gives_motion_and_takes_a_pick():
    result = live(box("brainflow_source", channels=["Cz", "C3"], names=["A", "B"]), 0.5)
    assert result.specs["eeg.signal"].channels == result.specs["eeg.quality"].channels == ("A", "B")
    assert result.specs["eeg.motion"].channels[:4] == ("AccelX", "AccelY", "AccelZ", "GyroX")
    assert result.streams["eeg.motion"].values.shape == (125, 6)
    assert {"Fz", "Battery"} < set(result.specs["eeg.other"].channels)
    with pytest.raises(InputError, match=r"channels: .*Cx"):
        live(box("brainflow_source", channels=["Cx"]), 0.5)


def test_every_brainflow_board_s_signal_is_its_eeg_rows():
    from brainflow.board_shim import BoardIds, BoardShim

    boards = [BoardShim.get_board_descr(each.value) for each in BoardIds if each.value >= -1]
    for facts in (each for each in boards if each.get("eeg_channels")):
        stated = board_channels(facts)
        channels = mapped(list(stated.values()))
        count = channels.description.ports.count("signal")
        rows = channels.values(np.array([list(stated)], float))[0, :count]
        assert rows.tolist() == facts["eeg_channels"], facts["name"]


def test_contacts_follow_an_electrode_that_is_picked_and_renamed():
    channels = mapped([Channel(n) for n in ("C3", "Cz", "C4")], channels=["C4"], names=["right"])
    feed = Feed(Driver(), 1)
    feed.begin(channels.description)
    channels.report_contacts(feed, {"C3": 0.25, "C4": 1})
    assert (feed.description.channels[0], feed.quality[0]) == ("right", 1)


def test_units_stated_assumed_overridden_and_edited():
    stated, ones = [Channel("C3", "mV"), Channel("Cz"), Channel("C4", "mV")], np.ones((1, 3))
    edits = [{"channel": "C4", "unit": "uV"}]
    assert mapped(stated, "V").values(ones).tolist() == [[1e3, 1e6, 1e3]]
    assert mapped(stated, "nV", True, edits=edits).values(ones).tolist() == [[1e-3, 1e-3, 1]]
    entries = [{"label": ["C3"], "type": ["eeg"], "unit": [power]} for power in ("0", "-6")]
    of_mne_lsl = channels_of({"desc": [{"channels": [{"channel": entries}]}]}, 2)
    assert mapped(of_mne_lsl).values(ones[:, :2]).tolist() == [[1e6, 1]]


def pulses(codes, chunk):
    trigger, samples = LiveTrigger(100), np.arange(len(codes))
    parts = (slice(at, at + chunk) for at in range(0, len(codes), chunk))
    return [pulse for part in parts for pulse in trigger.pulses(codes[part], samples[part])]


@pytest.mark.parametrize("chunk", [1, 7, 1000])
@pytest.mark.parametrize(
    ("runs", "expected"),
    [
        ([(0, 50), (3, 1), (0, 9), (3, 5), (0, 9)], [(50, 3), (60, 3)]),
        ([(-1, 50), (3, 1), (-1, 9), (4, 5), (-1, 9)], [(50, 3), (60, 4)]),
        ([(255, 10), (254, 10), (255, 90), (253, 10), (255, 9)], [(10, 254), (110, 253)]),
        ([(1, 100), (0, 5), (1, 100), (0, 5), (1, 9)], [(100, 0), (205, 0)]),
        ([(0, 20), (1, 400), (0, 20), (1, 400), (0, 9)], [(20, 1), (440, 1)]),
        ([(0, 20), (1, 400), (2, 400), (1, 400)], [(20, 1), (420, 2), (820, 1)]),
        ([(5, 4), (0, 50), (5, 4), (0, 9)], [(54, 5)]),
        ([(0, 50), (1, 1), (3, 9), (2, 1), (0, 9)], [(50, 3)]),
        ([(0, 50), (1, 1), (2, 1), (0, 9)], [(50, 1), (51, 2)]),
    ],
)
def test_one_marker_for_each_pulse(runs, expected, chunk):
    levels, lengths = zip(*runs, strict=True)
    assert pulses(np.repeat(np.array(levels, float), lengths), chunk) == expected


@pytest.mark.parametrize("digits", [0, 6])
def test_an_analogue_channel_is_no_trigger(digits):
    for seed in range(10):
        noise = np.random.default_rng(seed).normal(500, 20, 3000).round(digits)
        assert pulses(noise, 5) == []


def test_eeg_that_is_not_picked_has_the_unit_too():
    found = mapped([Channel("C3"), Channel("C4"), Channel("Cz")], "mV", channels=["C4"])
    assert found.description.units == ("µV",) * 3 and found.eeg == [0]
    assert found.values(np.array([[1.0, 2, 3]])).tolist() == [[2000, 1000, 3000]]


def test_a_pick_from_a_stream_without_units_gives_no_warning():
    with outlets(labels=["C3", "C4", "Cz"], unit="", noise=20):
        assert not live(box("lsl_source", channels=["C4"]), 1).said


def test_two_devices_begin_together():
    # Sample n of each stream is n, and both count from the same moment.
    from pylsl import local_clock

    origin, sources = local_clock(), {n: box("lsl_source", stream=n) for n in ("eeg", "second")}
    with (
        outlets(name="eeg", origin=origin, source="a"),
        outlets(name="second", origin=origin, source="b"),
    ):
        streams = live(scenario(**sources), 2).streams
    first, second = (streams[f"{name}.signal"].values[0, 0] for name in sources)
    assert abs(first - second) < 150  # Connecting takes 220 samples or more.

import json
import subprocess
import sys
import time
from contextlib import ExitStack

import numpy as np
import pytest
from graphs import box, scenario
from live_runs import live
from outlets import outlets
from simulated import imagery_edf

from mindwire.boxes.formats.recordings import open_recording
from mindwire.runtime import InputError, Scenario, check

MINDWIRE = [sys.executable, "-m", "mindwire.cli"]


def marked(result):
    """The value of the first channel, which is the sender's own count, at each marker."""
    events = result.streams["eeg.events"]
    return dict(zip(events.label, result.signal.values[events.index - 1, 0].tolist(), strict=True))


def test_samples_units_losses_and_markers_early_and_late():
    markers = [(100, "on time", 0), (250, "early", -0.5), (400, "late", 0.3), (450, "too late", 2)]
    with outlets(
        unit="millivolts", labels=["C3", "C4", "Counter"], markers=markers, lost=[300, 520, 521]
    ):
        result = live(box("lsl_source", lateness=1), 5)
    assert result.specs["eeg.signal"].channels == ("C3", "C4")
    expected = np.where(np.isin(np.arange(1000), [300, 520, 521]), np.nan, 1000 * np.arange(1000))
    np.testing.assert_array_equal(result.signal.values[:, 0], expected)
    placed = marked(result)
    assert placed.pop("too late") > 500_000
    assert placed == {"on time": 100_000, "early": 250_000, "late": 400_000}
    assert result.counts == {"lost samples": 3, "late markers": 1}


def test_unix_time_against_lsl_time_is_warned_of_by_both_names():
    with outlets(unix=True, markers=[(200, "cue", 0)]):
        result = live(box("lsl_source", stream="amp", lateness=1), 2.5)
    assert "'Amp' is not stamped in LSL time" in result.said and "'Cues'" in result.said
    assert marked(result)["cue"] == pytest.approx(200, abs=40)


def test_of_streams_with_one_name_the_live_one_is_chosen():
    with outlets(dead_twin=True):
        assert live(box("lsl_source"), 0.5).signal.values[:, 0].tolist() == list(range(100))


def test_silence_raises_the_alarm_and_the_run_ends_with_its_duration():
    silences = []

    def note(run):
        if run.devices.faults and not silences:
            silences.append(run.engine.position)

    with outlets(samples=200):
        result = live(box("lsl_source"), 3, note)
    assert silences == [200] and "stopped sending data" in result.said


def test_a_sender_that_is_killed_and_restarted_keeps_its_indices():
    import pylsl

    origin, senders = pylsl.local_clock(), []

    def restart(run):
        if run.engine.position > 300 and len(senders) == 1:
            senders[0].kill()
            senders.append(stack.enter_context(outlets(origin=origin)))

    with ExitStack() as stack:
        senders.append(stack.enter_context(outlets(origin=origin)))
        result = live(box("lsl_source", stream="Amp"), 10, restart)
    counts = result.signal.values[:, 0]
    present = np.isfinite(counts)
    assert present[-1] and result.counts["lost samples"] == np.sum(~present) > 100
    assert np.ptp((counts - np.arange(len(counts)))[present]) == 0
    assert "The run waits for it" in result.said and "is back" in result.said


def test_a_stalled_consumer_shows_its_lag_and_drops_nothing():
    backlog = []

    def stall(run):
        if not backlog:
            time.sleep(5)
            backlog.append(run.available)

    with outlets():
        result = live(box("lsl_source"), 6, stall)
    assert backlog[0] > 800 and result.counts == {}
    assert result.signal.values[:, 0].tolist() == list(range(1200))


def test_the_nvx_preset():
    plan = {"name": "NVX52_Data", "labels": ["C3-A1", "Cz-A1A2"], "unit": ""}
    with outlets(**plan, marker_stream=["NVX52_Events", "Events"], markers=[(150, "1", 0)]):
        result = live(box("lsl_source", preset="NVX", unit="mV", lateness=1), 2)
    assert result.specs["eeg.signal"].channels == ("C3", "Cz") and marked(result) == {"1": 150_000}


def test_the_emotivpro_preset():
    labels = ["Timestamp", "Counter", "Interpolate", "AF3", "T7", "HardwareMarker", "Markers"]
    with outlets(
        name="EmotivDataStream-EEG", labels=labels, contacts={"Overall": 50, "T7": 1, "AF3": 4}
    ):
        result = live(box("lsl_source", preset="EmotivPRO"), 2)
    assert result.specs["eeg.signal"].channels == ("AF3", "T7")
    assert result.signal.values[0].tolist() == [3000, 4000]
    assert result.streams["eeg.quality"].values[-1].tolist() == [1, 0.25]


def test_streams_are_listed_and_a_wrong_name_is_answered_with_them():
    with outlets():
        listed = json.loads(subprocess.check_output([*MINDWIRE, "streams", "--json"]))["streams"]
        assert [(s["name"], s["channels"], s["rate"]) for s in listed] == [
            ("Amp", 2, 200),
            ("Cues", 1, 0),
        ]
        with pytest.raises(InputError, match="Streams found: Amp, Cues"):
            live(box("lsl_source", stream="Other", wait=0.1), 1)


def test_replay_to_lsl_feeds_monitor_and_record(tmp_path):
    path = imagery_edf(tmp_path / "run.edf", trials=2)
    command = [*MINDWIRE, "run", "replay-to-lsl", "--input", path, "--set", "lsl.wait=60"]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as sender:
        monitor = Scenario.load("monitor-and-record").with_setting("eeg", "wait", 60)
        result = live(monitor.with_setting("eeg", "lateness", 1), 8)
        sender.terminate()
    original, recorded = open_recording(path), open_recording(result.run.files[0])
    assert recorded.channels == original.channels
    np.testing.assert_allclose(recorded.read(0, 800), original.read(0, 800), atol=1e-4)
    assert recorded.markers.label.tolist() == original.markers.label.tolist()
    assert recorded.markers.index.tolist() == original.markers.index.tolist()


def test_outputs_are_off_in_a_replay_unless_asked(tmp_path):
    source = box("file_source", path=str(imagery_edf(tmp_path / "run.edf", trials=1)))
    result = live(scenario("eeg > out", eeg=source, out=box("lsl_output")), 0.1)
    assert "sends nothing" in result.said and not result.run.paced


def test_without_liblsl_everything_else_works(monkeypatch):
    monkeypatch.setitem(sys.modules, "pylsl", None)
    assert [problem.level for problem in check(Scenario.load("monitor-and-record"))] == ["info"]
    assert len(live(box("sine"), 0.1).signal) == 25
    with pytest.raises(InputError, match="LSL cannot be used"):
        live(box("lsl_source"), 1)

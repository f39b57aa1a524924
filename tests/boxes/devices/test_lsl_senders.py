"""LSL streams as other programs send them."""

import subprocess
import sys
from contextlib import ExitStack

import mne
import numpy as np
import pytest
from graphs import box
from live_runs import live
from outlets import outlets

from mindwire.boxes.formats.recordings.lsl.marker_rows import MarkerRows
from mindwire.runtime import InputError, Scenario

PLAYER = """
import sys, time, mne
from mne_lsl.player import PlayerLSL
raw = mne.io.read_raw(sys.argv[1], preload=True, verbose="error").pick(["C3..", "C4.."])
player = PlayerLSL(raw, chunk_size=16, name="played", source_id="played", annotations=True).start()
print("ready", flush=True)
time.sleep(120)
"""


def test_mne_lsl_s_player_gives_microvolts_and_its_annotations(data):
    path = data / "motor-imagery/eegmmidb/S001R04.edf"
    with subprocess.Popen([sys.executable, "-c", PLAYER, path], stdout=subprocess.PIPE) as player:
        try:
            assert b"ready\n" in player.stdout
            result = live(box("lsl_source", lateness=1), 10)
        finally:
            player.kill()
    raw = mne.io.read_raw(path, verbose="error")
    played, got = 1e6 * raw.get_data(["C3..", "C4.."]).T, result.signal.values
    first = min(range(5000), key=lambda at: np.abs(played[at : at + 50] - got[:50]).sum())
    np.testing.assert_allclose(got, played[first : first + len(got)], atol=1e-3)
    events, notes = result.streams["eeg.events"], raw.annotations
    assert len(events) >= 2 and "unit" not in result.said
    for index, label in zip(events.index, events.label, strict=True):
        errors = np.abs(160 * notes.onset - (first + index - 1))
        assert errors.min() <= 2 and notes.description[errors.argmin()] == label


def test_markers_land_on_their_samples_when_stamps_come_in_bursts():
    markers = [(row, str(row), 0) for row in (810, 950, 1090)]
    with outlets(burst=100, markers=markers):
        result = live(box("lsl_source", lateness=1), 7)
    events = result.streams["eeg.events"]
    np.testing.assert_allclose(result.signal.values[events.index - 1, 0], [810, 950, 1090], atol=2)


def test_two_headsets_of_one_name_are_told_apart_and_never_swapped():
    with outlets(source="a") as first, outlets(source="b"):
        with pytest.raises(InputError, match=r"source id 'a'.*source id 'b'"):
            live(box("lsl_source"), 1)
        result = live(box("lsl_source", stream="a"), 7, lambda run: first.kill())
    assert len(result.signal) < 600 and "may be another person's" in result.said


def test_a_stream_without_a_rate_asks_for_one_and_an_absent_marker_stream_is_named():
    with ExitStack() as stack:
        stack.enter_context(outlets(declared=0))
        with pytest.raises(InputError, match="declares no sampling rate"):
            live(box("lsl_source"), 1)
        result = live(box("lsl_source", rate=200, markers=["Cuez"]), 1)
    assert len(result.signal) == 200
    assert "no marker stream 'Cuez'" in result.said and "found: Cues" in result.said


def test_a_sampled_marker_stream_gives_a_marker_at_each_change():
    def labels(codes, step):
        rows = MarkerRows(["code"], "Markers", 100)
        return [each for n, c in enumerate(codes) for each, _ in rows.labels([c], n * step)]

    assert labels([0, 0, 1, 1, 1, 0, 1, 2, 2, 0], 0.01)[-3:] == ["1", "1", "2"]
    assert len(labels([0] * 50 + [3] * 50 + [0] * 50, 0.01)) == 1
    assert labels([1, 1, 2], 1) == ["1", "1", "2"]


@pytest.mark.parametrize(
    ("settings", "until"), [({"trials": 4}, 1200), ({"end_marker": "done"}, 1400), ({}, 1800)]
)
def test_cues_from_another_program_drive_a_calibration(settings, until):
    markers = [(200 + 120 * n, ["left", "right"][n % 2], 0) for n in range(9)]
    graph = Scenario.load("motor-imagery").only(["eeg", "cues", "band", "power", "lda"])
    graph = graph.with_box("eeg", box("lsl_source")).link("band", "power")
    graph = graph.with_box("cues", box("marker_states", duration=0.5, **settings))
    graph = graph.with_setting("power", "window", 0.1).link("eeg.events", "cues.events")
    models, tried = [], []
    with outlets(markers=[*markers, (1350, "done", 0)]):
        live(
            graph,
            9,
            lambda run: tried.append(run.engine.position) if run.calibration else None,
            on_model=models.append,
        )
    assert len(models) == 1 and until - 100 < max(tried)
    assert (max(tried) < 1800) == bool(settings)


@pytest.mark.parametrize(("noise", "offset", "warns"), [(10, 120_000, False), (1e-5, 0, True)])
def test_the_unit_is_not_judged_by_a_boards_first_zeros(noise, offset, warns):
    with outlets(noise=noise, offset=offset):
        assert ("--unit" in live(box("lsl_source"), 1).said) == warns

"""The other boxes that meet the outside, and replaying what a live run recorded."""

import socket
import struct
import subprocess
import sys
import time
from fractions import Fraction

import numpy as np
import pytest
import pyxdf
from graphs import box, chain, link, play, pushed, scenario
from live_runs import live
from mocks import MockCyKit, free_port
from spellers import quick, recorded

from mindwire.boxes.formats.recordings import open_recording
from mindwire.runtime import Description, Driver, Feed, InputError, Job, Scenario, join
from mindwire.runtime.acquisition.sample_clock import now
from mindwire.runtime.testing import assert_same, engine_for


def test_brainflow_s_synthetic_board():
    result = live(box("brainflow_source"), 1.5)
    spec = result.specs["eeg.signal"]
    assert (spec.rate, len(spec.channels), spec.channels[:2]) == (250, 16, ("Fz", "C3"))
    assert np.isfinite(result.signal.values).all()
    # Its second channel is a sine at 10 Hz.
    assert np.abs(np.fft.rfft(result.signal.values[:250, 1]))[1:].argmax() + 1 == 10
    with pytest.raises(InputError, match="Did you mean 'CYTON_BOARD'"):
        live(box("brainflow_source", board="cytn"), 1)


def test_tags_land_on_the_sample_of_their_time(epoc):
    port, sent = free_port(), []

    def tag(run):
        if run.engine.position > 150 and not sent:
            clock = run.devices.feeds["eeg"].intake.clock
            sent.append(clock.index_at(now()))
            tags = struct.pack("<6Q", 3, 769, int(clock.time_at(140) * 2**32), 0, 770, 0)
            with socket.create_connection(("127.0.0.1", port)) as client:
                client.sendall(tags[:30])
                client.sendall(tags[30:])

    with MockCyKit(epoc, "default", speed=1) as server:
        boxes = {
            "eeg": box("cykit_source", port=server.port),
            "tags": box("tcp_tagging", port=port, lateness=1),
        }
        events = live(scenario("eeg > tags", **boxes), 3, tag).streams["tags.events"]
    assert events.label.tolist() == ["769", "770"]
    assert events.index[0] == pytest.approx(140, abs=3) and events.index[1] >= sent[0] - 3


def test_osc_bytes(receiver):
    out = box("osc_output", port=receiver.getsockname()[1], address="/bci")
    graph = scenario("eeg > out", "eeg.events > out.events", eeg=box("noise"), out=out)
    pushed(graph, [[1.5, -2]], 10, "eeg.signal", markers=[(1, "left")])
    assert receiver.recv(99) == b"/bci\0\0\0\0,ff\0" + struct.pack(">2f", 1.5, -2)
    assert receiver.recv(99) == b"/bci/event\0\0,s\0\0left\0\0\0\0"


def test_signal_quality_names_each_fault():
    random, seconds = np.random.default_rng(0), np.arange(750) / 250
    eeg = 4200 + 300 * seconds + 15 * random.standard_normal((6, 750))
    eeg[1], eeg[2], eeg[5] = np.nan, 4200, eeg[5] + 60 * np.sin(2 * np.pi * 60 * seconds)
    eeg[3], eeg[4] = random.normal(0, 30, 750).clip(-20, 20), random.normal(0, 300, 750)
    graph, names = chain(box("signal_quality")), list("abcdef")
    assert pushed(graph, eeg.T, 250, channels=names).values[-1].tolist() == [1, 0, 0, 0, 0.5, 0.5]
    said = pushed(graph, eeg.T, 250, "out.events", channels=names).label.tolist()
    assert said == ["b: missing", "c: flat", "d: clipped", "e: too large", "f: mains"]


TWO = scenario(
    "a > sync",
    "b > sync.other",
    "b > cues",
    "cues.events > sync.events",
    a=box("sine", rate=250, frequencies=[2]),
    b=box("sine", rate=128, frequencies=[1]),
    cues=box("cue_schedule", duration=1, rest=[1, 1]),
    sync=box("synchronise", offset=0.5),
)


def test_synchronise_by_nominal_rates():
    streams = play(TWO, 1000)
    assert_same(streams, play(TWO, 1000, (1, 0, 13)))
    other = streams["sync.signal"].values[:, 1]
    expected = np.sin(2 * np.pi * (np.arange(1, 1001) / 250 - 0.5 - 1 / 128))
    assert np.isnan(other[:125]).all()
    np.testing.assert_allclose(other[127:], expected[127:], atol=1e-3)
    assert streams["sync.events"].index.tolist() == [
        round(250 * (n / 128 + 0.5)) for n in (129, 385)
    ]


def test_synchronise_follows_two_drifting_devices_and_outlasts_one():
    """Both measure the true time. The second runs 0.5% fast, starts later and then dies."""
    feeds, start = {name: Feed(Driver(), 1) for name in "ab"}, now()
    for feed, rate in zip(feeds.values(), (250, 100), strict=True):
        feed.begin(Description(Fraction(rate), ("time",), ("s",)))
    boxes = {"a": box("lsl_source"), "b": box("lsl_source"), "sync": box("synchronise")}
    engine, parts = engine_for(scenario("a > sync", "b > sync.other", **boxes), feeds=feeds), []
    times = {"a": np.arange(1, 15_001) / 250, "b": 0.3 + np.arange(1, 5001) / 100.5}
    engine.start()
    for tenth in range(600):
        for name, feed in feeds.items():
            due = times[name][(times[name] > tenth / 10) & (times[name] <= (tenth + 1) / 10)]
            if len(due):
                feed.intake.add_stamped(due[:, None], start + due)
        engine.advance(feeds["a"].total - engine.position)
        parts.append(engine.streams["sync.signal"])
    values = join(parts).values
    assert len(values) == 15_000 - 125 and np.isnan(values[12_600:, 1]).all()
    assert np.abs(np.diff(values[500:12_400])).max() < 1e-3


def test_a_replay_gives_the_decisions_that_were_made_live(epoc):
    """With lost samples, a calibration in the background, and a band changed on the way."""
    demo = Scenario.load("motor-imagery")
    for name, value in {
        "trials": 3,
        "duration": 1.5,
        "trial": [0, None],
        "rest": [0.2, 0.4],
    }.items():
        demo = demo.with_setting("cues", name, value)
    demo = demo.only(demo.boxes.keys() - {"reaction"}).with_box("keep", box("recorder"))
    feeding = "eeg > keep", "cues.states > keep.states", "score.decisions > keep.events"
    demo = demo.but(links=(*demo.links, *map(link, feeding)), controls=())
    changed = []

    def operate(run):
        if run.calibration and run.calibration.fitting and run.engine.seconds > 35:
            run.calibration.fitting.result()  # A busy machine could train until the run's end.
        if run.calibration is None and not changed:
            changed.append(run.engine.position)
            run.set("band", "bands", [[6, 25]])

    with MockCyKit(epoc, "default", lost=[*range(500, 560), 2900], speed=6) as server:
        graph = demo.with_box("eeg", box("cykit_source", port=server.port))
        lived = live(graph, 60, operate)
    assert len(lived.streams["score.decisions"]) > 3
    job = Job(graph.only(graph.boxes.keys() - {"keep"}), (lived.run.files[0],))
    again = live(job.plan().scenario, 60, calibrate=True, speed=None)
    for name in ("cues.states", "lda.probabilities", "lda.class", "score.decisions"):
        assert_same({name: lived.streams[name]}, {name: again.streams[name]})
    assert f"from sample {changed[0] + 1}" in again.said


RECORDING = scenario(
    "eeg > keep",
    "eeg > cues",
    "cues.states > keep.states",
    "cues.events > keep.events",
    eeg=box("sine", frequencies=[1, 2]),
    cues=box("cue_schedule", duration=0.4, trial=[0, None], rest=[0.1, 0.1]),
    keep=box("recorder", path="a.xdf"),
)
RUN = [sys.executable, "-m", "mindwire.cli", "run", "s.json"]


def test_pyxdf_reads_what_the_recorder_wrote_and_any_cut_opens(tmp_path):
    streams = play(RECORDING, 500, (50,))
    read = {each["info"]["name"][0]: each for each in pyxdf.load_xdf(tmp_path / "a.xdf")[0]}
    for name in ("eeg.signal", "cues.states"):
        np.testing.assert_array_equal(read[name]["time_series"], streams[name].values)
    np.testing.assert_allclose(
        read["cues.events"]["time_stamps"], streams["cues.events"].index / 250
    )
    whole, lengths = (tmp_path / "a.xdf").read_bytes(), []
    for cut in range(len(whole) // 4, len(whole), 211):
        (path := tmp_path / f"cut{cut}.xdf").write_bytes(whole[:cut])
        recording = open_recording(path)
        lengths.append(recording.length)
        assert (recording.read(0, lengths[-1]) == streams["eeg.signal"].values[: lengths[-1]]).all()
    assert lengths == sorted(lengths) and lengths[-1] == 500


def test_a_recording_made_sample_by_sample_suits_other_programs(tmp_path):
    cues = play(RECORDING, 500, (500,))["cues.events"]
    (tmp_path / "a.xdf").unlink()
    links = tuple(each for each in RECORDING.links if each.source != "cues.events")
    play(RECORDING.but(links=links), 500, (1,))
    signal, _, markers = pyxdf.load_xdf(tmp_path / "a.xdf")[0]
    assert markers["info"]["type"] == ["Markers"]
    recording = open_recording(tmp_path / "a.xdf")
    labels = [label for (label,) in markers["time_series"]]
    assert labels == list(recording.markers.label) == [x for x in cues.label if x in labels] != []
    np.testing.assert_allclose(markers["time_stamps"] * 250, recording.markers.index)
    assert signal["footer"]["info"]["clock_offsets"][0]["offset"][0]["value"] == ["0"]
    chunks = pyxdf.pyxdf.parse_xdf(tmp_path / "a.xdf")
    assert sum(chunk["tag"] == 3 for chunk in chunks) < 70


def test_what_was_gathered_is_written_when_the_device_falls_silent(tmp_path):
    engine, path = engine_for(RECORDING), tmp_path / "a.xdf"
    engine.start()
    size, deadline = path.stat().st_size, now() + 20
    engine.advance(3)
    while path.stat().st_size < size + 3 * 25 and now() < deadline:
        time.sleep(0.05)
    length = open_recording(path).length
    engine.stop()
    assert length == 3


def test_events_come_back_with_their_durations_and_values(tmp_path):
    graph = recorded(quick("p300-speller", "")).only(["eeg", "flashes", "tape"])
    streams = play(graph, 2000, (7, 90))
    kept = open_recording(tmp_path / "run.xdf").streams
    assert kept.keys() == {"flashes.flashes", "flashes.screen"}
    assert set(kept["flashes.flashes"].value) == {0, 1}
    assert set(kept["flashes.screen"].duration) == {0, 0.04}
    for name, events in kept.items():
        for column in events.columns:
            np.testing.assert_array_equal(getattr(events, column), getattr(streams[name], column))


def test_after_kill_9_the_recording_has_all_that_was_processed(tmp_path):
    RECORDING.with_box("seen", box("csv_writer")).but(
        links=(*RECORDING.links, link("eeg > seen"))
    ).save("s.json")
    with subprocess.Popen(RUN) as process:
        seen = tmp_path / "signal.csv"
        while not (seen.exists() and seen.stat().st_size > 30_000) and process.poll() is None:
            time.sleep(0.02)
        process.kill()
    processed = len(seen.read_text().splitlines()) - 1
    assert len(pyxdf.load_xdf(tmp_path / "a.xdf")[0][0]["time_series"]) >= processed - 250 > 200


@pytest.mark.skipif(sys.platform == "win32", reason="limits the size of files as POSIX does")
def test_a_full_disk_ends_the_run_clearly_and_the_recording_opens(tmp_path):
    import resource

    RECORDING.save("s.json")
    done = subprocess.run(
        [*RUN, "--duration", "600", "--chunk", "25"],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (200_000, 200_000)),
        capture_output=True,
        text=True,
    )
    assert done.returncode == 1 and "a.xdf cannot be written further" in done.stderr
    assert len(pyxdf.load_xdf(tmp_path / "a.xdf")[0][0]["time_series"]) > 4000
    assert open_recording(tmp_path / "a.xdf").remarks == ()

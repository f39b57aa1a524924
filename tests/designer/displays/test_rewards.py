"""The scene, sounds and music, on a clock that the test moves. Sound is saved and measured."""

import tracemalloc
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from graphs import box, scenario
from media_files import beep
from PySide6.QtGui import QImage
from scipy.io import wavfile

from mindwire.designer.displays import speaker
from mindwire.designer.displays.rewards import base, music, scene, sounds
from mindwire.designer.player.panel import Feed, Panel
from mindwire.runtime import Events, Job, Signal, box_types
from mindwire.runtime.testing import drive, engine_for

RATE, STEP = 44_100, 0.05
BLOCKS = [
    {"name": "rest", "duration": 3, "instruction": "Sit still."},
    {"name": "feedback", "duration": 3, "times": 2},
]
GRAPH = scenario(
    "eeg > protocol",
    "eeg > points: CHAN1",
    eeg=box("noise", rate=20, channels=2),
    protocol=box("block_protocol", blocks=BLOCKS, repeats=1),
    points=box("points"),
)
STREAMS = {"signal": "eeg.signal", "states": "protocol.states", "points": "points.events"}


@pytest.fixture
def clock(monkeypatch):
    made = SimpleNamespace(now=100.0, monotonic=lambda: made.now)
    for module in (base, music, scene, sounds):
        monkeypatch.setattr(module, "time", made)
    # Only the test takes sound from the views.
    monkeypatch.setattr(speaker, "play", lambda _: SimpleNamespace(close=lambda: None))
    return made


@pytest.fixture
def shown(qtbot, clock):
    def show(kind, *ports, **settings):
        specs = engine_for(GRAPH).plan.streams
        feeds = [Feed(port, STREAMS[port], specs[STREAMS[port]]) for port in ports]
        panel = Panel(kind, kind, box_types()[kind].Settings(**settings), feeds)
        qtbot.addWidget(panel)
        panel.resize(320, 204)
        panel.show()
        return panel

    return show


def row(*values):
    return {"eeg.signal": Signal(np.array([values], float), np.array([1]), 1)}


def recorded(panel, clock, render, steps):
    """Give the panel each step's streams, and return the left channel of the saved sound."""
    parts = []
    for streams in steps:
        clock.now += STEP
        panel.receive(streams)
        parts.append(render(round(STEP * RATE)))
    wavfile.write("heard.wav", RATE, np.concatenate(parts).astype(np.float32))
    return wavfile.read("heard.wav")[1][:, 0]


def peak(sound, start, end):
    return np.abs(sound[round(start * RATE) : round(end * RATE)]).max()


def pitch(sound, start, end):
    return np.abs(np.fft.rfft(sound[round(start * RATE) : round(end * RATE)], RATE)).argmax()


def test_music_follows_success_without_clicks_and_is_silent_without_feedback(shown, clock):
    panel = shown("music", "signal", files=[beep("song.wav", 500, RATE)])
    steps = [row(1, 0)] * 60 + [row(0, 0)] * 60 + [row(np.nan, 0)] * 60 + [row(1, 0)] * 60
    sound = recorded(panel, clock, panel.view.fader.render, steps + [{}] * 60)
    levels = [peak(sound, end - 0.2, end) for end in (3, 6, 9, 12, 15)]
    assert levels == pytest.approx([0.3, 0.03, 0, 0.3, 0], rel=0.01)
    assert np.abs(np.diff(sound)).max() < 1.02 * 0.3 * 2 * np.pi * 500 / RATE
    panel.view.set_running(False)
    assert not recorded(panel, clock, panel.view.fader.render, [row(1, 0)] * 5).any()


def test_files_play_in_turn_and_one_that_fails_is_left_out(shown, clock):
    panel = shown("music", "signal", files=[beep("a.wav", 500), "gone.mp3", beep("é b.wav", 900)])
    warnings = []
    panel.view.warned.connect(warnings.append)
    sound = recorded(panel, clock, panel.view.fader.render, [row(1, 0)] * 8)
    pitches = [pitch(sound, at + 0.01, at + 0.09) for at in (0, 0.1, 0.2, 0.3)]
    assert pitches == pytest.approx([500, 900, 500, 900], abs=5)
    assert "gone.mp3: there is no such file" in warnings[0]
    assert not music.Playlist(["gone.mp3", "gone.mp3"]).read(5000).any()


def test_long_music_is_not_decoded_whole():
    wavfile.write("long.wav", 8000, np.full(8000 * 600, 200, np.uint8))  # 212 MB if decoded.
    music.Playlist([beep("first.wav")]).read(1)
    tracemalloc.start()
    sound = music.Playlist(["long.wav"]).read(RATE // 10)
    most = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert sound[-1, 0] > 0.5 and most < 1e6


@pytest.mark.parametrize("content", [b"", b"not music" * 99, None])
def test_a_bad_music_file_is_an_error_before_the_run(content):
    if content is not None:
        Path("song.mp3").write_bytes(content)
    graph = scenario("eeg > music", eeg=box("noise"), music=box("music", files=["song.mp3"]))
    (error,) = Job(graph).plan().errors
    assert error.setting == "files" and "song.mp3: " in error.message


def test_every_block_starts_with_a_chime_and_a_point_has_a_softer_note(shown, clock):
    panel = shown("reward_sounds", "points", "states")
    states = drive(engine_for(GRAPH), 240, [240])["protocol.states"]
    steps = [{"protocol.states": states.take(slice(at, at + 1), at + 1)} for at in range(240)]
    steps[104]["points.events"] = Events.of(["point"], [105], 105)
    sound = recorded(panel, clock, lambda count: panel.view.mixer.render(count, clock.now), steps)
    loud = np.flatnonzero(np.abs(sound) > 1e-3)
    onsets = loud[np.diff(loud, prepend=-RATE) > 0.1 * RATE] / RATE
    assert onsets == pytest.approx([0, 3, 5.2, 6, 9], abs=0.002)
    assert (peak(sound, 3, 5), peak(sound, 5.1, 5.9)) == pytest.approx((0.4, 0.15), rel=0.01)
    assert (pitch(sound, 3, 3.2), pitch(sound, 5.2, 5.6)) == pytest.approx((659, 440), abs=2)


def luminances(panel, clock, steps):
    """Return each step's picture as relative luminance, averaged over 20 by 20 pixels."""
    frames = []
    for streams in steps:
        clock.now += STEP
        panel.receive(streams)
        panel.redraw()
        image = panel.view.grab().toImage().convertToFormat(QImage.Format.Format_RGBX8888)
        pixels = np.array(image.constBits()).reshape(9, 20, 16, 20, 4)[..., :3] / 255
        frames.append((pixels**2.2 @ [0.2126, 0.7152, 0.0722]).mean(axis=(1, 3)))
    return np.array(frames)


@pytest.mark.parametrize("other", [(-9, 0), (np.nan, np.nan)])
def test_the_scene_does_not_flash_when_the_signal_does(shown, clock, other):
    cycle = [row(9, 1)] * 3 + [row(*other)] * 3
    frames = luminances(shown("scene", "signal"), clock, cycle * 14)[-12:]
    # A flash is a swing of a tenth of full luminance. Only the sun itself may swing that far.
    assert np.mean(np.ptp(frames, axis=0) > 0.1) < 0.03


def test_the_scene_brightens_with_reward_and_rests_without_a_notice(shown, clock):
    panel = shown("scene", "signal", "states", "points")
    states = drive(engine_for(GRAPH), 20, [20])["protocol.states"]
    panel.receive({"protocol.states": states, "points.events": Events.of(["p"], [1], 1, value=[7])})
    night, failing, rewarded = (
        luminances(panel, clock, [row(*values)] * 40)[-1].mean()
        for values in ((np.nan, np.nan), (0, 0), (0, 1))
    )
    assert night < failing < rewarded / 2
    panel.receive(row(np.nan, np.nan))
    panel.explain([])
    assert not panel.notice.isVisible() and not panel.view.in_feedback
    assert (panel.view.instruction, panel.view.points) == ("Sit still.", 7)

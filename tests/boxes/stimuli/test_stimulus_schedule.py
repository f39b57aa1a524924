import shutil
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from commands import as_json
from graphs import box, play, scenario
from media_files import beep, oddball, picture
from PIL import Image

from mindwire.boxes.formats.media import SOUND_RATE, from_onset, read_picture, read_sound
from mindwire.boxes.stimuli.order import apportion, shuffled_round
from mindwire.runtime import Job, Scenario, check
from mindwire.runtime.jobs.bundle import pack
from mindwire.runtime.scenario.paths import rebased


def cues(seconds, kind="stimulus_schedule", **settings):
    graph = scenario("eeg > cues", eeg=box("noise", rate=100), cues=box(kind, **settings))
    return play(graph, 100 * seconds)


def errors(graph):
    return "\n".join(each.message for each in check(graph) if each.level == "error")


def test_proportions_spacing_jitter_and_seed():
    events, again, other = (cues(600, apart=3, seed=seed)["cues.events"] for seed in (1, 1, 2))
    for first in (0, 200, 400):
        assert Counter(events.label[first : first + 200]) == {"standard": 160, "target": 40}
    assert np.diff(np.flatnonzero(events.label == "target"), prepend=-1).min() == 4
    gaps = np.diff(events.index)
    assert (gaps.min(), gaps.max()) == (80, 110) and events.index[0] > 360
    assert list(events.label) == list(again.label) != list(other.label)


def test_every_allowed_order_is_equally_likely():
    random = np.random.default_rng(0)
    seen = Counter(tuple(shuffled_round([4, 1, 1], 1, random)) for _ in range(3600))
    assert len(seen) == 12 and min(seen.values()) > 240 and max(seen.values()) < 360
    assert apportion([70, 15, 15], 10) == [7, 2, 1] and apportion([0.8, 0.2], 35) == [28, 7]


def test_a_cue_schedule_gives_the_cues_of_the_first_release():
    events = cues(40, "cue_schedule", seed=3, trials=2)["cues.events"]
    assert list(zip(events.index.tolist(), events.label, strict=True)) == [
        (231, "right"),
        (839, "left"),
        (1398, "right"),
        (1991, "left"),
        (2614, "left"),
        (3175, "right"),
        (3764, "right"),
    ]


def test_each_picture_comes_once_before_any_comes_again():
    names = [picture(f"face {n}.png") for n in range(3)]
    shown = cues(12, classes=[{"name": "face", "pictures": names}])["cues.screen"].label[1:7]
    for three in (shown[:3], shown[3:]):
        assert sorted(label[-10:] for label in three) == [f"face_{n}.png" for n in range(3)]


def test_impossible_orders_are_refused():
    assert "needs 200 of 'standard'" in errors(oddball(apart=5))
    assert "too few for 'target'" in errors(oddball(trials=2))
    assert "foresee" in check(oddball(apart=4))[0].message


@pytest.mark.parametrize(("column", "make"), [("pictures", picture), ("sounds", beep)])
def test_bad_media_are_errors_before_the_run(column, make):
    name = "cue.png" if make is picture else "cue.wav"
    graph = oddball(target={column: [name]})
    assert f"{name}: there is no such file" in errors(graph)
    whole = Path(make(name)).read_bytes()
    assert not check(graph)
    for content in (b"", b"some text", whole[:44], whole[:20]):
        Path(name).write_bytes(content)
        assert f"{name}: " in errors(graph)


def test_pictures_are_upright_and_sixteen_bits_are_scaled():
    turned = Image.Exif()
    turned[0x0112] = 6
    Image.new("RGB", (60, 40)).save("phone.jpg", exif=turned)
    assert read_picture(Path("phone.jpg")).shape == (60, 40, 4)
    Image.fromarray(np.full((4, 4), 0x8000, np.uint16)).save("grey.png")
    assert read_picture(Path("grey.png"))[0, 0].tolist() == [128, 128, 128, 255]


@pytest.mark.parametrize("rate", [16_000, 44_100, 48_000])
def test_a_sound_keeps_its_pitch_and_loses_its_leading_silence(rate):
    sound = from_onset(read_sound(Path(beep("звук.wav", 1000, rate, silence=0.05))))
    assert len(sound) / SOUND_RATE == pytest.approx(0.1, abs=0.001)
    assert np.abs(np.fft.rfft(sound[:, 1], SOUND_RATE)).argmax() == pytest.approx(1000, abs=2)


@pytest.mark.parametrize("parameter", [None, "file", "list", "table"])
def test_media_follow_a_scenario_into_another_folder_and_into_a_bundle(parameter, tmp_path):
    files = [picture("a/cue.png"), str(tmp_path / picture("b/cue.png", "blue"))]
    row = {"name": "target", "pictures": files, "sounds": [beep("a/cue.wav")]}
    table, value = {
        None: ([row], 0),
        "file": ([row | {"pictures": ["${p}", files[1]]}], files[0]),
        "list": ([row | {"pictures": "${p}"}], files),
        "table": ("${p}", [row]),
    }[parameter]
    graph = scenario("eeg > cues", eeg=box("noise"), cues=box("stimulus_schedule", classes=table))
    graph = Scenario.from_data(graph.to_data() | {"parameters": {"p": {"value": value}}})
    Path("elsewhere").mkdir()
    rebased(graph, tmp_path / "elsewhere").save("elsewhere/moved.json")
    assert not pack(Job(Scenario.load("elsewhere/moved.json")), "cues.mindwire")
    for folder in "ab":
        shutil.rmtree(folder)
    plan = Job(Scenario.load("cues.mindwire")).ready_plan()
    contents = plan.streams["cues.screen"].contents
    colours = [read_picture(Path(each.picture))[0, 0, :3].tolist() for each in contents]
    assert colours == [[255, 0, 0], [0, 0, 255]] and len(read_sound(Path(contents[1].sound)))


def test_a_recorded_run_replays_to_the_same_epochs_without_its_media():
    oddball(target={"pictures": [picture("cue.png")]}).save("mine.json")
    dump = "--dump", "epochs.frames=live.csv"
    run = as_json("run", "mine.json", "--duration", "15", "--record", "--out", ".", *dump)
    Path("cue.png").unlink()
    as_json("run", str(Path(run["recording"]).parent), "--dump", "epochs.frames=again.csv")
    live = Path("live.csv").read_text()
    assert live == Path("again.csv").read_text() and len(live.splitlines()) > 10

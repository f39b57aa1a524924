"""Sound is rendered to buffers, or to a device that plays nothing. The diode is simulated."""

from pathlib import Path

import numpy as np
import pytest
from graphs import box, link, play, scenario
from hands import click, pass_check
from lsl_headset import lsl_headset, pylsl
from media_files import beep, oddball, picture
from PySide6.QtWidgets import QFileDialog

from mindwire.boxes.formats.media import SOUND_RATE, pure_tone
from mindwire.designer.displays import speaker
from mindwire.designer.displays.mixer import Mixer, Voice
from mindwire.designer.displays.stimuli.stimulus import StimulusScreen
from mindwire.designer.ui.preferences import set_preference
from mindwire.runtime import Events, Job, Scenario, outputs_of
from mindwire.runtime.acquisition.sample_clock import now

QUICK = {"prompt": 0.5, "rest": [0.2, 0.4], "duration": 0.15, "trials": 10}


def rendered(mixer, seconds, start=0.0, unevenness=0.0):
    late = np.random.default_rng(0).uniform(-unevenness, unevenness, round(seconds * 100))
    return np.vstack([mixer.render(441, start + n / 100 + lag) for n, lag in enumerate(late)])


def test_a_sound_starts_on_time_though_buffers_are_asked_for_unevenly():
    mixer, tone = Mixer(), pure_tone(1000, 0.1)
    voice = mixer.add(Voice(tone, 0.5, due=2.3456))
    missed = mixer.add(Voice(tone, due=-1, patience=0.5))
    sound = rendered(mixer, 3, unevenness=0.004)
    first = np.flatnonzero(sound[:, 0])[0] - 1
    assert first / SOUND_RATE == pytest.approx(2.3456, abs=0.001)
    assert voice.began == pytest.approx(2.3456, abs=1e-4) and voice.done
    np.testing.assert_allclose(sound[first : first + len(tone)], 0.5 * tone, atol=1e-6)
    assert missed.done and missed.began is None


def test_a_loop_changes_volume_without_a_click_and_voices_add():
    mixer, steady = Mixer(), np.ones((1000, 2), np.float32)
    music, _ = mixer.add(Voice(steady, 0.1, loop=True)), mixer.add(Voice(steady, 0.2))
    before = rendered(mixer, 0.5)
    assert before[[0, 999, 1000, -1], 0] == pytest.approx([0.3, 0.3, 0.1, 0.1])
    music.volume = 0.8
    after = np.vstack([before[-1:], rendered(mixer, 0.5, 0.5)])
    assert after[-1, 0] == pytest.approx(0.8) and np.diff(after[:, 0]).max() < 0.001
    music.stopped = True
    assert not rendered(mixer, 0.5, 1)[-1].any() and music.done


def screen_for(qtbot, graph):
    plan = Job(graph.with_setting("stimuli", "patch", "bottom right")).ready_plan()
    spec = plan.streams["cues.screen"]
    view = StimulusScreen(plan.nodes["stimuli"].box.settings, [("screen", spec)])
    qtbot.addWidget(view)
    view.resize(400, 300)
    view.show()
    marks = {}
    view.marked.connect(marks.__setitem__)
    return view, spec, marks


def test_a_picture_and_its_patch_come_together_and_a_sound_is_marked_when_it_starts(qtbot):
    graph = oddball({"sounds": [beep("low.wav")]}, {"pictures": [picture("cue.png")]})
    view, spec, marks = screen_for(qtbot, graph)

    def colours():
        image = view.grab().toImage()
        return [image.pixelColor(*at).name() for at in ((150, 120), (390, 290))]

    due = now() + 0.4
    view.add(0, Events.of(spec.labels[1:], [10, 20], 20, [0.1, 5], [due, due + 0.2]))
    assert colours() == ["#000000", "#000000"]
    qtbot.waitUntil(lambda: len(marks) == 2)
    assert colours() == ["#ff0000", "#ffffff"]
    assert marks["10"] > due - 0.001 and marks["20"] > due + 0.198


def test_a_picture_that_an_event_calls_for_stays_until_another_event_clears_it(qtbot):
    rows = [{"label": "show", "picture": picture("cue.png")}, {"label": "clear"}]
    graph = scenario(
        "eeg > steps",
        "steps.events > cues.events",
        "cues.screen > stimuli.screen",
        eeg=box("ramp", rate=100),
        steps=box("event_timeline", opening=[{"label": "show"}, {"wait": 1, "label": "clear"}]),
        cues=box("event_stimuli", stimuli=rows),
        stimuli=box("stimulus_display"),
    )
    view = screen_for(qtbot, graph)[0]
    screen = outputs_of(Job(graph, duration=2), ["cues.screen"])["cues.screen"]
    for chunk, colour in zip(screen.split(50), ("#ff0000", "#000000"), strict=True):
        view.add(0, chunk)
        qtbot.waitUntil(lambda c=colour: view.grab().toImage().pixelColor(150, 120).name() == c)


def test_without_a_sound_output_a_sound_is_not_marked(qtbot, monkeypatch):
    monkeypatch.setattr(speaker, "play", lambda source: None)
    view, spec, marks = screen_for(qtbot, oddball({"tone": 500}))
    with qtbot.waitSignal(view.warned) as warning:
        view.add(0, Events.of(spec.labels[1:2], [10], 20, [0.1], [now()]))
    qtbot.wait(100)
    assert "no sound output" in warning.args[0] and not marks


def test_pictures_are_chosen_in_the_form(opened, monkeypatch):
    names = [str(Path(picture(name)).absolute()) for name in ("cat, grey.png", "dog.jpg")]
    monkeypatch.setattr(QFileDialog, "getOpenFileNames", lambda *_: (names, ""))
    oddball(**QUICK).save("mine.json")
    hands = opened(Scenario.load("mine.json"))
    click(hands.field("cues", "classes").items[1].parts["pictures"].button)
    chosen = hands.scenario.boxes["cues"].settings["classes"][1]["pictures"]
    assert chosen == ["cat, grey.png", "dog.jpg"]


@pytest.mark.slow
def test_on_a_headset_the_diode_s_delay_is_found_and_the_run_replays(opened):
    """The mock's diode lights 60 ms after each frame with a cue. A latency of 20 ms is set."""
    set_preference("flashing_accepted", 1)
    graph = oddball(**QUICK, latency=0.02).with_box("delay", box("stimulus_delay"))
    more = link("eeg > delay: Photo"), link("cues.events > delay.events")
    graph = graph.but(links=(*graph.links, *more))
    values = 10 * np.random.default_rng(0).standard_normal((250 * 200, 4))
    with lsl_headset(values, 250, ["Cz", "Pz", "Oz", "Photo"]) as headset:
        hands = opened(graph, inputs=("lsl:Headset",), out=Path().absolute(), record=True)
        hands.tool("play")
        pass_check(hands.session)
        hands.wait(lambda: hands.tab.stage.panels)
        panels = hands.tab.stage.panels

        def light(label, moment):
            since = moment - now() + pylsl.local_clock() - headset.began
            first = int(np.ceil(250 * (since + 0.06)))
            headset.values[first : first + 37, 3] += 500

        def result():
            return hands.session.status.get("results", {}).get("delay", {})

        panels["stimuli"].view.marked.connect(light)
        hands.wait(lambda: result().get("delay") and panels["erp"].view.counts[1] >= 2)
        assert result()["delay"] == pytest.approx(0.04, abs=0.006)
        hands.session.stop()
        hands.wait(lambda: hands.session.activity == "idle")
    (folder,) = (path.parent for path in Path().rglob("recording.xdf"))
    replay = Scenario.load(folder)
    recorded = Job(replay).plan().streams["eeg.signal"].clock
    again = play(replay, recorded.length)
    assert again["cues.events"].index.tolist() == (
        recorded.recorded.streams["cues.events"].index.tolist()
    )
    counts = np.bincount(again["epochs.frames"].code)[1:]
    assert counts.tolist() == panels["erp"].view.counts.tolist()

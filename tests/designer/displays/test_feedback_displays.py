import numpy as np
import pytest
from graphs import box, chain
from hands import click, press

from mindwire.designer.displays.speaker import RATE, Oscillator
from mindwire.designer.player.window import PlayerWindow
from mindwire.runtime import Job, Scenario


def test_the_oscillator_glides_without_clicks_and_dies_when_left(monkeypatch):
    tone, parts = Oscillator(), []
    for pitch in (220, 880):
        tone.aim(pitch, 0.5)
        parts += [tone.render(RATE // 4), tone.render(RATE)]
        assert np.abs(np.fft.rfft(parts[-1])).argmax() == pitch
    assert np.abs(np.diff(np.concatenate(parts))).max() <= 0.5 * 2 * np.pi * 880 / RATE
    monkeypatch.setattr(Oscillator, "idle", 1)
    assert np.abs(tone.render(RATE)[-100:]).max() < 1e-6


def test_a_session_instructs_sounds_and_sums_up(opened):
    blocks = [
        {"name": n, "duration": 2, "instruction": n} for n in ("baseline", "feedback", "rest")
    ]
    graph = Scenario.load("alpha-feedback").with_setting("protocol", "blocks", blocks)
    hands = opened(graph.with_setting("protocol", "repeats", 1), duration=6.5)
    hands.tool("play")
    hands.wait(lambda: hands.session.seconds > 0.2)
    panels = hands.tab.stage.panels
    tone = panels["tone"].view
    assert tone.volume == 0 or panels["instruction"].view.code == 2
    hands.wait(lambda: tone.volume > 0)
    assert 220 <= tone.pitch <= 880
    hands.wait(lambda: tone.oscillator._phase != 0)
    click(tone.mute)
    hands.wait(lambda: hands.session.activity == "idle")
    assert tone.mute.isChecked()
    assert [name for name, _ in panels["blocks"].view.bars] == ["baseline", "feedback", "rest"]
    assert "summary: Mean alpha (µV): baseline" in hands.logged()


@pytest.mark.parametrize("way", ["emergency key", "closing"])
def test_the_player_stops_the_robot(qtbot, brick, way):
    graph = chain(box("formula", formula="0.4; 0.4"), box("robot_link", port=brick.port, timeout=5))
    window = PlayerWindow(Job(graph))
    with qtbot.waitActive(window):
        window.show()
    try:
        press("F5")
        qtbot.waitUntil(
            lambda: brick.moving and window.session.activity == "running", timeout=60_000
        )
        press("Esc") if way == "emergency key" else window.close()
        qtbot.waitUntil(lambda: not brick.moving, timeout=4000)
        if way == "emergency key":
            assert window.session.paused and "Emergency" in window.last_message.text()
            press("F5")
            qtbot.waitUntil(lambda: brick.moving, timeout=60_000)
    finally:
        window.close()
        window.deleteLater()


def test_the_subject_is_told_why_the_feedback_has_stopped(opened):
    hands = opened(Scenario.load("alpha-feedback").with_setting("guard", "largest", 1), duration=4)
    hands.tool("play")
    hands.wait(lambda: hands.session.seconds > 0.2)
    panels = hands.tab.stage.panels
    hands.wait(lambda: "Bad signal: O1, Oz, O2 too large" in panels["bar"].notice.text())
    assert panels["tone"].view.volume == 0

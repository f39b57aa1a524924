import numpy as np
from graphs import box, scenario
from hands import answer, click, fill, pass_check, press
from mocks import MockCyKit
from outlets import outlets
from PySide6.QtWidgets import QApplication, QFileDialog

from mindwire.boxes.devices.cortex_credentials import load_credentials
from mindwire.boxes.formats.recordings import open_recording


def test_pick_a_stream_connect_record_and_mark_with_a_key(opened, window, tmp_path):
    hands = opened("monitor-and-record")
    link = hands.canvas.drawing.links["eeg.signal", "band.signal", 1]
    assert link.text == "" and hands.canvas.drawing.boxes["eeg"].face.level == ""
    with outlets():
        click(hands.field("eeg", "stream").button)
        menu = QApplication.activePopupWidget()
        hands.wait(lambda: len(menu.actions()) > 1)
        assert menu.actions()[1].text().startswith("Amp  (EEG, 2 ch, 200 Hz")
        click(menu, menu.actionGeometry(menu.actions()[1]).center())
        assert hands.scenario.boxes["eeg"].settings == {"stream": "Amp"}
        click(hands.page.device.connect_button)
        hands.wait(lambda: link.text == "2 ch · 200 Hz")

        hands.tool("play")
        pass_check(hands.session)
        hands.wait(lambda: hands.session.seconds > 0.5)
        hands.click("keys")
        pressed = hands.session.seconds
        press("Space")
        hands.wait(lambda: hands.tab.stage.panels["scope"].view.timeline.events)
        assert not hands.tab.quick_add.isVisible()
        asked = answer("No")
        press("Ctrl+W")
        assert asked == ["End the run that is going on?"] and window.tab is hands.tab
        hands.tool("stop")
        hands.wait(lambda: hands.session.activity == "idle")
    markers = open_recording(next(tmp_path.glob("recording-*.xdf"))).markers
    assert markers.label.tolist() == ["mark"] and markers.index[0] >= 200 * pressed - 20


def test_a_fault_is_told_and_the_run_resumes(opened, epoc):
    with MockCyKit(epoc, "default", drop_at=380, away=2, speed=1) as server:
        hands = opened(
            scenario(
                "eeg > cues",
                "cues.states > cue.states",
                "eeg.quality > contacts",
                eeg=box("cykit_source", port=server.port),
                cues=box("cue_schedule"),
                cue=box("cue_display"),
                contacts=box("contact_map"),
            )
        )
        hands.tool("play")
        pass_check(hands.session)
        hands.wait(hands.tab.alarm.isVisible)
        assert "headset is off or out of range" in hands.tab.alarm.text()
        panels = hands.tab.stage.panels
        hands.wait(lambda: "Paused" in panels["cue"].notice.text())
        lights = dict(
            zip(panels["contacts"].view.names, panels["contacts"].view.levels, strict=True)
        )
        assert (lights["O1"], lights["O2"]) == (0, 1)
        hands.wait(lambda: "samples lost" in hands.tab.transport.caption.text())
        hands.wait(lambda: not hands.tab.alarm.isVisible() and not panels["cue"].notice.isVisible())


def test_credentials_stay_out_of_the_scenario(opened, monkeypatch):
    monkeypatch.delenv("CORTEX_CLIENT_SECRET", raising=False)
    hands = opened(scenario(eeg=box("cortex_source")))
    hands.click("eeg")
    click(hands.page.device.credentials)
    dialog = QApplication.activeModalWidget()
    hands.wait(dialog.isActiveWindow)
    fill(dialog.client_id, "app", enter=False)
    fill(dialog.secret, "s3cret")
    assert load_credentials() == {"clientId": "app", "clientSecret": "s3cret"}
    assert not hands.document.unsaved


def test_a_missing_rate_is_asked_for_with_the_recordings(opened, tmp_path, monkeypatch):
    np.savetxt(
        path := tmp_path / "a.csv", np.random.default_rng(0).normal(size=(50, 3)), delimiter=","
    )
    monkeypatch.setattr(QFileDialog, "getOpenFileNames", lambda *_: ([str(path)], ""))
    hands = opened("monitor-and-record")
    hands.tool("recordings")
    dialog = QApplication.activeModalWidget()
    hands.wait(dialog.isActiveWindow)
    click(dialog.add)
    assert "does not state its rate" in dialog.view.trouble.text()
    fill(dialog.view.form.rows["rate"].field.line, "128")
    click(dialog.ok)
    assert hands.canvas.drawing.links["eeg.signal", "band.signal", 1].text == "3 ch · 128 Hz"

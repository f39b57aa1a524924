"""Choosing a headset in the windows, and what is kept of its runs."""

from pathlib import Path
from types import SimpleNamespace

import pytest
from commands import mindwire
from hands import PATIENCE, Hands, answer, click, fill, pass_check, pick
from outlets import outlets
from PySide6.QtCore import QEvent, QObject
from PySide6.QtGui import QDesktopServices, QWindow
from PySide6.QtNetwork import QHostAddress
from PySide6.QtWidgets import QApplication, QFileDialog

from mindwire.boxes.formats.recordings import open_recording
from mindwire.designer.app.tray import TrayWindow, headset_at
from mindwire.designer.editor.start_page import Card
from mindwire.designer.player.window import PlayerWindow
from mindwire.designer.sources import runs
from mindwire.designer.sources.headsets import products, remember_source
from mindwire.designer.ui.preferences import set_preference
from mindwire.runtime import Job, Scenario, box_types, train
from mindwire.runtime.jobs.inputs import device_at

MUSE = {
    "name": "Muse-1A2B",
    "rate": 256,
    "labels": ["TP9", "AF7", "AF8", "TP10", "Right AUX"],
    "noise": 12,
}
ADDRESS = "lsl:Muse-1A2B"


class ClickCounter(QObject):
    count = 0

    def eventFilter(self, watched, event):
        if isinstance(watched, QWindow) and event.type() == QEvent.Type.MouseButtonPress:
            self.count += 1
        return False


def stop(hands):
    hands.tool("stop")
    hands.wait(lambda: hands.session.activity == "idle")


def leave_free(monkeypatch, size):
    monkeypatch.setattr(runs.shutil, "disk_usage", lambda _: SimpleNamespace(free=size))


def test_five_clicks_lead_to_recorded_feedback_on_a_muse(window, qtbot, qapp, tmp_path):
    clicks = ClickCounter()
    with outlets(**MUSE):
        qapp.installEventFilter(clicks)
        click(next(c for c in window.start.findChildren(Card) if c.title == "Alpha feedback"))
        hands = Hands(qtbot, window.tab)
        drawn, transport = hands.scenario, hands.tab.transport
        pick(transport.source, "Muse-1A2B  (EEG, 5 ch, 256 Hz")
        assert ("Muse-1A2B", "replaced") in hands.canvas.drawing.boxes["eeg"].face.lines
        hands.tool("play")
        pass_check(hands.session)
        hands.wait(lambda: hands.session.seconds > 2)
        qapp.removeEventFilter(clicks)
        assert clicks.count == 5
        panels = hands.tab.stage.panels
        assert panels["bar"].isVisible() and not panels["instruction"].notice.isVisible()
        link = hands.canvas.drawing.links["gaps.signal", "envelope.signal", 1]
        assert link.text == "TP9, TP10 · 256 Hz"
        assert transport.record.text().startswith("Recording") and "free" in transport.record.text()
        assert not transport.source.isEnabled()
        stop(hands)
    assert hands.scenario == drawn and not hands.document.unsaved
    (folder,) = (tmp_path / "home" / "runs").iterdir()
    assert str(folder) in hands.tab.finish.text()
    assert list(open_recording(folder / "recording.xdf").channels[:4]) == MUSE["labels"][:4]

    samples = hands.session.status["position"]
    window.tabs.setCurrentIndex(0)
    click(window.start.runs.rows[0].replay)
    replay = Hands(qtbot, window.tab)
    replay.wait(lambda: replay.session.activity == "idle")
    assert replay.session.status["position"] == samples and replay.scenario.path is None
    assert list(folder.parent.iterdir()) == [folder]

    window.open_file("mu-bars")
    assert "Muse-1A2B" in window.tab.transport.source.text()
    pick(window.tab.transport.source, "Simulated")
    window.open_file("ssvep")
    assert window.tab.document.job().sources == {}


def test_streams_of_one_name_are_chosen_by_source_id(window, qtbot):
    with outlets(**MUSE, source="mine"), outlets(**MUSE, source="theirs"):
        window.open_file("alpha-feedback")
        pick(window.tab.transport.source, "mine")
    assert window.tab.document.job().sources[""].settings == {"stream": "mine"}


def test_the_player_says_that_a_protocol_has_finished_and_that_room_is_short(qtbot, monkeypatch):
    blocks = [{"name": "baseline", "duration": 1}, {"name": "feedback", "duration": 0.5}]
    short = Scenario.load("alpha-feedback").with_setting("protocol", "blocks", blocks)
    player = PlayerWindow(Job(short))
    with qtbot.waitActive(player):
        player.show()
    with outlets(**MUSE):
        transport = player.transport
        try:
            assert transport.record.text() == "Study"
            pick(transport.source, "Muse-1A2B")
            monkeypatch.setattr(
                QFileDialog, "getExistingDirectory", lambda *_: str(Path.cwd() / "x")
            )
            pick(transport.record, "Change the folder")
            click(transport.widgetForAction(transport.play))
            pass_check(player.session)
            qtbot.waitUntil(player.finish.isVisible, timeout=PATIENCE)
            assert "has finished" in player.finish.text() and player.session.playing
            assert player.session.seconds > 2 and player.session.run_folder.parent.name == "x"
            leave_free(monkeypatch, 2e8)
            qtbot.waitUntil(player.alarm.isVisible, timeout=PATIENCE)
            assert "Only 200 MB is left" in player.alarm.text()
        finally:
            player.session.close()
            player.close()


def test_recording_is_switched_off_and_a_full_disk_is_asked_about(opened, monkeypatch, tmp_path):
    hands = opened("alpha-feedback", inputs=[ADDRESS])
    record, job, shown = hands.tab.transport.record, hands.document.job(), []
    monkeypatch.setattr(QDesktopServices, "openUrl", lambda url: shown.append(url.toLocalFile()))
    pick(record, "Open the folder")
    assert list(map(Path, shown)) == [tmp_path / "home" / "runs"]
    assert record.recorded(job).record and record.recorded(job).out is None
    leave_free(monkeypatch, 1e6)
    asked = answer("No")
    assert record.recorded(job) is None and "Only 1 MB" in asked[0]
    pick(record, "Record runs")
    assert record.text() == "Not recorded" and not record.recorded(job).record
    leave_free(monkeypatch, 1e12)
    record.forced = True
    assert record.recorded(Job(job.scenario)).record


def test_runs_go_under_documents_by_default(monkeypatch, tmp_path):
    monkeypatch.setattr(runs, "preference", lambda name: None)
    monkeypatch.setattr(runs, "user_documents_path", lambda: tmp_path / "Documents")
    monkeypatch.delenv("MINDWIRE_HOME")
    assert runs.runs_folder() == tmp_path / "Documents" / "Mindwire runs"


def test_a_dongle_s_port_is_chosen_from_this_computer_s(opened, monkeypatch):
    ports = [("COM7", "USB Serial Port")]
    monkeypatch.setattr("mindwire.boxes.devices.brainflow_source.serial_ports", lambda: ports)
    hands = opened("motor-imagery")
    pick(hands.tab.transport.source, "OpenBCI", "Cyton…")
    dialog = QApplication.activeModalWidget()
    click(dialog.form.rows["serial_port"].field.button)
    menu = QApplication.activePopupWidget()
    hands.wait(lambda: menu.actions()[-1].text() == "COM7  (USB Serial Port)")
    menu.actions()[-1].trigger()
    menu.close()
    click(dialog.ok)
    assert hands.document.job().sources[""].settings["serial_port"] == "COM7"


def test_mind_monitor_s_dialog_gives_the_address_for_the_phone(opened, monkeypatch):
    every = list(map(QHostAddress, ["127.0.0.1", "::1", "192.168.1.20", "169.254.3.4", "fd00::2"]))
    interfaces = SimpleNamespace(allAddresses=lambda: every)
    monkeypatch.setattr("PySide6.QtNetwork.QNetworkInterface", interfaces)
    hands = opened("alpha-feedback")
    pick(hands.tab.transport.source, "Muse", "Mind Monitor (OSC)…")
    dialog = QApplication.activeModalWidget()
    assert dialog.about.text().endswith("This computer's address is 192.168.1.20.")
    click(dialog.cancel)


def test_a_board_is_asked_only_for_what_it_needs(opened):
    hands = opened("motor-imagery")
    pick(hands.tab.transport.source, "OpenBCI", "Cyton…")
    dialog = QApplication.activeModalWidget()
    hands.wait(dialog.isActiveWindow)
    assert list(dialog.form.rows) == ["serial_port"]
    click(dialog.ok)
    assert "This is needed" in dialog.form.rows["serial_port"].note.text()
    fill(dialog.form.rows["serial_port"].field.line, "COM3", enter=False)
    click(dialog.ok)
    job = hands.document.job()
    assert job.sources[""].settings == {"board": "CYTON_BOARD", "serial_port": "COM3"}
    assert job.unapproved() == [] and "Cyton" in hands.tab.transport.source.text()
    assert not hands.tab.transport.train.isEnabled()


def test_every_product_names_real_settings_and_boards():
    boards = pytest.importorskip("brainflow.board_shim").BoardIds.__members__
    for product in products():
        assert set(product.fields) <= box_types()[product.type].Settings.model_fields.keys()
        assert product.settings.get("board", "CYTON_BOARD") in boards


def test_a_headset_plays_while_recordings_train_and_no_simulated_model_is_used(opened, fists_feet):
    model = train(Job(Scenario.load("motor-imagery")))
    document = opened("motor-imagery", model=model).document
    document.set_headset(device_at(ADDRESS))
    assert document.job().model is None
    document.set_headset(None)
    assert document.job().model is model
    document.set_inputs(tuple(fists_feet), ("T1", "T2"), {})
    document.set_headset(device_at(ADDRESS))
    played, trained = document.job(), document.job(training=True)
    assert (played.inputs, played.classes, list(played.sources)) == ((), None, [""])
    assert (len(trained.inputs), trained.classes, trained.sources) == (3, ("T1", "T2"), {})


def test_a_recent_run_is_trained_on_and_left_as_it_was(window, qtbot):
    mindwire("run", "motor-imagery", "--duration", 130, "--record", "--out", "kept")
    (folder,) = Path("kept").absolute().iterdir()
    before = {path: path.read_bytes() for path in folder.iterdir()}
    runs.remember_run(folder)
    window.start.runs.refresh()
    click(window.start.runs.rows[0].train)
    hands = Hands(qtbot, window.tab)
    hands.wait(lambda: hands.session.activity == "idle")
    assert list(hands.document.model.recordings.values()) == [f"{folder.name}/recording.xdf"]
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


def test_the_tray_takes_its_headset_from_the_option_the_job_or_memory(qtbot):
    def model_name(address=None, inputs=()):
        tray = TrayWindow({"Keyboard": Job(Scenario.load("p300-speller"), inputs)}, address)
        tray.tray.hide()
        tray.deleteLater()
        return tray.headset, tray.model_file.stem.lower()

    set_preference("headset", "127.0.0.1:5151")  # As the first release kept it.
    headset, name = model_name()
    assert headset == headset_at("127.0.0.1:5151") and name.endswith("127-0-0-1-5151")
    remember_source(device_at(ADDRESS))
    assert model_name() == model_name(ADDRESS) == model_name(inputs=[ADDRESS])
    assert model_name("simulated")[0] is None
    assert model_name(inputs=["cortex:"])[0].type == "cortex_source"


@pytest.mark.parametrize("command", ["design", "play", "tray"])
def test_the_commands_take_an_address_and_the_recording_option(command, monkeypatch):
    given = []
    name = {"design": "open_editor", "play": "open_player", "tray": "open_tray"}[command]
    monkeypatch.setattr(f"mindwire.designer.app.launch.{name}", lambda *a: given.extend(a) or 0)
    mindwire(command, "p300-speller", "--input", ADDRESS, "--no-record")
    job = given[0]["p300-speller"] if command == "tray" else given[0]
    assert job.sources == {"": device_at(ADDRESS)} and given[-1] is False

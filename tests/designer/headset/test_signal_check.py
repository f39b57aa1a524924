"""The signal check and the naming of electrodes, on mock headsets over loopback LSL."""

import os
from fractions import Fraction

import numpy as np
import pytest
from graphs import box, scenario
from hands import PATIENCE, choose, click, click_item, pick
from lsl_headset import lsl_headset
from mock_cyton import MockCyton
from mocks import MockCyKit
from PySide6.QtCore import QPoint
from PySide6.QtWidgets import QApplication

from mindwire.boxes.formats.recordings import open_recording
from mindwire.designer.headset.montages import PRESETS, Naming, remember
from mindwire.designer.headset.naming import NamingDialog
from mindwire.designer.player.window import PlayerWindow
from mindwire.designer.recordings.view import RecordingView
from mindwire.runtime import Description, Job, Scenario

MUSE = ["TP9", "AF7", "AF8", "TP10", "Right AUX"]


@pytest.fixture
def muse(data):
    recording = open_recording(data / "ssvep/muse/data_2017-09-14-21.20.04.csv")
    return recording.read(0, recording.length)[:, recording.played]


@pytest.fixture
def cyton(data):
    recording = open_recording(data / "formats/openbci/OpenBCI_GUI-v6-blinks-jawClench-alpha.txt")
    return recording.read(1000, recording.length)[:, recording.played]


@pytest.fixture
def wait(qtbot):
    return lambda condition: qtbot.waitUntil(lambda: bool(condition()), timeout=PATIENCE)


@pytest.fixture
def player(qtbot, tmp_path):
    job = Job(Scenario.load("alpha-feedback"), ["lsl:Headset"], out=tmp_path / "runs")
    made = PlayerWindow(job)
    with qtbot.waitActive(made):
        made.show()
    yield made
    made.session.close()
    made.close()


def play(player):
    click(player.transport.widgetForAction(player.transport.play))


def electrodes(session):
    dialog = session.check.dialog
    return dialog.pages["eeg"].electrodes if dialog and dialog.pages else None


def words(session):
    return electrodes(session) and electrodes(session).words


def naming_dialog(wait):
    wait(lambda: isinstance(QApplication.activeModalWidget(), NamingDialog))
    dialog = QApplication.activeModalWidget()
    wait(dialog.isActiveWindow)
    return dialog


def test_the_run_waits_for_the_check_and_begins_at_its_first_sample(player, muse, wait, tmp_path):
    session, spoiled = player.session, muse.copy()
    spoiled[:, 4] = 0
    spoiled[:, 1] = 12
    spoiled[:, 3] += 200 * np.sin(2 * np.pi * 50 / 256 * np.arange(len(muse)))
    with lsl_headset(spoiled, 256, MUSE) as headset:
        play(player)
        wait(lambda: words(session) == ["Good", "Flat", "Good", "Mains hum", "Not judged"])
        dialog = session.check.dialog
        assert "AF7: flat. Check its cable" in dialog.pages["eeg"].advice.text()
        assert not dialog.impedance.isVisible()
        assert session.activity == "starting" and not (tmp_path / "runs").exists()
        headset.values[:, :4] = muse[:, :4]
        wait(lambda: dialog.pages["eeg"].heading.text() == "Signal good")

        before = headset.sent
        click(dialog.start)
        light = player.transport.light
        wait(lambda: light.isVisible() and "Signal good" in light.text())
        headset.values[:, 0] = 0
        wait(lambda: "Check TP9" in light.text() and "flat" in light.toolTip())
        assert not session.status["counts"]
        click(player.transport.widgetForAction(player.transport.stop))
        wait(lambda: session.activity == "idle" and not light.isVisible())
    kept = open_recording(session.run_folder / "recording.xdf")
    first = kept.read(0, 512)[:, 2]
    starts = [at for at in range(len(muse) - 512) if np.allclose(muse[at : at + 512, 2], first)]
    assert len(starts) == 1 and starts[0] > before - 256


def test_unnamed_channels_are_named_once_and_remembered(player, cyton, wait):
    session, names = player.session, PRESETS["OpenBCI Cyton, Ultracortex"].split()
    with lsl_headset(cyton, 250):
        play(player)
        dialog = naming_dialog(wait)
        assert not session.check.dialog.start.isEnabled()
        choose(dialog.presets, "OpenBCI Cyton, Ultracortex")
        assert list(dialog.naming.names) == names
        click(dialog.head, dialog.head.spot("O1").toPoint())
        assert not dialog.ok.isEnabled() and "Two channels are at O1" in dialog.trouble.text()
        click_item(dialog.list, dialog.list.topLevelItem(0))
        click(dialog.head, dialog.head.spot("Oz").toPoint())
        second = dialog.list.visualItemRect(dialog.list.topLevelItem(1))
        click(dialog.list.viewport(), QPoint(second.left() + 12, second.center().y()))
        click(dialog.ok)
        for _ in range(2):
            wait(lambda: words(session) == ["Good"] * 7)
            click(session.check.dialog.start)
            wait(lambda: session.seconds > 0.2)
            assert session.streams["eeg.signal"].channels == ("Oz", *names[2:])
            session.stop()
            wait(lambda: session.activity == "idle")
            play(player)
        wait(lambda: words(session))
        click(session.check.dialog.cancel)
        wait(lambda: session.activity == "idle")
        assert session.failure is None


def test_names_are_not_given_to_another_headset_at_the_same_address(player, muse, wait):
    own = tuple(f"CHAN{n}" for n in range(1, 6))
    remember(box("lsl_source", stream="Headset"), Naming(own, ("O1", "O2", "C3", "C4", "Cz")))
    with lsl_headset(muse, 256, MUSE):
        play(player)
        wait(lambda: electrodes(player.session))
        assert electrodes(player.session).names == MUSE


def test_an_electrode_on_the_aux_input_is_named_from_the_check_in_the_editor(opened, muse, wait):
    hands = opened("alpha-feedback")
    with lsl_headset(muse, 256, MUSE):
        pick(hands.tab.transport.source, "Headset")
        hands.tool("play")
        wait(lambda: words(hands.session))
        click(hands.session.check.dialog.name)
        dialog = naming_dialog(wait)
        click_item(dialog.list, dialog.list.topLevelItem(4))
        click(dialog.head, dialog.head.spot("Oz").toPoint())
        click(dialog.ok)
        wait(lambda: words(hands.session) == ["Good"] * 5)
        click(hands.session.check.dialog.start)
        wait(lambda: hands.session.seconds > 0.2)
        assert "Oz" in hands.session.streams["envelope.upper"].channels
        assert not hands.document.unsaved


def test_a_link_with_no_stand_in_opens_the_head_map_and_a_lost_headset_is_told(opened, muse, wait):
    graph = scenario("eeg > scope", eeg=box("lsl_source"), scope=box("scope"))
    hands = opened(graph.but(links=(graph.links[0].but(channels=("Cz",), nearest=3),)))
    with lsl_headset(muse, 256, MUSE):
        hands.tool("play")
        dialog = naming_dialog(wait)
        click_item(dialog.list, dialog.list.topLevelItem(4))
        click(dialog.head, dialog.head.spot("Cz").toPoint())
        click(dialog.ok)
        check = hands.session.check.dialog
        wait(check.start.isEnabled)
    wait(lambda: "No signal" in check.pages["eeg"].heading.text() and not check.start.isEnabled())
    click(check.cancel)
    wait(lambda: hands.session.activity == "idle")


def test_a_recording_is_named_on_the_head(qtbot, data, wait, tmp_path):
    qtbot.addWidget(view := RecordingView({}, tmp_path))
    view.resize(1300, 700)
    view.show()
    view.show_file(data / "formats/openbci/OpenBCI_GUI-v6-blinks-jawClench-alpha.txt")
    values = view.recording.read(0, 100)[:, view.recording.played]
    click(view.name)
    dialog = naming_dialog(wait)
    choose(dialog.presets, "Muse")
    click(dialog.ok)
    assert view.recording.eeg == MUSE[:4]
    assert (view.recording.read(0, 100)[:, view.recording.played] == values[:, :4]).all()
    click(view.name)
    dialog = naming_dialog(wait)
    assert dialog.naming.names == (*MUSE[:4], "", "", "", "")
    click(dialog.reset)
    click(dialog.ok)
    assert view.reading == {}


def test_presets_agree_with_brainflow():
    boards = pytest.importorskip("brainflow.board_shim")
    for preset, board in {
        "Muse": "MUSE_2_BOARD",
        "OpenBCI Cyton, Ultracortex": "CYTON_BOARD",
        "OpenBCI Cyton + Daisy, Ultracortex": "CYTON_DAISY_BOARD",
        "g.tec Unicorn": "UNICORN_BOARD",
        "Neurosity Crown": "CROWN_BOARD",
    }.items():
        assert PRESETS[preset].split() == boards.BoardShim.get_eeg_names(boards.BoardIds[board])


def test_a_devices_own_contact_figures_are_shown(opened, epoc, wait):
    with MockCyKit(epoc, "default", speed=1) as server:
        hands = opened("alpha-feedback", sources={"": box("cykit_source", port=server.port)})
        hands.tool("play")
        wait(lambda: words(hands.session) and "…" not in words(hands.session))
        shown = electrodes(hands.session)
        wait(lambda: shown.words[shown.names.index("O1")] == "No contact")
        assert shown.words[shown.names.index("O2")] == "Good"
        click(hands.session.check.dialog.cancel)
        wait(lambda: hands.session.activity == "idle")


@pytest.mark.skipif(os.name != "posix", reason="The mock board needs a pseudo-terminal.")
def test_a_cyton_is_connected_once_and_its_test_current_is_off_in_the_run(opened, wait):
    pytest.importorskip("brainflow")
    with MockCyton(ohms=[5e3, 1.5e6, 6e6, *[5e3] * 5]) as board:
        entry = box("brainflow_source", board="CYTON_BOARD", serial_port=board.port)
        hands = opened("alpha-feedback", sources={"": entry})
        session = hands.session
        hands.tool("play")
        wait(lambda: words(session) and "Flat" in words(session))
        click(session.check.dialog.start)
        wait(lambda: session.seconds > 1)
        assert board.commands.count("b") == 1 and not session.status["counts"]
        session.stop()
        wait(lambda: session.activity == "idle")

        hands.tool("play")
        wait(lambda: words(session))
        click(session.check.dialog.impedance)
        wait(lambda: words(session) == ["Good", "Weak contact", "No contact", *["Good"] * 5])
        assert board.tested and session.check.dialog.impedance.isChecked()
        assert "test current" in session.check.dialog.pages["eeg"].advice.text()
        click(session.check.dialog.start)
        wait(lambda: session.activity == "running")
        assert not board.tested and session.check.dialog is None
        session.stop()
        wait(lambda: session.activity == "idle")


def test_a_run_with_a_duration_needs_no_click(opened, muse):
    with lsl_headset(muse, 256, MUSE):
        hands = opened("alpha-feedback", inputs=["lsl:Headset"], duration=1)
        hands.tool("play")
        hands.wait(lambda: hands.session.activity == "idle")
    assert hands.session.status["position"] == 256


def test_play_asks_for_names_although_the_editor_knows_that_a_link_fails(opened, cyton, wait):
    source = box("lsl_source")
    graph = scenario("eeg > scope: O1", eeg=source, scope=box("scope"))
    hands = opened(graph)
    names = tuple(f"CHAN{n}" for n in range(1, 9))
    hands.document.saw_device("eeg", source, Description(Fraction(250), names, ("µV",) * 8))
    assert hands.document.plan.errors
    with lsl_headset(cyton, 250):
        hands.tool("play")
        assert naming_dialog(wait).naming.names == names
        hands.session.check.close()
        hands.session.stop()
        wait(lambda: hands.session.activity == "idle")

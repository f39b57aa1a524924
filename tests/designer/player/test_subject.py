import pytest
from hands import PATIENCE, click, press
from PySide6.QtGui import QAccessible
from PySide6.QtWidgets import (
    QAbstractButton,
    QAbstractItemView,
    QApplication,
    QComboBox,
    QHeaderView,
    QLabel,
    QLineEdit,
    QTabBar,
    QWidget,
)
from spellers import quick

from mindwire.designer.app.tray import WORKING, TrayWindow
from mindwire.designer.player.panel import Panel
from mindwire.designer.player.subject import FINISHED, subject_monitor
from mindwire.designer.player.window import PlayerWindow
from mindwire.designer.ui.preferences import set_preference
from mindwire.runtime import Job, Scenario

CONTROLS = QAbstractButton | QAbstractItemView | QComboBox | QLineEdit | QTabBar


@pytest.fixture
def player_of(qtbot):
    made = []

    def open_player(scenario, width=1280):
        set_preference("flashing_accepted", 1)
        made.append(player := PlayerWindow(Job(scenario)))
        player.resize(width, 680)
        with qtbot.waitActive(player):
            player.show()
        return player

    yield open_player
    for player in made:
        player.session.close()
        player.close()
        player.deleteLater()


@pytest.fixture
def wait(qtbot):
    return lambda condition: qtbot.waitUntil(lambda: bool(condition()), timeout=PATIENCE)


def shown_in(window):
    panels = window.findChildren(Panel)
    return {panel.title for panel in panels if panel.isVisible() and panel.window() is window}


def cut_off(window):
    def fits(text):
        if text.wordWrap():
            return text.heightForWidth(text.width()) <= text.height()
        return text.sizeHint().width() <= text.width()

    labels = (each for each in window.findChildren(QLabel) if each.isVisible() and each.text())
    return [each.text() for each in labels if not fits(each)]


def assert_accessible(window):
    """Each control in view has a name, and Tab reaches each that is enabled."""
    controls = [
        each
        for each in window.findChildren(QWidget)
        if isinstance(each, CONTROLS) and not isinstance(each, QHeaderView) and each.isVisible()
    ]
    assert len(controls) > 5
    for each in controls:
        name = each.accessibleName()
        if isinstance(each, QAbstractButton):
            name = QAccessible.queryAccessibleInterface(each).text(QAccessible.Text.Name)
        assert name, (each, each.parent(), each.toolTip())
    reached = set()
    for _ in range(2 * len(controls)):
        press("Tab")
        reached.add(QApplication.focusWidget())
    assert {each for each in controls if each.isEnabled()} - reached == set()


def test_the_subject_goes_on_a_monitor_other_than_the_operators():
    first, second, third = object(), object(), object()
    assert subject_monitor([first], first) == 1
    assert subject_monitor([first, second, third], first) == 2
    assert subject_monitor([first, second], second) == 1


def test_the_subject_sees_cue_and_feedback_and_the_operator_the_rest(player_of, wait, qtbot):
    player = player_of(Scenario.load("alpha-feedback"), width=960)
    subject = player.stage.subject
    player.session.set_speed(20)
    click(player.transport.widgetForAction(subject.action))
    wait(subject.window.isActiveWindow)
    press("F5")
    wait(lambda: "Mean" in player.stage.results.text())
    assert subject.window.isFullScreen()
    assert shown_in(subject.window) == {"instruction", "bar"}
    assert shown_in(player) == {"tone", "scope", "blocks"}
    assert "withheld" in player.stage.results.toolTip()
    assert "ithheld" not in player.stage.results.text() + player.transport.caption.text()
    press("Shift+F5")
    wait(player.finish.isVisible)
    assert shown_in(subject.window) == set() and subject.message.text() == FINISHED
    assert "Mean" in player.finish.text() and "Next: Choose your headset" in player.finish.text()
    press("F5")
    wait(lambda: shown_in(subject.window) == {"instruction", "bar"})
    press("Esc")
    assert subject.window is None and not subject.action.isChecked()
    wait(lambda: shown_in(player) == {"instruction", "bar", "tone", "scope", "blocks"})
    qtbot.wait(300)
    assert not cut_off(player)


def test_each_flash_is_marked_once_while_lit_wherever_the_keyboard_is(player_of, wait):
    player = player_of(quick("p300-speller", "A", interval=0.15))
    stage, marks = player.stage, []
    press("F7")
    wait(lambda: stage.panels)
    assert shown_in(player) == {"signal"}
    view = stage.panels["keyboard"].view
    view.marked.connect(lambda key, _: marks.append((key, bool(view.lit), view.window())))
    (overlay,) = stage.windows
    for in_subject_view in (True, False):
        stage.subject.action.trigger()
        window = stage.subject.window if in_subject_view else overlay
        wait(lambda window=window: sum(mark[2] is window for mark in marks) >= 8)
        assert overlay.isVisible() != in_subject_view and shown_in(window) == {"keyboard"}
    keys = [key for key, _, _ in marks]
    assert len(set(keys)) == len(keys) and all(lit for _, lit, _ in marks)
    wait(lambda: shown_in(player) == {"signal", "erp"})
    wait(lambda: stage.panels["erp"].height() > 0.8 * stage.monitor.height())
    assert not cut_off(player)
    player.session.stop()
    wait(player.finish.isVisible)
    assert "Nothing was trained" in player.finish.text()


def test_a_calibration_at_full_speed_trains_and_then_goes_live(player_of, wait):
    player = player_of(quick("p300-speller", "OK").but(duration=40))
    player.session.set_speed(None)
    press("F7")
    wait(player.finish.isVisible)
    assert player.job.model is not None
    assert "Trained." in player.finish.text() and "Chose 'OK" in player.finish.text()


@pytest.mark.parametrize("name", ["smr-feedback", "blink-switch", "mu-robot", "travelling-wave"])
def test_the_players_controls_have_names_and_are_reached_by_tab(player_of, wait, name):
    player = player_of(Scenario.load(name))
    press("Ctrl+L")
    for page in range(player.details.count()):
        player.details.setCurrentIndex(page)
        assert_accessible(player)
    if name == "blink-switch":
        player.transport.widgetForAction(player.transport.play).setFocus()
        press("Space")
        wait(lambda: player.session.seconds)
        assert_accessible(player)


def test_the_trays_controls_have_names_and_work_by_keyboard(qtbot):
    tray = TrayWindow({"Keyboard": Job(quick("p300-speller", "A"))}, "simulated")
    with qtbot.waitActive(tray):
        tray.show()
    try:
        for page in range(tray.tabs.count()):
            tray.tabs.setCurrentIndex(page)
            assert_accessible(tray)
        with qtbot.waitSignal(tray.commands[WORKING].triggered):
            press("Alt+W")
    finally:
        tray.tray.hide()
        tray.hide()
        tray.deleteLater()

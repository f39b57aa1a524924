from functools import partial

import miniaudio
import pytest
from hands import Hands

from mindwire.designer.app.launch import application
from mindwire.designer.displays import speaker
from mindwire.designer.editor.window import EditorWindow
from mindwire.designer.ui.theme import apply_theme
from mindwire.runtime import Job, Scenario


@pytest.fixture(scope="session")
def qapp():
    return application()


@pytest.fixture(autouse=True)
def no_sound(monkeypatch):
    """Tones go to a device that takes them in real time, and plays nothing."""
    monkeypatch.setattr(speaker, "play", partial(speaker.play, backends=[miniaudio.Backend.NULL]))


@pytest.fixture
def window(qtbot):
    made = EditorWindow()
    made.resize(1500, 900)
    with qtbot.waitActive(made):
        made.show()
    yield made
    made.discard_all()
    made.close()
    made.deleteLater()


@pytest.fixture
def opened(window, qtbot):
    """Opens a scenario, a shipped one's name, or nothing, and gives the hands to work on it."""

    def open_it(scenario=None, **options):
        scenario = Scenario.load(scenario) if isinstance(scenario, str) else scenario
        tab = window.open_job(Job(scenario or Scenario(), **options))
        qtbot.wait(10)
        return Hands(qtbot, tab)

    return open_it


@pytest.fixture
def dark_again():
    yield
    apply_theme("dark")

"""The OpenGL surface, which only a computer with a graphics card chooses by itself."""

import os
import subprocess
import sys

import pytest

SCRIPT = """
import gc
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QWidget
from mindwire.designer.app.launch import application
from mindwire.designer.displays.stimuli.surface import StimulusView
from mindwire.designer.ui.widgets import column

class Blank(StimulusView):
    def draw_stimulus(self, painter, area):
        pass

app = application()
view, windows = Blank(None, []), [QWidget(), QWidget()]
for window in windows:  # As when a display goes to full screen.
    window.setLayout(column(view))
    window.resize(200, 200)
    window.show()
    shown = any(QTest.qWait(50) or view.present() for _ in range(100))
    print("no OpenGL" if not view.locked else "shown" if shown else "hidden")
window.deleteLater()
Blank(None, [])
del view, window, windows
gc.collect()
QTest.qWait(50)
left_at_exit = Blank(None, [])
"""


def test_swapped_frames_are_shown_and_the_view_is_deleted_without_a_crash(desktop):
    environment = os.environ | desktop.environment | {"MINDWIRE_OPENGL": "1"}
    command = sys.executable, "-c", SCRIPT
    done = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=100)
    if "no OpenGL" in done.stdout:
        pytest.skip("this display has no OpenGL")
    assert (done.stdout.split(), done.returncode) == (["shown", "shown"], 0), done.stderr

import json
import os
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from commands import as_json, mindwire
from graphs import box, chain

from mindwire.runtime import FilterBox, SignalBox
from mindwire.runtime.box import registry
from mindwire.runtime.testing import check_box

SHOW = """
import json
from mindwire.designer.editor.window import EditorWindow
from mindwire.designer.app.launch import application
from PySide6.QtWidgets import QLabel
import test_lab_gain

test_lab_gain.test_it_keeps_the_contract()
made, window = application(), EditorWindow()
tab = window.new()
tab.boxes.search.setText("lab gain")
tab.boxes.choose(tab.boxes.tree.currentItem())
page = tab.inspector.page
print(json.dumps([list(page.form.rows), [each.text() for each in page.findChildren(QLabel)]]))
window.discard_all()
"""


@pytest.fixture
def fresh_library():
    registry.box_types.cache_clear()
    yield
    registry.box_types.cache_clear()


def test_the_user_s_folder_with_broken_files_in_it(fresh_library):
    mindwire("new-box", "LabGain")
    registry.box_types.cache_clear()
    folder = registry.plugin_folder()
    for name, text in {"a": "def (", "b": "raise SystemExit", "c": "BOXES = [3]", "d": ""}.items():
        (folder / f"{name}.py").write_text(text)
    listed = mindwire("boxes")
    assert "lab_gain" in listed.stdout and listed.stderr.count("could not be loaded") == 4
    assert "already" in as_json("new-box", "lab_gain", status=2)["error"]
    chain(box("lab_gain", gain=2)).but(duration=1).save("s.json")
    assert "a.py could not be loaded: SyntaxError" in mindwire("run", "s.json").stderr
    assert "needs the plug-in lab_gain.py" in mindwire("pack", "s.json").stdout


@pytest.mark.slow
def test_a_wheel_s_box_is_in_the_palette_with_its_form_and_help(tmp_path):
    pytest.importorskip("pytestqt")
    mindwire("new-box", "lab-gain", "--package", "lab")
    pip = [sys.executable, "-m", "pip", "-q", "--disable-pip-version-check"]
    subprocess.run([*pip, "wheel", "--no-index", "--no-build-isolation", "./lab"], check=True)
    subprocess.run(
        [*pip, "install", "--no-index", "-t", "site", *tmp_path.glob("*.whl")], check=True
    )
    (tmp_path / "lab/test_lab_gain.py").rename(tmp_path / "site/test_lab_gain.py")
    environment = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
    rows, texts = json.loads(subprocess.check_output([sys.executable, "-c", SHOW], env=environment))
    assert rows[0] == "gain" and "Rectifies and scales each channel." in texts
    assert any("This text is the box's help" in text for text in texts)


def test_the_contract_catches_what_it_should():
    class PerChunk(SignalBox):
        """Its result depends on the chunks."""

        def transform(self, values):
            return values - values.mean(axis=0)

    class InPlace(SignalBox):
        """It alters its input."""

        def transform(self, values):
            values *= 2
            return values

    with pytest.raises(AssertionError, match="depend on the chunks"):
        check_box(PerChunk)
    with pytest.raises(Exception, match="read-only"):
        check_box(InPlace)


@pytest.mark.filterwarnings("error")
def test_the_contract_measures_the_reach():
    class Echo(FilterBox):
        """Gives each sample five samples later."""

        span = 6

        def describe_filtered(self, signal):
            return replace(signal, span=self.span)

        def make_filter(self, signal):
            held = np.zeros((5, len(signal.channels)))

            def run(values):
                rows = np.concatenate([held, values])
                held[:] = rows[-5:]
                return rows[:-5]

            return run

    check_box(Echo)
    Echo.span = 5
    with pytest.raises(AssertionError, match="past its span"):
        check_box(Echo)
    Echo.span = 1
    with pytest.warns(UserWarning, match="past its span"):
        check_box(Echo)
    Echo.unbounded_memory = True
    check_box(Echo)

from functools import partial
from pathlib import Path

import numpy as np
import pyqtgraph
import pytest
from graphs import box, chain
from hands import answer, choose, click, drag, fill, press
from PySide6.QtCore import QPointF
from PySide6.QtGui import QImage
from PySide6.QtWidgets import QApplication, QFileDialog
from scipy import signal

from mindwire.boxes.formats.recordings import open_recording
from mindwire.designer.explorer.opening import save_filter
from mindwire.designer.explorer.window import ExplorerWindow
from mindwire.runtime import Scenario, check

TIME = np.arange(40_960) / 256
# Alpha in the first half, and beta in the second.
SAMPLES = np.random.default_rng(0).standard_normal((len(TIME), 2))
SAMPLES[:, 0] += 20 * np.sin(2 * np.pi * np.where(TIME < 80, 10, 20) * TIME)


@pytest.fixture
def path(tmp_path):
    np.savetxt(made := tmp_path / "rest.csv", SAMPLES, delimiter=",", header="rate = 256\nO1,O2")
    return made


@pytest.fixture
def explorer(qtbot, path, monkeypatch):
    # It would drop mouse moves that come as fast as a test makes them.
    monkeypatch.setitem(pyqtgraph.CONFIG_OPTIONS, "mouseRateLimit", 0)
    window = ExplorerWindow(open_recording(path), partial(save_filter, path, {}))
    qtbot.addWidget(window)
    with qtbot.waitActive(window):
        window.show()
    qtbot.waitUntil(lambda: window.frames is not None)
    qtbot.wait(20)
    return window


def spot(plot, x):
    return plot.widget.mapFromScene(
        plot.view.mapViewToScene(QPointF(x, np.mean(plot.view.viewRange()[1])))
    )


def saving_as(monkeypatch, name):
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(name), ""))


def export(explorer, place):
    explorer.export.menu().actions()[place].trigger()


def test_the_course_is_scipys_under_each_normalisation(explorer):
    power = signal.spectrogram(SAMPLES[:, 0], 256, "hann", 1024, 0, scaling="spectrum")[2]
    spectra = np.sqrt(2 * power)
    wanted = spectra[32:49].mean(axis=0)
    np.testing.assert_allclose(explorer.course.rows[0], wanted)
    choose(explorer.normalisation, "by the band's width")
    np.testing.assert_allclose(explorer.course.rows[0], wanted / 4)
    choose(explorer.normalisation, "by the whole spectrum")
    np.testing.assert_allclose(explorer.course.rows[0], wanted / spectra[1:].mean(0), rtol=0.005)


def test_dragging_the_band_and_the_span(explorer, qtbot):
    assert "peak at 10.00 Hz" in explorer.spectrum.note.text()
    plot = explorer.spectrum
    drag(plot.widget.viewport(), spot(plot, 10), spot(plot, 20))
    assert explorer.band == pytest.approx((18, 22), abs=0.2)
    assert explorer.course.rows[0][-1] > 10 * explorer.course.rows[0][0]

    plot = explorer.signal
    drag(plot.widget.viewport(), spot(plot, 2), spot(plot, 8))
    assert explorer.span.start == pytest.approx(1536, abs=20) and explorer.length.value() == 1024
    drag(plot.widget.viewport(), spot(plot, explorer.span.stop / 256), spot(plot, 14))
    assert explorer.length.value() == pytest.approx(2048, abs=30) and explorer.frames.length == 1024

    click(explorer.course.widget.viewport(), spot(explorer.course, 120))
    assert explorer.start.value() == pytest.approx(116, abs=0.5)
    assert plot.region.getRegion() == pytest.approx((116, 124), abs=0.5)
    assert plot.view.viewRange()[0][0] < 116 < plot.view.viewRange()[0][1]
    assert (
        "peak at 20.0" in explorer.spectrum.note.text() or "19.9" in explorer.spectrum.note.text()
    )

    choose(explorer.channel, "O2")
    qtbot.waitUntil(lambda: explorer.samples[0] == SAMPLES[0, 1])
    assert explorer.course.rows[0].max() < 0.2
    fill(explorer.frame, "256")
    assert len(explorer.course.rows[0]) == 160 and explorer.length.value() > 2000


def test_exports(explorer, monkeypatch, path):
    for place, name in enumerate(("band.csv", "spectrum", "plots.png")):
        saving_as(monkeypatch, name)
        export(explorer, place)
    course, spectrum = (
        np.loadtxt(f"{n}.csv", delimiter=",", skiprows=1) for n in ("band", "spectrum")
    )
    np.testing.assert_array_equal(course.T, [np.arange(2, 160, 4), explorer.course.rows[0]])
    assert spectrum[spectrum[:, 1].argmax(), :2] == pytest.approx([10, 20], rel=0.01)
    assert QImage("plots.png").size() == explorer.plots.size()
    saving_as(monkeypatch, path)
    asked = answer("Ok")
    export(explorer, 0)
    assert "the recording itself" in asked[0] and open_recording(path).length == len(TIME)


def test_the_band_is_saved_as_a_scenario(explorer, monkeypatch, tmp_path):
    fill(explorer.high, "13")
    saving_as(monkeypatch, tmp_path / "alpha.json")
    click(explorer.use)
    saved = Scenario.load(Path("alpha.json"))
    assert saved.boxes["band"].settings == {"bands": [[8, 13]]}
    assert [problem for problem in check(saved) if problem.level != "info"] == []


def test_from_the_editor_the_band_goes_to_the_selected_filter(opened, qtbot, path):
    hands = opened(chain(box("iir_filter")), inputs=(path,))
    hands.click("out")
    press("Ctrl+Shift+E")
    hands.wait(lambda: isinstance(QApplication.activeWindow(), ExplorerWindow))
    explorer = QApplication.activeWindow()
    click(explorer.use)
    assert hands.scenario.boxes["out"].settings == {"bands": [[8, 12]]}
    explorer.close()

import json

from hands import choose, click, fill, press
from PySide6.QtCore import QMimeData, QPoint, QPointF, Qt, QUrl
from PySide6.QtGui import QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QApplication, QFileDialog
from typer.testing import CliRunner

from mindwire.cli.app import app


def drop_file(view, path, point):
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(str(path))])
    rest = Qt.DropAction.CopyAction, data, Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier
    QApplication.sendEvent(view, QDragEnterEvent(point, *rest))
    QApplication.sendEvent(view, QDropEvent(QPointF(point), *rest))


def test_draw_train_save_and_play_motor_imagery_on_real_eeg(
    opened, fists_feet, tmp_path, monkeypatch
):
    hands = opened()
    drop_file(hands.view, fists_feet[0], QPoint(100, 50))
    hands.place("band-pass", 350, 50, "band")
    hands.place("csp", 600, 50)
    hands.place("window power", 850, 50, "power")
    hands.place("cue schedule", 350, 270, "cues")
    hands.place("lda", 600, 270)
    hands.place("bars", 850, 270)
    hands.place("score", 850, 420)
    for source, target in [
        ("file_source.signal", "band.signal"),
        ("file_source.signal", "cues.signal"),
        ("band.signal", "csp.signal"),
        ("csp.signal", "power.signal"),
        ("power.signal", "lda.signal"),
        ("lda.probabilities", "bars.signal"),
        ("lda.probabilities", "score.signal"),
        *(("cues.states", f"{box}.states") for box in ("csp", "lda", "score")),
    ]:
        hands.wire(source, target)
    assert hands.canvas.drawing.links["band.signal", "csp.signal", 1].text == "64 ch · 160 Hz"
    assert "Its markers are: T0, T1, T2" in hands.document.problems[0].message
    for card, marker in zip(hands.field("cues", "classes").items, ["T1", "T2"], strict=True):
        fill(card.parts["marker"].line, marker)
    hands.set("power", "rate", "10")
    click(hands.field("power", "log").box)
    assert hands.document.problems == []

    hands.tool("train")
    hands.wait(lambda: hands.document.model)
    assert hands.document.model.score["trials"] == 15
    path = tmp_path / "drawn.json"
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(path), ""))
    press("Ctrl+S")
    assert json.loads(path.read_bytes())["model"] == "drawn.mwmodel"

    # A recording that the model has not seen.
    hands.wait(lambda: hands.session.activity == "idle")
    hands.set("file_source", "path", str(fists_feet[1]))
    press("Ctrl+S")
    choose(hands.tab.transport.speed, "Max")
    hands.tool("play")
    assert hands.session.process.pid != QApplication.applicationPid()
    hands.wait(lambda: hands.session.activity == "idle")
    assert hands.session.failure is None and hands.session.seconds == 125
    assert hands.tab.transport.bar.value() == 1000
    assert abs(sum(hands.tab.stage.panels["bars"].view.values) - 1) < 1e-9
    played = hands.session.status["results"]["score"]
    assert played["trials"] == 15 and played["accuracy"] > 0.7

    headless = json.loads(CliRunner().invoke(app, ["run", str(path), "--json"]).stdout)
    assert headless["results"]["score"] == played

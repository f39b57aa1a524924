"""The response and the score of the tray's last training, kept as a picture beside its model."""

from pathlib import Path

from PySide6.QtCore import QBuffer, Qt
from PySide6.QtGui import QImage, QPixmap, QResizeEvent
from PySide6.QtWidgets import QLabel, QSizePolicy, QWidget

from ...runtime.support.files import write_atomically
from ..ui.widgets import column, label

_SCORE = "Description"


def keep_training(path: Path, response: QWidget, score: str) -> None:
    """Write a PNG of the response's plot, which carries the score as its description."""
    picture, content = response.grab().toImage(), QBuffer()
    picture.setText(_SCORE, score)
    picture.save(content, "PNG")  # type: ignore[call-overload]
    write_atomically(path, bytes(content.data().data()))


class LastTraining(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.picture, self.score = QImage(), label(wrap=True)
        self._plot = QLabel(alignment=Qt.AlignmentFlag.AlignCenter)
        self._plot.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        layout = column(self.score, margin=8, spacing=8)
        layout.addWidget(self._plot, 1)
        self.setLayout(layout)

    def show_file(self, path: Path) -> None:
        self.picture = QImage(str(path))
        self.score.setText(self.picture.text(_SCORE) or "It has not been trained yet.")
        self._fit()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._fit()

    def _fit(self) -> None:
        shown = QPixmap.fromImage(self.picture)
        if not shown.isNull():
            size = self._plot.size() * shown.devicePixelRatio()
            smoothly = Qt.TransformationMode.SmoothTransformation
            shown = shown.scaled(size, Qt.AspectRatioMode.KeepAspectRatio, smoothly)
        self._plot.setPixmap(shown)

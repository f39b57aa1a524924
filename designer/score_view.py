"""Training as it goes, and how well it went."""

from typing import Any

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QHeaderView, QProgressBar, QPushButton, QTreeWidgetItem, QWidget

from ..runtime import Model, Weights
from .figures import FigureView
from .player.session import Session
from .theme import font, theme, tint
from .widgets import clear, column, holding, label, row, scrolling, table


class IntervalBar(QWidget):
    """The accuracy and its interval on a scale from 0 to 100%, with chance marked."""

    def __init__(self, score: dict[str, Any]) -> None:
        super().__init__()
        self._score = score
        self.setFixedHeight(40)

    def paintEvent(self, event: QPaintEvent) -> None:
        t, score, width = theme(), self._score, self.width() - 12
        low, high, accuracy, chance = (
            6 + width * share for share in (*score["interval"], score["accuracy"], score["chance"])
        )
        colour = t.good if score["p_value"] < 0.05 else t.warning
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(QColor(t.border))
            painter.drawRoundedRect(QRectF(6, 10, width, 4), 2, 2)
            painter.setBrush(tint(colour, 0.45))
            painter.drawRoundedRect(QRectF(low, 6, high - low, 12), 4, 4)
            painter.setBrush(QColor(colour))
            painter.drawEllipse(QPointF(accuracy, 12), 6, 6)
            painter.setPen(QPen(QColor(t.muted), 1.5))
            painter.drawLine(QPointF(chance, 2), QPointF(chance, 22))
            painter.setFont(font(11))
            flags = Qt.AlignmentFlag
            painter.drawText(QRectF(chance - 50, 24, 100, 16), flags.AlignHCenter, "chance")
            painter.drawText(QRectF(6, 24, width, 16), flags.AlignLeft, "0%")
            painter.drawText(QRectF(6, 24, width, 16), flags.AlignRight, "100%")


class TrainingView(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._model: Model | None = None
        self.stage, self.bar = label(), QProgressBar(maximum=1000, textVisible=False)
        self.cancel = QPushButton("Cancel")
        self.cancel.clicked.connect(session.stop)
        self._progress = holding(row(self.stage, self.bar, self.cancel, margin=12, spacing=12))
        self._progress.hide()
        self._result = row(margin=12, spacing=24)
        self.setLayout(column(self._progress, scrolling(holding(self._result)), spacing=0))
        self._show(None)
        session.changed.connect(self._refresh)

    def show_model(self, model: Model | None) -> None:
        if model is not self._model:
            self._model = model
            self._show(model)

    def _refresh(self) -> None:
        self._progress.setVisible(self._session.activity == "training")
        self.stage.setText(f"{self._session.progress[0]}…")
        self.bar.setValue(round(1000 * self._session.progress[1]))

    def _show(self, model: Model | None) -> None:
        clear(self._result)
        score = model.score if model else None
        if score is None:
            text = "Trained, but not scored; the log says why." if model else "Press Train (F6)."
            self.headline = label(text, "muted")
            self._result.addWidget(self.headline, 1, Qt.AlignmentFlag.AlignCenter)
            return
        self.headline = label(f"{score['accuracy']:.0%}", "title")
        low, high = score["interval"]
        facts = [
            f"95% interval {low:.0%} to {high:.0%}; chance {score['chance']:.0%}; "
            f"AUC {score['auc']:.2f}.",
            f"{score['method'].capitalize()}{', on simulated data' * score['simulated']}.",
            *[f"{score['unjudged']} more trials had no usable rows."] * bool(score["unjudged"]),
        ]
        verdict = label("This is not reliably above chance.", "warning", wrap=True)
        summary = column(
            row(self.headline, label(f"of {score['trials']} trials correct"), None, spacing=10),
            IntervalBar(score),
            label(" ".join(facts), "muted", wrap=True),
            *[verdict] * (score["p_value"] >= 0.05),
            None,
            spacing=4,
        )
        self.folds = table("Tested on", "Trials", "Correct")
        self.folds.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.folds.header().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        for fold in score["folds"]:
            QTreeWidgetItem(
                self.folds, [fold["name"], str(fold["trials"]), f"{fold['accuracy']:.0%}"]
            )
        names = score["classes"]
        self.confusion = FigureView(
            Weights("True class (rows) and decision", names, names, np.array(score["confusion"]))
        )
        self._result.addWidget(holding(summary), 5)
        self._result.addWidget(self.folds, 4)
        self._result.addWidget(holding(column(self.confusion, None)), 4)

"""Training as it goes, and how well it went."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QHeaderView, QProgressBar, QPushButton, QTreeWidgetItem, QWidget

from ...boxes.formats.reports.score import details
from ...runtime import Curves, Figure, Model, Weights
from ...runtime.metrics.verdict import assessed, unbalanced_sentence
from ...runtime.study.measures import mean_auc_interval
from ..ui.figures import FigureView
from ..ui.theme import font, theme, tint
from ..ui.widgets import clear, column, holding, label, row, scrolling, table
from .session import Session


def paint_interval(painter: QPainter, rect: QRectF, colour: str, *shares: float) -> None:
    """The shares of the width are those of a value, its interval's ends, and chance."""
    value, low, high, chance = (rect.left() + rect.width() * share for share in shares)
    middle = rect.center().y()
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(QColor(theme().border))
    painter.drawRoundedRect(QRectF(rect.left(), middle - 2, rect.width(), 4), 2, 2)
    painter.setBrush(tint(colour, 0.45))
    painter.drawRoundedRect(QRectF(low, middle - 6, high - low, 12), 4, 4)
    painter.setBrush(QColor(colour))
    painter.drawEllipse(QPointF(value, middle), 6, 6)
    painter.setPen(QPen(QColor(theme().muted), 1.5))
    painter.drawLine(QPointF(chance, rect.top()), QPointF(chance, rect.bottom()))


class IntervalBar(QWidget):
    """A score and its interval on a scale between two `ends`, with chance marked."""

    def __init__(self, shares: Sequence[float], ends: tuple[str, str], good: bool) -> None:
        super().__init__()
        self._shares, self._ends, self._good = shares, ends, good
        self.setFixedHeight(40)

    def paintEvent(self, event: QPaintEvent) -> None:
        width, colour = self.width() - 12, theme().good if self._good else theme().warning
        chance = 6 + width * self._shares[-1]
        with QPainter(self) as painter:
            paint_interval(painter, QRectF(6, 2, width, 20), colour, *self._shares)
            painter.setFont(font(11))
            flags = Qt.AlignmentFlag
            painter.drawText(QRectF(chance - 50, 24, 100, 16), flags.AlignHCenter, "chance")
            painter.drawText(QRectF(6, 24, width, 16), flags.AlignLeft, self._ends[0])
            painter.drawText(QRectF(6, 24, width, 16), flags.AlignRight, self._ends[1])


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
        self._live = row(margin=12, spacing=24)
        self._areas = [scrolling(holding(each)) for each in (self._live, self._result)]
        self._areas[0].hide()
        self.watched: list[FigureView] = []
        self.setLayout(column(self._progress, *self._areas, spacing=0))
        session.watched.connect(self._watch)
        self._show(None)
        session.changed.connect(self._refresh)

    def show_model(self, model: Model | None) -> None:
        if model is not self._model:
            self._model = model
            self._show(model)

    def _watch(self, box: str, figures: list[Figure]) -> None:
        """A search's curve, and what it has found so far."""
        clear(self._live)
        self.watched = [FigureView(figure) for figure in [figures[-1], *figures[:-1]][:3]]
        for view in self.watched:
            self._live.addWidget(view, 1, Qt.AlignmentFlag.AlignTop)
        self._refresh()

    def _refresh(self) -> None:
        if self._session.activity != "training":
            self.watched = []
        self._areas[0].setVisible(bool(self.watched))
        self._areas[1].setVisible(not self.watched)
        self.headline.setHidden(self._session.activity == "training" and self._model is None)
        self._progress.setVisible(self._session.activity == "training")
        self.stage.setText(f"{self._session.progress[0]}…")
        self.bar.setValue(round(1000 * self._session.progress[1]))

    def _show(self, model: Model | None) -> None:
        clear(self._result)
        score = assessed(model.score) if model and model.score else None
        if score is None:
            text = "Trained, but not scored; the log says why." if model else "Press Train (F6)."
            self.headline = label(text, "muted")
            self._result.addWidget(self.headline, 1, Qt.AlignmentFlag.AlignCenter)
            return
        if score["judged_by"] == "auc":
            headline, unit = f"AUC {score['auc']:.2f}", f"on {score['trials']} trials"
            interval = mean_auc_interval(score["auc"], [sum(each) for each in score["confusion"]])
            shares, ends = (score["auc"], *interval, 0.5), ("0", "1")
            fact = f"Balanced accuracy {score['balanced_accuracy']:.0%}. "
            fact += unbalanced_sentence(score)
        else:
            headline, unit = f"{score['accuracy']:.0%}", f"of {score['trials']} trials correct"
            shares, ends = (score["accuracy"], *score["interval"], score["chance"]), ("0%", "100%")
            fact = "95% interval {:.0%} to {:.0%}; chance {:.0%}.".format(*shares[1:])
        doubt = "" if score["above_chance"] else "This is not reliably above chance. "
        self.headline = label(headline, "title")
        self.verdict = label(
            doubt + score["verdict"], "" if score["usable"] else "warning", wrap=True
        )
        summary = column(
            row(self.headline, label(unit), None, spacing=10),
            IntervalBar(shares, ends, score["usable"]),
            self.verdict,
            label(" ".join([fact, *details(score)]), "muted", wrap=True),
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
        self.figure = FigureView(_picture_of(score))
        self._result.addWidget(holding(summary), 5)
        self._result.addWidget(self.folds, 4)
        self._result.addWidget(holding(column(self.figure, None)), 4)


def _picture_of(score: dict[str, Any]) -> Figure:
    if "confusion" in score:
        names = score["classes"]
        return Weights("True class (rows) and decision", names, names, np.array(score["confusion"]))
    correct = list(score["characters"].values()) or [np.nan]
    shares = np.array([[score["chance"], *correct]])
    counts = np.arange(shares.shape[1], dtype=float)
    return Curves("Correct, by repetitions", counts, 100 * shares, "", "%", (0, 102), ["correct"])

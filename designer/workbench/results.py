"""The result of a comparison: its findings and its ranking."""

from typing import Any

from PySide6.QtCore import QRectF, Qt, Signal
from PySide6.QtGui import QPainter
from PySide6.QtWidgets import (
    QHeaderView,
    QPushButton,
    QStyledItemDelegate,
    QTreeWidgetItem,
    QWidget,
)

from ...boxes.formats.reports.comparison import (
    SHORT_TITLES,
    TITLES,
    Result,
    caveat,
    findings,
    is_tied,
    sections,
    shown,
    with_interval,
)
from ..player.score_view import paint_interval
from ..ui.icons import icon
from ..ui.theme import theme
from ..ui.widgets import Combo, column, label, row, table, tip
from .people_plot import PeoplePlot

_BAR, _SCORE = 2, Qt.ItemDataRole.UserRole


class _Intervals(QStyledItemDelegate):
    def paint(self, painter: QPainter, option: Any, index: Any) -> None:
        super().paint(painter, option, index)
        if score := index.data(_SCORE):
            colour = theme().accent if is_tied(score) else theme().muted
            shares = score["accuracy"], *score["intervals"]["accuracy"], score["chance"]
            painter.save()
            paint_interval(painter, QRectF(option.rect).adjusted(8, 0, -10, 0), colour, *shares)
            painter.restore()


class ResultsView(QWidget):
    """`chosen` gives a method to open, and the subject to train it on."""

    chosen = Signal(str, str)

    def __init__(self) -> None:
        super().__init__()
        self.result: Result | None = None
        self.subject = Combo()
        self.headline, self._quoted = label(role="title"), label(role="muted")
        self.findings, self.failed = label(wrap=True), label(role="warning", wrap=True)
        self.table = table("", "Method", "Accuracy, with its interval", *SHORT_TITLES.values())
        self.table.setItemDelegateForColumn(_BAR, _Intervals(self.table))
        header = self.table.header()
        header.setStretchLastSection(False)
        header.setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        header.setSectionResizeMode(_BAR, QHeaderView.ResizeMode.Stretch)
        self.open = QPushButton(icon("play", "good"), "Open the winner")
        self.open.setToolTip("As a scenario in the editor, trained on this subject's recordings")
        self.report = QPushButton(icon("save"), "Save the report…")
        self._key = label(
            "Coloured bars cannot be told apart from the first. The line is chance.", "hint"
        )
        self.people = PeoplePlot()
        top = row(self.headline, self._quoted, None, self.subject, spacing=10)
        buttons = row(self._key, None, self.report, self.open)
        self.setLayout(
            column(
                top,
                self.findings,
                self.table,
                self.people,
                self.failed,
                buttons,
                margin=14,
                spacing=10,
            )
        )
        self.subject.currentIndexChanged.connect(self._show)
        self.table.currentItemChanged.connect(self._name_button)
        self.table.currentItemChanged.connect(self._plot_people)
        self.table.itemDoubleClicked.connect(self._open)
        self.open.clicked.connect(self._open)
        self.show_result(None)

    def show_result(self, result: Result | None) -> None:
        self.result = None
        self.subject.clear()
        self.subject.addItems([name for name, _ in sections(result)] if result else [])
        self.result = result
        self.subject.setVisible(self.subject.count() > 1)
        self._show()

    def _show(self) -> None:
        self.table.clear()
        self.people.hide()
        result = self.result
        for widget in (self.headline, self._quoted, self._key, self.failed):
            widget.setVisible(result is not None)
        self.report.setEnabled(result is not None)
        self.open.setEnabled(False)
        if result is None:
            self.findings.setText("Add recordings, tick the methods to try, and press Compare.")
            return
        name, verdict = sections(result)[self.subject.currentIndex()]
        nested, personal = verdict["nested"], "recordings" in verdict
        by_auc = nested and nested["judged_by"] == "auc"
        headline = "AUC {auc:.2f}" if by_auc else "{accuracy:.0%}"
        self.headline.setText(headline.format_map(nested) if nested else "")
        self._quoted.setText(f"for picking the best, on {name}" if nested else name)
        advice = [] if personal else ["Choose a subject to open a method."]
        self.findings.setText(" ".join([*findings(verdict), caveat(result), *advice]))
        for rank, score in enumerate(verdict["ranking"], 1):
            numbers = [shown(measure, score[measure]) for measure in TITLES]
            item = QTreeWidgetItem(self.table, [str(rank), score["name"], "", *numbers])
            item.setData(_BAR, _SCORE, score)
            for at, measure in enumerate(TITLES, _BAR + 1):
                interval = with_interval(score, measure)[1]
                item.setToolTip(at, f"95% interval {interval}, on {score['trials']} trials")
        failed = [each for each in result["failed"] if not personal or each["subject"] == name]
        lines = ["{name} failed on {subject}: {error}".format_map(each) for each in failed]
        more = [f"{len(lines) - 2} more failed; the report says why."] if len(lines) > 2 else []
        self.failed.setText("\n".join(lines[:2] + more))
        self.failed.setToolTip(tip("\n".join(lines[:30])))
        self.failed.setVisible(bool(lines))
        self.open.setEnabled(personal)
        self._name_button()
        self._plot_people()

    def _plot_people(self) -> None:
        """Plot the best method by person, beside the selected one or else the second."""
        count = self.table.topLevelItemCount()
        if self.result and count and self.subject.count() > 1 and not self.subject.currentIndex():
            selected = max(self.table.currentIndex().row(), 1)
            self.people.show_methods(self.result, min(selected, count - 1))
            self.people.show()

    def _name_button(self) -> None:
        first = self.table.currentIndex().row() <= 0
        self.open.setText("Open the winner" if first else "Open this method")

    def _open(self) -> None:
        item = self.table.currentItem() or self.table.topLevelItem(0)
        if item and self.open.isEnabled():
            self.chosen.emit(item.text(1), self.subject.currentText())

"""The progress window: a study's participants, their visits, and what those measured."""

import html
from collections.abc import Callable
from concurrent.futures import Future
from pathlib import Path
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QFileDialog,
    QHeaderView,
    QInputDialog,
    QMainWindow,
    QToolBar,
    QTreeWidget,
    QTreeWidgetItem,
    QWidget,
)

from ...boxes.formats.reports.progress import Measure, Progress, mean_curve
from ...runtime import InputError
from ...runtime.support.errors import cause
from ...runtime.support.files import unused, write_atomically
from ..ui.theme import font, theme, tint
from ..ui.widgets import (
    Combo,
    action,
    ask,
    ask_target,
    column,
    fit_screen,
    holding,
    in_background,
    label,
    row,
    split,
    table,
)

_UNBLINDING = (
    "Unblinding shows everybody's group from now on, and cannot be undone.\n"
    "The time and your reason are kept with the study.\n\nReason:"
)


class _Chart(pg.PlotWidget):
    """Thin lines for participants and thick ones for means, against a count."""

    def __init__(self, title: str, along: str) -> None:
        super().__init__(enableMenu=False, background=theme().panel)
        self.setTitle(title, color=theme().text)
        self.setMouseEnabled(False, False)
        self.hideButtons()
        self.setLabel("bottom", along, color=theme().muted)
        self.addLegend(labelTextColor=theme().text, offset=(8, 4))
        for side in ("left", "bottom"):
            axis = self.getAxis(side)
            axis.setPen(theme().border)
            axis.setTextPen(theme().muted)
            axis.setTickFont(font(11))
            axis.enableAutoSIPrefix(False)

    def draw(self, groups: dict[str, list[dict[int, float]]], scale: float) -> None:
        self.clear()
        last = 1
        for number, (name, curves) in enumerate(groups.items()):
            colour, mean = theme().nth(number), mean_curve(curves)
            if not mean:
                continue
            last = max(last, *mean)
            # One item with breaks draws far faster than one for each participant.
            points = np.array([p for each in curves for p in (*each.items(), (np.nan, np.nan))])
            thin = pg.mkPen(tint(colour, min(0.45, 0.05 + 4 / len(curves))))
            self.plot(points[:, 0], scale * points[:, 1], pen=thin, connect="finite")
            look = {"symbol": "o", "symbolSize": 7, "symbolBrush": colour, "symbolPen": None}
            values, pen = scale * np.array(list(mean.values())), pg.mkPen(colour, width=3)
            self.plot(list(mean), values, pen=pen, name=html.escape(name), antialias=True, **look)
        self.getAxis("bottom").setTickSpacing(levels=[(1 + last // 12, 0)])
        self.getAxis("left").setLabel("%" if scale > 1 else "", color=theme().muted)
        self.setXRange(0.7, last + 0.3, padding=0)


class ProgressWindow(QMainWindow):
    def __init__(self, progress: Progress, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.progress = progress
        self.setWindowTitle(f"Progress in {progress.study.path.name} – Mindwire")
        self.state, self.measure = label(wrap=True), Combo()
        self.measure.setMinimumWidth(300)
        self.people, self.visits = table(), table()
        self.across = _Chart("Across visits", "Visit")
        self.within = _Chart("Within a visit", "Block, averaged over visits")
        self.refresh = action(self, "Refresh", self.reload, "F5")
        self.report = action(self, "Save a report…", self._save_report)
        self.export = action(self, "Export a table…", self._save_table)
        self.bids = action(self, "Export as BIDS…", self._save_bids)
        self.add_note = action(self, "Add a note to the visit…", self._add_note)
        self.unblind = action(self, "Unblind…", self._unblind)
        bar = QToolBar("Study", movable=False)
        bar.addActions([self.refresh, self.add_note, self.report, self.export, self.bids])
        bar.addSeparator()
        bar.addAction(self.unblind)
        bar.toggleViewAction().setVisible(False)
        self.addToolBar(bar)
        right = split(holding(row(self.across, self.within)), self.visits, vertical=True)
        right.setSizes([380, 220])
        body = split(self.people, right)
        body.setSizes([320, 880])
        body.setStretchFactor(1, 1)
        heading = row(self.state, label("Measure"), self.measure)
        heading.setStretch(0, 1)
        layout = column(heading, margin=8)
        layout.addWidget(body, 1)
        self.setCentralWidget(holding(layout))
        self.statusBar()
        fit_screen(self, 1200, 720)
        self.measure.activated.connect(self._show_people)
        self.people.itemSelectionChanged.connect(self._show_person)
        self.visits.itemSelectionChanged.connect(
            lambda: self.add_note.setEnabled(bool(self.visits.selectedItems()))
        )
        self._show_study()

    def reload(self) -> None:
        try:
            self.progress = Progress(self.progress.study.path)
        except InputError as error:
            ask(self, str(error))
        self._show_study()

    def _chosen_measure(self) -> Measure:
        measures = self.progress.measures
        return measures[self.measure.currentIndex()] if measures else Measure("", "", "")

    def _chosen_code(self) -> str | None:
        """Return the selected participant, or None for the first row, which is everybody."""
        at = self.people.indexOfTopLevelItem(self.people.currentItem())
        return self.people.topLevelItem(at).text(0) if at > 0 else None  # type: ignore[union-attr]

    def _show_study(self) -> None:
        progress, before = self.progress, self.measure.currentText()
        more = ["There are further warnings in the report."] if progress.remarks[2:] else []
        self.state.setText(" ".join([progress.state(), *progress.remarks[:2], *more]))
        self.measure.clear()
        self.measure.addItems(list(progress.titles.values()))
        self.measure.setCurrentText(before)
        self.unblind.setVisible(progress.blinded)
        self._show_people()

    def _show_people(self) -> None:
        progress, measure, chosen = self.progress, self._chosen_measure(), self._chosen_code()
        group = ["Group"] if progress.groups else []
        rows = [["Everybody", *("" for _ in group), str(len(progress.visits)), ""]]
        for code, visits in progress.people.items():
            own = [progress.groups.get(code, "")] if group else []
            slope = measure.text(progress.slope(code, measure), signed=True)
            rows.append([code, *own, str(len(visits)), slope])
        self.people.blockSignals(True)
        items = _fill(self.people, ["Participant", *group, "Visits", "Change per visit"], rows)
        self.people.blockSignals(False)
        self.people.setCurrentItem(next((i for i in items[1:] if i.text(0) == chosen), items[0]))

    def _show_person(self) -> None:
        progress, measure, code = self.progress, self._chosen_measure(), self._chosen_code()
        members = {code: [code]} if code else progress.members()
        for chart, curve in (self.across, progress.across), (self.within, progress.within):
            curves = {name: [curve(c, measure) for c in codes] for name, codes in members.items()}
            chart.draw(curves, 100 if measure.is_share else 1)
        self.within.setVisible(bool(measure.state))
        self._listed = (
            progress.people[code] if code else [each[-1] for each in progress.people.values()]
        )
        shown = progress.beside(measure)
        headings = ["Participant", "Visit" if code else "Last visit", "Date", "Status"]
        rows = [
            [
                *(v.record.participant, str(v.record.number), v.record.started[:10]),
                v.record.status,
                *(each.text(v.values.get(each)) for each in shown),
                " · ".join(v.record.notes().splitlines()),
            ]
            for v in self._listed
        ]
        _fill(self.visits, [*headings, *(each.name for each in shown), "Notes"], rows)
        self.add_note.setEnabled(False)

    def _add_note(self) -> None:
        record = self._listed[self.visits.currentIndex().row()].record
        prompt = f"A note on visit {record.number} of {record.participant}:"
        text, given = QInputDialog.getText(self, "Add a note", prompt)
        if given and text.strip():
            self._change(lambda: record.add_note(text))

    def _unblind(self) -> None:
        reason, given = QInputDialog.getText(self, "Unblind the study", _UNBLINDING)
        if given:
            self._change(lambda: self.progress.study.unblind(reason))

    def _change(self, change: Callable[[], object]) -> None:
        try:
            change()
        except InputError as error:
            ask(self, str(error))
        self.reload()

    def _save_report(self) -> None:
        from ...boxes.formats.reports.progress_page import progress_page

        self._save("Web page", ".html", progress_page)

    def _save_table(self) -> None:
        self._save("Table", ".csv", Progress.table)

    def _save(self, kind: str, suffix: str, make: Callable[[Progress], bytes]) -> None:
        proposed = unused(self.progress.study.path / f"progress{suffix}")
        if path := ask_target(self, "Save", proposed, {f"{kind} (*{suffix})": suffix}):
            try:
                write_atomically(path, make(self.progress))
                self.statusBar().showMessage(f"Wrote {path}")
            except InputError as error:
                ask(self, str(error))

    def _save_bids(self) -> None:
        from ...boxes.formats.recordings.bids_dataset import write_bids

        study, remarks = self.progress.study.path, list[str]()
        name = QFileDialog.getExistingDirectory(self, "An empty folder for BIDS", str(study.parent))
        if not name:
            return

        def done(outcome: Future[Any]) -> None:
            self.bids.setEnabled(True)
            error = outcome.exception()
            self.statusBar().showMessage("" if error else f"Wrote BIDS to {name}")
            if error or remarks:
                ask(self, cause(error) if error else "\n".join(remarks[:20]))

        self.bids.setEnabled(False)
        self.statusBar().showMessage("Writing BIDS…")
        in_background(self, lambda: write_bids(study, Path(name), remarks.append), done)


def _fill(view: QTreeWidget, headings: list[str], rows: list[list[str]]) -> list[QTreeWidgetItem]:
    view.clear()
    view.setColumnCount(len(headings))
    view.setHeaderLabels(headings)
    view.addTopLevelItems(items := [QTreeWidgetItem(each) for each in rows])
    view.header().resizeSections(QHeaderView.ResizeMode.ResizeToContents)
    return items


def show_progress(parent: QWidget, folder: Path) -> ProgressWindow | None:
    """Open a study's window, or say why it cannot be opened."""
    try:
        window = ProgressWindow(Progress(folder), parent)
    except InputError as error:
        ask(parent, str(error))
        return None
    window.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    window.show()
    return window

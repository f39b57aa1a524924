"""Choosing recordings to stand in for the source, and their markers for the classes."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from PySide6.QtCore import QSize
from PySide6.QtGui import QColor
from PySide6.QtWidgets import (
    QFileDialog,
    QFormLayout,
    QHeaderView,
    QPushButton,
    QTreeWidgetItem,
    QWidget,
)

from ...boxes.bases.marker_names import marker_choices
from ...boxes.formats.recordings import Reading, Recording
from ...boxes.states.base import StateBox
from ...runtime import InputError, Source
from ...runtime.jobs.inputs import FIRST
from ...runtime.scenario.parameters import substituted
from ...runtime.scenario.replace_source import boxes_of_role, with_recording
from ...runtime.support.errors import listing
from ..document.document import Document
from ..forms.classes import class_names
from ..ui.icons import icon
from ..ui.theme import theme
from ..ui.widgets import Combo, column, holding, label, row, scrolling, table, tip
from .view import ReadingDialog, RecordingView, describe, read

_NARROW = Combo.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon
_ABOUT = (
    "These stand in for the scenario's source, and their markers for its cues. Train uses them "
    "all, and tests on each in turn. Corrections apply to all of them. Your choices are saved with "
    "the scenario."
)


class RecordingsDialog(ReadingDialog):
    """Lists the recordings, and shows the one that is selected."""

    def __init__(self, parent: QWidget, document: Document) -> None:
        self._document, self._inherited = document, _inherited_reading(document)
        view = RecordingView(self._inherited | document.reading, document.scenario.folder)
        super().__init__(parent, "Recordings", view)
        self._files: dict[Path, Recording | InputError] = {}
        self.list = table("Recording", "Signal", "Markers")
        self.list.header().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.add, self.remove = QPushButton(icon("add"), "Add…"), QPushButton("Remove")
        self.trouble, self.played = label(role="error", wrap=True), Combo()
        self.markers = {name: _marker_field() for name in class_names(document.scenario)}
        self.played.setSizeAdjustPolicy(_NARROW)
        form = QFormLayout()
        form.setContentsMargins(8, 6, 8, 6)
        for name, choice in self.markers.items():
            form.addRow(label(f"Marker for '{name}'"), choice)
        form.addRow(label("Play uses"), self.played)
        choices = scrolling(holding(form))
        choices.setFixedWidth(300)
        files = holding(row(self.list, column(self.add, self.remove, None), choices, spacing=10))
        files.setFixedHeight(140 if len(self.markers) > 2 else 108)
        self.fill(label(_ABOUT, "muted", wrap=True), files, self.trouble, view)
        self.add.clicked.connect(self._browse)
        self.remove.clicked.connect(self._remove)
        self.list.currentItemChanged.connect(self._show_selected)
        view.edited.connect(lambda: self._read(list(self._files), view.path))
        self._read(list(document.inputs), next(reversed(document.inputs), None))
        for choice, marker in zip(self.markers.values(), document.classes or (), strict=False):
            choice.setCurrentText(marker)

    def add_files(self, paths: list[Path]) -> None:
        """Add recordings, and show the first that cannot be read, or else the last."""
        self.played.setCurrentIndex(-1)
        self._read([*self._files, *paths], paths[-1])
        if unread := [path for path in paths if isinstance(self._files[path], InputError)]:
            self._select(unread[0])

    def accept(self) -> None:
        self.ok.setFocus()  # A field applies what is half typed when it loses the focus.
        paths = list(self._files)
        names = tuple(choice.currentText().strip() for choice in self.markers.values())
        classes = names if any(names) else None
        if paths:
            paths.append(paths.pop(self.played.currentIndex()))
            if trouble := self._objection(paths, classes):
                self._tell(trouble)
                return
        self._document.set_inputs(tuple(paths), classes, self._reading())
        super().accept()

    def _objection(self, paths: list[Path], classes: tuple[str, ...] | None) -> str:
        """Say why these choices cannot be used, or return an empty text."""
        for path in (path for path in paths if isinstance(self._files[path], InputError)):
            self._select(path)
            return f"{path.name} cannot be read. Mend its settings, or remove it."
        if classes and len(set(filter(None, classes))) < len(classes):
            return "Choose a different marker for each class."
        if not (self.markers and boxes_of_role(self._document.scenario, Source)):
            return ""
        job = self._document.job(training=True)
        others = {box: entry for box, entry in job.sources.items() if box != FIRST}
        job = replace(job, classes=classes, reading=self._reading(), sources=others)
        for path in paths:
            plan = replace(job, inputs=(path,)).plan()
            for problem in plan.errors:
                if issubclass(plan.wiring.kinds.get(problem.box or "", Source), StateBox):
                    message = problem.message.partition(" Say which")[0]
                    return message[:1].upper() + message[1:]
        return ""

    def _reading(self) -> dict[str, Any]:
        """Give the settings that differ from those which the source's own box would lend."""
        cleared = {name: Reading.model_fields[name].default for name in self._inherited}
        reading = cleared | self.view.reading
        lent = self._inherited
        return {k: v for k, v in reading.items() if k not in lent or v != lent[k]}

    def _browse(self) -> None:
        folder = next((path.parent for path in self._files), self._document.scenario.folder)
        if names := QFileDialog.getOpenFileNames(self, "Recordings", str(folder))[0]:
            self.add_files([Path(name).absolute() for name in names])

    def _remove(self) -> None:
        left = [path for path in self._files if path != self.view.path]
        self._read(left, next(iter(left), None))

    def _read(self, paths: list[Path], selected: Path | None) -> None:
        played = dict(enumerate(self._files)).get(self.played.currentIndex())
        self._files = {}
        for path in paths:
            try:
                self._files[path] = read(path, self.view.reading, self._document.scenario.folder)
            except InputError as error:
                self._files[path] = error
        paths = list(self._files)
        self.played.clear()
        self.played.addItems([path.name for path in paths])
        self.played.setCurrentIndex(paths.index(played) if played in paths else len(paths) - 1)
        self._list_files()
        self._offer_markers()
        self._select(selected)
        self._tell("")

    def _list_files(self) -> None:
        self.list.blockSignals(True)
        self.list.clear()
        for path, each in self._files.items():
            item = QTreeWidgetItem(self.list, [path.name, "Cannot be read"])
            item.setSizeHint(2, QSize(0, 22))
            item.setToolTip(0, tip(str(path)))
            if isinstance(each, InputError):
                item.setForeground(1, QColor(theme().error))
            else:
                counts = (f"{name} ({count})" for name, count in each.marker_counts.items())
                item.setText(1, describe(each))
                item.setText(2, listing(counts)[:120])
        self.list.blockSignals(False)
        for widget in (self.played, self.remove, *self.markers.values()):
            widget.setEnabled(bool(self._files))

    def _offer_markers(self) -> None:
        recordings = (each for each in self._files.values() if isinstance(each, Recording))
        labels = marker_choices([name for each in recordings for name in each.marker_counts])
        for name, choice in self.markers.items():
            kept = choice.currentText() or (name if name in labels else "")
            choice.clear()
            choice.addItems(labels)
            choice.setCurrentIndex(choice.findText(kept))
            choice.setEditText(kept)

    def _select(self, path: Path | None) -> None:
        if path and (item := self.list.topLevelItem(list(self._files).index(path))):
            self.list.setCurrentItem(item)
        else:
            self.view.show_file(None)

    def _show_selected(self, item: QTreeWidgetItem | None) -> None:
        if item:
            self.view.show_file(list(self._files)[self.list.indexOfTopLevelItem(item)])

    def _tell(self, trouble: str) -> None:
        self.trouble.setText(trouble)
        self.trouble.setVisible(bool(trouble))


def _marker_field() -> Combo:
    choice = Combo()
    choice.setEditable(True)
    choice.setInsertPolicy(Combo.InsertPolicy.NoInsert)
    choice.setCompleter(None)  # type: ignore[arg-type]
    choice.setSizeAdjustPolicy(_NARROW)
    choice.setToolTip("A label, a pattern such as *left*, or a JSON field such as hand=left")
    if line := choice.lineEdit():
        line.setPlaceholderText("Choose or type")
    return choice


def _inherited_reading(document: Document) -> dict[str, Any]:
    """Find the settings that a file source lends to the recordings that stand in for it."""
    scenario = document.scenario
    for box in boxes_of_role(scenario, Source)[:1]:
        given = with_recording(scenario, Path(), {}).boxes[box].settings
        own = {name: value for name, value in given.items() if name in Reading.model_fields}
        return dict(substituted(own, scenario.values))
    return {}

"""Choosing recordings to stand in for the source, and their markers for the classes."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from PySide6.QtWidgets import (
    QFileDialog,
    QFormLayout,
    QHeaderView,
    QLineEdit,
    QPushButton,
    QTreeWidgetItem,
    QWidget,
)

from ...boxes.formats.recordings import Reading, Recording, open_recording
from ...runtime import BoxEntry, InputError, Job, LiveSource, Scenario, SignalSpec
from ...runtime.box.settings import read_settings
from ...runtime.scenario.replace_source import boxes_of_role, replace_source
from ...runtime.streams.rates import hertz
from ..document.document import Document
from ..ui.dialog import Dialog
from ..ui.icons import icon
from ..ui.widgets import Combo, clock_time, label, row, table, tip
from .fields import read_number


def class_names(scenario: Scenario) -> tuple[str, ...]:
    """The classes of the scenario's first box that gives states."""
    scenario = scenario.but(model=None)
    if boxes_of_role(scenario, LiveSource):
        # A device's streams are unknown until it connects, and any source will show the classes.
        scenario = replace_source(scenario, BoxEntry(type="simulated_subject"))
    for spec in Job(scenario).plan().streams.values():
        if isinstance(spec, SignalSpec) and spec.states and len(spec.states.classes) > 1:
            return spec.states.class_names
    return ()


class RecordingsDialog(Dialog):
    def __init__(self, parent: QWidget, document: Document) -> None:
        super().__init__(parent, "Recordings")
        self._document = document
        self._unread: list[Path] = []
        self._recordings: dict[Path, Recording] = {}
        self.list = table("Recording", "Signal", "Length", "Markers")
        self.list.header().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.add, self.remove = QPushButton(icon("add"), "Add…"), QPushButton("Remove")
        self.add.clicked.connect(self._browse)
        self.remove.clicked.connect(self._remove)
        self.trouble = label(role="error", wrap=True)
        self.played = Combo()
        self.markers = {name: Combo() for name in class_names(document.scenario)}
        form = QFormLayout()
        for name, choice in self.markers.items():
            form.addRow(label(f"Marker for '{name}'"), choice)
        form.addRow(label("Play uses"), self.played)
        self.rate = QLineEdit(str(document.reading.get("rate", "")))
        self.rate.setPlaceholderText("Only for files that do not state theirs")
        self.rate.editingFinished.connect(self._read_again)
        form.addRow(label("Rate in Hz"), self.rate)
        about = (
            "These stand in for the scenario's source, and their markers for its cues. Train uses "
            "them all, and tests on each in turn. With none, the scenario's own source is used. "
            "They are not saved with the scenario."
        )
        self.fill(
            label(about, "muted", wrap=True),
            self.list,
            row(self.add, self.remove, None),
            self.trouble,
            form,
        )
        self.resize(640, 430)
        self.add_files(list(document.inputs))
        self.played.setCurrentIndex(self.played.count() - 1)
        for choice, marker in zip(self.markers.values(), document.classes or (), strict=False):
            choice.setCurrentText(marker)

    def add_files(self, paths: list[Path]) -> None:
        reading, wrong = read_settings(Reading, self._reading())
        faults, self._unread = [f"{name}: {message}" for name, message in wrong], []
        for path in paths:
            try:
                self._recordings[path] = open_recording(path, reading)
            except InputError as error:
                asks_rate = getattr(error, "setting", None) == "rate"
                faults.append(
                    f"{path.name} does not state its rate. Enter it below."
                    if asks_rate
                    else str(error)
                )
                if asks_rate:
                    self._unread.append(path)
        self._show("\n".join(faults))

    def accept(self) -> None:
        self._read_again()
        paths, markers = list(self._recordings), [c.currentText() for c in self.markers.values()]
        partly = any(markers) and len(set(filter(None, markers))) < len(markers)
        if paths and (partly or not self._suits()):
            self._show("Choose a different marker for each class.")
            return
        if paths:
            paths.append(paths.pop(self.played.currentIndex()))
        self._document.set_inputs(
            tuple(paths),
            tuple(markers) if paths and any(markers) else None,
            self._reading() if paths else {},
        )
        super().accept()

    def _suits(self) -> bool:
        """Whether markers are chosen, or else the scenario needs none for these recordings."""
        if not self.markers or any(choice.currentText() for choice in self.markers.values()):
            return True
        job = replace(self._document.job(training=True), classes=None, reading=self._reading())
        errors = replace(job, inputs=tuple(self._recordings)).plan().errors
        return not any("has no marker" in problem.message for problem in errors)

    def _reading(self) -> dict[str, Any]:
        others = {name: value for name, value in self._document.reading.items() if name != "rate"}
        typed = self.rate.text().strip()
        return {**others, "rate": read_number(typed)} if typed else others

    def _read_again(self) -> None:
        if self.rate.isModified():
            self.rate.setModified(False)
            paths, self._recordings = [*self._recordings, *self._unread], {}
            self.add_files(paths)

    def _browse(self) -> None:
        folder = next((path.parent for path in self._recordings), self._document.scenario.folder)
        self.add_files(
            list(map(Path, QFileDialog.getOpenFileNames(self, "Recordings", str(folder))[0]))
        )

    def _remove(self) -> None:
        if self._recordings:
            del self._recordings[list(self._recordings)[self.list.currentIndex().row()]]
            self._show("")

    def _show(self, trouble: str) -> None:
        self.trouble.setText(trouble)
        self.trouble.setVisible(bool(trouble))
        self.list.clear()
        for path, each in self._recordings.items():
            markers = ", ".join(f"{name} ({count})" for name, count in each.marker_counts.items())
            signal = f"{len(each.channels)} ch · {hertz(each.rate)}"
            texts = [
                path.name,
                signal,
                clock_time(float(each.length / each.rate)),
                markers or "none",
            ]
            QTreeWidgetItem(self.list, texts).setToolTip(0, tip(str(path)))
        self.played.clear()
        self.played.addItems([path.name for path in self._recordings])
        self.played.setCurrentIndex(self.played.count() - 1)
        labels = sorted({name for each in self._recordings.values() for name in each.marker_counts})
        for name, choice in self.markers.items():
            kept = choice.currentText() or name
            choice.clear()
            choice.addItems(labels)
            choice.setPlaceholderText("Choose")
            choice.setCurrentIndex(labels.index(kept) if kept in labels else -1)
        for widget in (self.played, self.remove, *self.markers.values()):
            widget.setEnabled(bool(self._recordings))

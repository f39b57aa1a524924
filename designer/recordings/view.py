"""One recording: its channels, traces and markers, and the settings by which it is read."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QGuiApplication, QKeyEvent
from PySide6.QtWidgets import QGridLayout, QPushButton, QSizePolicy, QWidget

from ...boxes.bases.marker_names import marker_listing
from ...boxes.formats.channels.channel import Channel
from ...boxes.formats.channels.corrections import ChannelEdit, find_columns
from ...boxes.formats.recordings import Reading, Recording, open_recording
from ...boxes.formats.recordings.recording import SIDE_FILES
from ...runtime import InputError, Problem, SettingError
from ...runtime.box.settings import read_settings
from ...runtime.scenario.parameters import substituted
from ...runtime.streams.rates import hertz
from ..document.document import Document
from ..document.edits import RESET
from ..forms.fields import FormContext
from ..forms.form import Form
from ..headset.montages import Naming
from ..headset.naming import NamingDialog
from ..ui.dialog import Dialog
from ..ui.widgets import ask, clear, clock_time, column, fit_screen, holding, label, row, scrolling
from .channel_table import NAME, REASON, ChannelTable
from .traces import Traces

_FIRST_IN_FORM = ("rate", "marker_column", "unit", "override_unit", "stream")
_HELP = (
    "Click a name, role or unit to correct it (F2, R, U). Select several rows to correct them "
    "together. Each trace is scaled to its row."
)


def read(path: Path, settings: Mapping[str, Any], folder: Path) -> Recording:
    """Open a recording by settings as a scenario in `folder` stores them."""
    beside = {name: str(folder / settings[name]) for name in SIDE_FILES if settings.get(name)}
    reading, faults = read_settings(Reading, {**settings, **beside})
    for name, message in faults:
        raise SettingError(name or "path", message)
    QGuiApplication.setOverrideCursor(Qt.CursorShape.WaitCursor)
    try:
        return open_recording(path, reading)
    finally:
        QGuiApplication.restoreOverrideCursor()


def describe(recording: Recording) -> str:
    length = clock_time(float(recording.length / recording.rate))
    return f"{len(recording.played)} ch · {hertz(recording.rate)} · {length}"


class RecordingView(QWidget):
    """`reading` has the file source's settings so far. `error` is why they fail, if they do."""

    edited = Signal()

    def __init__(self, reading: Mapping[str, Any], folder: Path) -> None:
        super().__init__()
        self.reading, self._folder = dict(reading), folder
        self.path: Path | None = None
        self.recording: Recording | None = None
        self.error: InputError | None = None
        self.table = ChannelTable()
        self.traces = Traces(self.table)
        self.summary, self.trouble = label(wrap=True), label(role="error", wrap=True)
        self.remarks, self.help = column(spacing=3), label(_HELP, "hint", wrap=True)
        context = FormContext(self._columns, self._labels, folder, lambda: False, has_table=True)
        self.form = Form(_schema(), context, Reading.model_fields)
        self.name = QPushButton("Name the electrodes on a head…")
        self.name.setAutoDefault(False)
        self.name.clicked.connect(self._ask_names)
        self.form.edited.connect(self._set)
        self.table.corrected.connect(self._correct)
        self.table.currentItemChanged.connect(self._explain)
        self._lay_out()

    def _lay_out(self) -> None:
        grid = QGridLayout()
        grid.setSpacing(0)
        grid.addWidget(self.table, 0, 0)
        grid.addWidget(self.traces, 0, 1)
        grid.addWidget(self.traces.position, 1, 1)
        grid.setColumnStretch(0, 6)
        grid.setColumnMinimumWidth(0, 400)
        grid.setColumnStretch(1, 5)
        for part in (self.table, self.traces):
            part.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
            part.setMinimumHeight(120)
        self._told = scrolling(holding(column(self.remarks, None)))
        self._told.setFixedHeight(56)
        main = column(self.summary, self.trouble)
        main.addLayout(grid, 1)
        main.addWidget(self.help)
        main.addWidget(self._told)
        self._settings = scrolling(holding(column(self.name, self.form, None, margin=10)))
        self._settings.setFixedWidth(300)
        self.setLayout(row(main, self._settings, spacing=10))

    def show_file(self, path: Path | None) -> None:
        """Read a file and show it. After a correction that fails, its channels stay, to undo it."""
        if path != self.path:
            self.recording = None
            self.traces.position.setValue(0)
        self.path, self.error = path, None
        try:
            self.recording = read(path, self.reading, self._folder) if path else None
        except InputError as error:
            self.error = error
        whole = self.recording.whole if self.recording else None
        edits = self._edits()
        count = len(whole.channels) if whole else 0
        self.table.show_channels(whole, [edits.get(at, {}) for at in range(count)])
        self.traces.show_recording(whole)
        self.form.show_values(self.reading)
        self.form.setEnabled(path is not None)
        self.help.setVisible(whole is not None)
        self.name.setEnabled(self.recording is not None and self.error is None)
        self._explain()
        self._show_error()
        self._show_remarks()

    def _explain(self) -> None:
        """Give the current channel's reason in full, as its column may be too narrow for it."""
        item = self.table.currentItem()
        reason = f"{item.text(NAME)} – {item.text(REASON)}.\n" if item else ""
        self.help.setText(reason + _HELP)

    def _show_error(self) -> None:
        setting, message = getattr(self.error, "setting", None), str(self.error or "")
        if self.path:
            message = message.replace(str(self.path.absolute()), self.path.name)
        if setting == "rate" and self.path and not self.reading.get("rate"):
            message = f"{self.path.name} does not state its rate. Enter it on the right."
        elif setting and self.path and self.path.name not in message:
            message = f"{setting.replace('_', ' ').capitalize()}: {message}"
        self.trouble.setText(_for_window(message))
        self.trouble.setVisible(bool(message))
        self.form.show_problems(
            [Problem(None, "Mend this; the reason is on the left.", setting=setting)]
        )
        if setting in self.form.rows:
            self._settings.ensureWidgetVisible(self.form.rows[setting])

    def _show_remarks(self) -> None:
        clear(self.remarks)
        recording = None if self.error else self.recording
        self.summary.setText("")
        told: list[tuple[str, str]] = []
        if recording:
            markers = f"{len(recording.markers):,} markers: {marker_listing(self._labels())}"
            markers = markers[:200] if len(recording.markers) else "no markers"
            self.summary.setText(f"{describe(recording)} · {markers}")
            told += [(text, "warning") for text in recording.remarks]
            told += [(text, "muted") for text in recording.notes]
            told += [(f"Not read: {n} ({why}).", "muted") for n, why in recording.unused.items()]
        for text, role in told:
            self.remarks.addWidget(label(_for_window(text), role, wrap=True))
        self.summary.setVisible(recording is not None)
        self._told.setVisible(bool(told))

    def _ask_names(self) -> None:
        assert self.path
        bare = {k: v for k, v in self.reading.items() if k not in ("channels", "names")}
        try:
            plain = read(self.path, bare, self._folder)
        except InputError as error:
            ask(self, _for_window(str(error)))
            return
        own = [plain.channels[at] for at in plain.played]
        dialog = NamingDialog(self, Naming.from_settings(own, self.reading))

        def keep() -> None:
            self.reading = bare | dialog.naming.settings
            self.show_file(self.path)
            self.edited.emit()

        dialog.accepted.connect(keep)
        dialog.open()

    def _columns(self) -> list[str]:
        return list(self.recording.whole.own_names) if self.recording else []

    def _labels(self) -> list[str]:
        return list(self.recording.marker_counts) if self.recording else []

    def _edits(self) -> dict[int, dict[str, Any]]:
        """Gather the edits by row. Those that fit no channel are left to the reader to report."""
        channels, found = [Channel(name) for name in self._columns()], dict[int, dict[str, Any]]()
        given = self.reading.get("edits")
        for edit in given if isinstance(given, list) else ():
            try:
                name = ChannelEdit.model_validate(edit).channel
                at = find_columns("edits", [name], channels)[0]
            except (InputError, ValueError):
                continue
            found[at] = found.get(at, {}) | {k: v for k, v in edit.items() if v is not None}
        return found

    def _correct(self, rows: list[int], part: str, value: str | None) -> None:
        assert self.recording
        whole, edits = self.recording.whole, self._edits()
        for at in rows:
            own, shown = whole.own_names[at], whole.channels[at]
            if part == "name" and self._rename_in_lists(shown, value or own, own):
                continue
            # An unnamed column goes by its number, since its default name depends on the others.
            key = str(at + 1) if re.fullmatch(r"CHAN\d+|column \d+", own) else own
            edit = edits.get(at, {}) | {"channel": key, part: value}
            unchanged = value is None or (part == "name" and value == own)
            edits[at] = {k: v for k, v in edit.items() if not (unchanged and k == part)}
        self._set("edits", [edits[at] for at in sorted(edits) if len(edits[at]) > 1] or RESET)

    def _rename_in_lists(self, old: str, new: str, own: str) -> bool:
        """Follow a new name in `channels`. Return True if `names` gave the old one, and has it."""
        named = old != own and old in (self.reading.get("names") or ())
        for setting in ("channels", "names") if named else ("channels",):
            if names := self.reading.get(setting):
                self.reading[setting] = [new if name == old else name for name in names]
        return named

    def _set(self, name: str, value: Any) -> None:
        self.reading = {**self.reading, name: value}
        if value is RESET or value == Reading.model_fields[name].default:
            del self.reading[name]
        self.show_file(self.path)
        self.edited.emit()


def _for_window(message: str) -> str:
    """Name the settings of this window in place of the command line's options."""
    for name in Reading.model_fields:
        title = name.replace("_", " ").capitalize()
        message = re.sub(rf"--{name.replace('_', '-')}\b", f"the setting “{title}”", message)
    return re.sub(r"(“Unit”) (\w*V)", r"\1 at \2, and “Override unit”", message)


def _schema() -> dict[str, Any]:
    """Give the reading's schema, with what a file most often lacks first."""
    schema = Reading.model_json_schema()
    parts = schema["properties"]
    parts["marker_column"]["x-editor"] = "column"
    order = dict.fromkeys([*_FIRST_IN_FORM, *(name for name in parts if name != "edits"), "edits"])
    return schema | {"properties": {name: parts[name] for name in order}}


class ReadingDialog(Dialog):
    """A dialog around a `RecordingView`, in which Enter applies a field and does not close it."""

    def __init__(self, parent: QWidget, title: str, view: RecordingView) -> None:
        super().__init__(parent, title)
        self.view = view
        fit_screen(self, 1320, 820)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        is_enter = event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter)
        focus = self.focusWidget()
        if not (is_enter and focus and self.view.isAncestorOf(focus)):
            super().keyPressEvent(event)


class SourceDialog(ReadingDialog):
    """Shows a file source's recording. OK writes the corrections to the box, as one edit."""

    def __init__(self, parent: QWidget, document: Document, box: str) -> None:
        scenario = document.scenario
        settings = substituted(scenario.boxes[box].settings, scenario.values)
        self._document, self._box = document, box
        self._before = {name: settings[name] for name in settings if name in Reading.model_fields}
        path = scenario.folder / str(settings.get("path", ""))
        super().__init__(parent, path.name, RecordingView(self._before, scenario.folder))
        self.fill(self.view)
        self.view.show_file(path)

    def accept(self) -> None:
        self.ok.setFocus()  # A field applies what is half typed when it loses the focus.
        scenario, now = self._document.scenario, self.view.reading
        entry = scenario.boxes[self._box]
        # Settings that were not touched stay as they are, as they may follow a parameter.
        kept = {k: v for k, v in entry.settings.items() if k in now or k not in self._before}
        changed = {name: value for name, value in now.items() if value != self._before.get(name)}
        edited = scenario.with_box(self._box, entry.but(settings=kept | changed))
        self._document.edit("correcting the recording", edited)
        super().accept()

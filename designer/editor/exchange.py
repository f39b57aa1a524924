"""Sending a scenario out as a bundle, and bringing one in from OpenViBE."""

from concurrent.futures import Future
from dataclasses import replace
from pathlib import Path

from PySide6.QtWidgets import QFileDialog, QMessageBox, QTreeWidgetItem, QWidget

from ...runtime import InputError, Job, pack
from ...runtime.scenario.data import BUNDLE_SUFFIX
from ...runtime.scenario.paths import paths_read, rebased
from ...runtime.support.errors import cause
from ...runtime.support.files import file_stem
from ..ui.dialog import Dialog
from ..ui.theme import font
from ..ui.widgets import ask, ask_target, in_background, label, table, wrapping
from .tab import ScenarioTab

_OPENVIBE = "OpenViBE scenarios (*.xml *.mxs *.mxb);;All files (*)"


def export_bundle(tab: ScenarioTab, folder: Path) -> None:
    tab.commit_typing()
    job = replace(tab.document.job(), sources={})  # The headset is the sender's own choice.
    files = paths_read(job.played(), "recording")
    proposed = folder / f"{file_stem(tab.document.title)}{BUNDLE_SUFFIX}"
    path = ask_target(tab, "Export bundle", proposed, {"Bundles (*.mindwire)": BUNDLE_SUFFIX})
    if path is None:
        return
    button = QMessageBox.StandardButton
    names = ", ".join(Path(name).name for name in files[:5])
    question = f"Include the recordings that it plays ({names})?"
    answer = ask(tab, question, button.Yes | button.No | button.Cancel) if files else button.No
    if answer == button.Cancel:
        return
    job = replace(job, model=tab.document.model, inputs=job.inputs if answer == button.Yes else ())
    tab.canvas.say(f"Writing {path.name}…")

    def tell(done: Future[list[str]]) -> None:
        error = done.exception()
        tab.canvas.say("" if error else f"Wrote {path.name}.")
        if error or done.result():
            ask(tab, cause(error) if error else "\n".join(done.result()))

    in_background(tab, lambda: pack(job, path, answer == button.Yes), tell)


class ImportReport(Dialog):
    def __init__(self, parent: QWidget, name: str, headline: str, parts: dict[str, list[str]]):
        super().__init__(parent, f"Imported {name}")
        self.lines = wrapping(table("Report"))
        self.lines.setHeaderHidden(True)
        for heading, lines in parts.items():
            QTreeWidgetItem(self.lines, [f"{heading} ({len(lines)})"]).setFont(0, font(13, True))
            self.lines.addTopLevelItems([QTreeWidgetItem([line]) for line in lines])
        self.fill(label(headline, "heading", wrap=True), self.lines)
        self.cancel.hide()
        self.resize(720, 520)


def import_openvibe(parent: QWidget, folder: Path) -> tuple[Job, ImportReport] | None:
    """The new scenario, which has no file yet, and its report."""
    from ...boxes.formats.openvibe import import_scenario

    if not (name := QFileDialog.getOpenFileName(parent, "Import", str(folder), _OPENVIBE)[0]):
        return None
    try:
        imported = import_scenario(name)
    except InputError as error:
        ask(parent, str(error))
        return None
    report = ImportReport(parent, Path(name).name, imported.headline(), imported.sections())
    return Job(rebased(imported.scenario, None).at(None)), report

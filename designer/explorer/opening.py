"""Opening the explorer, and what becomes of the band that it is asked to make a filter of."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFileDialog, QInputDialog, QWidget

from ...boxes.formats.recordings import Reading, open_recording
from ...runtime import BoxEntry, InputError, Link, Scenario, SettingError
from ...runtime.scenario.replace_source import RECORDING_SOURCE
from ...runtime.support.files import relative_to
from ..ui.widgets import ask, ask_target
from .window import Band, ExplorerWindow

FILTER = "iir_filter"


def filtering(path: str, reading: dict[str, Any], band: Band) -> Scenario:
    """A scenario that shows a recording through a band-pass."""
    boxes = {
        "eeg": BoxEntry(type=RECORDING_SOURCE, settings={**reading, "path": path}, position=(0, 0)),
        "band": BoxEntry(type=FILTER, settings={"bands": [list(band)]}, position=(280, 0)),
        "scope": BoxEntry(type="scope", position=(560, 0)),
    }
    pairs = ("eeg", "band"), ("band", "scope")
    links = tuple(Link(source=f"{a}.signal", target=f"{b}.signal") for a, b in pairs)
    return Scenario(name=f"{band[0]:g}–{band[1]:g} Hz", boxes=boxes, links=links)


def save_filter(path: Path, reading: dict[str, Any], window: QWidget, band: Band) -> str:
    """For an explorer with no editor behind it."""
    proposed = path.with_name(f"{path.stem}-filter.json")
    target = ask_target(window, "Save as a scenario", proposed, {"Scenarios (*.json)": ".json"})
    if target is None:
        return ""
    try:
        filtering(relative_to(path, target.parent), reading, band).save(target)
    except InputError as error:
        return str(error)
    return f"Saved the filter as the scenario {target}"


def explore(
    owner: QWidget,
    played: tuple[Path, Reading] | None,
    use_band: Callable[[Path, Reading, QWidget, Band], str],
) -> None:
    """Open the recording that is `played`, or else ask for one."""
    if played is None:
        name = QFileDialog.getOpenFileName(owner, "Explore a recording")[0]
        if not name:
            return
        played = Path(name), Reading()
    path, reading = played
    try:
        window = ExplorerWindow(open_recording(*played), partial(use_band, *played), parent=owner)
    except InputError as error:
        if not (isinstance(error, SettingError) and error.setting == "rate" and not reading.rate):
            ask(owner, str(error))
            return
        question = "The file does not state its sampling rate. In hertz, it is:"
        rate, given = QInputDialog.getDouble(owner, "Mindwire", question, 0, 0, 1e6, 3)
        if given and rate:
            explore(owner, (path, reading.model_copy(update={"rate": rate})), use_band)
        return
    window.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    window.show()

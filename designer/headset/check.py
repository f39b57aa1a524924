"""The signal check that comes between connecting to a run's devices and the run itself."""

from dataclasses import replace
from typing import Any

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QDialog, QWidget

from ...boxes.devices.brainflow_source import BrainFlowSource
from ...boxes.devices.cyton_impedance import IMPEDANCE_BOARDS
from ...runtime import (
    BoxEntry,
    Description,
    Job,
    LiveSource,
    Problem,
    SignalSpec,
    Source,
)
from ...runtime.jobs.inputs import FIRST
from ...runtime.process.channel import Message
from ...runtime.scenario.expansion import expanded
from ...runtime.scenario.replace_source import boxes_of_role
from ...runtime.streams.specs import Clock
from .check_dialog import CheckDialog, for_window
from .electrodes import Electrodes
from .montages import Naming, can_be_named, is_unnamed, remember, remembered
from .naming import NamingDialog

_IMPEDANCE = "impedance_test"
_UNNAMED = "This headset does not say where its electrodes are. You need to do this only once."


class SignalCheck(QObject):
    """Shows a run's devices while the runtime holds them connected, until the user goes on.

    `passed` asks for the run to begin, and `cancelled` for it to end. `changed` asks for the
    devices to be connected again with the settings of `job`, and checked again if `wanted`.
    """

    passed = Signal()
    cancelled = Signal()
    changed = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._owner = parent
        self.dialog: Any = None
        self.wanted = False
        self._entries: dict[str, BoxEntry] = {}
        self._namings: dict[str, Naming] = {}

    def prepare(self, job: Job) -> None:
        """Take the job that is about to be played, and look up the names of its electrodes."""
        played = expanded(job.played())
        self._given, self._found = job, dict[str, Description]()
        self._entries = {box: played.boxes[box] for box in boxes_of_role(played, LiveSource)}
        self._namings = {
            box: naming
            for box, entry in self._entries.items()
            if can_be_named(entry) and (naming := remembered(entry))
        }
        self._testing: set[str] = set()
        # A run that --duration ends by itself may have nobody there to click.
        self.wanted, self._has_asked = bool(self._entries) and job.duration is None, False

    @property
    def job(self) -> Job:
        """The job with the user's names for the electrodes, and any impedance test."""
        job = self._given
        for box, naming in self._namings.items():
            job = _with_settings(job, box, naming.settings)
        for box in self._testing:
            job = _with_settings(job, box, {_IMPEDANCE: True})
        return job

    def receive(self, message: Message) -> None:
        """Show what one device has measured since its last message."""
        if not self.wanted:
            return
        box, found = message["box"], message["found"]
        columns = [at for at, port in enumerate(found.ports) if port == "signal"]
        columns = columns or list(range(len(found.channels)))
        if box not in self._found:
            self._found[box] = found
            self._add_page(box, _described(box, found).pick(columns))
        page = self.dialog.pages[box]
        page.electrodes.add(message["values"][:, columns])
        page.electrodes.contact, page.fault = message["contact"][columns], message["fault"]

    def recovers_from(self, failure: Problem) -> bool:
        """Set aside names that were given to another device at the same address."""
        box = failure.box or ""
        is_refused = failure.message.startswith((f"{box}: channels:", f"{box}: names:"))
        return is_refused and self._namings.pop(box, None) is not None

    def close(self) -> None:
        self.wanted = False
        if self.dialog:
            dialog, self.dialog = self.dialog, None
            dialog.blockSignals(True)
            for each in (*dialog.findChildren(QDialog), dialog):
                each.reject()
            dialog.deleteLater()

    def _add_page(self, box: str, signal: SignalSpec) -> None:
        if self.dialog is None:
            window = self._owner.window() if isinstance(self._owner, QWidget) else None
            self.dialog = CheckDialog(window)
            self.dialog.accepted.connect(self._go_on)
            self.dialog.rejected.connect(self._cancel)
            self.dialog.name.clicked.connect(lambda: self._ask_names(self.dialog.box))
            self.dialog.impedance.clicked.connect(self._switch_test)
            self.dialog.tabs.currentChanged.connect(self._offer_buttons)
        is_testing = box in self._testing or bool(self._entries[box].settings.get(_IMPEDANCE))
        self.dialog.add_page(box, Electrodes(signal, contact_only=is_testing))
        self._offer_buttons()
        self.dialog.show()
        self._show_fit()

    def _offer_buttons(self) -> None:
        dialog = self.dialog
        if dialog and dialog.pages:
            entry = self._entries[dialog.box]
            dialog.name.setEnabled(can_be_named(entry))
            dialog.impedance.setVisible(_has_impedance_test(entry))
            dialog.impedance.setEnabled(True)
            dialog.impedance.setChecked(dialog.box in self._testing)

    def _show_fit(self) -> None:
        """Say how the scenario fits the electrodes, and ask where they are if that could help."""
        plan = replace(self.job, devices=self._found, model=None).plan()
        notes = [p for p in plan.problems if p.level != "error" and "electrode" in p.message]
        self.dialog.show_problems([*plan.errors, *notes])
        lacking = [p for p in plan.errors if p.is_about_link]
        for box, page in self.dialog.pages.items():
            unnamed = box not in self._namings and is_unnamed(page.electrodes.signal)
            if (unnamed or lacking) and can_be_named(self._entries[box]) and not self._has_asked:
                self._has_asked = True
                self._ask_names(box, _UNNAMED if unnamed else for_window(lacking[0]))

    def _ask_names(self, box: str, reason: str = "") -> None:
        own = Naming.unchanged(self.dialog.pages[box].electrodes.signal.channels)
        before = self._namings.get(box)
        before = before if before and before.settings else own
        dialog = NamingDialog(self.dialog, before, reason)

        def keep() -> None:
            self._namings[box] = dialog.naming
            remember(self._entries[box], dialog.naming)
            if dialog.naming != before:
                self._connect_again()

        dialog.accepted.connect(keep)
        dialog.open()

    def _switch_test(self) -> None:
        self._testing ^= {self.dialog.box}
        self._connect_again()

    def _connect_again(self) -> None:
        self._found = {}
        self.dialog.wait()
        self.changed.emit()

    def _go_on(self) -> None:
        self.close()
        if self._testing:  # The test's current must not be in the run.
            self._testing.clear()
            self.changed.emit()
        else:
            self.passed.emit()

    def _cancel(self) -> None:
        self.close()
        self.cancelled.emit()


def _described(box: str, found: Description) -> SignalSpec:
    positions = found.positions or (None,) * len(found.channels)
    signal = SignalSpec(Clock(box, found.rate), found.rate, found.channels, found.units, positions)
    return replace(signal, roles=found.roles)


def _has_impedance_test(entry: BoxEntry) -> bool:
    if entry.type != BrainFlowSource.name or entry.settings.get(_IMPEDANCE):
        return False
    board = BrainFlowSource.Settings(board=str(entry.settings.get("board", "")))
    return board.board_name in IMPEDANCE_BOARDS


def _with_settings(job: Job, box: str, settings: dict[str, Any]) -> Job:
    """Change the settings of a device, whether it stands in for a source or is the scenario's."""
    is_first = FIRST in job.sources and box == boxes_of_role(job.scenario, Source)[0]
    if entry := job.sources.get(key := FIRST if is_first else box):
        entry = entry.but(settings={**entry.settings, **settings})
        return replace(job, sources={**job.sources, key: entry})
    for name, value in settings.items():
        job = replace(job, scenario=expanded(job.scenario).with_setting(box, name, value))
    return job

"""Trying a device from the editor, so that its channels are known before any run."""

from concurrent.futures import Future
from functools import partial

from PySide6.QtWidgets import QPushButton, QWidget

from ...boxes.devices.cortex import CortexSource
from ...runtime import BoxEntry, Description, Feed, LiveSource
from ...runtime.streams.rates import hertz
from ...runtime.support.errors import cause
from ..document.document import Document
from ..sources.dialogs import CredentialsDialog
from ..ui.widgets import column, in_background, label, row, set_role

_PATIENCE_SECONDS = 3


def _describe(source: LiveSource) -> Description:
    feed = Feed(source.driver(), source.settings.stall)
    try:
        return feed.open(_PATIENCE_SECONDS)
    finally:
        feed.close()


class DeviceButtons(QWidget):
    def __init__(self, document: Document, box: str) -> None:
        super().__init__()
        self._document, self._box = document, box
        self.connect_button, self.credentials = QPushButton("Connect"), QPushButton("Credentials…")
        self.connect_button.setToolTip("Try the device, and learn its channels and rate")
        self.outcome = label(wrap=True)
        self.setLayout(column(row(self.connect_button, self.credentials, None), self.outcome))
        self.outcome.hide()
        self.credentials.setVisible(document.scenario.boxes[box].type == CortexSource.name)
        self.connect_button.clicked.connect(self._try)
        self.credentials.clicked.connect(lambda: CredentialsDialog(self).open())

    def _try(self) -> None:
        plan, entry = self._document.plan, self._document.scenario.boxes[self._box]
        source = next((each for each in plan.live_sources if each.id == self._box), None)
        if source is None or any(problem.box == self._box for problem in plan.errors):
            self._say("Mend its settings first, or remove the recordings that stand in.", "warning")
            return
        self._say("Connecting…", "muted")
        self.connect_button.setEnabled(False)
        in_background(self, partial(_describe, source), partial(self._tried, entry))

    def _tried(self, entry: BoxEntry, future: Future[Description]) -> None:
        self.connect_button.setEnabled(True)
        if error := future.exception():
            self._say(f"Not connected: {cause(error)}", "error")
            return
        found = future.result()
        count = found.ports.count("signal") or len(found.channels)
        self._say(f"Found {count} channels at {hertz(found.rate)}.", "good")
        self._document.saw_device(self._box, entry, found)

    def _say(self, text: str, role: str) -> None:
        self.outcome.setText(text)
        set_role(self.outcome, role)
        self.outcome.show()

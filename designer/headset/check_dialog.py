"""The window of the signal check."""

from collections.abc import Sequence

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QDialog, QPushButton, QSizePolicy, QTabWidget, QWidget

from ...runtime import Problem
from ..displays.contact_map import ContactMapView, level_colour
from ..ui.widgets import clear, column, fit_screen, holding, label, row, scrolling
from .electrodes import Electrodes
from .traces import ROW_MICROVOLTS, Traces

_FRAME_MILLISECONDS, _VERDICT_MILLISECONDS = 100, 500
_SCALE = f"The last 5 s, without drift and mains hum. A row is {ROW_MICROVOLTS} µV high."
_TRY_IT = "Blink, or clench your jaw, and you should see it in the traces."
_TESTING = (
    "The traces show the board's test current, and each verdict is that electrode's contact. "
    "Start switches the current off."
)


class DevicePage(QWidget):
    """One device's traces, head map and advice. `fault` is what is wrong with its connection."""

    def __init__(self, electrodes: Electrodes) -> None:
        super().__init__()
        self.electrodes, self.fault = electrodes, ""
        self.heading, self.advice = label(role="heading", wrap=True), label(wrap=True)
        self.traces = Traces(electrodes)
        self.head = ContactMapView(None, [("signal", electrodes.signal)])
        self.head.has_caption = False
        self.head.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Fixed)
        self.head.setFixedSize(340, 300)
        side = column(self.head, self.heading, spacing=10)
        side.addWidget(scrolling(holding(column(self.advice, None))), 1)
        beside = holding(side)
        beside.setFixedWidth(340)
        self.setLayout(
            row(column(scrolling(self.traces), label(_SCALE, "hint")), beside, spacing=12)
        )
        self.judge()

    def judge(self, testing_impedance: bool = False) -> None:
        electrodes = self.electrodes
        electrodes.judge()
        text, level = electrodes.summary()
        advice, self.head.levels = electrodes.advice(), electrodes.levels
        advice = [*advice, _TESTING] if testing_impedance else advice or [_TRY_IT]
        if self.fault:
            text, level = "No signal from the headset", 0.0
            advice = [_sentence(self.fault), "Check that it is switched on, charged and in range."]
            electrodes.levels[:], electrodes.words = float("nan"), [""] * len(electrodes.names)
        self.heading.setText(text)
        self.heading.setStyleSheet(f"color: {level_colour(level)}" if level >= 0 else "")
        self.advice.setText("\n\n".join(advice))
        self.head.update()


class CheckDialog(QDialog):
    """Has a page for each device. It is accepted by Start, which only an error withholds."""

    def __init__(self, parent: QWidget | None) -> None:
        super().__init__(parent)
        self.setWindowTitle("Signal check")
        self.setWindowModality(Qt.WindowModality.WindowModal)
        self.pages: dict[str, DevicePage] = {}
        self.tabs, self._notes = QTabWidget(documentMode=True, tabBarAutoHide=True), column()
        self._has_error = False
        self.name, self.impedance = QPushButton("Electrodes…"), QPushButton("Impedance test")
        self.cancel, self.start = QPushButton("Cancel"), QPushButton("Start")
        self.name.setToolTip("Say where each electrode is, or leave some out")
        self.impedance.setToolTip("Have the board measure each electrode's contact")
        self.impedance.setCheckable(True)
        for button in (self.name, self.impedance, self.cancel):
            button.setAutoDefault(False)
        self.start.setDefault(True)
        self.start.setMinimumWidth(110)
        self.start.clicked.connect(self.accept)
        self.cancel.clicked.connect(self.reject)
        self.status = label(role="muted")
        buttons = row(self.name, self.impedance, None, self.status, self.cancel, self.start)
        layout = column(self._notes, buttons, margin=14, spacing=10)
        layout.insertWidget(0, self.tabs, 1)
        self.setLayout(layout)
        fit_screen(self, 1000, 620)
        for interval, work in (
            (_FRAME_MILLISECONDS, self._draw),
            (_VERDICT_MILLISECONDS, self._judge),
        ):
            timer = QTimer(self, interval=interval)
            timer.timeout.connect(work)
            timer.start()

    @property
    def box(self) -> str:
        """The id of the device whose page is shown."""
        return list(self.pages)[self.tabs.currentIndex()]

    def add_page(self, box: str, electrodes: Electrodes) -> None:
        self.pages[box] = DevicePage(electrodes)
        self.tabs.addTab(self.pages[box], box)
        self.status.setText("The run has not begun.  ")
        self._judge()

    def wait(self) -> None:
        """Empty the window while the devices connect again."""
        while self.pages:
            self.pages.popitem()[1].deleteLater()
        self.tabs.clear()
        self.show_problems([])
        self.status.setText("Connecting…  ")
        for button in (self.name, self.impedance, self.start):
            button.setEnabled(False)

    def show_problems(self, problems: Sequence[Problem]) -> None:
        """Show how the scenario fits the devices' electrodes."""
        clear(self._notes)
        for problem in problems[:4]:
            role = "muted" if problem.level == "info" else problem.level
            self._notes.addWidget(label(for_window(problem), role, wrap=True))
        self._has_error = any(problem.level == "error" for problem in problems)
        self._judge()

    def _draw(self) -> None:
        for page in self.pages.values():
            page.traces.update()

    def _judge(self) -> None:
        for page in self.pages.values():
            page.judge(self.impedance.isChecked())
        is_away = any(page.fault for page in self.pages.values())
        self.start.setEnabled(bool(self.pages) and not (is_away or self._has_error))


def for_window(problem: Problem) -> str:
    """Word a problem without the command line's option."""
    text = str(problem).partition(" Say where each one is")[0]
    return text.replace("with --names", "on the head map")


def _sentence(text: str) -> str:
    return text[:1].upper() + text[1:]

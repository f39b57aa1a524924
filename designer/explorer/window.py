"""The band explorer's window."""

from collections.abc import Callable
from concurrent.futures import Future
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QDoubleSpinBox, QMainWindow, QMenu, QPushButton, QWidget

from ...boxes.formats.recordings import Recording
from ...boxes.maths.spectra import amplitude_spectrum, band_indices, bins_of, spectral_envelope
from ...runtime import Array, InputError, plain_name
from ...runtime.support.errors import cause
from ..ui.theme import theme
from ..ui.widgets import (
    Combo,
    ask,
    ask_target,
    column,
    fit_screen,
    holding,
    in_background,
    label,
    row,
    save_picture,
)
from .analysis import (
    LONGEST_SPAN,
    NORMALISATIONS,
    SHORTEST_SPAN,
    FrameSpectra,
    read_channel,
    write_table,
)
from .plots import Plot

Band = tuple[float, float]
_CSV = {"CSV table (*.csv)": ".csv"}


class ExplorerWindow(QMainWindow):
    """`use_band` makes a filter of a band, and returns what to tell the user."""

    loaded = Signal()

    def __init__(
        self,
        recording: Recording,
        use_band: Callable[[QWidget, Band], str],
        channel: int = 0,
        parent: QWidget | None = None,
    ) -> None:
        super().__init__(parent, Qt.WindowType.Window)
        self.recording, self._rate = recording, float(recording.rate)
        self.samples: Array = np.empty(0)
        self.frames: FrameSpectra | None = None
        self._make_fields(channel)
        t = theme()
        self.signal = Plot("Signal", "s", [t.accent])
        self.spectrum = Plot("Spectrum of the span", "Hz", [t.accent, t.nth(3)])
        self.course = Plot("The band over time", "s", [t.good], movable=False)
        self.signal.spikes = self.course.curves[0].smooth = True
        self.signal.note.setText("Drag the span, or click a moment below. The wheel zooms.")
        seconds = recording.length / self._rate
        self.signal.limit(seconds, 4 * self.length.value() / self._rate)
        self.spectrum.limit(self._rate / 2, 45)
        self.course.limit(seconds, seconds)
        self.export, self.use = QPushButton("Export"), QPushButton("Use this band as a filter")
        menu = QMenu(self)
        menu.addAction("The band over time, as CSV…", self._export_course)
        menu.addAction("The span's spectrum, as CSV…", self._export_spectrum)
        menu.addAction("The plots, as a picture…", self._export_picture)
        self.export.setMenu(menu)
        self.use.clicked.connect(lambda: self.statusBar().showMessage(use_band(self, self.band)))
        self._lay_out()
        for field in (self.start, self.length, self.order):
            field.valueChanged.connect(self._show_span)
        for field in (self.low, self.high):
            field.valueChanged.connect(self._show_band)
        self.frame.valueChanged.connect(self._cut_frames)
        self.normalisation.currentIndexChanged.connect(self._show_band)
        self.channel.currentIndexChanged.connect(self._load)
        self.signal.region.sigRegionChanged.connect(self._drag_span)
        self.spectrum.region.sigRegionChanged.connect(self._drag_band)
        self.course.widget.scene().sigMouseClicked.connect(self._jump)
        self._load()

    @property
    def band(self) -> Band:
        low, high = sorted([self.low.value(), self.high.value()])
        return low, high

    @property
    def span(self) -> slice:
        length = int(self.length.value())
        first = min(round(self.start.value() * self._rate), self.recording.length - length)
        return slice(first, first + length)

    def _make_fields(self, channel: int) -> None:
        recording, top = self.recording, self._rate / 2
        if recording.length < SHORTEST_SPAN:
            raise InputError(f"{recording.path}: has too few samples for a spectrum.")
        self.channel, self.normalisation = Combo(), Combo()
        self.channel.addItems([plain_name(recording.channels[at]) for at in recording.played])
        self.channel.setCurrentIndex(channel)
        self.normalisation.addItems(NORMALISATIONS)
        self.start = _number(0, 0, recording.length / self._rate, 4, " s")
        longest = min(LONGEST_SPAN, recording.length)
        self.length = _number(1024, SHORTEST_SPAN, longest, 0, " samples")
        self.frame = _number(1024, SHORTEST_SPAN, longest, 0, " samples")
        self.frame.setToolTip("The length of the frames in the lowest plot")
        self.low = _number(min(8, top / 2), 0, top, 1, " Hz")
        self.high = _number(12, 0, top, 1, " Hz")
        self.order = _number(20, 0, 500, 0, "")
        self.order.setSpecialValueText("off")
        self.order.setToolTip("The order of the linear prediction that smooths the spectrum")

    def _lay_out(self) -> None:
        groups: dict[str, list[QWidget]] = {
            "Channel": [self.channel],
            "Span from": [self.start, self.length],
            "Band": [self.low, self.high],
            "Envelope order": [self.order],
            "Frames of": [self.frame],
            "Normalise": [self.normalisation],
        }
        fields = [
            column(label(name, "muted"), row(*each), spacing=2) for name, each in groups.items()
        ]
        buttons = column(None, row(self.export, self.use))
        self.plots = holding(column(self.signal, self.spectrum, self.course, spacing=0))
        layout = column(row(*fields, None, buttons, margin=10, spacing=14), spacing=0)
        layout.addWidget(self.plots, 1)
        self.setCentralWidget(holding(layout))
        self.setWindowTitle(f"{self.recording.path.name} – Band explorer")
        fit_screen(self, 1200, 820)

    def _load(self) -> None:
        place = self.channel.currentIndex()
        self.statusBar().showMessage(f"Reading {self.channel.currentText()}…")
        self.export.setEnabled(False)
        in_background(
            self, partial(read_channel, self.recording, place), partial(self._take, place)
        )

    def _take(self, place: int, read: Future[Array]) -> None:
        if place != self.channel.currentIndex():
            return
        self.loaded.emit()
        if error := read.exception():
            self.statusBar().showMessage(cause(error))
            return
        self.statusBar().showMessage(" ".join(self.recording.remarks))
        self.samples, self.frames = read.result(), None
        self._unit = self.recording.units[self.recording.played[place]]
        self.signal.title.setText(_titled(self.channel.currentText(), self._unit))
        self.spectrum.title.setText(_titled("Spectrum of the span", self._unit))
        self.signal.show_rows(0, 1 / self._rate, [self.samples])
        self._show_span()
        self._cut_frames()
        self.export.setEnabled(True)

    def _cut_frames(self) -> None:
        length = int(self.frame.value())
        if len(self.samples) and not (self.frames and self.frames.length == length):
            self.frames = FrameSpectra.of(self.samples, self._rate, length)
            self._show_band()

    def _show_span(self) -> None:
        edges = self.span.start / self._rate, self.span.stop / self._rate
        _place(self.course, edges)
        if _place(self.signal, edges):
            left, right = self.signal.view.viewRange()[0]
            if edges[0] < left or edges[1] > right:
                half = max(right - left, 1.5 * (edges[1] - edges[0])) / 2
                self.signal.view.setXRange(sum(edges) / 2 - half, sum(edges) / 2 + half, padding=0)
        if len(segment := self.samples[self.span]):
            order = min(int(self.order.value()), len(segment) - 1)
            rows = [amplitude_spectrum(segment)]
            if order > 0:
                rows.append(spectral_envelope(segment, order))
            self._frequencies = np.fft.rfftfreq(len(segment), 1 / self._rate).astype(float)
            self.spectrum.show_rows(0, self._frequencies[1], rows)
            self._show_indices()

    def _show_band(self) -> None:
        band, way = self.band, self.normalisation.currentIndex()
        _place(self.spectrum, band)
        self.use.setEnabled(band[0] < band[1] < self._rate / 2)
        if self.frames:
            unit = (self._unit, f"{self._unit}/Hz", "× the spectrum's mean")[way]
            self.course.title.setText(
                _titled(f"Mean amplitude at {band[0]:g}–{band[1]:g} Hz", unit)
            )
            course, middle = self.frames.course(band, NORMALISATIONS[way]), self.frames.times[0]
            note = f"{len(course):,} frames of {2 * middle:.3g} s"
            if not len(self.frames.frequencies[bins_of(self.frames.frequencies, band)]):
                note = "The band holds no bin. Widen it, or lengthen the frames."
            self.course.note.setText(note)
            self.course.show_rows(middle, 2 * middle, [course])
            self._show_indices()

    def _show_indices(self) -> None:
        text = "The band holds no bin. Widen it, or lengthen the span."
        if len(self._frequencies[bins_of(self._frequencies, self.band)]):
            amplitude, peak, mean = band_indices(
                self._frequencies, self.spectrum.rows[0], self.band
            )
            text = (
                f"In the band: mean amplitude {amplitude:.3g} {self._unit}  ·  "
                f"peak at {peak:.2f} Hz  ·  mean frequency {mean:.2f} Hz"
            )
            text = "The span is flat, or missing." if np.isnan(peak) else text
        self.spectrum.note.setText(text)

    def _drag_span(self) -> None:
        first, last = self.signal.region.getRegion()
        _quietly({self.start: first, self.length: round((last - first) * self._rate)})
        self._show_span()

    def _drag_band(self) -> None:
        _quietly(dict(zip((self.low, self.high), self.spectrum.region.getRegion(), strict=True)))
        self._show_band()

    def _jump(self, click: Any) -> None:
        moment = self.course.view.mapSceneToView(click.scenePos()).x()
        self.start.setValue(moment - self.length.value() / 2 / self._rate)

    def _export_course(self) -> None:
        assert self.frames
        columns = {"time (s)": self.frames.times}
        columns[f"{self.channel.currentText()}: {self.course.title.text()}"] = self.course.rows[0]
        self._export("band", _CSV, partial(write_table, columns=columns))

    def _export_spectrum(self) -> None:
        names = (_titled(name, self._unit) for name in ("amplitude", "envelope"))
        columns = {"frequency (Hz)": self._frequencies}
        columns.update(zip(names, self.spectrum.rows, strict=False))
        self._export("spectrum", _CSV, partial(write_table, columns=columns))

    def _export_picture(self) -> None:
        self._export("band", {"PNG picture (*.png)": ".png"}, partial(save_picture, self.plots))

    def _export(self, what: str, kinds: dict[str, str], write: Callable[[Path], None]) -> None:
        source = self.recording.path
        proposed = source.with_name(f"{source.stem}-{what}{next(iter(kinds.values()))}")
        if path := ask_target(self, "Export", proposed, kinds):
            try:
                if path.exists() and path.samefile(source):
                    raise InputError(f"{path.name} is the recording itself. Choose another name.")
                write(path)
                self.statusBar().showMessage(f"Wrote {path}")
            except InputError as error:
                ask(self, str(error))


def _titled(text: str, unit: str) -> str:
    return f"{text} ({unit})" if unit else text


def _number(value: float, low: float, high: float, decimals: int, suffix: str) -> QDoubleSpinBox:
    field = QDoubleSpinBox(decimals=decimals, minimum=low, maximum=high, suffix=suffix)
    field.setValue(value)
    field.setKeyboardTracking(False)
    field.setButtonSymbols(QDoubleSpinBox.ButtonSymbols.NoButtons)
    return field


def _quietly(values: dict[QDoubleSpinBox, float]) -> None:
    for field, value in values.items():
        field.blockSignals(True)
        field.setValue(value)
        field.blockSignals(False)


def _place(plot: Plot, edges: tuple[float, float]) -> bool:
    """Move a plot's region, unless the mouse holds it."""
    region = plot.region
    if region.moving or any(line.moving for line in region.lines):
        return False
    region.blockSignals(True)
    for _ in range(2):  # Each edge blocks the other, so a leap takes two moves.
        region.setRegion(edges)
    region.blockSignals(False)
    return True

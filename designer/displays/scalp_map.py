"""The scalp map."""

import numpy as np
from PySide6.QtCore import QRectF
from PySide6.QtGui import QPainter

from ...boxes.maths.montage import directions
from ...runtime import Signal, plain_name
from ...runtime.support.errors import listing
from ..ui.colours import SIGNED, Scalp, paint_scale
from .base import AutoRange, Ring, View

# The colour scale suits this much of the past, so that it does not jump with every value.
_SCALE_SECONDS = 3


class ScalpMapView(View):
    def prepare(self) -> None:
        spec = self.links[0][1]
        self.ring = Ring(spec)
        self.ring.keep(_SCALE_SECONDS)
        electrodes = directions(spec.channels, spec.positions)
        self._known = np.flatnonzero(np.isfinite(electrodes[:, 0]))
        self._names = [plain_name(spec.channels[at]) for at in self._known]
        self._range = AutoRange()
        self._scalp = Scalp(electrodes[self._known]) if len(self._known) >= 3 else None
        if self._scalp is None:
            self.complaint = (
                f"No positions are known for {listing(spec.channels, 4)}. "
                "Give the channels their 10-05 names."
            )

    def add(self, link: int, chunk: Signal) -> None:
        self.ring.add(chunk)

    def draw(self, painter: QPainter) -> None:
        if self._scalp is None or not len(self.ring.values):
            return
        values, area = self.ring.values[:, self._known], QRectF(self.rect())
        limits = self.settings.limits or self._range.follow(values)
        names = self._names if self.settings.labels else ()
        self._scalp.paint(painter, area.adjusted(4, 4, -56, -4), values[-1], limits, SIGNED, names)
        bar = QRectF(area.right() - 56, area.height() * 0.2, 56, area.height() * 0.6)
        paint_scale(painter, bar, limits, SIGNED, self.ring.spec.units[0])

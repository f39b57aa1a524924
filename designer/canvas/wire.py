"""Drawing a wire: from a port, or by pulling a link off the port that is nearer."""

from collections.abc import Callable

from PySide6.QtCore import QLineF, QPointF, Qt
from PySide6.QtGui import QColor, QPen
from PySide6.QtWidgets import QGraphicsPathItem

from ...runtime import Scenario
from ...runtime.scenario.groups import kind_of
from ..document import edits
from ..document.document import Document
from ..document.edits import Selection
from ..document.linking import Port, fitting_port, linked, refusal
from ..ui.theme import theme
from .box_item import BoxItem, PortDot
from .drawing import Drawing
from .link_item import LinkItem, curve
from .viewport import Viewport

_DRAG_PIXELS = 12


class WireGesture:
    """Follows the mouse from a press to its release, and then edits the document.

    `say` shows a passing message. `ask_for_box` is called when a wire is dropped on empty canvas.
    """

    def __init__(
        self,
        view: Viewport,
        drawing: Drawing,
        document: Document,
        say: Callable[[str], None],
        ask_for_box: Callable[[QPointF, Port], None],
    ) -> None:
        self._view, self._drawing, self._document = view, drawing, document
        self._say, self._ask_for_box = say, ask_for_box
        self._start: PortDot | None = None
        self._pulled: LinkItem | None = None
        self._pressed = QPointF()
        self._line = QGraphicsPathItem()
        self._line.setZValue(10)
        self._line.hide()
        view.scene().addItem(self._line)

    def press(self, at: QPointF) -> None:
        self.cancel()
        self._pressed = at
        under = next(iter(self._view.scene().items(at)), None)
        if isinstance(under, PortDot):
            self._start = under
        elif isinstance(under, LinkItem):
            self._pulled = under
            dots = under.output_port, under.input_port
            self._start = max(dots, key=lambda dot: QLineF(dot.centre, at).length())

    def move(self, at: QPointF) -> None:
        start = self._start
        if start is None:
            return
        if not self._line.isVisible():
            if QLineF(at, self._pressed).length() * self._view.zoom < _DRAG_PIXELS:
                return
            self._begin(start)
        end, reason = self._target(start.port, at)
        self._say(reason or "")
        colour = theme().error if reason else theme().of_kind(start.port.kind)
        self._line.setPen(QPen(QColor(colour), 2.2, Qt.PenStyle.DashLine))
        tip = end.centre if end and not reason else at
        self._line.setPath(
            curve(start.centre, tip) if start.port.output else curve(tip, start.centre)
        )

    def release(self, at: QPointF) -> None:
        start, pulled = self._start, self._pulled
        if start is None or not self._line.isVisible():
            self.cancel()
            return
        end, reason = self._target(start.port, at)
        scenario, document = self._scenario(), self._document
        self.cancel()
        if reason:
            self._say(reason)
        elif end and not (pulled and end in (pulled.input_port, pulled.output_port)):
            old = document.scenario.links[pulled.place] if pulled else None
            scenario, delayed = linked(scenario, start.port, end.port, old)
            document.edit("link", scenario)
            self._say("A loop needs a delay, so one was put in." if delayed else "")
            if delayed:
                self._view.reveal(self._drawing.boxes[list(scenario.boxes)[-1]].sceneBoundingRect())
        elif end is None and pulled:
            document.edit("unlinking", scenario)
        elif end is None and not self._box_at(at):
            self._ask_for_box(at, start.port)

    def cancel(self) -> None:
        if self._line.isVisible():
            self._line.hide()
            for dot in self._dots():
                dot.fits = None
                dot.update()
            for box in self._drawing.boxes.values():
                box.unfold(False)
            if self._pulled:
                self._pulled.setOpacity(1)
        self._start = self._pulled = None

    def _begin(self, start: PortDot) -> None:
        self._line.show()
        if self._pulled:
            self._pulled.setOpacity(0)
        # Only the kinds matter for this, and leaving out the links keeps it quick.
        bare, plan = self._document.scenario.but(links=()), self._document.plan
        for dot in self._dots():
            dot.fits = None if dot is start else refusal(bare, plan, start.port, dot.port) is None
            dot.update()
        for box in self._drawing.boxes.values():
            box.unfold(any(box.dots[key].fits for key in box.face.folded))

    def _dots(self) -> list[PortDot]:
        return [dot for box in self._drawing.boxes.values() for dot in box.dots.values()]

    def _scenario(self) -> Scenario:
        """Return the scenario without the link that is being pulled."""
        gone = Selection(links=frozenset([self._pulled.place] if self._pulled else []))
        return edits.without(self._document.scenario, gone)

    def _box_at(self, at: QPointF) -> BoxItem | None:
        return next(
            (item for item in self._view.scene().items(at) if isinstance(item, BoxItem)), None
        )

    def _target(self, start: Port, at: QPointF) -> tuple[PortDot | None, str | None]:
        """Find the port that the wire would end on, and any reason why it may not."""
        plan, scenario = self._document.plan, self._scenario()
        end = next(
            (item for item in self._view.scene().items(at) if isinstance(item, PortDot)), None
        )
        if end is None and (box := self._box_at(at)) and box.id != start.box:
            kind = kind_of(scenario, scenario.boxes[box.id])
            name = fitting_port(plan, start, kind) if kind else None
            if not name:
                side = "input" if start.output else "output"
                return None, f"{box.id} has no {side} for {start.kind or 'this'}."
            end = box.dots[name, not start.output]
        if end is None or end.port == start:
            return None, None
        return end, refusal(scenario, plan, start, end.port)

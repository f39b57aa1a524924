"""Keeping the scene's items in step with the document."""

from collections import Counter, defaultdict

from PySide6.QtCore import QRectF
from PySide6.QtWidgets import QGraphicsItem, QGraphicsScene

from ...runtime import Kind, Problem, SignalSpec, Source, Trainable, box_types, plain_name
from ...runtime.jobs.inputs import FIRST
from ...runtime.scenario.data import Link
from ...runtime.scenario.replace_source import boxes_of_role
from ...runtime.streams.rates import hertz
from ..document.document import Document
from ..document.edits import Selection
from ..document.face import HEADER, PORT_ROW, WIDTH, PortKey, linked_ports, make_face
from ..document.layout import framed_boxes
from ..document.linking import Port, ends
from ..document.tags import Tag, stream_tags
from ..sources.headsets import source_name
from .box_item import BoxItem
from .link_item import LinkItem
from .note_item import NoteItem
from .placement import Course, Span, courses, labels
from .routing import Kept, Rect

# What the links were last routed for: their items and spans, boxes, titles and frames' edges.
_Routed = tuple[list[LinkItem], list[Span], list[Rect], list[Rect], list[Rect]]


class Drawing:
    """The items by what they stand for. Nothing here is the truth: `sync` can remake it all."""

    def __init__(self, scene: QGraphicsScene, document: Document) -> None:
        self.boxes: dict[str, BoxItem] = {}
        self.links: dict[tuple[str, str, int], LinkItem] = {}
        self.notes: list[NoteItem] = []
        self.failure: Problem | None = None
        # Whether a run is going on that trained its own boxes on a simulation.
        self.self_trained = False
        self.use_tags = self.detailed = True
        self._tags: dict[str, Tag] = {}
        self._routed: _Routed | None = None
        self._labelled: object = None
        self._kept: Kept = {}
        self._courses: list[Course] = []
        self._scene, self._document = scene, document
        self._shown: dict[str, object] = {}
        self._checked: tuple[object, ...] = (None,) * 4

    def sync(self) -> None:
        scenario = self._document.scenario
        checked = self._document.plan, self._document.problems, self.failure, self.self_trained
        if any(new is not old for new, old in zip(checked, self._checked, strict=True)):
            self._checked = checked
            ported = [ends(scenario, link) for link in scenario.links]
            strays = [port for pair in ported for port in pair if port.declared is None]
            self._sync_boxes(strays, linked_ports(scenario, ported))
            self._tags = stream_tags(scenario, ported)
            self._sync_links(ported)
        for box, entry in scenario.boxes.items():
            self.boxes[box].setPos(*(entry.position or (0, 0)))
        while len(self.notes) > len(scenario.notes):
            self.notes.pop().delete()
        for place, note in enumerate(scenario.notes):
            if place == len(self.notes):
                self.notes.append(NoteItem(note, place))
                self._scene.addItem(self.notes[-1])
            self.notes[place].show_note(note)
        self.route()

    def route(self) -> None:
        """Route the links and place their labels, for where the items are now."""
        corners = {box: item.pos().toTuple() for box, item in self.boxes.items()}
        solid = [(x, y, x + WIDTH, y + self.boxes[b].face.height) for b, (x, y) in corners.items()]
        solid += [item.occupied() for item in self.notes if item.note.kind == "comment"]
        frames = [item for item in self.notes if item.note.kind == "frame"]
        titles, edges = [x.occupied() for x in frames], [x.right_edge() for x in frames]
        framed = framed_boxes(self._document.scenario) if frames else {}
        frame_of = {box: frame for frame, boxes in framed.items() for box in boxes}

        def centre(port: Port) -> tuple[float, float]:
            x, y = self.boxes[port.box].anchors[port.name, port.output]
            return corners[port.box][0] + x, corners[port.box][1] + y

        items = sorted(self.links.values(), key=lambda item: item.place)
        tags, spans = self._tags if self.use_tags else {}, []
        for item in items:
            source, target = item.output_port.port, item.input_port.port
            start, end, tag = centre(source), centre(target), tags.get(source.address)
            leaves = frame_of.get(source.box) != frame_of.get(target.box)
            name = tag.name if tag and tag.replaces(start, end, leaves) else ""
            topmost = start[1] < corners[source.box][1] + HEADER + PORT_ROW
            spans.append(Span(source.address, start, end, name, topmost))
        if (routed := (items, spans, solid, titles, edges)) != self._routed:
            self._routed, self._labelled = routed, None
            self._courses = courses(spans, solid, titles, edges, self._kept)
            for item, span, course in zip(items, spans, self._courses, strict=True):
                item.show_course(course, span.start)
        if self.detailed:
            self.place_labels()

    def place_labels(self) -> None:
        """Place the links' labels. Zoomed out they are not drawn, so this waits until they are."""
        if self._routed is None:
            return
        items, spans, solid, titles, _ = self._routed
        # A tag's name says what it carries, unless its link picks channels.
        texts = [
            (span.stream, "" if item.course.tag and not item.picks else item.text)
            for item, span in zip(items, spans, strict=True)
        ]
        if texts != self._labelled:
            self._labelled = texts
            for item, label in zip(
                items, labels(texts, self._courses, solid + titles), strict=True
            ):
                item.show_label(label)

    def links_crossing(self, area: QRectF) -> list[int]:
        """Return the places in the scenario of the links that are drawn across an area."""
        return [item.place for item in self._scene.items(area) if isinstance(item, LinkItem)]

    @property
    def selection(self) -> Selection:
        return Selection(
            frozenset(box for box, item in self.boxes.items() if item.isSelected()),
            frozenset(item.place for item in self.links.values() if item.isSelected()),
            frozenset(item.place for item in self.notes if item.isSelected()),
        )

    def select(self, selection: Selection) -> None:
        self._scene.clearSelection()
        chosen = [item for box, item in self.boxes.items() if box in selection.boxes]
        items: list[QGraphicsItem] = [
            *chosen,
            *(item for item in self.links.values() if item.place in selection.links),
            *(item for item in self.notes if item.place in selection.notes),
        ]
        for item in items:
            item.setSelected(True)

    def extent(self, selection: Selection | None = None) -> QRectF:
        items: list[QGraphicsItem] = [*self.boxes.values(), *self.notes, *self.links.values()]
        if selection:
            items = [item for item in items if item.isSelected()]
        extent = QRectF()
        for item in items:
            extent |= item.extent if isinstance(item, LinkItem) else item.sceneBoundingRect()
        return extent

    def _sync_boxes(self, strays: list[Port], linked: dict[str, frozenset[PortKey]]) -> None:
        document, scenario = self._document, self._document.scenario
        problems: dict[str | None, list[Problem]] = defaultdict(list)
        for problem in document.problems:
            problems[document.drawn_as(problem.box)].append(problem)
        failing = self.failure and document.drawn_as(self.failure.box)
        stand_ins = self._stand_ins()
        for box in self.boxes.keys() - scenario.boxes.keys():
            self._remove_box(box)
        for box, entry in scenario.boxes.items():
            status: tuple[tuple[str, str], ...] = ()
            if box in stand_ins:
                status = (("stands in:", "muted"), (stand_ins[box], "replaced"))
            elif issubclass(box_types().get(entry.type, Source), Trainable):
                state = document.training_state(box)
                if self.self_trained and state != "uses its prior":
                    state = "trained for this run"
                status = (
                    (
                        state,
                        {
                            "stale model": "warning",
                            "not trained": "muted",
                            "trained, unchecked": "muted",
                        }.get(state, "good"),
                    ),
                )
            failed = self.failure.message if self.failure and failing == box else ""
            own = tuple(dict.fromkeys(port for port in strays if port.box == box))
            node = document.plan.nodes.get(box)
            unused = frozenset(node.box.unused if node else ())
            failed = failed.removeprefix(f"{box}: ")
            outputs = node.box.outputs if node else ()
            flowing = {(name, True) for name in outputs if f"{box}.{name}" in document.plan.streams}
            facts = own, status, tuple(problems[box]), failed, unused, linked[box] | flowing
            looks = entry.type, entry.settings, entry.bypass, scenario.parameters
            if self._shown.get(box) != (shown := (looks, scenario.groups.get(entry.type), facts)):
                face, item = make_face(scenario, box, *facts), self.boxes.get(box)
                if item and (item.face.inputs, item.face.outputs) == (face.inputs, face.outputs):
                    item.show_face(face)
                else:
                    self._remove_box(box)
                    self.boxes[box] = BoxItem(face)
                    self.boxes[box].setPos(*(entry.position or (0, 0)))
                    self._scene.addItem(self.boxes[box])
                self._shown[box] = shown

    def _stand_ins(self) -> dict[str | None, str]:
        """Name the recording or headset that stands in for each source that is drawn."""
        document, job = self._document, self._document.job()
        names = {box: source_name(entry) for box, entry in job.sources.items()}
        if job.inputs:
            names[FIRST] = job.inputs[0].name
        first = boxes_of_role(document.scenario, Source)[:1]
        return {document.drawn_as(box or first[0]): name for box, name in names.items()}

    def _remove_box(self, box: str) -> None:
        if item := self.boxes.pop(box, None):
            for key in [key for key in self.links if box in (k.partition(".")[0] for k in key[:2])]:
                self._remove_link(key)
            item.delete()
            del self._shown[box]

    def _remove_link(self, key: tuple[str, str, int]) -> None:
        item = self.links.pop(key)
        item.delete()
        self._touch(item)

    def _touch(self, item: LinkItem) -> None:
        item.input_port.update()
        item.output_port.update()

    def _sync_links(self, ported: list[tuple[Port, Port]]) -> None:
        seen: Counter[tuple[str, str]] = Counter()
        wanted = {}
        for place, (source, target) in enumerate(ported):
            if source.box in self.boxes and target.box in self.boxes:
                pair = source.address, target.address
                seen[pair] += 1
                wanted[*pair, seen[pair]] = place
        for key in self.links.keys() - wanted.keys():
            self._remove_link(key)
        for key, place in wanted.items():
            source, target = ported[place]
            if key not in self.links:
                dots = (
                    self.boxes[port.box].dots[port.name, port.output] for port in (source, target)
                )
                self.links[key] = LinkItem(*dots)
                self._scene.addItem(self.links[key])
                self._touch(self.links[key])
            link = self._document.scenario.links[place]
            self.links[key].place, self.links[key].picks = place, bool(link.channels)
            self.links[key].show_link(*self._describe(link, source))

    def _describe(self, link: Link, source: Port) -> tuple[str, Kind | None, bool]:
        spec = self._document.plan.on_link(link)
        if spec is None:
            return "", source.kind, True
        if isinstance(spec, SignalSpec) and link.channels and link.nearest:
            names = ", ".join(plain_name(name)[:8] for name in spec.channels[:4])
            more = f" +{len(spec.channels) - 4}" if len(spec.channels) > 4 else ""
            return f"{names}{more} · {hertz(spec.rate)}", source.kind, False
        if isinstance(spec, SignalSpec) and link.channels and len(spec.channels) == 1:
            return f"{spec.channels[0][:14]} · {hertz(spec.rate)}", source.kind, False
        if isinstance(spec, SignalSpec) and spec.states:
            usual = spec.rate == spec.clock.rate
            return f"{len(spec.states.names)} states" if usual else str(spec), Kind.STATES, False
        return str(spec), source.kind, False

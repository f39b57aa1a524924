"""The editing commands of one tab, on its selection."""

from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QGuiApplication

from ...boxes.formats.recordings import open_recording
from ...runtime import InputError, Scenario, SettingError, box_types
from ...runtime.scenario.data import Note
from ...runtime.scenario.groups import kind_of
from ...runtime.scenario.paths import rebased
from ...runtime.scenario.replace_source import RECORDING_SOURCE
from ...runtime.support.errors import listing
from ...runtime.support.files import relative_to
from ..canvas.canvas import Canvas
from ..document import edits, rewiring
from ..document.edits import Selection
from ..document.face import HEADER, PADDING, PORT_ROW, WIDTH, make_face
from ..document.grouping import Names, grouped, saved_groups, ungrouped
from ..document.layout import GAP, PITCH, laid_out, missing_positions
from ..document.linking import Port, fitting_port, linked, port_at

_CLEARANCE = 12


class Commands:
    def __init__(self, canvas: Canvas) -> None:
        self._canvas, self._document = canvas, canvas.document

    def add_box(self, kind: str, at: QPointF | None = None, wire: Port | None = None) -> None:
        """Centred at a place, or where there is room. A dropped `wire` is linked to it."""
        point = self._free_place() if at is None else (at.x() - WIDTH / 2, at.y() - HEADER / 2)
        if wire and at is not None:
            left = at.x() if wire.output else at.x() - WIDTH
            point = left, at.y() - HEADER - PADDING - PORT_ROW / 2
        scenario = self._document.scenario
        if kind not in box_types() and kind not in scenario.groups:
            if (saved := saved_groups().get(kind)) is None:
                return
            scenario, saved = edits.with_groups_of(scenario, saved)
            kind = next(iter(saved.boxes.values())).type
        scenario, box = edits.with_new_box(scenario, kind, point)
        made = kind_of(scenario, scenario.boxes[box])
        if wire and made and (name := fitting_port(self._document.plan, wire, made)):
            scenario, _ = linked(
                scenario, wire, port_at(scenario, f"{box}.{name}", not wire.output)
            )
            height = make_face(scenario, box).height
            scenario = edits.with_positions(scenario, {box: self._clear_of_boxes(point, height)})
        elif at is not None:
            scenario = self._in_link(scenario, box, QRectF(*point, WIDTH, HEADER)) or scenario
        self._apply(f"adding {box}", scenario, Selection.of(box))

    def insert_moved(self, box: str) -> None:
        """Put a box that has no links into the link that it was dropped on, if there is one."""
        scenario, item = self._document.scenario, self._canvas.drawing.boxes[box]
        scenario = edits.with_positions(scenario, {box: (item.x(), item.y())})
        if changed := self._in_link(scenario, box, item.mapRectToScene(item.card)):
            self._apply(f"inserting {box}", changed, Selection.of(box))

    def replace(self, kind: str) -> None:
        """Give the selected box another type, with whatever links and settings still fit."""
        scenario, box = self._document.scenario, min(self._canvas.selection.boxes)
        changed, lost = rewiring.replaced(scenario, box, box_types()[kind])
        # A name that only says the old type would now mislead.
        is_type_name = box.rstrip("0123456789") == scenario.boxes[box].type.rstrip("0123456789")
        name = edits.free_id(scenario.boxes.keys() - {box}, kind) if is_type_name else box
        changed = edits.with_names(changed, {box: name})
        self._apply(f"replacing {box}", changed, Selection.of(name))
        self._canvas.say(f"Not kept: {listing(lost, 4)}." if lost else "")

    def heal(self) -> None:
        scenario, selection = self._document.scenario, self._canvas.selection
        rest = edits.without(scenario, replace(selection, boxes=frozenset()))
        self._apply("deleting", rewiring.healed(rest, sorted(selection.boxes)))

    def _in_link(self, scenario: Scenario, box: str, area: QRectF) -> Scenario | None:
        """Put a box into the link that crosses an area, if just one of those there fits it."""
        plan, places = self._document.plan, self._canvas.drawing.links_crossing(area)
        fitting = [each for at in places if (each := rewiring.inserted(scenario, plan, box, at))]
        return fitting[0] if len(fitting) == 1 else None

    def add_recordings(self, paths: list[Path], at: QPointF) -> None:
        scenario, added = self._document.scenario, list[str]()
        for path in paths:
            try:
                open_recording(path)
            except SettingError:
                pass  # The new box will ask for what the file does not say.
            except InputError as error:
                self._canvas.say(str(error))
                continue
            stored = relative_to(path, scenario.folder) if scenario.path else path.as_posix()
            point = at.x() - WIDTH / 2, at.y() - HEADER / 2 + 140 * len(added)
            scenario, box = edits.with_new_box(scenario, RECORDING_SOURCE, point, {"path": stored})
            added.append(box)
        self._apply("adding a recording", scenario, Selection.of(*added))

    def use_band(self, band: tuple[float, float]) -> str:
        """Give a band to the filter that is selected, or else to a new one, and return its id."""
        scenario, chosen = self._document.scenario, [*self._canvas.selection.boxes]
        if len(chosen) == 1 and scenario.boxes[chosen[0]].type == "iir_filter":
            box = chosen[0]
        else:
            scenario, box = edits.with_new_box(scenario, "iir_filter", self._free_place())
        scenario = edits.with_setting(scenario, box, "bands", [list(band)])
        self._apply(f"the band of {box}", scenario, Selection.of(box))
        return box

    def add_comment(self) -> None:
        at = self._canvas.pointer()
        self._add_note(Note(text="Comment", position=edits.rounded((at.x(), at.y()))))

    def add_frame(self) -> None:
        """Around the selection, if there is one."""
        at, selection = self._canvas.pointer(), self._canvas.selection
        frame = Note(
            kind="frame", text="Frame", position=edits.rounded((at.x(), at.y())), size=(420, 260)
        )
        self._add_note(
            _around(frame, self._canvas.drawing.extent(selection)) if selection.boxes else frame
        )

    def delete(self) -> None:
        self._apply("deleting", edits.without(self._document.scenario, self._canvas.selection))

    def copy(self) -> None:
        """The clipboard gets a scenario's own JSON, with paths that hold in any other folder."""
        part = edits.fragment(self._document.scenario, self._canvas.selection)
        if part.boxes or part.notes:
            QGuiApplication.clipboard().setText(rebased(part, None).to_json())

    def cut(self) -> None:
        self.copy()
        self.delete()

    def paste(self) -> None:
        try:
            part = Scenario.from_json(QGuiApplication.clipboard().text())
        except InputError:
            self._canvas.say("The clipboard holds no boxes.")
            return
        scenario, at = self._document.scenario, self._canvas.pointer()
        part = edits.with_positions(part, missing_positions(part))
        part = rebased(part, scenario.folder) if scenario.path else part
        self._apply("pasting", *edits.with_fragment(scenario, part, self._unused((at.x(), at.y()))))

    def duplicate(self) -> None:
        scenario = self._document.scenario
        part = edits.fragment(scenario, self._canvas.selection)
        self._apply(
            "duplicating", *edits.with_fragment(scenario, part, self._unused(edits.corner(part)))
        )

    def bypass(self) -> None:
        selection = self._canvas.selection
        self._apply(
            "bypassing", edits.with_bypass(self._document.scenario, selection.boxes), selection
        )

    def group(self) -> None:
        document, boxes = self._document, self._canvas.selection.boxes
        try:
            scenario, box, names = grouped(document.scenario, boxes, document.plan)
        except InputError as error:
            self._canvas.say(str(error))
            return
        self._apply("grouping", scenario, Selection.of(box), names)
        self._canvas.say("Double-click the group to open it. F2 names it.")

    def ungroup(self) -> None:
        scenario, names = ungrouped(self._document.scenario, min(self._canvas.selection.boxes))
        self._apply("ungrouping", scenario, Selection.of(*names.values()), names)

    def select_all(self) -> None:
        scenario = self._document.scenario
        everything = Selection.of(*scenario.boxes)
        self._canvas.select(replace(everything, notes=frozenset(range(len(scenario.notes)))))

    def lay_out(self) -> None:
        self._apply("automatic layout", laid_out(self._document.scenario))
        self._canvas.fit()

    def _add_note(self, note: Note) -> None:
        scenario, place = self._document.scenario, len(self._document.scenario.notes)
        added = Selection(notes=frozenset([place]))
        self._apply(f"adding a {note.kind}", edits.with_note(scenario, place, note), added)
        self._canvas.open_asked.emit()

    def _apply(
        self,
        label: str,
        scenario: Scenario,
        selection: Selection | None = None,
        names: Names | None = None,
    ) -> None:
        self._canvas.fitting = False
        self._canvas.select(Selection())
        if names:
            self._document.rearrange(label, scenario, names)
        else:
            self._document.edit(label, scenario)
        if selection:
            self._canvas.select(selection)
            self._canvas.reveal(self._canvas.drawing.extent(selection))

    def _unused(self, point: edits.Point) -> edits.Point:
        """Stepped aside until it hides no box or note exactly."""
        scenario, (x, y) = self._document.scenario, edits.rounded(point)
        taken = {entry.position for entry in scenario.boxes.values()}
        taken |= {note.position for note in scenario.notes}
        while (x, y) in taken:
            x, y = x + 30, y + 30
        return x, y

    def _clear_of_boxes(self, point: edits.Point, height: float) -> edits.Point:
        """Move a new box up or down by the least that keeps it from covering another."""
        (x, y), items = point, self._canvas.drawing.boxes.values()
        barred = [
            (item.y() - height - _CLEARANCE, item.y() + item.face.height + _CLEARANCE)
            for item in items
            if abs(item.x() - x) < WIDTH
        ]
        levels = [y, *(edge for span in barred for edge in span)]
        free = (level for level in levels if not any(a < level < b for a, b in barred))
        return x, min(free, key=lambda level: abs(level - y))

    def _free_place(self) -> edits.Point:
        """To the right of the selection, or at the left of the view, and below what is there."""
        canvas = self._canvas
        if canvas.selection.boxes:
            last = max(
                (canvas.drawing.boxes[box] for box in canvas.selection.boxes), key=lambda i: i.x()
            )
            x, y = last.x() + PITCH, last.y()
        else:
            corner = canvas.mapToScene(40, 40)
            x, y = corner.x(), corner.y()
        for item in sorted(canvas.drawing.boxes.values(), key=lambda item: item.y()):
            if (
                abs(item.x() - x) < WIDTH + 20
                and item.y() - 150 < y < item.y() + item.face.height + GAP
            ):
                y = item.y() + item.face.height + GAP
        return x, y


def _around(frame: Note, area: QRectF) -> Note:
    area = area.adjusted(-20, -40, 20, 18)
    corner, size = (area.x(), area.y()), (area.width(), area.height())
    return frame.but(position=edits.rounded(corner), size=edits.rounded(size))

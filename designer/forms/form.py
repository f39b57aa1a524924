"""A form for settings, generated from their JSON Schema."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from functools import partial
from typing import Any

from PySide6.QtCore import QPoint, Qt, Signal
from PySide6.QtWidgets import QMenu, QWidget

from ...boxes.bases.marker_names import marker_choices
from ...boxes.formats.reports.box_reference import in_form_order, shared_settings
from ...runtime import Box, EventsSpec, Problem, SignalSpec
from ...runtime.engine.plan import Plan
from ...runtime.scenario.parameters import referred
from ..document.edits import RESET
from ..ui.fold import Fold
from ..ui.widgets import Item, column, holding, icon_button, label, row, set_role, tip
from .factory import Schema, make_field, range_text, resolve
from .fields import FormContext


def form_context(
    plan: Callable[[], Plan], box: str, kind: type[Box], eager: Callable[[], bool]
) -> FormContext:
    """Offers the channels and markers that reach a box, even while the box itself has errors."""

    def carried() -> list[Any]:
        ports = plan().wiring.wires.get(box, {}).values()
        specs = [plan().on_link(wire.link) for wires in ports for wire in wires]
        return [spec for spec in specs if spec]

    def channels() -> list[str]:
        signals = [spec for spec in carried() if isinstance(spec, SignalSpec) and not spec.states]
        return [name for spec in signals for name in spec.channels]

    def markers() -> list[str]:
        played = [spec.clock.recorded.markers.label for spec in carried() if spec.clock.recorded]
        arriving = [spec.labels for spec in carried() if isinstance(spec, EventsSpec)]
        known = arriving if any(arriving) else played
        return marker_choices([label for labels in known for label in labels])

    return FormContext(channels, markers, plan().scenario.folder, eager, kind.choices)


class Row(QWidget):
    """One setting: its name, its field, what it means and what is wrong with it."""

    def __init__(self, name: str, schema: Schema, root: Schema, context: FormContext) -> None:
        super().__init__()
        self.default = schema.get("default")
        self.field = make_field(schema, root, context, name)
        self.reset = icon_button("undo", "Reset to the default", lambda: None)
        self.pin = icon_button("pin", "Offer this setting in the player", lambda: None)
        self.pin.setCheckable(True)
        for button in (self.reset, self.pin):
            button.setFixedSize(22, 22)
        policy = self.reset.sizePolicy()
        policy.setRetainSizeWhenHidden(True)
        self.reset.setSizePolicy(policy)
        title = label(name.replace("_", " ").capitalize())
        self.field.setAccessibleName(title.text())
        limits = range_text(resolve(schema, root)[0])
        self.field.setToolTip(tip(limits))
        live = label("live", "good")
        live.setToolTip("This setting can change during a run.")
        badges = [live] if schema.get("x-live") else []
        heading = row(title, *badges, None, spacing=5)
        self._meaning = schema.get("description", "")
        if "maximum" in schema and "minimum" in schema:
            self._meaning += f" {limits}"
        self.note = label(self._meaning, "hint", wrap=True)
        self.follows = label(role="good")
        self.follows.setToolTip("It follows a parameter. Right-click to change that.")
        if self.field.wide:
            top: list[Item] = [
                row(heading, self.follows, self.reset, self.pin, spacing=0),
                self.field,
            ]
        else:
            self.field.setFixedWidth(132)
            top = [row(heading, self.reset, self.follows, self.field, self.pin, spacing=2)]
        self.setLayout(column(*top, self.note, spacing=2))
        self.follows.hide()
        self.show_problem(None)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)

    def show_problem(self, problem: Problem | None) -> None:
        self.note.setText(
            problem.message[:1].upper() + problem.message[1:] if problem else self._meaning
        )
        set_role(self.note, problem.level if problem else "hint")
        self.note.setHidden(not self.note.text())


class Form(QWidget):
    """Shows the settings in `names`, by default all. Only an author's form can pin them."""

    edited: Any = Signal(str, object)
    pinned = Signal(str, bool)
    # A setting was right-clicked, and its menu is there to fill.
    menu_asked: Any = Signal(str, object)

    def __init__(
        self, schema: Schema, context: FormContext, names: Collection[str] | None = None
    ) -> None:
        super().__init__()
        self.rows: dict[str, Row] = {}
        for name, part in in_form_order(schema).items():
            if (names is None or name in names) and not part.get("deprecated"):
                made = self.rows[name] = Row(name, part, schema, context)
                made.field.edited.connect(
                    lambda n=name, r=made: self.edited.emit(n, r.field.value())
                )
                made.reset.clicked.connect(lambda _=False, n=name: self.edited.emit(n, RESET))
                made.pin.clicked.connect(partial(self._pin, name))
                made.customContextMenuRequested.connect(partial(self._offer, name))
                made.pin.setHidden(names is not None)
        self._folded = self.rows.keys() & shared_settings(schema) if names is None else set()
        rare = [each for name, each in self.rows.items() if name in self._folded]
        self.more = Fold("More", holding(column(*rare, spacing=12)))
        usual = (each for each in self.rows.values() if each not in rare)
        self.setLayout(column(*usual, self.more, spacing=12))
        self.more.setHidden(not rare)
        self._opened_for: set[str] = set()

    def _open_more(self, names: Iterable[str | None]) -> None:
        """Unfold, once for each, the settings that are changed or have a problem."""
        if new := self._folded.intersection(names) - self._opened_for:
            self._opened_for |= new
            self.more.show_content()

    def _pin(self, name: str, *_: object) -> None:
        self.pinned.emit(name, self.rows[name].pin.isChecked())

    def _offer(self, name: str, at: QPoint) -> None:
        menu = QMenu(self.window())
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.menu_asked.emit(name, menu)
        if not menu.isEmpty():
            menu.popup(self.rows[name].mapToGlobal(at))

    def show_values(self, settings: Mapping[str, Any], pinned: Collection[str] = ()) -> None:
        for name, each in self.rows.items():
            value = settings.get(name, each.default)
            if (parameter := referred(value)) is None:
                each.field.set_value(value)
            each.follows.setText(f"= {parameter}")
            each.follows.setHidden(parameter is None)
            each.field.setHidden(parameter is not None)
            each.reset.setVisible(value != each.default)
            each.pin.setChecked(name in pinned)
        self._open_more(settings)

    def show_problems(self, problems: Sequence[Problem]) -> None:
        for name, each in self.rows.items():
            each.show_problem(next((p for p in problems if p.setting == name), None))
        self._open_more(problem.setting for problem in problems)

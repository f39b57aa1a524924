"""A group, opened for editing. Its edits and its history are those of the scenario that has it."""

from dataclasses import replace

from PySide6.QtCore import Signal

from ...runtime import Job, Model, Scenario
from ...runtime.scenario.groups import used_groups
from . import edits
from .document import Document
from .grouping import PORTS, Names, boxes_of_group, with_port_renamed
from .layout import missing_positions


class GroupDocument(Document):
    """The inside of a group. It shows the streams and problems of `box`, one use of the group."""

    gone = Signal()

    def __init__(self, root: Document, box: str, group: str) -> None:
        self.root, self.prefix, self.group = root, f"{box}/", group
        self._definition = self._as_scenario()
        super().__init__(Job(self._definition))
        root.changed.connect(self._follow)

    @property
    def scenario(self) -> Scenario:
        return self._definition

    @property
    def model(self) -> Model | None:
        return None

    @property
    def title(self) -> str:
        return f"{self.root.title} › {self.group}"

    @property
    def unsaved(self) -> bool:
        return False

    @property
    def undo_label(self) -> str | None:
        return self.root.undo_label

    @property
    def redo_label(self) -> str | None:
        return self.root.redo_label

    def undo(self) -> None:
        self.root.undo()

    def redo(self) -> None:
        self.root.redo()

    def edit(self, label: str, scenario: Scenario, merge: object = None) -> None:
        self.root.edit(label, self._whole(scenario), merge)

    def rearrange(self, label: str, scenario: Scenario, names: Names) -> None:
        whole = self._whole(scenario)
        for old, new in names.items():
            if old in self.scenario.boxes and self.scenario.boxes[old].type in PORTS:
                whole = with_port_renamed(whole, self.group, old, new)
        boxes = boxes_of_group(self.root.scenario, self.group)
        outer = {f"{box}/{old}": f"{box}/{new}" for box in boxes for old, new in names.items()}
        self.root.rearrange(label, edits.with_names(whole, outer), outer)

    def detach(self) -> None:
        self.root.changed.disconnect(self._follow)

    def training_state(self, box: str) -> str:
        return self.root.training_state(self.prefix + box)

    def _as_scenario(self) -> Scenario:
        whole = self.root.scenario
        own = whole.groups[self.group].but(groups=whole.groups).at(whole.path)
        return edits.with_positions(own, missing_positions(own))

    def _whole(self, edited: Scenario) -> Scenario:
        whole = self.root.scenario
        own = edited.but(groups={}).at(None)
        whole = whole.but(groups=whole.groups | edited.groups | {self.group: own})
        return whole.but(groups=used_groups(whole))

    def _follow(self) -> None:
        if self.group in self.root.scenario.groups:
            self._definition = self._as_scenario()
            self._announce()
        else:
            self.gone.emit()

    def _check(self) -> None:
        self.plan, outer, prefix = Job(self.scenario).plan(), self.root.plan, self.prefix
        for name, spec in outer.streams.items():
            if name.startswith(prefix):
                self.plan.streams[name.removeprefix(prefix)] = spec
        for link in self.scenario.links:
            entering = (s for key, s in outer.carried.items() if key[1] == prefix + link.target)
            own = self.plan.streams.get(self.plan.behind(link.source))
            carried = outer.carried.get((prefix + link.source, prefix + link.target, link.channels))
            if carried := carried or own or next(entering, None):
                self.plan.carried[link.source, link.target, link.channels] = carried
                if not link.channels:
                    self.plan.streams.setdefault(link.source, carried)
        inner = [p for p in self.root.problems if (p.box or "").startswith(prefix)]
        self.problems = [replace(p, box=(p.box or "").removeprefix(prefix)) for p in inner]

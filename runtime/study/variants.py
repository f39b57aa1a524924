"""Making a method's scenario: the base with its changes, linked up again."""

import itertools
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from ..box.box import Box, Kind, find_port
from ..box.registry import box_types
from ..box.roles import Source
from ..box.settings import explain
from ..box.trainable import Scorer, Trainable
from ..jobs.job import Job
from ..scenario.data import BoxEntry, Link, box_of, port_of
from ..scenario.groups import kind_of
from ..scenario.replace_source import boxes_of_role
from ..scenario.scenario import Scenario
from ..streams.specs import own_classes
from ..support import graph
from ..support.errors import InputError, hint
from .format import Changes

# Brings frames to a box that takes only signals.
_HOLD = "hold_frames"


@dataclass
class _Tie:
    """A link. While it is `loose`, its ports are only a preference."""

    link: Link
    loose: bool = False


def variant(job: Job, changes: Changes) -> Scenario:
    """Apply a method's changes to the job's scenario, choosing ports by what streams carry."""
    base, heirs = job.scenario.but(model=None), {}
    shared = {n: v for n, v in changes.items() if n in base.parameters and n not in base.boxes}
    for name, value in shared.items():
        base = base.with_parameter(name, value)
    rewiring = _Rewiring(base)
    for box, chain in changes.items():
        if "." not in box and box not in shared:
            heirs[box] = rewiring.replace(box, chain)
    for address, value in changes.items():
        if "." in address:
            box, name, scenario = box_of(address), port_of(address), rewiring.scenario
            takers = [
                heir
                for heir in heirs.get(box, ())
                if name in _kind(scenario, heir).Settings.model_fields
            ]
            taker = (takers or heirs.get(box) or [box])[-1]
            rewiring.scenario = scenario.with_setting(taker, name, value)
    return rewiring.settled(job) if heirs else rewiring.scenario


def method_job(job: Job, changes: Changes, study: Path | None) -> Job:
    """Make the job for one method. What a study's file brings needs approval for that file."""
    scenario = variant(job, changes)
    if study:
        scenario = scenario.from_elsewhere(scenario.to_json(), study)
    return replace(job, scenario=scenario)


def scored_from(scenario: Scenario) -> set[str]:
    """Find the boxes that training or a score depends on, in an expanded scenario."""
    ends = boxes_of_role(scenario, Scorer) + boxes_of_role(scenario, Trainable)
    edges = [(box_of(link.source), box_of(link.target)) for link in scenario.links]
    return graph.upstream(ends, edges)


def _kind(scenario: Scenario, box: str) -> type[Box]:
    entry = scenario.entry(box)
    if (kind := kind_of(scenario, entry)) is None:
        raise InputError(
            f"{box}: there is no box type '{entry.type}'. {hint(entry.type, box_types())}"
        )
    return kind


class _Rewiring:
    def __init__(self, scenario: Scenario) -> None:
        self.scenario = self._base = scenario
        self._ties = [_Tie(link) for link in scenario.links]

    def replace(self, box: str, chain: Any) -> list[str]:
        """Put boxes in a row in the place of one, and return their ids."""
        old = self._base.entry(box)
        ids = [
            self._place(box, old, item) for item in (chain if isinstance(chain, list) else [chain])
        ]
        told = [
            t for t in self._ties if box_of(t.link.target) == box and self._takes_states(t.link)
        ]
        fed = [t for t in self._ties if box_of(t.link.target) == box and t not in told]
        ties = []
        for tie in self._ties:
            link = tie.link
            if box_of(link.source) == box and ids:
                ties.append(_Tie(link.but(source=f"{ids[-1]}.{port_of(link.source)}"), True))
            elif box_of(link.source) == box:
                for before in (each.link for each in fed):
                    picked = link.channels or before.channels
                    ties.append(_Tie(before.but(target=link.target, channels=picked), True))
            elif tie in fed and ids:
                ties.append(_Tie(link.but(target=f"{ids[0]}.{port_of(link.target)}"), True))
            elif box_of(link.target) != box:
                ties.append(tie)
        for source, target in itertools.pairwise(ids):
            ties.append(_Tie(Link(source=f"{source}.signal", target=f"{target}.signal"), True))
        states = told[0].link.source if told else self._states()
        for new in ids:
            ports = _kind(self.scenario, new).inputs.items()
            wanted = [name for name, port in ports if port.kind is Kind.STATES and states]
            ties += [_Tie(Link(source=states, target=f"{new}.{name}")) for name in wanted]
        self._ties = ties
        if box not in ids:
            self.scenario = self.scenario.only(self.scenario.boxes.keys() - {box})
        elif self.scenario.boxes[box].type != old.type:
            controls = tuple(each for each in self.scenario.controls if box_of(each) != box)
            self.scenario = self.scenario.but(controls=controls)
        return ids

    def settled(self, job: Job) -> Scenario:
        # What a box gives depends on what it takes, so all that follows a change may move too.
        sources = boxes_of_role(self.scenario, Source)
        flows = [
            t
            for t in self._ties
            if box_of(t.link.target) not in sources and not self._takes_states(t.link)
        ]
        edges = [(box_of(tie.link.source), box_of(tie.link.target)) for tie in flows]
        changed = graph.reach((box_of(tie.link.target) for tie in flows if tie.loose), edges)
        for tie in flows:
            tie.loose |= box_of(tie.link.source) in changed
        while loose := [tie for tie in self._ties if tie.loose]:
            firm = self.scenario.but(links=tuple(t.link for t in self._ties if not t.loose))
            nodes = replace(job, scenario=firm, model=None).plan().nodes
            known = [tie for tie in loose if box_of(tie.link.source) in nodes]
            # A box that cannot be set up is linked as it is declared; the check will say why.
            for tie in known or loose[:1]:
                source = box_of(tie.link.source)
                given = map(port_of, nodes[source].streams) if known else None
                self._settle(tie, given or _kind(self.scenario, source).outputs)
        boxes = {box: entry.but(position=None) for box, entry in self.scenario.boxes.items()}
        scenario = self.scenario.but(boxes=boxes, links=tuple(t.link for t in self._ties), notes=())
        made = replace(job, scenario=scenario, model=None).plan().nodes.values()
        # Epochs that carry their classes need no states beside them.
        idle = {f"{n.id}.states" for n in made if n.inlets and own_classes(n.main_inlet.spec)}
        return scenario.but(links=tuple(x for x in scenario.links if x.target not in idle))

    def _place(self, box: str, old: BoxEntry, item: Any) -> str:
        if item == box:
            return box
        try:
            entry = BoxEntry.model_validate(item)
        except ValidationError as invalid:
            raise InputError(f"{box}: what replaces it: {explain(invalid.errors()[0])}") from None
        same = entry.type == old.type and self.scenario.boxes[box] is old
        return self._add(entry, box if same else None)

    def _add(self, entry: BoxEntry, name: str | None = None) -> str:
        names = (entry.type if n == 1 else f"{entry.type}{n}" for n in itertools.count(1))
        taken = self.scenario.boxes.keys() | self._base.boxes.keys()
        name = name or next(each for each in names if each not in taken)
        self.scenario = self.scenario.with_box(name, entry)
        _kind(self.scenario, name)
        return name

    def _takes_states(self, link: Link) -> bool:
        port = _kind(self.scenario, box_of(link.target)).inputs.get(port_of(link.target))
        return port is not None and port.kind is Kind.STATES

    def _states(self) -> str:
        """Find the states that the base scenario is trained or judged on."""
        for link in reversed(self._base.links):
            kind = _kind(self._base, box_of(link.target))
            if issubclass(kind, Trainable | Scorer) and port_of(link.target) == "states":
                return link.source
        return ""

    def _settle(self, tie: _Tie, given: Iterable[str]) -> None:
        link, tie.loose = tie.link, False
        source, target = box_of(link.source), box_of(link.target)
        outputs, inputs = _kind(self.scenario, source).outputs, _kind(self.scenario, target).inputs
        was = find_port(outputs, port_of(link.source)), find_port(inputs, port_of(link.target))
        offered = [n for n in given if n == was[0] or outputs[n].kind is not Kind.STATES]
        taken = [n for n in inputs if n == was[1] or inputs[n].kind is not Kind.STATES]
        offered.sort(key=lambda name: name != was[0])
        taken.sort(key=lambda name: name != was[1])
        for output, port in itertools.product(offered, taken):
            if outputs[output].kind.stream is inputs[port].kind.stream:
                channels = link.channels if outputs[output].kind.stream is Kind.SIGNAL else None
                tie.link = Link(
                    source=f"{source}.{output}", target=f"{target}.{port}", channels=channels
                )
                return
        frames = [name for name in offered if outputs[name].kind is Kind.FRAMES]
        if not (frames and any(inputs[name].kind is Kind.SIGNAL for name in taken)):
            raise InputError(f"{target} takes nothing that {source} gives. Put a box between them.")
        hold = self._add(BoxEntry(type=_HOLD))
        self._ties.append(_Tie(Link(source=f"{source}.{frames[0]}", target=f"{hold}.frames")))
        tie.link = link.but(source=f"{hold}.signal")
        self._settle(tie, ["signal"])

"""The plan of a scenario: what every stream will carry, or every reason why it cannot run."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from ..box.box import Box, Context, Kind, find_port
from ..box.devices import DeviceOutput, LiveSource, NotYetKnown, Presenter
from ..box.registry import BoxTypes, box_types
from ..box.roles import DelayBox, Source
from ..box.trainable import Trainable
from ..dsp.stages import PickChannels
from ..scenario import approval
from ..scenario.data import Link, box_of, port_of
from ..scenario.expansion import Expansion, expanded, expansion_of
from ..scenario.scenario import Scenario
from ..streams.electrodes import too_far, with_stand_ins
from ..streams.rates import as_rate
from ..streams.specs import (
    MAX_VALUES_A_SECOND,
    SignalSpec,
    Spec,
    check_channels,
    holds_data,
    values_a_second,
)
from ..support.errors import (
    LINK_FROM,
    InputError,
    Problem,
    ScenarioError,
    SettingError,
    cause,
    hint,
)
from .class_leaks import class_leaks
from .inlet import Inlet, Lane, stacks
from .learned_input import FillLeftOut, gives_data
from .lineage import Lineage
from .model import Model, TrainingInput
from .model_check import adopt_classes, adopt_model, depends_on_order, reordering
from .node import Node
from .wiring import Wire, Wiring

MAX_KEPT_VALUES = 200_000_000
_NOT_SIGNALS = ("events", "frames")


@dataclass
class Plan:
    """A scenario's nodes in running order. With errors, it has only those that could be set up.

    `scenario` is the expanded scenario.
    """

    scenario: Scenario
    context: Context
    wiring: Wiring
    nodes: dict[str, Node] = field(default_factory=dict)
    streams: dict[str, Spec] = field(default_factory=dict)
    carried: dict[tuple[str, str, tuple[str, ...] | None], Spec] = field(default_factory=dict)
    problems: list[Problem] = field(default_factory=list)
    model: Model | None = None
    # With or without a node: one that has not been connected has none, nor has what it feeds.
    live_sources: list[LiveSource] = field(default_factory=list)
    # By source, once the data has been screened for training.
    screened: dict[str, TrainingInput] = field(default_factory=dict)

    @property
    def errors(self) -> list[Problem]:
        return [problem for problem in self.problems if problem.level == "error"]

    @property
    def presenters(self) -> list[Presenter]:
        return [node.box for node in self.nodes.values() if isinstance(node.box, Presenter)]

    @cached_property
    def _expansion(self) -> Expansion:
        return expansion_of(self.scenario)

    @cached_property
    def lineage(self) -> Lineage:
        return Lineage(self.scenario, self.wiring, self.nodes)

    @cached_property
    def _unapproved(self) -> list[approval.Permission]:
        return approval.pending(self.scenario)

    def require_approval(self, box: Box) -> None:
        """Raise if the scenario came with a box of this type that still awaits approval."""
        if not self.scenario.boxes[box.id].bypass and box.id not in self.context.chosen:
            approval.require(self.scenario, [p for p in self._unapproved if p.type == box.name])

    def verified(self) -> "Plan":
        """Return the plan if it can run, and otherwise raise its errors."""
        name = str(self.scenario.path.name if self.scenario.path else self.scenario.name)
        if self.errors:
            raise ScenarioError(name, self.problems)
        if not any(issubclass(kind, Source) for kind in self.wiring.kinds.values()):
            raise InputError(f"{name} has no source. Add a recording or a generator.")
        return self

    def on_link(self, link: Link) -> Spec | None:
        """Return the spec of what a link carries, after it has picked channels."""
        target = self._expansion.inputs.get(link.target, link.target)
        key = self.behind(link.source), target, link.channels
        return self.carried.get(key) or (
            self.streams.get(key[0]) if target != link.target else None
        )

    def behind(self, address: str) -> str:
        """Map a group's output to the output of the box within it. Other addresses stay."""
        outputs = self._expansion.outputs
        if outputs and port_of(address) == "signal" and address not in outputs:
            own = (inner for outer, inner in outputs.items() if box_of(outer) == box_of(address))
            return next((each for each in own if port_of(each) not in _NOT_SIGNALS), address)
        return outputs.get(address, address)

    def stream(self, address: str) -> str:
        """Return the key in `streams` of an output that is given as `box.port`."""
        address = self.behind(address)
        box, name = box_of(address), port_of(address)
        self.scenario.entry(box)
        ports = self.wiring.kinds[box].outputs
        port = find_port(ports, name)
        if port is None:
            raise InputError(f"{box}: there is no output '{name}'. {hint(name, ports)}", box)
        if f"{box}.{port}" not in self.streams:
            raise InputError(f"{box}: output '{port}' gives nothing. Link its input.", box)
        return f"{box}.{port}"


def make_plan(
    scenario: Scenario,
    context: Context | None = None,
    model: Model | None = None,
    types: BoxTypes | None = None,
    previous: Plan | None = None,
) -> Plan:
    """Check a scenario and set up its boxes. Nothing is started, and problems are not raised.

    Boxes that an edit has not touched are taken from `previous`, which must have had the same
    context and model, and must never run.
    """
    scenario = expanded(scenario)
    wiring = Wiring(scenario, types or box_types(), previous.wiring if previous else None)
    context = replace(context or Context(scenario.folder, scenario.folder), report=lambda _: None)
    context.left_out = model.left_out if model else {}
    if model:
        context.channel_orders = model.channel_orders
        context.first_release_channels = model.first_release_channels
    context.boxes, context.links = wiring.kinds, [(x.source, x.target) for x in scenario.links]
    # What a loop carries depends on itself, so go round until it has settled.
    assumed: dict[str, Spec] = {}
    for _ in range(len(wiring.loop_delays) + 2):
        attempt = _Attempt(Plan(scenario, context, wiring, model=model), assumed, previous)
        plan = attempt.plan
        found = {name: s for name, s in plan.streams.items() if box_of(name) in wiring.loop_delays}
        if found == assumed:
            break
        assumed = found
    unsettled = wiring.loop_delays if found != attempt.assumed else attempt.pending
    connected = all(box.id in plan.nodes for box in plan.live_sources)
    if connected and not any(p.level == "error" for p in (*plan.problems, *wiring.problems)):
        for box in sorted(unsettled & wiring.loop_delays):
            message = (
                "what its loop carries cannot be worked out. Feed the loop from a source, and "
                "pick channels on a link so that they do not multiply on each turn."
            )
            plan.problems.append(Problem(box, message))
    _check_memory(plan)
    plan.problems += class_leaks(plan.nodes, len(wiring.loop_delays))
    if model:
        plan.problems += adopt_model(plan.nodes, plan.lineage, model)
    places = {box: place for place, box in enumerate(scenario.boxes)}
    plan.problems = sorted(
        dict.fromkeys(wiring.problems + plan.problems), key=lambda p: places.get(p.box or "", -1)
    )
    return plan


def check(scenario: Scenario, model: Model | None = None) -> list[Problem]:
    """List a scenario's errors and warnings, ordered by box."""
    return make_plan(scenario, model=model).problems


class _Attempt:
    """One pass over the boxes in order, with an assumption about what loop delays give."""

    def __init__(self, plan: Plan, assumed: dict[str, Spec], previous: Plan | None) -> None:
        self.plan = plan
        self.assumed = assumed
        wiring = plan.wiring
        # Boxes whose outputs are unknown only because a loop has not been closed yet.
        self.pending = wiring.loop_delays - {box_of(name) for name in assumed}
        for name in wiring.order:
            if name not in wiring.kinds or (previous and self._reuse(name, previous)):
                continue
            box = wiring.kinds[name](name, wiring.settings.get(name), plan.context)
            try:
                self._set_up(box)
            except NotYetKnown as unknown:
                box.problems.append(Problem(name, str(unknown), "info"))
            except SettingError as error:
                box.complain(str(error), error.setting)
            except Exception as error:  # A faulty box is a problem of the scenario, not a crash.
                box.complain(cause(error))
            plan.problems += box.problems

    def _reuse(self, box: str, previous: Plan) -> bool:
        plan, node, wires = self.plan, previous.nodes.get(box), self.plan.wiring.wires[box]
        if node is None or isinstance(node.box, Source | DelayBox) or box in plan.wiring.broken:
            return False
        entry, old = plan.scenario.boxes[box], previous.scenario.boxes[box]
        if (entry.type, entry.settings, entry.bypass) != (old.type, old.settings, old.bypass):
            return False
        if (box in plan.wiring.trained_from) != (box in previous.wiring.trained_from):
            return False
        flat = [wire for port in wires.values() for wire in port]
        looped = plan.wiring.loop_delays | previous.wiring.loop_delays
        if wires != previous.wiring.wires[box] or not all(
            box_of(wire.stream) not in looped
            and wire.stream in plan.streams
            and plan.streams[wire.stream] == previous.streams.get(wire.stream)
            for wire in flat
        ):
            return False
        plan.nodes[box] = node
        plan.streams.update(node.streams)
        plan.problems += node.box.problems
        for wire in flat:
            key = wire.link.source, wire.link.target, wire.link.channels
            plan.carried[key] = previous.carried[key]
        return True

    def _set_up(self, box: Box) -> None:
        wires = self.plan.wiring.wires[box.id]
        box.feeders = {port: [wire.stream for wire in each] for port, each in wires.items()}
        lanes = self._lanes(box)
        # What reaches a broken box is still worked out, for its links and its form to show.
        if lanes is None or box.id in self.plan.wiring.broken:
            return
        box.is_linked = bool(wires)
        wiring = self.plan.wiring
        box.feeds_learner = wiring.learns_classes and box.id in wiring.trained_from
        box.expects_gaps = box.id in wiring.withheld_from
        if isinstance(box, LiveSource):
            self.plan.live_sources.append(box)
        if isinstance(box, DelayBox):
            box.on_loop = box.id in self.plan.wiring.loop_delays
        clocks = {lane.spec.clock.source: lane.spec.clock for lane in _flat(lanes.values())}
        sources = list(dict.fromkeys([*clocks, *([box.id] if isinstance(box, Source) else [])]))
        if len(sources) > 1 and not box.joins_sources:
            raise InputError(
                f"its streams come from different sources ({', '.join(sources)}), whose samples "
                "cannot be matched. Put a Synchronise box before it."
            )
        rate = getattr(box.settings, "rate", None)
        rate = rate and as_rate(rate)
        inlets = {}
        for name, port in box.inputs.items():
            if name in lanes:
                first = lanes[name][0].spec
                if rate is None and stacks(port) and isinstance(first, SignalSpec):
                    rate = first.rate
                inlets[name] = Inlet(port, lanes[name], box, rate)
        fitted = self.plan.model.boxes.get(box.id) if self.plan.model else None
        if isinstance(box, Trainable):
            adopt_classes(box, inlets, fitted)
        given: Any = box.setup(
            *(inlets[name].spec if name in inlets else None for name in box.inputs)
        )
        specs = [given] if len(box.outputs) == 1 else given or ()
        outputs: dict[str, Any] = dict(zip(box.outputs, specs, strict=True))
        _check_sizes([*filter(None, specs), *(lane.spec for lane in _flat(lanes.values()))])
        clock = outputs["signal"].clock if isinstance(box, Source) else clocks[sources[0]]
        if box.joins_sources:
            clock = inlets["signal"].spec.clock
        node = Node(box, inlets, outputs, clock, self.plan.require_approval)
        if isinstance(box, Trainable) and box.initial is not None:
            node.learn(box.initial)
        if isinstance(box, DeviceOutput) and not box.in_use:
            node.off = True
        elif isinstance(box, DeviceOutput) and clock.recorded and not box.settings.on_replay:
            if box.sends:
                message = "sends nothing, as the source is a recording. Set this to send."
                box.warn(message, "on_replay")
            node.off = True
        self.plan.nodes[box.id] = node
        self.plan.streams.update(node.streams)

    def _lanes(self, box: Box) -> dict[str, list[Lane]] | None:
        """Make the lanes of each linked port, or return None if the box cannot be set up."""
        lanes: dict[str, list[Lane]] = {}
        waits = failed = False
        for port, wires in self.plan.wiring.wires[box.id].items():
            made = [self._lane(box, port, wire) for wire in wires]
            known = [lane for lane in made if lane]
            unknown = {box_of(w.stream) for w, lane in zip(wires, made, strict=True) if not lane}
            failed |= bool(unknown - self.pending)
            if known:
                # For a first turn round a loop, take it to carry what joins it.
                lanes[port] = [lane or Lane(known[0].stream, known[0].spec) for lane in made]
            elif not box.inputs[port].optional:
                waits = True
        if failed:
            return None
        if waits or not (lanes or isinstance(box, Source)):
            self.pending.add(box.id)
            return None
        return lanes

    def _lane(self, box: Box, port: str, wire: Wire) -> Lane | None:
        source, link = box_of(wire.stream), wire.link
        looped = source in self.plan.wiring.loop_delays
        spec = (self.assumed if looped else self.plan.streams).get(wire.stream)
        if spec is None:
            if self.plan.scenario.boxes[box.id].bypass and self.plan.scenario.boxes[source].bypass:
                return None  # The first box after them that is not bypassed will say so.
            if source not in self.pending and (looped or source in self.plan.nodes):
                given = self.plan.nodes[source].streams if source in self.plan.nodes else ()
                remedy = f"Link {' or '.join(given)}." if given else "Is it bypassed?"
                box.complain(f"{wire.stream} gives nothing as its box is linked. {remedy}")
            elif self.plan.scenario.boxes[source].bypass and not self.plan.wiring.wires[source]:
                box.complain(f"{wire.stream} gives nothing, as it is bypassed.")
            return None
        lane = Lane(wire.stream, spec)
        if isinstance(spec, SignalSpec) and (far := too_far(spec, link.needs, link.nearest or 1)):
            box.warn(f"{far} This scenario needs the signal from there, so expect it not to work.")
        if link.channels and isinstance(spec, SignalSpec):
            try:
                wanted: Sequence[str] = link.channels
                if link.nearest:
                    siblings = (x for x in self.plan.scenario.links if x.source == link.source)
                    needs = [name for each in siblings for name in each.needs]
                    wanted, note = with_stand_ins(spec, wanted, link.nearest, needs)
                    box.problems += [Problem(box.id, note, "info")] if note else []
                columns, names = zip(*spec.columns(wanted), strict=True)
            except InputError as error:
                box.complain(f"{LINK_FROM} {link.source}: {error}")
                columns, names = (0,) * len(link.channels), link.channels
            lane.stages.append(PickChannels(spec, columns, names))
        self.plan.carried[link.source, link.target, link.channels] = lane.spec
        orders, trains = self.plan.context.channel_orders, box.id in self.plan.wiring.trained_from
        if orders and trains and depends_on_order(box):
            own = orders.get(f"{wire.stream} > {box.id}")  # It has none if a box was renamed.
            lane.stages += reordering(lane.spec, [own] if own else [*orders.values()])
        is_raw = source == spec.clock.source and holds_data(spec)
        if trains and is_raw and isinstance(lane.spec, SignalSpec) and gives_data(box):
            lane.stages.append(FillLeftOut(lane.spec, self.plan.context))
        if holds_data(lane.spec):
            lane.channels = getattr(getattr(lane.spec, "signal", lane.spec), "channels", ())
        if box.inputs[port].kind is Kind.STATES and not getattr(lane.spec, "states", None):
            box.complain(
                f"input '{port}' takes states, but {link.source} is a plain signal. "
                "Link a box from the States category."
            )
            return None
        return lane


def _check_sizes(specs: list[Spec]) -> None:
    for spec in specs:
        check_channels(len(getattr(spec, "channels", ())))
        if values_a_second(spec) > MAX_VALUES_A_SECOND:
            raise InputError(
                f"a stream may have {MAX_VALUES_A_SECOND:,} values a second at most, and this has "
                f"{spec}. Lower the rate, or pick fewer channels."
            )


def _check_memory(plan: Plan) -> None:
    kept = {box: node.box.keeps for box, node in plan.nodes.items()}
    if sum(kept.values()) > MAX_KEPT_VALUES:
        message = f"all windows and delays together may hold {MAX_KEPT_VALUES:,} values at most."
        plan.problems.append(Problem(max(kept, key=kept.__getitem__), f"{message} Shorten some."))


def _flat(groups: Iterable[list[Lane]]) -> list[Lane]:
    return [lane for lanes in groups for lane in lanes]

"""Matching a model to the boxes of a plan."""

from collections.abc import Iterator, Mapping, Sequence

from ..box.box import Box, Kind
from ..box.trainable import Parameters, Trainable
from ..dsp.stages import PickChannels
from ..streams.channels import channel_key, find_channels, plain_name
from ..streams.rates import hertz
from ..streams.specs import FramesSpec, SignalSpec, Spec, own_classes
from ..support.errors import InputError, Problem, cause, listing
from .inlet import Inlet, states_inlet
from .lineage import Lineage
from .model import Fitted, Model
from .node import Node

STALE = "the model is stale: settings here or upstream have changed since training. Train again."


def depends_on_order(box: Box) -> bool:
    """Whether its input channels must be put in order now, as they cannot be later by name."""
    kinds = {port.kind for port in box.outputs.values()}
    return Kind.FRAMES in kinds or (Kind.SIGNAL in kinds and box.mixes_channels)


def reordering(spec: Spec, orders: Sequence[Sequence[str]]) -> list[PickChannels]:
    """Return the stage that puts a signal's channels in one of these orders, if it needs one."""
    if not isinstance(spec, SignalSpec):
        return []
    have = _keys(spec.channels)
    same = [order for order in orders if sorted(_keys(order)) == sorted(have)]
    if not same or have in map(_keys, same):
        return []
    return [PickChannels(spec, find_channels(same[0], spec.channels))]


def adopt_classes(box: Trainable, inlets: dict[str, Inlet], fitted: Fitted | None) -> None:
    """Before `setup`, give the box its classes, and stack its links in the model's order."""
    inlet, states = next(iter(inlets.values())), states_inlet(inlets)
    box.table = states.spec.states if states else own_classes(inlet.spec)
    if fitted:
        box.table = box.table or fitted.table
    if box.supervised and box.table is None:
        raise InputError("it learns from classes. Link a box from the States category to 'states'.")
    if box.supervised and box.table and len(box.table.classes) < 2:
        names = listing(box.table.class_names)
        raise InputError(f"it needs two classes or more, and its states have: {names}.")
    for stage in reordering(inlet.spec, [fitted.channels] if fitted else []):
        inlet.add(stage)


def adopt_model(nodes: Mapping[str, Node], lineage: Lineage, model: Model) -> Iterator[Problem]:
    """Give each trainable box what it learned, and say where the model does not suit it."""
    for node in (node for node in nodes.values() if isinstance(node.box, Trainable)):
        try:
            if doubt := _adopt(node, lineage, model):
                yield Problem(node.id, doubt, "warning")
        except Exception as error:  # A box that cannot load its parameters is a problem too.
            yield Problem(node.id, cause(error))
            return  # The boxes after it would only repeat the cause.


def _adopt(node: Node, lineage: Lineage, model: Model) -> str | None:
    fitted, now = model.boxes.get(node.id), describe_fit(node, lineage, {})
    if fitted is None or fitted.type != node.box.name:
        raise InputError(
            f"the model has nothing for this box; it was trained for: {listing(model.boxes)}. "
            "Train again."
        )
    if reason := difference(fitted, now):
        names = model.recordings.values()
        used = f" It was trained on {listing(names, 3)}." if names else ""
        if reason.startswith("on other channels"):
            used += " If the source has the model's channels, pick them with --channels."
        raise InputError(
            f"the model was fitted {reason}.{used} Play data like that, or train again."
        )
    assert isinstance(node.box, Trainable)
    node.learn(fitted.parameters)
    node.box.earlier = fitted.parameters
    if is_stale(fitted, node.id, lineage):
        return STALE
    if fitted.source_rate != now.source_rate:
        return f"the model was fitted on a source at {hertz(fitted.source_rate)}."
    return None


def is_stale(fitted: Fitted, box: str, lineage: Lineage) -> bool:
    """Whether settings at or before a box have changed since it was fitted."""
    return fitted.digest != lineage.model_digest(box) and (
        fitted.mixed is not None or fitted.digest != lineage.first_release_digest(box)
    )


def describe_fit(node: Node, lineage: Lineage, parameters: Parameters) -> Fitted:
    """Make the model's entry for a node."""
    assert isinstance(node.box, Trainable)
    spec = node.main_inlet.spec
    shapes = [list(output.shape) for output in node.streams.values()]
    if isinstance(spec, FramesSpec):
        channels, shapes = spec.axes[0].ticks, [*shapes, list(spec.shape)]
        rate = (spec.signal or spec).rate
    else:
        channels, rate = spec.channels, spec.rate
    return Fitted(
        type=node.box.name,
        channels=list(map(str, channels)),
        rate=rate,
        table=node.box.table,
        output_shapes=shapes,
        digest=lineage.model_digest(node.id),
        parameters=parameters,
        origin=list(spec.origin),
        source_rate=spec.clock.rate,
        mixed=lineage.mixed_channels(node.id),
    )


def difference(then: Fitted, now: Fitted) -> str | None:
    """Say how the data that a box was fitted on differs from the data that it has now."""
    pairs = [(then.channels, now.channels)]
    # Where boxes were added or removed since, the links cannot be paired; the model is stale then.
    if then.mixed is None or now.mixed is None or len(then.mixed) != len(now.mixed):
        pairs.append((then.origin, now.origin))
    else:
        pairs += zip(_unmatched(then.mixed, now.mixed), _unmatched(now.mixed, then.mixed))  # noqa: B905
    for before, after in pairs:
        old, new = _keys(before), _keys(after)
        if old != new:
            gone = [plain_name(name) for name in before if channel_key(name) not in set(new)]
            extra = [plain_name(name) for name in after if channel_key(name) not in set(old)]
            lists = (("missing", gone), ("new", extra))
            details = "; ".join(f"{what}: {listing(names, 6)}" for what, names in lists if names)
            sizes = f"{len(old)} then, {len(new)} now"
            return f"on other channels ({sizes}; {details or 'in another order'})"
    if then.rate and now.rate and then.rate != now.rate:
        return f"at {hertz(then.rate)}, and the signal is at {hertz(now.rate)}"
    if then.table and now.table and then.table.class_names != now.table.class_names:
        names = listing(then.table.class_names), listing(now.table.class_names)
        return f"on the classes {names[0]}, and the states have {names[1]}"
    if then.output_shapes != now.output_shapes:
        return "with other settings, which gave inputs or outputs of another size"
    return None


def _unmatched(links: dict[str, list[str]], others: dict[str, list[str]]) -> list[list[str]]:
    """Return the lists of channels that have no partner among the others, longest first."""
    left = list(links.values())
    for other in map(_keys, others.values()):
        if other in (keys := list(map(_keys, left))):
            del left[keys.index(other)]
    return sorted(left, key=len, reverse=True)


def _keys(names: Sequence[str]) -> list[str]:
    return [channel_key(name) for name in names]

"""Matching a model to the boxes of a plan."""

from collections.abc import Sequence

from ..box.trainable import Parameters, Trainable
from ..dsp.stages import PickChannels
from ..streams.channels import channel_key, find_channels, plain_name
from ..streams.rates import hertz
from ..streams.specs import FramesSpec, SignalSpec, StateTable
from ..support.errors import InputError, listing
from .inlet import Inlet
from .model import Fitted, Model
from .node import Node

STALE = "the model is stale: settings here or upstream have changed since training. Train again."


def main_inlet(inlets: dict[str, Inlet]) -> Inlet:
    return next(iter(inlets.values()))


def states_inlet(inlets: dict[str, Inlet]) -> Inlet | None:
    """Where the classes come from, unless the box is given frames that carry their own."""
    if own_classes(main_inlet(inlets).spec):
        return None
    return next((inlet for inlet in inlets.values() if inlet.port.training), None)


def own_classes(spec: object) -> StateTable | None:
    return spec.states if isinstance(spec, FramesSpec) else None


def adopt_classes(box: Trainable, inlets: dict[str, Inlet], fitted: Fitted | None) -> None:
    """Before `setup`: give the box its classes, and its channels in the model's order."""
    inlet, states = main_inlet(inlets), states_inlet(inlets)
    spec = inlet.spec
    box.table = states.spec.states if states else own_classes(spec)
    if fitted:
        box.table = box.table or fitted.table
    if box.supervised and box.table is None:
        raise InputError("it learns from classes. Link a box from the States category to 'states'.")
    if box.supervised and box.table and len(box.table.classes) < 2:
        names = listing(box.table.class_names)
        raise InputError(f"it needs two classes or more, and its states have: {names}.")
    if fitted and isinstance(spec, SignalSpec):
        have, want = _keys(spec.channels), _keys(fitted.channels)
        if have != want and sorted(have) == sorted(want):
            inlet.add(PickChannels(spec, find_channels(fitted.channels, spec.channels)))


def adopt_model(node: Node, fitted: Fitted | None, model: Model) -> None:
    """After `setup`: give the box what it learned, or say why that does not suit it."""
    box = node.box
    if fitted is None or fitted.type != box.name:
        raise InputError(
            f"the model has nothing for this box; it was trained for: {listing(model.boxes)}. "
            "Train again."
        )
    if reason := difference(fitted, describe_fit(node, {})):
        used = f" It was trained on {listing(model.recordings.values(), 3)}." * bool(
            model.recordings
        )
        raise InputError(
            f"the model was fitted {reason}.{used} Play data like that, or train again."
        )
    if fitted.digest != node.digest:
        box.warn(STALE)
    elif fitted.source_rate != node.clock.rate:
        box.warn(f"the model was fitted on a source at {hertz(fitted.source_rate)}.")
    node.learn(fitted.parameters)


def describe_fit(node: Node, parameters: Parameters) -> Fitted:
    """The model's entry for a node."""
    assert isinstance(node.box, Trainable)
    spec = main_inlet(node.inlets).spec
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
        digest=node.digest,
        parameters=parameters,
        origin=list(getattr(spec, "origin", ())),
        source_rate=spec.clock.rate,
    )


def difference(then: Fitted, now: Fitted) -> str | None:
    """How the data that a box was fitted on differs from what it now has."""
    for before, after in ((then.channels, now.channels), (then.origin, now.origin)):
        old, new = _keys(before), _keys(after)
        if old != new:
            gone = [plain_name(name) for name in before if channel_key(name) not in set(new)]
            extra = [plain_name(name) for name in after if channel_key(name) not in set(old)]
            details = [f"{len(old)} then, {len(new)} now"]
            details += [f"missing: {listing(gone, 6)}"] * bool(gone)
            details += [f"new: {listing(extra, 6)}"] * bool(extra)
            details += ["in another order"] * (not gone and not extra)
            return f"on other channels ({'; '.join(details)})"
    if then.rate and now.rate and then.rate != now.rate:
        return f"at {hertz(then.rate)}, and the signal is at {hertz(now.rate)}"
    if then.table and now.table and then.table.class_names != now.table.class_names:
        names = listing(then.table.class_names), listing(now.table.class_names)
        return f"on the classes {names[0]}, and the states have {names[1]}"
    if then.output_shapes != now.output_shapes:
        return "with other settings, which gave inputs or outputs of another size"
    return None


def _keys(names: Sequence[str]) -> list[str]:
    return [channel_key(name) for name in names]

"""Which channels of a source the learning boxes depend on, and doing without the dead ones."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..box.box import Box, Context, Kind
from ..box.roles import Source
from ..box.trainable import Trainable
from ..dsp.stages import Stage
from ..scenario.data import box_of
from ..streams.channels import channel_key, plain_name
from ..streams.chunks import Signal
from ..streams.specs import SignalSpec, holds_data
from ..support.errors import InputError, listing
from .node import Node


@dataclass(frozen=True)
class LearnedInput:
    """A source's signal on its way to the boxes that learn.

    `boxes` are the first on that way. `columns` are the channels that they are given, and `needed`
    those of them that reach a learner. `adapts` says that a box on the way follows their level, and
    `bridged` that one fills their short gaps.
    """

    source: Source
    stream: str
    spec: SignalSpec
    boxes: list[str]
    columns: list[int]
    needed: list[int]
    adapts: bool
    bridged: bool


def learned_inputs(nodes: Mapping[str, Node]) -> list[LearnedInput]:
    """Follow the data back from each learner to the sources. `nodes` are in running order."""
    # By stream: the keys of the channels that are needed, or None for all of them.
    needs: dict[str, set[str] | None] = {}
    takers: dict[str, dict[str, set[str]]] = {}
    adapted: set[str] = set()
    bridged: set[str] = set()
    for node in reversed(list(nodes.values())):
        wanted = [needs[name] for name in node.streams if name in needs]
        learns = isinstance(node.box, Trainable)
        if isinstance(node.box, Source) or not (wanted or learns):
            continue
        lanes = [lane for lane in node.lanes if holds_data(lane.given)]
        offered = {channel_key(name) for lane in lanes for name in lane.channels}
        passed = offered if learns or node.box.mixes_channels else _passed(node, wanted, offered)
        for lane in lanes:
            keys, known = set(map(channel_key, lane.channels)), needs.get(lane.stream, set())
            needs[lane.stream] = known | (keys & passed) if keys and known is not None else None
            takers.setdefault(lane.stream, {}).setdefault(node.id, set()).update(keys)
            if node.box.adapts_to_level or adapted & node.streams.keys():
                adapted.add(lane.stream)
            if node.box.bridges_gaps or bridged & node.streams.keys():
                bridged.add(lane.stream)
    found = []
    for stream, needed in needs.items():
        origin = nodes.get(box_of(stream))
        spec = origin and origin.streams[stream]
        if origin and isinstance(origin.box, Source) and isinstance(spec, SignalSpec):
            names = list(enumerate(map(channel_key, spec.channels)))
            given = set().union(*takers[stream].values())
            columns = [at for at, key in names if key in given]
            used = [at for at, key in names if key in (given if needed is None else needed)]
            boxes, way = list(takers[stream]), (stream in adapted, stream in bridged)
            found.append(LearnedInput(origin.box, stream, spec, boxes, columns, used, *way))
    return [each for each in found if each.needed]


def _passed(node: Node, wanted: list[set[str] | None], offered: set[str]) -> set[str]:
    """Return the input channels behind the wanted outputs of a box that keeps channels apart."""
    given = (getattr(spec, "channels", ()) for spec in node.streams.values())
    every = {channel_key(name) for channels in given for name in channels}
    keys = set().union(*(every if each is None else each for each in wanted))
    return keys if keys and keys <= offered else offered


def gives_data(box: Box) -> bool:
    """Whether a box may turn its input into a signal or frames, and not only into cues."""
    return any(port.kind in (Kind.SIGNAL, Kind.FRAMES) for port in box.outputs.values())


class FillLeftOut(Stage):
    """Replaces each channel that the model does without by the mean of the link's other EEG.

    The mean adds no information, and unlike zeros it has a logarithm of its power and leaves a
    common average as the good channels alone would give it.
    """

    def __init__(self, signal: SignalSpec, context: Context) -> None:
        self.spec, self._context = signal, context

    def run(self, chunk: Signal) -> Signal:
        if not self._context.left_out or not (dead := self._context.left_out_columns(self.spec)):
            return chunk
        roles = self.spec.channel_roles
        alive = [at for at in range(len(roles)) if at not in dead]
        if not alive:
            names = listing(map(plain_name, self.spec.channels))
            raise InputError(
                f"every channel of its link was dead in training: {names}. Check the electrodes "
                "and train again, or pick others on the link."
            )
        values = chunk.values.copy()
        donors = [at for at in alive if roles[at] == "eeg"] or alive
        values[:, dead] = np.mean(values[:, donors], axis=1, keepdims=True)
        return Signal(values, chunk.index, chunk.until)

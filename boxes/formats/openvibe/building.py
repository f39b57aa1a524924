"""What the conversion of one box works with: the streams that reach it, and the new boxes."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal

from ....runtime import BoxEntry, InputError, Link
from ....runtime.support.files import relative_to
from .document import SIGNAL, STIMULATIONS, Original
from .reading import Values
from .report import Outcome

Form = Literal["signal", "frames", "events"]
USUAL_CHUNK = 32
_ANY_STREAM = "434f65872efd2b7e"


@dataclass(frozen=True)
class Stream:
    """What an OpenViBE output has become. Without an `address`, it has become nothing.

    OpenViBE's signals come in chunks, on which some of its boxes work. `cut` has the settings that
    would give those chunks as epochs, if they are known, and `twin` gives them as frames already.
    Frames are `regular` if they come at a rate, and `flat` if they have a value for each channel.
    A stream is `off` if a disabled box starves it. `facts` are for boxes downstream.
    """

    address: str
    form: Form
    cut: dict[str, Any] | None = None
    twin: str = ""
    epochs: bool = False
    regular: bool = False
    flat: bool = False
    off: bool = False
    facts: dict[str, Any] = field(default_factory=dict)

    def from_box(self, box: str, **changes: Any) -> "Stream":
        """Return a copy of this stream that comes from another box's port of the same kind."""
        changed = replace(self, twin="", **changes)
        return replace(changed, address=f"{box}.{changed.form}")


def form_of(stream_type: str) -> Form:
    return (
        "signal" if stream_type == SIGNAL else "events" if stream_type == STIMULATIONS else "frames"
    )


@dataclass
class Graph:
    """The new scenario so far. `shared` finds a reusable box by its type, settings and inputs.

    `speller` has the ids of a flash sequencer and of the box that numbers its flashes. `tags` are
    the events that OpenViBE's displays would send to its Acquisition Server.
    """

    folder: Path
    boxes: dict[str, BoxEntry] = field(default_factory=dict)
    links: list[Link] = field(default_factory=list)
    shared: dict[str, str] = field(default_factory=dict)
    clock: Stream | None = None
    speller: tuple[str, str] | None = None
    tags: tuple[str, ...] = ()

    def link(self, source: str, target: str) -> None:
        self.links.append(Link(source=source, target=target))

    def change(self, box: str, **settings: Any) -> None:
        entry = self.boxes[box]
        self.boxes[box] = entry.model_copy(update={"settings": entry.settings | settings})

    def copy(self) -> "Graph":
        return replace(self, boxes={**self.boxes}, links=[*self.links], shared={**self.shared})


Ends = Stream | Sequence[Stream] | None


class Work:
    """The conversion of one OpenViBE box.

    A conversion raises an InputError for what it cannot map; the box then becomes a placeholder.
    """

    def __init__(
        self,
        graph: Graph,
        box: Original,
        values: Values,
        given: list[Stream | None],
        outcome: Outcome,
    ) -> None:
        self.graph, self.box, self.values, self.given = graph, box, values, given
        self.outcome, self.off = outcome, box.disabled

    def input(self, place: int, form: Form | None = None) -> Stream:
        """Return a required input. Without it the box is bypassed, as OpenViBE's would idle."""
        stream = self.given[place] if place < len(self.given) else None
        declared = form_of(self.box.inputs[place]) if place < len(self.given) else "signal"
        stream = stream or Stream("", form or declared, epochs=True, regular=True, off=True)
        untyped = place < len(self.given) and self.box.inputs[place] == _ANY_STREAM
        if (stream.form == "events") != ((form or declared) == "events") and not untyped:
            raise InputError(f"its input {place + 1} is given the wrong kind of stream.")
        self.off |= stream.off
        return stream

    def inputs(self, first: int = 0) -> list[Stream]:
        return [self.input(place) for place in range(first, max(len(self.given), first + 1))]

    def optional(self, place: int) -> Stream | None:
        stream = self.given[place] if place < len(self.given) else None
        return stream if stream and not stream.off else None

    def add(self, kind: str, settings: dict[str, Any], role: str = "", /, **ends: Ends) -> str:
        """Add a box with links to its ports, and return its id. A `role` marks a helper."""
        stem = re.sub(r"[\W_]+", "_", self.box.name).strip("_").lower()[:40].strip("_") or kind
        stem = f"{stem}_{role}" if role else stem
        names = (f"{stem}_{n}" if n > 1 else stem for n in range(1, len(self.graph.boxes) + 2))
        box = next(name for name in names if name not in self.graph.boxes)
        entry = BoxEntry(type=kind, settings=settings, position=self.box.position, bypass=self.off)
        self.graph.boxes[box] = entry
        self.outcome.became.append(box)
        for port, each in ends.items():
            for stream in [each] if isinstance(each, Stream) else each or ():
                if stream.address:
                    self.graph.link(stream.address, f"{box}.{port}")
        return box

    def once(self, kind: str, settings: dict[str, Any], role: str, /, **ends: Stream) -> str:
        """Add a box as `add` does, or return the id of an identical box that is already there."""
        key = repr((kind, settings, self.off, [stream.address for stream in ends.values()]))
        if key not in self.graph.shared:
            self.graph.shared[key] = self.add(kind, settings, role, **ends)
        return self.graph.shared[key]

    def on_rows(self, kind: str, settings: dict[str, Any], **changes: Any) -> list[Stream]:
        """Add a box that takes a signal or frames, and gives the same."""
        given = self.input(0)
        box = self.add(kind, settings, **{given.form: given})
        return [given.from_box(box, **changes)]

    def frames(self, stream: Stream, epochs: bool = False) -> Stream:
        """Return a stream's chunks as frames, or as `epochs` of channels × time."""
        if stream.form == "frames":
            if epochs and not stream.epochs:
                raise InputError("it is given a matrix, where it needs epochs of a signal.")
            return stream
        if stream.twin and not epochs:
            return replace(stream, address=stream.twin, form="frames", regular=True)
        if stream.cut is None:
            self.differs(f"Its source is taken to send chunks of {USUAL_CHUNK} samples.")
        cut = stream.cut or {"samples": USUAL_CHUNK}
        box = self.once("regular_epochs", cut, "chunks", signal=stream)
        return stream.from_box(box, form="frames", epochs=True, regular=True)

    def signal(self, stream: Stream) -> Stream:
        if stream.form == "signal":
            return stream
        if not stream.flat and stream.address:
            raise InputError("it is given epochs or matrices, where it needs a continuous signal.")
        if not stream.regular:
            self.differs("Values that come irregularly are held, and given 10 times a second.")
        own = {"rate": None} if stream.regular else {}
        box = self.once("hold_frames", own, "signal", frames=stream)
        return stream.from_box(box, form="signal", cut={"samples": 1})

    def clock(self) -> Stream:
        """Return a signal for a box that needs only the time."""
        if self.graph.clock is None:
            box = self.add("ramp", {"rate": 512}, "time")
            return Stream(f"{box}.signal", "signal")
        return self.graph.clock

    def path(self, found: Path) -> str:
        return relative_to(found, self.graph.folder)

    def differs(self, how: str) -> None:
        if how not in self.outcome.differences:
            self.outcome.differences.append(how)

    def todo(self, task: str) -> None:
        self.outcome.todo.append(task)

    def doubt(self, task: str) -> None:
        """Add a task without which the results may not be the original's."""
        self.todo(task)
        self.outcome.doubtful |= not self.off

    def needs(self, what: str) -> None:
        """Note what the user must supply for a run, such as "a recording"."""
        if not self.off:
            self.outcome.needs.append(what)

    def tag(self, events: Stream) -> None:
        """Have presented events come back among those of the Acquisition client."""
        if events.address and not self.off:
            self.graph.tags += (events.address,)

    def switch_off(self, box: str) -> None:
        """Bypass a box that uses the network, until the user turns it on."""
        self.graph.boxes[box] = self.graph.boxes[box].model_copy(update={"bypass": True})
        self.todo("it uses the network, and is bypassed until you turn it on.")


Conversion = Callable[[Work], Sequence[Stream | None]]
"""Gives a stream for each of the original's outputs, as far as it has any."""

CONVERSIONS: dict[str, tuple[str, Conversion]] = {}


def converts(title: str, *classes: str) -> Callable[[Conversion], Conversion]:
    def register(conversion: Conversion) -> Conversion:
        CONVERSIONS.update(dict.fromkeys(classes, (title, conversion)))
        return conversion

    return register


def events_of(box: str, port: str = "events", **facts: Any) -> Stream:
    return Stream(f"{box}.{port}", "events", facts=facts)

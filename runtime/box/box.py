"""The Box base class, its ports, and what a box may know about its run."""

import inspect
import re
from collections import Counter
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Literal

from ..dsp.resampling import Resampling, change_rate
from ..dsp.stages import Stage
from ..streams.channels import channel_key
from ..streams.chunks import Chunk
from ..streams.figures import Figure
from ..streams.rates import hertz
from ..streams.specs import SignalSpec, Spec
from ..support.errors import Problem
from . import settings as declarations
from .hooks import Choices, NeedsApproval, Placement, Records, Reports, TimesRun, VariablePorts

if TYPE_CHECKING:
    from ..acquisition.feed import Description, Feed


Chunks = Chunk | Sequence[Chunk | None] | None
"""A chunk for each output port. A port that gives nothing as the box is linked has None."""


class Kind(StrEnum):
    """What a port carries. States are a Signal with a table of names."""

    SIGNAL = "signal"
    STATES = "states"
    EVENTS = "events"
    FRAMES = "frames"

    @property
    def stream(self) -> "Kind":
        return Kind.SIGNAL if self is Kind.STATES else self


@dataclass(frozen=True)
class Output:
    """An output port."""

    kind: Kind
    help: str = ""


@dataclass(frozen=True)
class Input:
    """An input port.

    `links` says what happens to several links: "merge" stacks Signals at the box's rate or
    interleaves Events, "each" hands the box a list, "one" refuses a second. States and Frames
    cannot merge. A `training` port is read when the box is fitted, and not while it runs. Of a
    box's `either` ports, exactly one is linked. A link to a port that was not `in_first_release`
    does not make a version 1 model stale, so the box must then work as it did without that link.
    """

    kind: Kind
    help: str = ""
    optional: bool = False
    links: Literal["merge", "each", "one"] = "merge"
    training: bool = False
    either: bool = False
    in_first_release: bool = True

    @property
    def single(self) -> bool:
        mergeable = self.kind in (Kind.SIGNAL, Kind.EVENTS)
        return self.links == "one" or (self.links == "merge" and not mergeable)


@dataclass
class Context:
    """The surroundings of one run."""

    folder: Path = field(default_factory=Path)  # Anchors the paths that boxes read.
    out: Path = field(default_factory=Path)  # Anchors the paths that boxes write.
    classes: tuple[str, ...] | None = None  # A recording's marker for each class.
    take: int = 0  # Varies everything random, so that training and testing get different data.
    report: Callable[[Problem], None] = lambda problem: None
    feeds: Mapping[str, "Feed"] = field(default_factory=dict)  # The connected devices.
    devices: Mapping[str, "Description"] = field(default_factory=dict)  # Others, as last seen.
    channel_orders: Mapping[str, list[str]] = field(default_factory=dict)  # By link, as trained.
    read: list[Path] = field(default_factory=list)  # The files that are being played.
    # Is told how far a box's fitting has got.
    watch: Callable[[str, float, Sequence[Figure]], None] = lambda box, share, figures: None
    boxes: Mapping[str, type["Box"]] = field(default_factory=dict)  # The types, by box id.
    links: Sequence[tuple[str, str]] = ()  # Both ends of each link, as box.port.
    chosen: Collection[str] = ()  # Boxes that the user put in for this run, so they are approved.
    # By source: the channels that were dead in training, and that the model does without.
    left_out: dict[str, list[str]] = field(default_factory=dict)
    # The channels that a version 1 model was fitted on, when sources had no roles for them.
    first_release_channels: Collection[str] = ()
    # By source: the first and last index of each stretch that training leaves out.
    spoilt: dict[str, list[tuple[int, int]]] = field(default_factory=dict)

    def left_out_columns(self, signal: SignalSpec) -> list[int]:
        """List the columns of a signal that the model does without."""
        keys = set(map(channel_key, self.left_out.get(signal.clock.source, ())))
        return [at for at, name in enumerate(signal.channels) if keys and channel_key(name) in keys]


class Box(Placement, VariablePorts, NeedsApproval, Choices, Reports, TimesRun, Records):
    """One node of a scenario. Its docstring is its help.

    `setup` and `process` take one argument per input port, in the order declared (None for an
    unlinked port), and return one value per output port, as a tuple if there are several. The
    base classes hold the hooks that few boxes need.
    """

    name: ClassVar[str]
    title: ClassVar[str]
    category: ClassVar[str] = "Other"
    inputs: ClassVar[Mapping[str, Input]] = {}
    outputs: ClassVar[Mapping[str, Output]] = {}
    # Whether the inputs wait for each other, and whether they may come from different sources.
    aligned: ClassVar[bool] = True
    joins_sources: ClassVar[bool] = False
    # False promises that an output channel depends only on input channels that it finds by name.
    mixes_channels = True
    # Whether the states, events or frames' classes that it is given shape its output's values.
    # None leaves that unsaid: a score downstream then comes with a warning.
    uses_classes: bool | None = None
    # True says that a row may depend on samples before its span, as a recursive filter's does.
    unbounded_memory = False
    # True says that it follows its input's level, so a model after it suits any gain.
    adapts_to_level = False
    # True says that it gives missing values on purpose, so later boxes do not warn of them.
    withholds = False
    # True says that it fills short gaps and changes nothing else, so models are blind to it.
    bridges_gaps = False

    class Settings(declarations.Settings):
        pass

    def __init_subclass__(cls) -> None:
        words = re.findall(r"[A-Z]+(?![a-z])|[A-Z][a-z0-9]*", cls.__name__) or [cls.__name__]
        if "name" not in vars(cls):
            cls.name = "_".join(words).lower()
        if "title" not in vars(cls):
            rest = [word if word.isupper() else word.lower() for word in words[1:]]
            cls.title = " ".join([words[0], *rest])

    def __init__(self, id: str, settings: Any, context: Context) -> None:
        self.id = id
        self.settings = settings
        self.context = context
        self.problems: list[Problem] = []
        self.counts: Counter[str] = Counter()
        self.files: list[Path] = []
        super().__init__()

    @classmethod
    def help(cls) -> str:
        return inspect.cleandoc(cls.__doc__ or cls.title)

    @classmethod
    def summary(cls) -> str:
        return " ".join(cls.help().split("\n\n")[0].split())

    def setup(self, *args: Any, **kwargs: Any) -> Spec | Sequence[Spec | None] | None:
        """Given the specs of the inputs, return those of the outputs.

        The editor calls this on every edit: import nothing heavy and write nothing.
        """

    def start(self) -> None:
        """Make all running state afresh, and open whatever `stop` closes."""

    def process(self, *args: Any, **kwargs: Any) -> Chunks:
        """Given a chunk per input, all final up to the same index, return the outputs' chunks."""

    def finish(self) -> Chunks:
        """At the end of the data, return what was held back, like `process`, or None."""

    def stop(self) -> None:
        """Release files and devices. Called however the run ends."""

    def update(self) -> None:
        """React to a live change of `settings`."""

    def stages(self, signal: SignalSpec, rate: Fraction) -> list[Stage]:
        """Make the stages that bring one link of a merging Signal port to the box's rate."""
        if rate == signal.rate:
            return []
        method: Resampling = getattr(self.settings, "resampling", "pick")
        limited = signal.states or (
            signal.bandwidth is not None and signal.bandwidth <= float(rate) / 2
        )
        if rate < signal.rate and method == "antialias":
            self.unbounded_memory = True
        elif rate < signal.rate and not limited:
            self.warn(
                f"thinning {hertz(signal.rate)} to {hertz(rate)} aliases whatever lies above "
                f"{hertz(rate / 2)}. Filter first, or set resampling to antialias.",
                "rate",
            )
        return change_rate(signal, rate, method)

    def complain(self, message: str, setting: str | None = None) -> None:
        """During `setup`, report an error and carry on, so that later ones are found too."""
        self._report_once(Problem(self.id, message, "error", setting))

    def warn(self, message: str, setting: str | None = None) -> None:
        """Tell the user, once, of something that does not stop the run."""
        self._report_once(Problem(self.id, message, "warning", setting))

    def note(self, message: str) -> None:
        """Tell the user, once, of something that is worth knowing and is no fault."""
        self._report_once(Problem(self.id, message, "info"))

    def count(self, what: str, number: int) -> None:
        """Add to a tally of faults, such as missing samples, that the run shows and logs."""
        if number:
            self.counts[what] += number
            self.warn(f"there are {what}; they are being counted.")

    def _report_once(self, problem: Problem) -> None:
        if problem not in self.problems:
            self.problems.append(problem)
            self.context.report(problem)


def find_port(ports: Mapping[str, Input] | Mapping[str, Output], name: str) -> str | None:
    """Find a port by name. `signal` always stands for a box's main Signal port."""
    if name in ports:
        return name
    signals = (port for port in ports if ports[port].kind.stream is Kind.SIGNAL)
    return next(signals, None) if name == "signal" else None

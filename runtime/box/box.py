"""The Box base class, its ports, and what a box may know about its run."""

import inspect
import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from fractions import Fraction
from pathlib import Path, PureWindowsPath
from typing import TYPE_CHECKING, Any, ClassVar, Literal

from ..dsp.resampling import Resampling, change_rate
from ..dsp.stages import Stage
from ..streams.chunks import Events
from ..streams.figures import Figure
from ..streams.rates import hertz
from ..streams.specs import SignalSpec
from ..support.errors import Problem
from . import settings as declarations

if TYPE_CHECKING:
    from ..acquisition.feed import Description, Feed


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
    box's `either` ports, exactly one is linked.
    """

    kind: Kind
    help: str = ""
    optional: bool = False
    links: Literal["merge", "each", "one"] = "merge"
    training: bool = False
    either: bool = False

    @property
    def single(self) -> bool:
        mergeable = self.kind in (Kind.SIGNAL, Kind.EVENTS)
        return self.links == "one" or (self.links == "merge" and not mergeable)


@dataclass
class Context:
    """The surroundings of one run.

    `folder` anchors the paths that boxes read and `out` those that they write. `classes` are the
    marker labels that stand for the scenario's classes. `take` varies everything random, so that
    a simulated calibration and the run after it are different data. `feeds` are the connected
    devices, and `devices` what others gave when last seen. `read` lists the files being played.
    `watch` is told how far a box's fitting has got.
    """

    folder: Path = field(default_factory=Path)
    out: Path = field(default_factory=Path)
    classes: tuple[str, ...] | None = None
    take: int = 0
    report: Callable[[Problem], None] = lambda problem: None
    feeds: Mapping[str, "Feed"] = field(default_factory=dict)
    devices: Mapping[str, "Description"] = field(default_factory=dict)
    channel_orders: Sequence[Sequence[str]] = ()
    read: list[Path] = field(default_factory=list)
    watch: Callable[[str, float, Sequence[Figure]], None] = lambda box, share, figures: None


class Box:
    """One node of a scenario. Its docstring is its help.

    `setup` and `process` take one argument per input port, in the order declared (None for an
    unlinked port), and return one value per output port, as a tuple if there are several.
    """

    name: ClassVar[str]
    title: ClassVar[str]
    category: ClassVar[str] = "Other"
    inputs: ClassVar[Mapping[str, Input]] = {}
    outputs: ClassVar[Mapping[str, Output]] = {}
    # Whether its inputs wait for each other, and whether they may come from different sources.
    aligned: ClassVar[bool] = True
    joins_sources: ClassVar[bool] = False
    # False promises that each output channel is made from one input channel, found by its name.
    mixes_channels = True
    # Whether the states, events or frames' classes that it is given shape its output's values.
    # None leaves that unsaid: a score downstream then comes with a warning.
    uses_classes: bool | None = None
    # True says that a row may depend on samples before its span, as a recursive filter's does.
    unbounded_memory = False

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
        # The streams that each linked port is fed by, as box.port.
        self.feeders: dict[str, list[str]] = {}
        # Whether any link is drawn to it, and whether it feeds the learning of classes.
        self.is_linked = self.feeds_learner = False
        # Whether a box upstream has yet to learn, so that missing values are no fault.
        self.awaits_training = False
        # The settings that have no effect as it is linked.
        self.unused: set[str] = set()
        # About how many values of the past it will hold, which counts toward a scenario's limit.
        self.keeps = 0

    @classmethod
    def help(cls) -> str:
        return inspect.cleandoc(cls.__doc__ or cls.title)

    @classmethod
    def summary(cls) -> str:
        return " ".join(cls.help().split("\n\n")[0].split())

    @classmethod
    def ports_for(cls, settings: dict[str, Any]) -> Any:
        """If its ports depend on its settings, as yet unchecked: its inputs and outputs."""

    def powers(self) -> list[tuple[str, str]]:
        """What it can do that the user must approve in a scenario from elsewhere, with details."""
        saved = (
            n for n in self.Settings.model_fields if self.Settings.trait(n, "editor") == "save"
        )
        paths = (str(getattr(self.settings, name) or "") for name in saved)
        return [(f"writes {p}, outside the output folder", "") for p in paths if leaves_folder(p)]

    def setup(self, *args: Any, **kwargs: Any) -> Any:
        """Given the specs of the inputs, return those of the outputs.

        The editor calls this on every edit: import nothing heavy and write nothing.
        """

    def start(self) -> None:
        """Make all running state afresh, and open whatever `stop` closes."""

    def process(self, *args: Any, **kwargs: Any) -> Any:
        """Given a chunk per input, all final up to the same index, return the outputs' chunks."""

    def finish(self) -> Any:
        """At the end of the data, return what was held back, like `process`, or None."""

    def stop(self) -> None:
        """Release files and devices. Called however the run ends."""

    def update(self) -> None:
        """React to a live change of `settings`."""

    def remember(self, action: Events) -> None:
        """For a box that records: keep what the operator did, so that a replay can repeat it."""

    @classmethod
    def choices(cls, setting: str) -> list[tuple[str, str]]:
        """For a setting with the editor "found": values and their descriptions. May be slow."""
        return []

    def result(self) -> dict[str, Any] | None:
        """Plain values to report about the run so far, with a sentence under "summary"."""
        return None

    def figures(self) -> list[Figure]:
        """After `setup`: pictures for the inspector, such as a response or what was learned."""
        return []

    def calibration_end(self) -> int | None:
        """For a box that gives cues: the index at which its calibration trials are over."""
        return None

    def ends_run(self) -> bool | None:
        """For a box that can end the run: whether it now has."""
        return None

    def stages(self, signal: SignalSpec, rate: Fraction) -> list[Stage]:
        """The steps that bring one link of a merging Signal port to the box's rate."""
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
        """During `setup`: report an error and carry on, so that later ones are found too."""
        self._note(Problem(self.id, message, "error", setting))

    def warn(self, message: str, setting: str | None = None) -> None:
        """Tell the user, once, of something that does not stop the run."""
        self._note(Problem(self.id, message, "warning", setting))

    def count(self, what: str, number: int) -> None:
        """Add to a tally of faults, such as missing samples, that the run shows and logs."""
        if number:
            self.counts[what] += number
            self.warn(f"there are {what}; they are being counted.")

    def _note(self, problem: Problem) -> None:
        if problem not in self.problems:
            self.problems.append(problem)
            self.context.report(problem)


def leaves_folder(path: str) -> bool:
    """Whether it could, on any system."""
    windows = PureWindowsPath(path)
    return bool(windows.anchor) or any(not part.strip(". ") for part in windows.parts)


def find_port(ports: Mapping[str, Input] | Mapping[str, Output], name: str) -> str | None:
    """The port of that name. `signal` always stands for a box's main Signal port."""
    if name in ports:
        return name
    signals = (port for port in ports if ports[port].kind.stream is Kind.SIGNAL)
    return next(signals, None) if name == "signal" else None

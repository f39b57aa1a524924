"""Small protocols for what few boxes do. `Box` inherits defaults that do nothing."""

from typing import Any

from ..streams.chunks import Events
from ..streams.figures import Figure
from ..support.files import leaves_folder, names_device


class Placement:
    """What the plan tells a box about its place in the graph, and is told in return."""

    def __init__(self) -> None:
        self.feeders: dict[str, list[str]] = {}  # The streams at each linked port, as box.port.
        self.is_linked = False
        self.feeds_learner = False  # Whether a box that learns classes lies downstream.
        self.awaits_training = False  # Whether a box upstream is untrained, and so gives NaN.
        self.expects_gaps = False  # Whether a box upstream withholds rows on purpose.
        self.unused: set[str] = set()  # Set in `setup`: settings with no effect as it is linked.
        self.keeps = 0  # Set in `setup`: about how many values of the past it will hold.


class VariablePorts:
    @classmethod
    def ports_for(cls, settings: dict[str, Any]) -> Any:
        """Return the inputs and outputs for these unchecked settings, or None for the usual."""


class NeedsApproval:
    settings: Any

    def powers(self) -> list[tuple[str, str]]:
        """List what the box does beyond computing, each as a phrase and a text to read first."""
        found = []
        for name, value in self.settings:
            if value and self.settings.trait(name, "editor") == "save":
                if leaves_folder(str(value)):
                    found.append((f"writes {value}, outside the output folder", ""))
                elif names_device(str(value)):
                    found.append((f"writes {value}, which is a device on Windows", ""))
        return found


class Choices:
    @classmethod
    def choices(cls, setting: str) -> list[tuple[str, str]]:
        """Look for the values, with descriptions, of a setting whose editor is "found"."""
        return []


class Reports:
    def result(self) -> dict[str, Any] | None:
        """Return plain values about the run so far, with a sentence under "summary"."""

    def figures(self) -> list[Figure]:
        """After `setup`, give pictures for the inspector, such as a filter's response."""
        return []


class TimesRun:
    def calibration_end(self) -> int | None:
        """If the box gives cues, return the index at which its calibration trials are over."""

    def why_unlabelled(self) -> str | None:
        """If the box gives a recording's classes and the recording has none, return the reason."""

    def ends_run(self) -> bool | None:
        """If the box can end the run, return whether it now has."""


class Records:
    def remember(self, action: Events) -> None:
        """Keep what the operator did, so that a replay can repeat it."""

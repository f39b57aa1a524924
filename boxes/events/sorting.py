"""Dropping and renaming events."""

import re
from dataclasses import replace
from typing import Literal

import numpy as np

from ...runtime import Box, Events, EventsSpec, Input, Kind, Output, Settings, setting
from ...runtime.toolkit import label_key

Action = Literal["keep", "drop"]


def matches(pattern: str, label: str) -> bool:
    """True if a label fits a pattern, which is a label or a range of numbers such as `769-772`."""
    if label_key(pattern) == label_key(label):
        return True
    ends = re.fullmatch(r"(\d{1,20})[-–](\d{1,20})", label_key(pattern))
    number = re.fullmatch(r"\d{1,20}", label_key(label))
    return bool(ends and number and int(ends[1]) <= int(number[0]) <= int(ends[2]))


class _EventBox(Box):
    inputs = {"events": Input(Kind.EVENTS, "Several links are merged in order of time.")}
    outputs = {"events": Output(Kind.EVENTS)}


class Rule(Settings):
    """What happens to some events."""

    label: str = setting(..., "A label, or a range of numbers such as 769-772.", min_length=1)
    action: Action = setting("keep", "Whether they are passed on.")


class EventFilter(_EventBox):
    """Keeps or drops events by their labels. The last rule that matches decides."""

    class Settings(Box.Settings):
        rules: list[Rule] = setting([], "The rules.", key=True, live=True)
        others: Action = setting("keep", "For events that no rule matches.", key=True, live=True)
        during: tuple[float, float] | None = setting(
            None, "When the rules apply; by default always.", unit="s"
        )

    settings: Settings

    def setup(self, events: EventsSpec) -> EventsSpec:
        self._rate = float(events.clock.rate)
        return events

    def process(self, events: Events) -> Events:
        if not len(events):
            return events
        kept = list(map(self._keeps, events.label, (events.index - 1) / self._rate))
        return events.take(np.array(kept), events.until)

    def _keeps(self, label: str, time: float) -> bool:
        settings = self.settings
        applies = not settings.during or settings.during[0] <= time <= settings.during[1]
        found = [rule.action for rule in settings.rules if applies and matches(rule.label, label)]
        return [settings.others, *found][-1] == "keep"


class Renaming(Settings):
    """A new label for some events."""

    label: str = setting(..., "A label, or a range of numbers such as 769-772.", min_length=1)
    becomes: str = setting(..., "Their new label.", min_length=1)


class EventMap(_EventBox):
    """Gives events new labels, such as `left` for `769`. The first rule that matches decides."""

    title = "Rename events"

    class Settings(Box.Settings):
        rules: list[Renaming] = setting([], "Old and new labels.", key=True)
        others: Action = setting("keep", "For events that no rule matches.", key=True)

    settings: Settings

    def setup(self, events: EventsSpec) -> EventsSpec:
        labels = dict.fromkeys(filter(None, map(self._renamed, events.labels)))
        return replace(events, labels=tuple(labels))

    def process(self, events: Events) -> Events:
        if not len(events):
            return events
        labels = np.array(list(map(self._renamed, events.label)), object)
        kept = np.array([label is not None for label in labels])
        return replace(events, label=labels).take(kept, events.until)

    def _renamed(self, label: str) -> str | None:
        found = (rule.becomes for rule in self.settings.rules if matches(rule.label, label))
        return next(found, label if self.settings.others == "keep" else None)

"""Dropping and renaming events."""

from dataclasses import replace
from typing import Literal

import numpy as np

from ...runtime import Box, Events, EventsSpec, Input, Kind, Output, Settings, setting
from ..bases.marker_names import MarkerName

Action = Literal["keep", "drop"]
_LABEL = "A label, a range such as 769-772, a pattern such as *left*, or a JSON field."


class _EventBox(Box):
    inputs = {"events": Input(Kind.EVENTS, "Several links are merged in order of time.")}
    outputs = {"events": Output(Kind.EVENTS)}
    _names: list[MarkerName]  # One for each rule.

    def start(self) -> None:
        for name in self._names:
            name.start()


class Rule(Settings):
    """What happens to some events."""

    label: str = setting(..., _LABEL, min_length=1)
    action: Action = setting("keep", "Whether they are passed on.")


class EventFilter(_EventBox):
    """Keeps or drops events by their labels. The last rule that matches decides."""

    class Settings(Box.Settings):
        rules: list[Rule] = setting([], "The rules.", key=True, live=True)
        others: Action = setting("keep", "For events that no rule matches.", key=True, live=True)
        during: tuple[float, float] | None = setting(
            None, "When the rules apply; by default always.", unit="s"
        )
        repeats: Action = setting("keep", "For a label that comes again on the same sample.")

    settings: Settings

    def setup(self, events: EventsSpec) -> EventsSpec:
        self._rate, self._known = float(events.clock.rate), events.labels
        self.update()
        if self.settings.during:
            return events
        return replace(events, labels=tuple(each for each in events.labels if self._keeps(each, 0)))

    def update(self) -> None:
        self._names = [MarkerName(rule.label, self._known) for rule in self.settings.rules]

    def process(self, events: Events) -> Events:
        if not len(events):
            return events
        kept = list(map(self._keeps, events.label, (events.index - 1) / self._rate))
        if self.settings.repeats == "drop":
            pairs = list(zip(events.index.tolist(), events.label, strict=True))
            first = {pair: row for row, pair in reversed(list(enumerate(pairs)))}
            kept = [keeps and first[pairs[row]] == row for row, keeps in enumerate(kept)]
        return events.take(np.array(kept), events.until)

    def _keeps(self, label: str, time: float) -> bool:
        settings = self.settings
        applies = not settings.during or settings.during[0] <= time <= settings.during[1]
        rules = zip(settings.rules, self._names, strict=True)
        found = [rule.action for rule, name in rules if applies and name.fits(label)]
        return [settings.others, *found][-1] == "keep"


class Renaming(Settings):
    """A new label for some events."""

    label: str = setting(..., _LABEL, min_length=1)
    becomes: str = setting(..., "Their new label.", min_length=1)


class EventMap(_EventBox):
    """Gives events new labels, such as `left` for `769`. The first rule that matches decides."""

    title = "Rename events"

    class Settings(Box.Settings):
        rules: list[Renaming] = setting([], "Old and new labels.", key=True)
        others: Action = setting("keep", "For events that no rule matches.", key=True)

    settings: Settings

    def setup(self, events: EventsSpec) -> EventsSpec:
        self._names = [MarkerName(rule.label, events.labels) for rule in self.settings.rules]
        labels = dict.fromkeys(filter(None, map(self._renamed, events.labels)))
        return replace(events, labels=tuple(labels))

    def process(self, events: Events) -> Events:
        if not len(events):
            return events
        labels = np.array(list(map(self._renamed, events.label)), object)
        kept = np.array([label is not None for label in labels])
        return replace(events, label=labels).take(kept, events.until)

    def _renamed(self, label: str) -> str | None:
        rules = zip(self.settings.rules, self._names, strict=True)
        found = (rule.becomes for rule, name in rules if name.fits(label))
        return next(found, label if self.settings.others == "keep" else None)


class EventGate(_EventBox):
    """Passes on the events that come between an opening event and a closing one."""

    class Settings(Box.Settings):
        opens: str = setting("start", "The event that opens the gate.", key=True, min_length=1)
        closes: str = setting("stop", "The event that closes it.", key=True, min_length=1)

    settings: Settings

    def setup(self, events: EventsSpec) -> EventsSpec:
        ends = self.settings.opens, self.settings.closes
        self._names = [MarkerName(name, events.labels) for name in ends]
        return events

    def start(self) -> None:
        super().start()
        self._is_open = False

    def process(self, events: Events) -> Events:
        kept = np.zeros(len(events), bool)
        for row, label in enumerate(events.label):
            opens, closes = (name.fits(label) for name in self._names)
            kept[row] = self._is_open and not (opens or closes)
            self._is_open = opens or (self._is_open and not closes)
        return events.take(kept, events.until)

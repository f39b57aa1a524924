"""Pictures and sounds that events call for."""

import math
from typing import Literal

from ...runtime import Box, Events, EventsSpec, Input, Kind, Output, Settings, setting
from ...runtime.toolkit import Presenter, StimulusContent, now, sample_clock
from ..bases.marker_names import MarkerName
from ..bases.speller_layouts import FLASH
from ..formats.media import media_fault

_UNTIL_REPLACED_SECONDS, _BEEP_SECONDS = 86_400.0, 0.2


class EventStimulus(Settings):
    """What an event presents. A row with nothing to present clears the screen."""

    label: str = setting(..., "The event's label.", min_length=1)
    text: str = setting("", "Text to show, alone or under the picture.")
    picture: str = setting("", "A picture to show.", editor="picture")
    sound: str = setting("", "A sound to play.", editor="sound")
    tone: float | None = setting(None, "A beep's pitch.", unit="Hz", ge=20, le=16_000)


class EventStimuli(Presenter, Box):
    """Shows a picture or text until the next, or plays a sound, when an event comes.

    Link `screen` to a stimulus display. A stimulus follows its event by some tens of milliseconds,
    which are not measured: for evoked responses, use a stimulus schedule.
    """

    title = "Stimuli on events"
    inputs = {"events": Input(Kind.EVENTS)}
    outputs = {"screen": Output(Kind.EVENTS, "What to present, for a stimulus display.")}

    class Settings(Box.Settings):
        stimuli: list[EventStimulus] = setting(
            [{"label": "left", "text": "left"}], "What each event presents.", key=True, min_length=1
        )

    settings: Settings

    def setup(self, events: EventsSpec) -> EventsSpec:
        self._clock = events.clock
        self._rows: list[tuple[MarkerName, StimulusContent]] = []
        for number, row in enumerate(self.settings.stimuli, 1):
            name, label = MarkerName(row.label, events.labels), f"{FLASH} {number}"
            picture, sound = self._file(row.picture, "picture"), self._file(row.sound, "sound")
            if sound or row.tone:
                heard = StimulusContent(f"{label}:sound", sound=sound, tone=row.tone or 0)
                self._rows.append((name, heard))
            if picture or row.text or not (sound or row.tone):
                text = row.text or ("" if picture else " ")
                self._rows.append((name, StimulusContent(label, text, "#ffffff", picture)))
        contents = tuple(content for _, content in self._rows)
        return EventsSpec(events.clock, tuple(each.label for each in contents), contents=contents)

    def _file(self, name: str, kind: Literal["picture", "sound"]) -> str:
        path = (self.context.folder / name).absolute()
        if name and (fault := media_fault(path, kind)):
            self.complain(fault, "stimuli")
        return str(path) if name else ""

    def start(self) -> None:
        for name, _ in self._rows:
            name.start()

    def process(self, events: Events) -> Events:
        called = [
            (index, content)
            for index, label in zip(events.index.tolist(), events.label, strict=True)
            for name, content in self._rows
            if name.fits(label)
        ]
        # A window plays a sound only if its event has a time on the wall clock.
        paced = sample_clock(self, self._clock) or self.wall_clock
        due = now() if paced and f"{self.id}.screen" in self.shown_streams else math.nan
        return Events.of(
            [content.label for _, content in called],
            [index for index, _ in called],
            events.until,
            [_UNTIL_REPLACED_SECONDS if each.is_visible else _BEEP_SECONDS for _, each in called],
            [math.nan if content.is_visible else due for _, content in called],
        )

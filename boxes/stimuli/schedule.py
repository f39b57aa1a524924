"""A schedule of pictures, sounds and text, each marked when it was really presented."""

import math
import re
from collections import deque
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Literal

import numpy as np

from ...runtime import (
    Events,
    EventsSpec,
    Kind,
    MarkerInput,
    Output,
    SettingError,
    Signal,
    SignalSpec,
    join,
    setting,
)
from ...runtime.toolkit import Presenter, StimulusContent, sample_clock
from ..bases.presentation import LEAD_SECONDS, Flash, Presentation
from ..bases.speller_layouts import FLASH
from ..formats.media import media_fault
from ..states.base import Cue, MarkedState, StateBox, trial_setting
from ..states.cue_schedule import CueSchedule
from .order import apportion, dealt, shuffled_round

UNSEEN = "stimuli that were not presented"
_READY = "ready"


class StimulusClass(MarkedState):
    """A class of stimuli. One with no text, picture or sound shows its name."""

    share: float = setting(1.0, "How often it comes, relative to the others.", gt=0, le=1e6)
    text: str = setting("", "Text to show, alone or under the picture.")
    colour: str = setting(
        "#ffffff", "The text's colour.", editor="colour", pattern="^#[0-9a-fA-F]{6}$"
    )
    pictures: list[str] = setting([], "Each cue shows one of these.", editor="picture")
    sounds: list[str] = setting([], "Each cue plays one of these.", editor="sound")
    tone: float | None = setting(
        None, "The pitch of a beep, in place of sounds.", unit="Hz", ge=20, le=16_000
    )


class _Onsets(StateBox):
    """Makes states and events of the cues that were presented."""

    def trial_part(self) -> tuple[float, float | None]:
        part: tuple[float, float | None] = self.settings.trial
        return part


class StimulusSchedule(Presenter, CueSchedule, MarkerInput):
    """Pictures, sounds or text in a random order, in stated proportions, as for an oddball.

    Link `screen` to a stimulus display. In a player at real speed, a cue is marked when its frame
    has been shown or, if it has nothing to see, when its sound has started. A cue that was never
    presented is counted, and left out. The first round is the calibration, and further rounds
    follow for as long as the run lasts. While the signal is missing, the cues wait.

    On a recording, its markers stand in for the schedule, and only their classes' names are shown.
    """

    outputs = {
        "states": Output(Kind.STATES),
        "events": Output(Kind.EVENTS, "The real onset of each cue."),
        "screen": Output(Kind.EVENTS, "What to present, for a stimulus display."),
    }
    needs_markers = True

    class Settings(MarkerInput.Settings, CueSchedule.Settings):
        classes: list[StimulusClass] = setting(  # type: ignore[assignment]
            [{"name": "standard", "share": 80}, {"name": "target", "share": 20}],
            "What can be presented. The first is the standard.",
            key=True,
            min_length=1,
        )
        trials: int = setting(200, "Cues in a round, of all classes.", key=True, ge=1, le=100_000)
        duration: float = setting(
            0.2, "Length of a cue. A sound file plays to its end.", unit="s", ge=0.01, le=600
        )
        trial: tuple[float, float | None] = trial_setting((0, None))
        rest: tuple[float, float] = setting(
            (0.6, 0.9), "Shortest and longest time between cues: the jitter.", unit="s"
        )
        apart: int = setting(0, "The least number of standards before any other cue.", ge=0, le=100)
        prompt: float = setting(3.0, "Time to read the instruction.", unit="s", ge=0, le=600)
        latency: float = setting(
            0.0, "The monitor's, from frame to light, as measured.", unit="s", ge=0, le=1
        )
        sound_latency: float = setting(
            0.0, "The sound output's, as measured.", unit="s", ge=0, le=1
        )

    settings: Settings

    def setup(self, signal: SignalSpec) -> tuple[SignalSpec, EventsSpec, EventsSpec]:  # type: ignore[override]
        states, events = super().setup(signal)
        self._signal = signal
        if self.on_schedule:
            self._counts = self._checked_counts()
        else:
            self.unused = {"apart", "prompt", "latency", "sound_latency"}
        self._contents = {each.name: self._contents_of(each) for each in self.settings.classes}
        self._by_label = {each.label: each for own in self._contents.values() for each in own}
        labels = (_READY, *self._by_label)
        return states, events, EventsSpec(self.clock, labels, contents=(*self._by_label.values(),))

    def _checked_counts(self) -> list[int]:
        settings = self.settings
        counts = apportion([each.share for each in settings.classes], settings.trials)
        if 0 in counts:
            name = settings.classes[counts.index(0)].name
            raise SettingError("trials", f"is too few for '{name}' to come even once. Raise it.")
        standards, others = counts[0], sum(counts[1:])
        if standards < settings.apart * others:
            raise SettingError(
                "apart",
                f"needs {settings.apart * others} of '{settings.classes[0].name}' for the {others} "
                f"other cues of a round, which has {standards}. Lower it, or raise that share.",
            )
        if settings.apart and others and standards == settings.apart * others:
            self.warn("leaves nothing to chance, so the subject can foresee the targets.", "apart")
        return counts

    def _contents_of(self, row: StimulusClass) -> list[StimulusContent]:
        """List what a class's cues can hold. As many sounds as pictures are paired in order."""
        settings, number = self.settings, self.settings.classes.index(row) + 1
        if not self.on_schedule:
            return [StimulusContent(_label(f"{number}", row.name), row.name, row.colour)]
        pictures, sounds = self._files(row.pictures, "picture"), self._files(row.sounds, "sound")
        if row.tone and row.sounds:
            self.complain(f"'{row.name}' has both sounds and a tone. Clear one.", "classes")
        if len(pictures) != len(sounds) and min(len(pictures), len(sounds)) > 1:
            self.complain(f"'{row.name}' needs one sound, or one for each picture.", "classes")
        text = row.text or ("" if row.pictures or row.sounds or row.tone else row.name)
        contents = []
        for at in range(max(len(pictures), len(sounds))):
            picture, sound = pictures[at % len(pictures)], sounds[at % len(sounds)]
            label = _label(f"{number}.{at + 1}", row.name, Path(picture).name, Path(sound).name)
            content = StimulusContent(label, text, row.colour, picture, sound, row.tone or 0)
            if content.is_visible:
                content = replace(content, sound_delay=settings.latency - settings.sound_latency)
            contents.append(content)
        return contents

    def _files(self, names: list[str], kind: Literal["picture", "sound"]) -> list[str]:
        """Check the files and return their whole paths, or one empty path if there are none."""
        paths = [(self.context.folder / name).absolute() for name in names]
        for fault in filter(None, (media_fault(path, kind) for path in paths)):
            self.complain(fault, "classes")
        return list(map(str, paths)) or [""]

    def first_rest_at(self) -> int:
        return 1 + self.samples(self.settings.prompt)

    def round(self, random: np.random.Generator) -> list[int]:
        places = shuffled_round(self._counts, self.settings.apart, random)
        return [self.table.classes[place] for place in places]

    def calibration_end(self) -> int | None:
        end = self.end_of_cue(self.settings.trials)
        return end + self.samples(LEAD_SECONDS) if end and self.on_schedule else end

    def _gaps_hold_cues(self) -> bool:
        """A gap puts off the cues to come. It never lengthens one, so a replay has none to hold."""
        return self.on_schedule

    def start(self) -> None:
        super().start()
        self._arriving = deque(maxlen=1000)
        lateness = self.samples(self.settings.lateness)
        self._presentation = Presentation(
            self._arriving, float(self.clock.rate), lateness, self.count, UNSEEN
        )
        self._onsets = _Onsets(self.id, self.settings, self.context)
        self._onsets.declare(self._signal, self.table)
        self._onsets.start()
        self._codes = {name: code for code, name in self.table.names.items()}
        seed = [self.settings.seed, self.context.take]
        self._decks: dict[str, Iterator[StimulusContent]] = {
            name: dealt(contents, np.random.default_rng([*seed, place]))
            for place, (name, contents) in enumerate(self._contents.items(), 1)
        }
        self._latencies: dict[str, float] = {}
        self._held, self._until = self._signal.empty(), 0

    def mark(self, label: str, moment: float, value: float = math.nan) -> None:
        super().mark(label, moment + self._latencies.pop(label, 0), value)

    def process(self, signal: Signal) -> tuple[Signal, Events, Events]:  # type: ignore[override]
        states, planned = super().process(signal)
        rows = [(_READY, 1, 0.0, math.nan)] if self._until == 0 < signal.until else []
        for at, name in zip(planned.index.tolist(), planned.label, strict=True):
            content = next(self._decks[name])
            due = self._ask(at, name, content) if self.on_schedule else math.nan
            rows.append((content.label, at, self.settings.duration, due))
        self._until, screen = signal.until, Events.none(signal.until)
        if rows:
            labels, index, durations, dues = zip(*rows, strict=True)
            screen = Events.of(labels, index, signal.until, durations, dues)
        if not self.on_schedule:
            return states, planned, screen
        self._held = join([self._held, signal])
        return *self._presented(final=False), screen

    def finish(self) -> tuple[Signal, Events, Events] | None:  # type: ignore[override]
        if not self.on_schedule:
            return None
        return *self._presented(final=True), Events.none(self._until)

    def _ask(self, at: int, name: str, content: StimulusContent) -> float:
        """Return when a window should present a cue, or NaN if none will report having done so."""
        settings, cue = self.settings, Flash(at, name, math.nan, 0)
        clock = sample_clock(self, self.clock) or self.wall_clock
        if clock and f"{self.id}.screen" in self.shown_streams:
            latency = settings.latency if content.is_visible else settings.sound_latency
            self._latencies[str(at)] = latency
            return self._presentation.ask(cue, clock, settings.duration + settings.rest[0])
        self._presentation.place(cue)
        if self.clock.live:
            self.warn(
                "no window presents the stimuli. Link a stimulus display, and use the player."
            )
        return math.nan

    def _presented(self, final: bool) -> tuple[Signal, Events]:
        shown = self._presentation.advance(self._until, 0, final)
        rows, self._held = self._held.split(self._presentation.until)
        cues = [Cue(each.at, self._codes[each.group], self._length) for each in shown]
        return self._onsets.render(rows, cues)


def _label(*parts: str) -> str:
    """Name a stimulus on the screen stream, in one word. A recording keeps that name."""
    return f"{FLASH} " + re.sub(r"\s", "_", ":".join(filter(None, parts)))

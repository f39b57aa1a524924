"""Writing a stream to a CSV file."""

from ...runtime import (
    Box,
    Events,
    EventsSpec,
    Frames,
    FramesSpec,
    Input,
    Kind,
    RateSettings,
    Signal,
    SignalSpec,
    setting,
)
from ...runtime.toolkit import create_text
from ..bases.either import EitherInput
from ..formats.csv_text import CsvText


class CSVWriter(EitherInput):
    """Writes a signal, events or frames to a CSV file as the run goes.

    A signal's columns are `index`, `time` and the channels, at full precision. An existing file
    is never overwritten: the new one gets a number, as in `signal-2.csv`.
    """

    inputs = {
        "signal": Input(Kind.SIGNAL, either=True),
        "events": Input(Kind.EVENTS, either=True),
        "frames": Input(Kind.FRAMES, either=True),
    }

    class Settings(RateSettings, Box.Settings):
        path: str = setting(
            "signal.csv",
            "The file, relative to the output folder, or else to the scenario.",
            key=True,
            editor="save",
            min_length=1,
        )

    settings: Settings

    def setup(self, given: SignalSpec | EventsSpec | FramesSpec) -> None:
        self._spec = given

    def start(self) -> None:
        path, self._file = create_text(self.context.out / self.settings.path)
        self.files.append(path)
        self._text = CsvText(self._file, self._spec)

    def process(self, chunk: Signal | Events | Frames) -> None:
        if len(chunk):
            self._text.write(chunk)
            self._file.flush()

    def stop(self) -> None:
        self._file.close()

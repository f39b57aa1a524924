"""Epochs that are stored as the rows of a table."""

from dataclasses import replace

import numpy as np

from ...runtime import (
    Box,
    Frames,
    FramesSpec,
    Input,
    Kind,
    Output,
    SettingError,
    Signal,
    SignalSpec,
    setting,
)
from ...runtime.toolkit import as_rate, epoch_spec


class RowsAsEpochs(Box):
    """Reads each row of a feature table as an epoch, for the searches and other boxes of epochs.

    A row has all the samples of the first channel, then those of the second, and so on. Link the
    table's states to the boxes that learn.
    """

    inputs = {"signal": Input(Kind.SIGNAL, "The table's rows.", links="one")}
    outputs = {"frames": Output(Kind.FRAMES, "An epoch for each row.")}

    class Settings(Box.Settings):
        count: int = setting(1, "How many channels a row holds.", key=True, ge=1, le=1024)
        sampling_rate: float = setting(
            128, "The rate of the samples within a row.", unit="Hz", key=True, ge=0.001, le=1e6
        )

    settings: Settings

    def setup(self, signal: SignalSpec) -> FramesSpec:
        count, width = self.settings.count, len(signal.channels)
        if width % count or width < 2 * count:
            raise SettingError(
                "count", f"must divide a row's {width} values into two samples or more a channel."
            )
        self._shape, self._span = (count, width // count), signal.span
        inner = signal.with_channels([f"channel {number + 1}" for number in range(count)])
        inner = replace(inner, rate=as_rate(self.settings.sampling_rate))
        return replace(epoch_spec(inner, width // count, 0), rate=signal.rate, span=signal.span)

    def process(self, signal: Signal) -> Frames:
        values, index = signal.values.reshape(len(signal), *self._shape), signal.index
        unknown = np.zeros(len(index), np.int64)
        return Frames(values, index, signal.until, index - self._span + 1, unknown, unknown)

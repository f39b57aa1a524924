"""What the explorer works out about one channel."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...boxes.formats.csv_text import as_text, csv_writer
from ...boxes.formats.recordings import Recording
from ...boxes.maths.spectra import amplitude_spectrum, bins_of
from ...runtime import Array
from ...runtime.support.files import replacing

NORMALISATIONS = ("none", "by the band's width", "by the whole spectrum")
SHORTEST_SPAN, LONGEST_SPAN = 16, 1 << 16

_BATCH_VALUES = 1 << 19


def read_channel(recording: Recording, place: int) -> Array:
    """One of the channels that are signal."""
    return np.concatenate([block[:, place].copy() for block in recording.blocks()])


@dataclass(frozen=True)
class FrameSpectra:
    """The spectra of a whole channel, in frames that follow each other without overlap.

    `sums` runs along frequency, so that any band costs one subtraction a frame.
    """

    length: int
    times: Array
    frequencies: Array
    sums: Array

    @classmethod
    def of(cls, samples: Array, rate: float, length: int) -> "FrameSpectra":
        frames = samples[: len(samples) // length * length].reshape(-1, length)
        sums, batch = np.zeros((len(frames), length // 2 + 2)), max(1, _BATCH_VALUES // length)
        for at in range(0, len(frames), batch):
            sums[at : at + batch, 1:] = amplitude_spectrum(frames[at : at + batch]).cumsum(axis=1)
        times = (np.arange(len(frames)) + 0.5) * length / rate
        return cls(
            length, times.astype(float), np.fft.rfftfreq(length, 1 / rate).astype(float), sums
        )

    def course(self, band: tuple[float, float], normalisation: str) -> Array:
        """The band's mean amplitude in each frame; NaN if the band holds no bin."""
        amplitude = self._mean(band)
        with np.errstate(all="ignore"):
            if normalisation == NORMALISATIONS[1]:
                return amplitude / (band[1] - band[0])
            if normalisation == NORMALISATIONS[2]:
                return amplitude / self._mean((0, np.inf))
        return amplitude

    def _mean(self, band: tuple[float, float]) -> Array:
        bins = bins_of(self.frequencies, band)
        total: Array = self.sums[:, bins.stop] - self.sums[:, bins.start]
        return total / (bins.stop - bins.start or np.nan)


def write_table(path: Path, columns: dict[str, Array]) -> None:
    with replacing(path) as temporary, temporary.open("w", encoding="utf-8", newline="") as file:
        writer = csv_writer(file)
        writer.writerow(map(as_text, columns))
        writer.writerows(np.column_stack(list(columns.values())).tolist())

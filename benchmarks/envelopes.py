"""How well each envelope method follows the zero-phase envelope of real alpha, by its delay.

Give it resting recordings, and optionally a PNG file last.
"""

import sys
from pathlib import Path

import numpy as np
from scipy.signal import butter, hilbert, sosfiltfilt

from mindwire.boxes.formats.recordings import open_recording
from mindwire.runtime import BoxEntry, Link, Pipeline, Scenario, find_channels

METHODS = ("complex_fir", "hilbert", "rectify", "peaks")
DELAYS = np.arange(0, 251, 25)
CHANNELS, BAND = ["O1", "Oz", "O2"], (8, 12)


def correlations(samples, rate, method, milliseconds):
    """Each channel's, after the stated delay is taken off, and without 2 s at either end."""
    sections = butter(4, BAND, "bandpass", fs=rate, output="sos")
    truth = np.abs(hilbert(sosfiltfilt(sections, samples, axis=0), axis=0))
    lag, edge = round(milliseconds * rate / 1000), round(2 * rate)
    settings = {"method": method, "band": BAND, "delay": lag / rate}
    scenario = Scenario(
        boxes={"eeg": BoxEntry(type="noise"), "out": BoxEntry(type="envelope", settings=settings)},
        links=[Link(source="eeg.signal", target="out.signal")],
    )
    with Pipeline(scenario, rate=rate, channels=CHANNELS, outputs=["out.upper"]) as pipeline:
        found = pipeline.push(samples)["out.upper"].values
    pairs = zip(truth[edge:-edge].T, found[edge + lag : -edge + lag].T, strict=True)
    return [np.corrcoef(*pair)[0, 1] for pair in pairs]


def plot(table, path):
    from matplotlib.figure import Figure

    figure = Figure((6.4, 3.8), layout="constrained")
    axes = figure.add_subplot(xlabel="Delay (ms)", ylabel="Correlation", ylim=(0, 1))
    for method, row in table.items():
        axes.plot(DELAYS, row, marker="o", markersize=4, label=method)
    axes.grid(alpha=0.3)
    axes.legend()
    figure.savefig(path, dpi=110)


if __name__ == "__main__":
    paths = [Path(name) for name in sys.argv[1:]]
    picture = paths.pop() if paths and paths[-1].suffix == ".png" else None
    signals = [
        (each.read(0, each.length)[:, find_channels(CHANNELS, each.channels)], float(each.rate))
        for each in map(open_recording, paths)
    ] or sys.exit(__doc__)
    table = {
        method: [np.mean([correlations(*each, method, ms) for each in signals]) for ms in DELAYS]
        for method in METHODS
    }
    print(f"{'ms':12}", *(f"{delay:5}" for delay in DELAYS))
    for method, row in table.items():
        print(f"{method:12}", *(f"{value:5.2f}" for value in row))
    if picture:
        plot(table, picture)

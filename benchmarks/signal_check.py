"""False alarms of the signal check on real recordings, and how often it finds simulated faults.

Run it with MINDWIRE_TEST_DATA set to the folder of public recordings.
"""

import os
from collections import Counter
from pathlib import Path

import numpy as np

from mindwire.boxes.formats.recordings import Reading, open_recording
from mindwire.boxes.maths.electrode_faults import CHECK_SECONDS, VERDICTS, Limits, verdicts

SETS = {
    "Muse": "ssvep/muse/*.csv",
    "EPOC": "resting/emotiv-epoc/*.csv",
    "OpenBCI Cyton": "formats/openbci/*v6*.txt",
    "OpenBCI Cyton + Daisy": "motor-imagery/mi-openbci-run0/*.ov",
    "g.tec, 8 channels": "p300/gtec-hackathon/*.mat",
    "BCI2000, 8 channels": "p300/bci2000-speller/*.dat",
    "64-channel cap": "motor-imagery/population/*R04*",
    "64-channel cap, other runs": "motor-imagery/population/*R11*",
    "64-channel cap, at rest": "resting/eegmmidb/*.edf",
}


def windows_of(path, seconds=CHECK_SECONDS):
    """Give a recording's EEG as windows × channels × samples, and its rate."""
    recording = open_recording(path, Reading(rate=128 if "epoc" in path.parent.name else None))
    eeg = [at for at, each in enumerate(recording.described) if each.role == "eeg"]
    values, length = recording.read(0, recording.length)[:, eeg], int(seconds * recording.rate)
    whole = values[: len(values) // length * length]
    return whole.reshape(-1, length, len(eeg)).transpose(0, 2, 1), float(recording.rate)


def simulated_faults(eeg, rate, random):
    """Give one electrode's windows × samples with each fault."""
    times = np.arange(eeg.shape[-1]) / rate
    hum = np.sin(2 * np.pi * 50 * times)
    return {
        "flat": eeg[:, :1] + random.normal(0, 0.1, eeg.shape),
        "railed": np.full(eeg.shape, 187_500.0),
        "clipped": eeg.clip(None, np.quantile(eeg, 0.7, axis=1, keepdims=True)),
        "wandering 1 mV": eeg + 1000 * np.sin(2 * np.pi * 1.5 * times),
        "hum 100 µV": eeg + 100 * hum,
        "hum 1.5 mV": eeg + 1500 * hum,
        "noise 50 µV": eeg + random.normal(0, 50, eeg.shape),
        "noise 100 µV": eeg + random.normal(0, 100, eeg.shape),
    }


def main():
    folder, random = Path(os.environ["MINDWIRE_TEST_DATA"]), np.random.default_rng(0)
    for name, pattern in SETS.items():
        said, found, trials, lasting = Counter(), Counter(), 0, []
        for path in sorted(folder.glob(pattern)):
            windows, rate = windows_of(path)
            codes = verdicts(windows, rate, Limits())
            said.update(VERDICTS[code] for code in codes.ravel())
            lasting += [f"{path.name}:{at + 1}" for at in np.flatnonzero((codes > 0).mean(0) > 0.5)]
            rows = np.arange(len(windows))
            hit = random.integers(windows.shape[1], size=len(rows))
            trials += len(rows)
            for fault, values in simulated_faults(windows[rows, hit], rate, random).items():
                spoiled = windows.copy()
                spoiled[rows, hit] = values
                found[fault] += np.count_nonzero(verdicts(spoiled, rate, Limits())[rows, hit])
        print(f"{name}: {1 - said['good'] / said.total():.2%} flagged of {dict(said)}")
        print("  flagged most of the time:", ", ".join(lasting) or "none")
        print("  found:", ", ".join(f"{fault} {n / trials:.0%}" for fault, n in found.items()))


if __name__ == "__main__":
    main()

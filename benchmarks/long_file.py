"""Memory and time of `mindwire run` on EDF files of simulated noise, of 0.2 and 2 GB. For Linux."""

import os
import sys
import tempfile
from pathlib import Path

import edfio
import numpy as np

CHANNELS, RATE = 64, 1000


def write(path, seconds):
    """One second is written by edfio, and its record repeated."""
    noise = np.random.default_rng(0).normal(0, 20, (CHANNELS, RATE))
    signals = [
        edfio.EdfSignal(row, RATE, label=f"E{at}", physical_dimension="uV")
        for at, row in enumerate(noise)
    ]
    content, body = edfio.Edf(signals).to_bytes(), 256 * (CHANNELS + 1)
    with path.open("wb") as file:
        file.write(content[:236] + f"{seconds:<8}".encode() + content[244:body])
        file.writelines(content[body:] for _ in range(seconds))


def measure(path):
    command = [sys.executable, "-m", "mindwire.cli", "run", "band-power", "--input", str(path)]
    _, status, usage = os.wait4(os.posix_spawn(command[0], command, os.environ), 0)
    if status:
        sys.exit("The run failed.")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1000


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.environ["MINDWIRE_HOME"] = folder
        path, costs = Path(folder) / "noise.edf", []
        for seconds in (1, 1600, 16_000):
            write(path, seconds)
            cpu, memory = measure(path)
            costs.append(cpu)
            print(f"{path.stat().st_size / 1e9:.2f} GB: {cpu:.1f} s of CPU, {memory:.0f} MB")
        ratio = (costs[2] - costs[0]) / (costs[1] - costs[0])
        print(f"Less the start, ten times the length takes {ratio:.1f} times as long.")

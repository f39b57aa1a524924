"""Memory and time of `mindwire run` on EDF files of simulated noise, of 0.2 and 2 GB. For Linux."""

import os
import sys

import edfio
import numpy as np
from common import HOME, MINDWIRE, print_table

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
    command = [*MINDWIRE, "run", "band-power", "--input", str(path)]
    quiet = [(os.POSIX_SPAWN_OPEN, 1, os.devnull, os.O_WRONLY, 0)]
    _, status, usage = os.wait4(
        os.posix_spawn(command[0], command, os.environ, file_actions=quiet), 0
    )
    if status:
        sys.exit("The run failed.")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1000


def rows():
    path = HOME / "noise.edf"
    for seconds in (1, 1600, 16_000):
        write(path, seconds)
        cpu, memory = measure(path)
        yield (
            f"{seconds:,} s, {path.stat().st_size / 1e9:.1f} GB",
            f"{cpu:.1f} s",
            f"{memory:.0f} MB",
        )


if __name__ == "__main__":
    print_table(["Length", "CPU", "Peak memory"], rows())

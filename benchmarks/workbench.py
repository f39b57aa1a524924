"""The shipped studies on three runs with markers T1 and T2, and a band search on simulated noise.

python benchmarks/workbench.py S001R06.edf S001R10.edf S001R14.edf
"""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from common import print_table

from mindwire.runtime import BoxEntry, Examples, Job, Link, Scenario


def timed(*arguments):
    began = time.perf_counter()
    done = subprocess.run([sys.executable, *arguments], capture_output=True, check=True, text=True)
    return time.perf_counter() - began, done.stdout


def study(name, paths, jobs):
    inputs = [word for path in paths for word in ("--input", path)]
    with tempfile.TemporaryDirectory() as out:
        options = ["--classes", "T1,T2", "--jobs", str(jobs), "--out", out, "--json"]
        seconds, text = timed("-m", "mindwire.cli", "compare", name, *inputs, *options)
    return seconds, json.loads(text)["ranking"]


def band_search(restarts):
    boxes = {
        "eeg": BoxEntry(type="noise", settings={"channels": 22, "rate": 250}),
        "cues": BoxEntry(type="cue_schedule"),
        "cut": BoxEntry(type="state_epochs"),
        "search": BoxEntry(type="band_search", settings={"restarts": restarts}),
    }
    routes = [("eeg.signal", "cues.signal"), ("eeg.signal", "cut.signal")]
    routes += [("cues.states", "cut.states"), ("cut.frames", "search.frames")]
    scenario = Scenario(boxes=boxes, links=[Link(source=a, target=b) for a, b in routes])
    box = Job(scenario).plan().verified().nodes["search"].box
    epochs = np.random.default_rng(0).standard_normal((288, 22, 750))
    began = time.perf_counter()
    box.fit(Examples(epochs, np.arange(288) % 4, np.arange(288), tuple("abcd")))
    return time.perf_counter() - began


def rows(paths):
    for restarts in (1, 5):
        yield (
            f"Band search, 100 × 20, 288 trials, 22 channels, {restarts} start(s)",
            f"{band_search(restarts):.1f} s",
        )
    for name in ("motor-imagery-methods", "motor-imagery-searches"):
        (one, alone), (two, shared) = (study(name, paths, jobs) for jobs in (1, 2))
        assert alone == shared
        yield f"`{name}`, one worker and two", f"{one:.1f} s and {two:.1f} s: {one / two:.2f} times"
        if name == "motor-imagery-methods":
            plain, text = timed(str(Path(__file__).with_name("plain_study.py")), *paths)
            assert int(text.split()[0]) == len(alone)
            ratios = f"one worker takes {one / plain:.2f} of that, and two {two / plain:.2f}"
            yield "The same, written plainly", f"{plain:.1f} s; {ratios}"


if __name__ == "__main__":
    print_table(["Measure", "Result"], rows(sys.argv[1:]))

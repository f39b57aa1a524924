"""The engine's cost on other chains and at other sizes, and how soon commands start."""

import subprocess
import sys
import time
from functools import partial

import numpy as np
from common import MINDWIRE, least_costs, print_table, trained_imagery
from scipy import signal

from mindwire.runtime import Pipeline, Scenario

RANDOM = np.random.default_rng(0)


def names(channels):
    return [f"CHAN{number + 1}" for number in range(channels)]


def pushing(pipeline, chunks):
    return lambda: [pipeline.push(chunk) for chunk in chunks]


def imagery():
    scenario, model = trained_imagery(64, 1000)
    made = partial(Pipeline, rate=1000, channels=names(64))
    chunks = list(RANDOM.standard_normal((600, 10, 64)))
    pipelines = [
        made("band-power", outputs=["score.signal"]),
        made(scenario, outputs=["lda.signal"], model=model),
        made(scenario, outputs=["lda.signal", "cues.states"], model=model),
        made(scenario, outputs=["lda.signal", "cues.states", "score.decisions"], model=model),
    ]
    plain, *others = least_costs([pushing(each, chunks) for each in pipelines], 80)
    for what, cost in zip(
        ("LDA", "states and LDA", "states, LDA and the score"), others, strict=True
    ):
        result = f"{cost / 600 * 1e6:.1f} µs a chunk; {cost / plain:.2f} times `band-power`"
        yield f"Trained `motor-imagery`, with {what}", result, "2 times"


def chains(count=1):
    scenario = Scenario().add("eeg", "noise")
    for number in range(count):
        band, power = f"band{number}", f"power{number}"
        scenario = scenario.add(band, "iir_filter").add(power, "window_power", rate=10)
        scenario = scenario.link("eeg", band).link(band, power)
    return scenario, [f"power{number}.signal" for number in range(count)]


def dense():
    scenario, outputs = chains()
    pipeline = Pipeline(scenario, rate=32_000, channels=names(512), outputs=outputs)
    second = RANDOM.standard_normal((32_000, 512))
    work = pushing(pipeline, np.split(second, 100))
    sections = signal.butter(4, [8, 30], "bandpass", fs=32_000, output="sos")
    filtered = signal.sosfilt(sections, second[:, -8:] - second[0, -8:], axis=0)
    last = work()[-1][outputs[0]].values[0, -8:]
    np.testing.assert_allclose(last, np.mean(filtered**2, axis=0), rtol=1e-5)
    result = f"{least_costs([work], 5)[0]:.0%} of a core"
    yield "512 channels at 32 kHz through band-pass and power, in 10 ms chunks", result, "100%"


def scaling():
    def work(count=5, channels=64, chunks=300):
        scenario, outputs = chains(count)
        pipeline = Pipeline(scenario, rate=1000, channels=names(channels), outputs=outputs)
        return pushing(pipeline, [RANDOM.standard_normal((10, channels))] * chunks)

    sizes = {"boxes": {"count": 50}, "channels": {"channels": 640}, "length": {"chunks": 3000}}
    usual, *larger = least_costs([work(), *(work(**size) for size in sizes.values())], 10)
    for what, cost in zip(sizes, larger, strict=True):
        yield f"Ten times the {what}", f"{cost / usual:.1f} times the cost", "10 times"


def commands():
    floor = [sys.executable, "-c", "import numpy, typer; from pydantic import BaseModel, Field"]
    words = ["--help", "boxes", "check band-power"]
    best = [float("inf")] * (1 + len(words))
    for _ in range(9):
        for place, command in enumerate([floor, *([*MINDWIRE, *each.split()] for each in words)]):
            began = time.perf_counter()
            subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
            best[place] = min(best[place], time.perf_counter() - began)
    for each, seconds in zip(words, best[1:], strict=True):
        yield f"`mindwire {each}`", f"{seconds:.2f} s", "0.5 s"
    yield "Python, importing only NumPy, pydantic and typer", f"{best[0]:.2f} s", ""


if __name__ == "__main__":
    parts = imagery, dense, scaling, commands
    print_table(["Measure", "Result", "Target"], (row for part in parts for row in part()))

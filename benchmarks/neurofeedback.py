"""The travelling wave's share of a core, and the explorer on an hour of simulated noise."""

import statistics
import time

import numpy as np
from common import HOME, print_table
from long_file import write

from mindwire.boxes.formats.recordings import open_recording
from mindwire.designer.app.launch import application
from mindwire.designer.explorer.window import ExplorerWindow
from mindwire.runtime import Pipeline, Scenario


def wave():
    scenario = Scenario.load("travelling-wave")
    names = scenario.boxes["eeg"].settings["channels"]
    chunks = np.random.default_rng(0).standard_normal((6000, 5, len(names)))
    with Pipeline(scenario, rate=500, channels=names, outputs=["wave.field"]) as pipeline:
        pipeline.push(chunks[0])
        began = time.process_time()
        for chunk in chunks:
            pipeline.push(chunk)
    share = (time.process_time() - began) / 60
    yield "`travelling-wave` without its displays, in 10 ms chunks", f"{share:.1%} of a core"


def explorer(path):
    made, began = application(), time.perf_counter()
    window = ExplorerWindow(open_recording(path), lambda *_: "")
    window.show()
    while window.frames is None:
        made.processEvents()
        time.sleep(0.005)
    yield "The explorer reads a channel, in the background", f"{time.perf_counter() - began:.1f} s"
    changes = {
        "moving the band": lambda n: window.spectrum.region.setRegion((8 + n / 5, 13 + n / 5)),
        "moving the span": lambda n: window.start.setValue(100 * n),
        "changing its length": lambda n: window.length.setValue(1024 + 64 * n),
        "panning most of the hour": lambda n: window.signal.view.setXRange(10 * n, 3000 + 10 * n),
    }
    for name, change in changes.items():
        times = []
        for number in range(1, 21):
            began = time.perf_counter()
            change(number)
            made.processEvents()
            made.processEvents()
            times.append(time.perf_counter() - began)
        yield name.capitalize(), f"{1000 * statistics.median(times):.0f} ms"


if __name__ == "__main__":
    write(path := HOME / "hour.edf", 3600)
    print_table(["Measure", "Result"], [*wave(), *explorer(path)])

"""How well flashes are marked, and how soon a choice follows, on a simulated LSL headset.

    xvfb-run python benchmarks/flashes.py

A process of its own sends the EEG in chunks of 10 ms, and watches the keyboard's first key on the
screen as a photodiode would. It needs X11.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from threading import Thread

import numpy as np

os.environ["LSLAPICFG"] = str(Path(__file__).parents[1] / "tests/support/lsl_loopback.cfg")
RATE, CHUNK, SECONDS = 1000, 10, 60


def headset():
    """Prints when sample 1 was taken, and then the time of each flash that it sees."""
    import mss
    import pylsl

    def watch():
        place, lit = dict(zip(("left", "top"), map(int, input().split()), strict=True)), False
        with mss.MSS() as screen:
            while True:
                before = time.perf_counter()
                was, lit = lit, screen.grab({**place, "width": 1, "height": 1}).pixel(0, 0)[0] > 200
                if lit and not was:
                    print((before + time.perf_counter()) / 2, flush=True)
                time.sleep(0.0005)

    outlet = pylsl.StreamOutlet(pylsl.StreamInfo("Bench", "EEG", 8, RATE, "double64", "bench"))
    Thread(target=watch, daemon=True).start()
    outlet.wait_for_consumers(60)
    began, offset = time.perf_counter(), pylsl.local_clock() - time.perf_counter()
    print(began, flush=True)
    random = np.random.default_rng(0)
    for last in range(CHUNK - 1, 10**9, CHUNK):
        time.sleep(max(0, began + last / RATE - time.perf_counter()))
        values = random.normal(0, 10, (CHUNK, 8))
        values[:, 0] = np.arange(last + 1 - CHUNK, last + 1)
        outlet.push_chunk(values, began + offset + last / RATE)


def scenario():
    from mindwire.runtime import BoxEntry, Link, Scenario
    from mindwire.runtime.scenario.replace_source import replace_source

    made = replace_source(Scenario.load("p300-speller"), BoxEntry(type="lsl_source"))
    quick = {"rows": ["A B", "C D"], "text": "A D B", "repetitions": 3, "prompt": 0.5, "pause": 0.5}
    made = made.with_box(
        "flashes", BoxEntry(type="flash_sequencer", settings={**quick, "interval": 0.2})
    )
    made = made.with_box("out", BoxEntry(type="lsl_output", settings={"stream": "Choices"}))
    return made.but(links=(*made.links, Link(source="evidence.choices", target="out.events")))


def rows():
    import pylsl
    from PySide6.QtCore import QPoint, QTimer

    from mindwire.designer.app.launch import application
    from mindwire.designer.player.window import PlayerWindow
    from mindwire.runtime import Job, join
    from mindwire.runtime.support import gc_tuning

    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    sender, app = subprocess.Popen([sys.executable, __file__, "headset"], **pipes), application()
    window, heard = PlayerWindow(Job(scenario(), duration=SECONDS)), []
    kept = {"eeg.signal": [], "flashes.flashes": [], "evidence.choices": []}

    def aim():
        view = window.stage.panels["keyboard"].view
        at = view.mapToGlobal(QPoint(10, view.height() // 3))
        print(at.x(), at.y(), file=sender.stdin, flush=True)

    def listen():
        inlet = pylsl.StreamInlet(pylsl.resolve_byprop("type", "Decisions")[0])
        while True:
            inlet.pull_sample()
            heard.append(time.perf_counter())

    window.session.subscribe("benchmark", set(kept))
    window.session.data.connect(lambda data: [kept[n].append(data[n]) for n in kept if n in data])
    window.session.started.connect(lambda: QTimer.singleShot(100, aim))
    window.session.started.connect(lambda: Thread(target=listen, daemon=True).start())
    window.session.ended.connect(app.exit)
    window.show()
    gc_tuning.started()  # As `mindwire play` does.
    window.session.play(window.job, calibrate=True)
    app.exec()
    window.session.close()
    sender.kill()
    if window.session.failure:
        sys.exit(window.session.failure.message)
    began, *seen = map(float, sender.stdout.read().split())
    signal, flashes, choices = map(join, kept.values())
    # The first channel counts the headset's samples, which ties an index to its true time.
    skipped = signal.values[-1, 0] - signal.index[-1]
    marked = began + (flashes.index[["A" in each for each in flashes.label]] + skipped) / RATE
    errors = np.array([min(seen, key=lambda at: abs(at - each)) - each for each in marked[2:]])
    sent = began + ((choices.index + skipped) // CHUNK * CHUNK + CHUNK - 1) / RATE
    delays = np.array(heard[: len(sent)]) - sent[: len(heard)]
    for name, values in (
        ("From a flash on the screen to its sample", np.abs(errors)),
        ("From the last epoch's last chunk to the choice, over LSL", delays),
    ):
        median, worst = np.percentile(1000 * values, [50, 99])
        yield name, f"{median:.1f} ms; {worst:.1f} ms at the 99th percentile of {len(values)}"


if __name__ == "__main__":
    if "headset" in sys.argv:
        headset()
    with tempfile.TemporaryDirectory() as home:
        os.environ["MINDWIRE_HOME"] = home
        print("| Measure | Median; worst |\n|---|---|")
        for row in rows():
            print("| {} | {} |".format(*row))

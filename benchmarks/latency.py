"""From LSL in to LSL out through the trained `motor-imagery`, against a bare relay. For Linux.

A headset of simulated noise, in a process of its own, sends 10 ms chunks. Each 100 ms one of them
completes an output; it times that from its push until the output is back. Needs a display.
"""

import json
import os
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np

CHANNELS, RATE, CHUNK = 64, 1000, 10
ROUNDS, SECONDS = 3, 22


def headset(channels, rate, chunk, seconds):
    """Prints each delay, and each output, after the first two seconds."""
    import pylsl

    info = pylsl.StreamInfo("Bench", "EEG", channels, rate, "float32", "bench")
    info.set_channel_labels([f"CHAN{number + 1}" for number in range(channels)])
    outlet = pylsl.StreamOutlet(info)
    inlet = pylsl.StreamInlet(pylsl.resolve_byprop("name", "Result", timeout=60)[0])
    inlet.open_stream(10)
    outlet.wait_for_consumers(60)
    time.sleep(2)
    began, delays, outputs = time.perf_counter(), [], []
    for number, rows in enumerate(noise(channels, rate, chunk, seconds), 1):
        time.sleep(max(0, began + number * chunk / rate - time.perf_counter()))
        pushed = time.perf_counter()
        outlet.push_chunk(rows)
        if not number * chunk % (rate // 10):
            outputs.append(inlet.pull_sample(5)[0])
            delays.append(time.perf_counter() - pushed)
    print(json.dumps([delays[20:], outputs]), flush=True)


def noise(channels, rate, chunk, seconds):
    shape = seconds * rate // chunk, chunk, channels
    return 10 * np.random.default_rng(0).standard_normal(shape, np.float32)


def relay():
    import pylsl

    inlet = pylsl.StreamInlet(pylsl.resolve_byprop("name", "Bench", timeout=60)[0])
    outlet = pylsl.StreamOutlet(pylsl.StreamInfo("Result", "EEG", 2, 10, "float32", "result"))
    count = 0
    while True:
        rows, _ = inlet.pull_chunk(0.1, 1024, min_samples=1, as_numpy=True)
        for _ in range((count + len(rows)) // (RATE // 10) - count // (RATE // 10)):
            outlet.push_sample(rows[-1, :2].tolist())
        count += len(rows)


@contextmanager
def started(*arguments):
    command = [sys.executable, __file__, *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        try:
            yield process
        finally:
            process.kill()


def live_job(channels, rate):
    from common import trained_imagery

    from mindwire.runtime import BoxEntry, Job

    scenario, model = trained_imagery(channels, rate)
    source = BoxEntry(type="lsl_source", settings={"stream": "Bench", "stall": 5})
    scenario = scenario.with_box("eeg", source).add("out", "lsl_output", stream="Result")
    return Job(scenario.link("lda", "out"), model=model)


def cpu_seconds(pid):
    ticks = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[11:13]
    return sum(map(int, ticks)) / os.sysconf("SC_CLK_TCK")


def through_the_player(job, *sizes):
    """The delays, and the runtime's share of a core."""
    from common import wait

    from mindwire.designer.player.window import PlayerWindow
    from mindwire.runtime import Pipeline

    window = PlayerWindow(job)
    window.show()
    with started("headset", *sizes) as sender:
        window.transport.play.trigger()
        wait(60, lambda: window.session.seconds > 1)
        before = cpu_seconds(window.session.process.pid), time.monotonic()
        wait(sizes[-1] - 3)
        share = (cpu_seconds(window.session.process.pid) - before[0]) / (
            time.monotonic() - before[1]
        )
        wait(3)
        delays, outputs = json.loads(sender.stdout.readline())
    names = window.session.streams["eeg.signal"].channels
    window.session.close()
    window.close()
    offline = Pipeline(
        job.scenario.only(job.scenario.boxes.keys() - {"out"}),
        rate=sizes[1],
        channels=names,
        outputs=["lda.signal"],
        model=job.model,
    )
    expected = offline.push(np.concatenate(noise(*sizes)))["lda.signal"].values
    np.testing.assert_allclose(outputs, expected, atol=1e-6)
    return delays, share


def rows():
    sizes, job, bare, ours = (CHANNELS, RATE, CHUNK, SECONDS), live_job(CHANNELS, RATE), [], []
    for _ in range(ROUNDS):
        with started("headset", *sizes) as sender, started("relay"):
            bare += json.loads(sender.stdout.readline())[0]
        delays, share = through_the_player(job, *sizes)
        ours += delays
    for name, level, target in (("Median", 50, 1), ("99th percentile", 99, 3)):
        theirs, own = (1000 * np.percentile(each, level) for each in (bare, ours))
        result = f"{own:.2f} ms against the relay's {theirs:.2f} ms: {own - theirs:.2f} ms more"
        yield f"{name} of {len(ours)}", result, f"{target} ms more"
    yield "The runtime's CPU meanwhile", f"{share:.1%} of a core", ""
    share = through_the_player(live_job(16, 250), 16, 250, 25, 15)[1]
    yield (
        "An idle live run: 16 channels at 250 Hz, ten chunks a second",
        f"{share:.1%} of a core",
        "3%",
    )


if __name__ == "__main__":
    assert len(sys.argv) == 1 or "LSLAPICFG" in os.environ
    if sys.argv[1:2] == ["headset"]:
        headset(*map(int, sys.argv[2:]))
    elif sys.argv[1:] == ["relay"]:
        relay()
    else:
        from common import print_table

        from mindwire.designer.app.launch import application

        kept = application()
        print_table(["Measure", "Result", "Target"], rows())

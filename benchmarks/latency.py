"""Delay and CPU of a live run of the trained `motor-imagery`, against a bare relay. For Linux.

A headset of simulated noise, in a process of its own, sends 10 ms chunks by LSL. Each 100 ms one of
them completes an output; it times that from its push until the output is back. Needs a display.
"""

import json
import os
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager

import numpy as np
import psutil

CHANNELS, RATE, CHUNK = 64, 1000, 10
ROUNDS, SECONDS = 2, 12
# Neither delay nor CPU is measured in the first seconds, when the electrodes are looked over.
SETTLING = 4
WAYS = {"udp": "UDP", "websocket": "WebSocket", "serial": "A serial port (a pseudo-terminal)"}


def receiver(way, place, held):
    """Connect to a way out of the run, and return a function that waits for the next output."""
    if way == "lsl":
        import pylsl

        inlet = pylsl.StreamInlet(pylsl.resolve_byprop("name", "Result", timeout=60)[0])
        inlet.open_stream(10)
        return lambda: inlet.pull_sample(5)[0]
    if way == "serial":
        lines = (line for line in os.fdopen(place) if "," in line)
        return lambda: list(map(float, next(lines).split(",")))
    if way == "udp":
        link = socket.socket(fileno=place)
        link.settimeout(5)
        return lambda: list(json.loads(link.recv(4096))["values"].values())
    from websockets.sync.client import connect

    client = held.enter_context(connect(f"ws://127.0.0.1:{place}", proxy=None))
    return lambda: list(json.loads(client.recv(5))["values"].values())


def headset(way, place, channels, rate, chunk, seconds):
    """Send once a line has named the reader's process. Print the delays, outputs and its CPU."""
    import pylsl

    info = pylsl.StreamInfo("Bench", "EEG", channels, rate, "float32", "bench")
    info.set_channel_labels(names(channels))
    outlet, chunks = pylsl.StreamOutlet(info), noise(channels, rate, chunk, seconds)
    reader, delays, outputs = psutil.Process(int(input())), [], []
    with ExitStack() as held:
        receive = receiver(way, place, held)
        outlet.wait_for_consumers(60)
        time.sleep(1)
        began = time.perf_counter()
        for number, rows in enumerate(chunks, 1):
            if number * chunk == SETTLING * rate + chunk:
                before = sum(reader.cpu_times()[:2])
            time.sleep(max(0, began + number * chunk / rate - time.perf_counter()))
            pushed = time.perf_counter()
            outlet.push_chunk(rows)
            if not number * chunk % (rate // 10):
                outputs.append(receive())
                delays.append(time.perf_counter() - pushed)
        share = (sum(reader.cpu_times()[:2]) - before) / (seconds - SETTLING)
    print(json.dumps([delays[10 * SETTLING :], outputs, share]), flush=True)


def names(channels):
    return [f"CHAN{number + 1}" for number in range(channels)]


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
def started(*arguments, **options):
    command, pipe = [sys.executable, *map(str, arguments)], subprocess.PIPE
    options = {"stdin": pipe, "stdout": pipe, "stderr": subprocess.DEVNULL, "text": True, **options}
    with subprocess.Popen(command, **options) as process:
        try:
            yield process
        finally:
            process.kill()


@contextmanager
def way_out(way):
    """Give the settings of the output box, and the port or descriptor where its outputs arrive."""
    if way == "lsl":
        yield {"stream": "Result"}, 0
    elif way == "serial":
        far, near = os.openpty()
        with os.fdopen(far), os.fdopen(near):
            yield {"port": os.ttyname(near)}, far
    else:
        kind = socket.SOCK_DGRAM if way == "udp" else socket.SOCK_STREAM
        with socket.socket(type=kind) as link:
            link.bind(("127.0.0.1", 0))
            port = link.getsockname()[1]
            if way == "websocket":
                link.close()
            yield {"port": port}, link.fileno() if way == "udp" else port


@contextmanager
def bare(scenario, model):
    with started(__file__, "relay") as process:
        yield process.pid, time.sleep


@contextmanager
def headless(scenario, model):
    from common import HOME

    scenario.save(HOME / "live.json")
    model.save(saved := HOME / "live.mwmodel")
    options = "--model", saved, "--record", "--trust", "--duration", 600
    logs = set(HOME.rglob("*.log"))
    with started("-m", "mindwire.cli", "run", "live.json", *options, cwd=HOME) as process:
        while set(HOME.rglob("*.log")) == logs:  # The log is begun once the boxes have started.
            assert process.poll() is None, "The run failed."
            time.sleep(0.1)
        yield process.pid, time.sleep


@contextmanager
def player(scenario, model):
    from common import HOME, wait

    from mindwire.designer.player.window import PlayerWindow
    from mindwire.runtime import Job

    # With a duration, the run does not wait at the signal check.
    job = Job(scenario, model=model, out=HOME, record=True, duration=600)
    window, running = PlayerWindow(job), []
    window.show()
    window.session.started.connect(lambda: running.append(True))
    window.session.play(window.job)
    try:
        wait(60, lambda: running)
        yield window.session.process.pid, wait
    finally:
        window.session.close()
        window.close()


def measure(reader, trained, way="lsl", sizes=(CHANNELS, RATE, CHUNK, SECONDS)):
    """Return the delays in ms, and the reader's share of a core. Outputs are checked."""
    from mindwire.runtime import BoxEntry, Pipeline

    scenario, model = trained
    source = BoxEntry(type="lsl_source", settings={"stream": "Bench", "stall": 10})
    with way_out(way) as (settings, place):
        live = scenario.with_box("eeg", source).add("out", f"{way}_output", **settings)
        shared = [place] if way in ("udp", "serial") else []
        with (
            started(__file__, "headset", way, place, *sizes, pass_fds=shared) as sender,
            reader(live.link("lda", "out"), model) as (pid, wait),
        ):
            print(pid, file=sender.stdin, flush=True)
            while sender.poll() is None:
                wait(0.5)
            delays, outputs, share = json.load(sender.stdout)
    if reader is not bare:
        offline = Pipeline(
            scenario, rate=sizes[1], channels=names(sizes[0]), outputs=["lda.signal"], model=model
        )
        expected = offline.push(np.concatenate(noise(*sizes)))["lda.signal"].values
        np.testing.assert_allclose(outputs, expected, rtol=1e-5, atol=1e-6)
    return [1000 * delay for delay in delays], share


def rows():
    from common import trained_imagery

    trained = trained_imagery(CHANNELS, RATE)
    rounds = [[measure(each, trained) for each in (bare, headless, player)] for _ in range(ROUNDS)]
    (floor, least), *ours = (
        (np.concatenate([delays for delays, _ in runs]), np.mean([share for _, share in runs]))
        for runs in zip(*rounds, strict=True)
    )

    def compared(delays, level):
        theirs, own = np.percentile(floor, level), np.percentile(delays, level)
        return f"{own:.2f} ms against the relay's {theirs:.2f} ms: {own - theirs:+.2f} ms"

    for name, (delays, share) in zip(("Headless", "With the player"), ours, strict=True):
        cpu = f"{share:.1%} of a core against the relay's {least:.1%}: {share / least:.1f} times"
        yield f"{name}: the runtime's CPU", cpu, "2 times"
        yield f"{name}: median delay of {len(delays)}", compared(delays, 50), "+0.5 ms"
        yield f"{name}: 99th percentile", compared(delays, 99), "+3 ms"
    for way, name in WAYS.items():
        delays, share = measure(headless, trained, way, (CHANNELS, RATE, CHUNK, SETTLING + 5))
        result = f"{np.median(delays):.2f} ms; {share:.1%} of a core"
        yield f"{name} in place of LSL out, headless: median of {len(delays)}", result, ""
    share = measure(player, trained_imagery(16, 250), sizes=(16, 250, 25, SECONDS))[1]
    name = "With the player: 16 channels at 250 Hz, ten chunks a second"
    yield name, f"{share:.1%} of a core", "3%"


if __name__ == "__main__":
    assert len(sys.argv) == 1 or "LSLAPICFG" in os.environ
    if sys.argv[1:2] == ["headset"]:
        headset(sys.argv[2], *map(int, sys.argv[3:]))
    elif sys.argv[1:] == ["relay"]:
        relay()
    else:
        from common import print_table

        from mindwire.designer.app.launch import application

        kept = application()
        print_table(["Measure", "Result", "Target"], rows())

"""The `band-power` chain through Mindwire's engine, ezmsg-sigproc and plain SciPy.

All three get the same simulated noise, must give the same scores, and are timed in turn, so that
the ratios hold on a machine whose speed wanders.
"""

import time

import numpy as np
from ezmsg.sigproc.affinetransform import AffineTransformTransformer
from ezmsg.sigproc.aggregate import AggregateTransformer
from ezmsg.sigproc.butterworthfilter import ButterworthFilterTransformer
from ezmsg.sigproc.math.log import LogTransformer
from ezmsg.sigproc.math.pow import PowTransformer
from ezmsg.sigproc.window import WindowTransformer
from ezmsg.util.messages.axisarray import AxisArray
from scipy import signal
from threadpoolctl import threadpool_limits

from mindwire.runtime import Pipeline, Scenario

SCENARIO = Scenario.load("band-power")
SCORE = np.array(SCENARIO.boxes["score"].settings["matrix"], float)
ROUNDS = 7


def mindwire(rate, matrix, chunks):
    scenario = SCENARIO.with_setting("spatial", "matrix", matrix.tolist())
    names = [f"E{n}" for n in range(matrix.shape[1])]
    pipeline = Pipeline(scenario, rate=rate, channels=names, outputs=["score.signal"])
    return lambda chunk: pipeline.push(chunk)["score.signal"].values, chunks


def ezmsg(rate, matrix, chunks):
    # Messages are made beforehand, and stages after an empty window are skipped, as its own
    # graph would: only the processors are timed.
    band = ButterworthFilterTransformer(order=4, cuton=8, cutoff=30, coef_type="sos")
    spatial = AffineTransformTransformer(weights=matrix.T, axis="ch")
    square = PowTransformer(exponent=2)
    window = WindowTransformer(
        newaxis="win", window_dur=1.0, window_shift=0.1, zero_pad_until="shift"
    )
    mean = AggregateTransformer(axis="time")
    log = LogTransformer(base=np.e)
    score = AffineTransformTransformer(weights=SCORE.T, axis="ch")
    nothing = np.empty((0, 1))

    def push(message):
        windows = window(square(spatial(band(message))))
        return score(log(mean(windows))).data if windows.data.size else nothing

    size = len(chunks[0])
    return push, [
        AxisArray(chunk, ["time", "ch"], {"time": AxisArray.TimeAxis(rate, n * size / rate)})
        for n, chunk in enumerate(chunks)
    ]


def scipy(rate, matrix, chunks):
    sos = signal.butter(4, [8, 30], "bandpass", fs=rate, output="sos")
    state = signal.sosfilt_zi(sos)[..., None] * chunks[0][0]
    history, seen, step = np.zeros((rate, len(matrix))), 0, rate // 10

    def push(chunk):
        nonlocal state, history, seen
        filtered, state = signal.sosfilt(sos, chunk, axis=0, zi=state)
        history = np.concatenate([history[-rate:], (filtered @ matrix.T) ** 2])
        ends = range(step - seen % step, len(chunk) + 1, step)
        seen += len(chunk)
        power = [history[end : end + rate].mean(axis=0) for end in ends]
        return np.log(power) @ SCORE.T if power else np.empty((0, 1))

    return push, chunks


def measure(channels, rate, size, seconds):
    """The least CPU time per chunk of each contender, in seconds."""
    random = np.random.default_rng(0)
    matrix = random.standard_normal((6, channels))
    if channels == 64:
        matrix = np.array(SCENARIO.boxes["spatial"].settings["matrix"])
    samples = random.standard_normal((rate * seconds, channels))
    chunks = np.split(samples, len(samples) // size)
    best, scores = {}, {}
    for _ in range(ROUNDS):
        for contender in (mindwire, ezmsg, scipy):
            push, inputs = contender(rate, matrix, chunks)
            began = time.process_time()
            outputs = [push(chunk) for chunk in inputs]
            taken = (time.process_time() - began) / len(chunks)
            best[contender.__name__] = min(taken, best.get(contender.__name__, taken))
            scores[contender.__name__] = np.concatenate(outputs)
    np.testing.assert_allclose(scores["mindwire"], scores["scipy"], atol=1e-8)
    # ezmsg starts its filter in its own way, so the first seconds may differ.
    np.testing.assert_allclose(scores["mindwire"][40:], scores["ezmsg"][40:], atol=1e-6)
    return best


def main():
    print("| Channels | Rate | Chunk | Mindwire | ezmsg-sigproc | SciPy | ezmsg / Mindwire |")
    print("|---|---|---|---|---|---|---|")
    for channels, rate, size, seconds in [
        (64, 1000, 10, 30),
        (256, 2000, 20, 20),
        (64, 1000, 60_000, 60),
    ]:
        with threadpool_limits(1):
            best = measure(channels, rate, size, seconds)
        times = " | ".join(f"{value * 1e6:,.1f} µs" for value in best.values())
        ratio = best["ezmsg"] / best["mindwire"]
        print(f"| {channels} | {rate} Hz | {size:,} | {times} | {ratio:.1f} |")


if __name__ == "__main__":
    main()

"""The `band-power` chain through Mindwire's engine, ezmsg-sigproc and plain SciPy.

All three get the same simulated noise, must give the same scores, and are timed in turn, so that
the ratios hold on a machine whose speed wanders.
"""

import numpy as np
from common import least_costs, print_table
from ezmsg.sigproc.affinetransform import AffineTransformTransformer
from ezmsg.sigproc.aggregate import AggregateTransformer
from ezmsg.sigproc.butterworthfilter import ButterworthFilterTransformer
from ezmsg.sigproc.math.log import LogTransformer
from ezmsg.sigproc.math.pow import PowTransformer
from ezmsg.sigproc.window import WindowTransformer
from ezmsg.util.messages.axisarray import AxisArray
from scipy import signal

from mindwire.runtime import Pipeline, Scenario

SCENARIO = Scenario.load("band-power")
SCORE = np.array(SCENARIO.boxes["score"].settings["matrix"], float)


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


def measure(channels, rate, size, seconds, rounds):
    """The least CPU time per chunk of each contender, in seconds."""
    random = np.random.default_rng(0)
    matrix = random.standard_normal((6, channels))
    if channels == 64:
        matrix = np.array(SCENARIO.boxes["spatial"].settings["matrix"])
    chunks = np.split(random.standard_normal((rate * seconds, channels)), rate * seconds // size)
    contenders = [each(rate, matrix, chunks) for each in (mindwire, ezmsg, scipy)]
    ours, theirs, plain = (np.concatenate(list(map(*each))) for each in contenders)
    np.testing.assert_allclose(ours, plain, atol=1e-8)
    # ezmsg starts its filter in its own way, so the first seconds may differ.
    np.testing.assert_allclose(ours[40:], theirs[40:], atol=1e-6)
    works = [lambda each=each: list(map(*each)) for each in contenders]
    return [cost / len(chunks) for cost in least_costs(works, rounds)]


def rows():
    for channels, rate, size, seconds, rounds, target in [
        (64, 1000, 10, 5, 50, 10),
        (256, 2000, 20, 5, 40, 6),
        (64, 1000, 60_000, 60, 10, 3.5),
    ]:
        costs = measure(channels, rate, size, seconds, rounds)
        times = (f"{cost * 1e6:,.1f} µs" for cost in costs)
        yield channels, f"{rate} Hz", f"{size:,}", *times, f"{costs[1] / costs[0]:.1f}", target


if __name__ == "__main__":
    names = "Channels,Rate,Chunk,Mindwire,ezmsg-sigproc,SciPy,ezmsg / Mindwire,Target"
    print_table(names.split(","), rows())

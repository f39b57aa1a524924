"""The diode and the microphone here are simulated."""

import numpy as np
import pytest
from graphs import box, scenario
from scipy.signal import butter, lfilter

from mindwire.runtime.testing import drive, engine_for

FINE = 20  # The sensor is simulated at this many times the rate.


def measured(sensor, rate=250, kind="photodiode", sizes=(10**6,), cues=None, seconds=40):
    """Run a delay box on the channel that `sensor` makes of the cues' times."""
    graph = scenario(
        *("eeg > cues", "eeg > out", "cues.events > out.events"),
        eeg=box("noise", rate=rate, channels=1),
        cues=box("stimulus_schedule", **cues or {}),
        out=box("stimulus_delay", sensor=kind),
    )
    engine, count = engine_for(graph), seconds * rate
    onsets = drive(engine, count, [count])["cues.events"].index / rate
    values = sensor(np.arange(1, count * FINE + 1) / (rate * FINE), onsets)[FINE - 1 :: FINE]

    def replaced(name, chunk):
        if name == "eeg.signal":
            return type(chunk)(values[chunk.index - 1, None], chunk.index, chunk.until)
        return chunk

    drive(engine, count, sizes, replaced)
    return engine.plan.nodes["out"].box.result()


def lit(times, onsets, duration=0.2):
    return sum((times >= at) & (times < at + duration) for at in onsets).astype(float)


def noise(times, size=1):
    return size * np.random.default_rng(0).standard_normal(len(times))


@pytest.mark.parametrize(
    ("rate", "delay", "jitter", "gain"),
    [
        (250, 0.037, 0.005, 900),
        (1000, 0.0123, 0, -40),
        (128, 0.18, 0.008, 50),
        (500, -0.0207, 0, 99),
    ],
)
def test_a_known_delay_and_jitter_are_found(rate, delay, jitter, gain):
    lags = delay + jitter * np.random.default_rng(1).standard_normal(100)

    def diode(times, onsets):
        light = gain * lit(times, onsets + lags[: len(onsets)])
        coupled = lfilter(*butter(1, 0.5, "high", fs=rate * FINE), light)
        return 4200 + coupled + noise(times) + 3 * np.sin(2 * np.pi * 50 * times)

    result = measured(diode, rate)
    true = lags[: result["found"]]
    assert result["found"] == result["stimuli"] > 30
    assert result["delay"] == pytest.approx(true.mean(), abs=0.55 / rate)
    assert result["jitter"] == pytest.approx(true.std(), abs=0.3 / rate)
    advice = f"{'Raise' if delay > 0 else 'Lower'} cues.latency by {abs(result['delay']):.3f} s"
    assert advice in result["summary"]
    assert measured(diode, rate, sizes=[7, 0, 100]) == result


def test_a_microphone_gives_the_sound_s_delay():
    def microphone(times, onsets):
        return 50 * lit(times, onsets + 0.083, 0.07) * np.sin(2 * np.pi * 440 * times) + noise(
            times
        )

    result = measured(microphone, 1000, "microphone")
    assert result["delay"] == pytest.approx(0.083, abs=0.0015)
    assert "Raise cues.sound_latency by 0.08" in result["summary"]


NO_FLASHES = {
    "flat": lambda times, onsets: 0 * times,
    "missing": lambda times, onsets: np.nan * times,
    "noise": lambda times, onsets: noise(times),
    "drift": lambda times, onsets: noise(times).cumsum(),
    "mains": lambda times, onsets: 99 * np.sin(2 * np.pi * 60 * times) + noise(times),
    "other flashes": lambda times, onsets: 99 * lit(times, np.arange(0, 40, 0.77)) + noise(times),
    "half of them": lambda times, onsets: 99 * lit(times, onsets[::2] + 0.03) + noise(times),
    "a little late": lambda times, onsets: 99 * lit(times, onsets + 0.32) + noise(times),
    "far too late": lambda times, onsets: 99 * lit(times, onsets + 0.5) + noise(times),
    "too early": lambda times, onsets: 99 * lit(times, onsets - 0.15) + noise(times),
}


@pytest.mark.parametrize("kind", ["photodiode", "microphone"])
@pytest.mark.parametrize("name", NO_FLASHES)
def test_no_number_is_given_for_a_channel_without_these_flashes(name, kind):
    result = measured(NO_FLASHES[name], kind=kind)
    assert result["delay"] is result["jitter"] is None and "No delay" in result["summary"]


def test_no_number_is_given_if_two_delays_fit():
    def diode(times, onsets):
        return 99 * lit(times, onsets + 0.02, 0.1) + noise(times)

    assert measured(diode, cues={"duration": 0.1, "rest": [0.1, 0.1]})["delay"] is None

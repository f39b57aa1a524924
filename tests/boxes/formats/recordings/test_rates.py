"""The rate of a simulated table, from its title lines and from its times."""

from datetime import datetime, timedelta

import numpy as np
import pytest

from mindwire.boxes.formats.recordings import Reading, open_recording
from mindwire.boxes.formats.recordings.timestamps import timing
from mindwire.runtime import InputError

NOW = 1.7e9


def read(folder, times, title="", header="time,C3,C4", **options):
    values = np.random.default_rng(0).normal(0, 20, (len(times), header.count(","))).round(2)
    rows = (",".join(map(str, [time, *row])) for time, row in zip(times, values, strict=True))
    path = folder / "log.csv"
    path.write_text("\n".join([title, header, *rows]), encoding="utf-8")
    return open_recording(path, Reading(**options))


def arrivals(count, rate, burst=12, lag=0.01, seed=0):
    bursts = np.arange(count // burst + 1)
    times = (bursts + 1) * burst / rate + np.random.default_rng(seed).exponential(lag, len(bursts))
    return NOW + np.repeat(np.maximum.accumulate(times), burst)[:count]


def kept_packets(count, share):
    return np.repeat(np.random.default_rng(1).random(count // 12 + 1) > share, 12)[:count]


@pytest.mark.parametrize("seconds", [0.14, 0.5, 2, 20])
def test_jitter_never_gives_a_wrong_rate_in_silence(seconds):
    random = np.random.default_rng(0)
    for seed in range(100):
        rate = random.choice([125, 128, 200, 250, 256, 500, 512])
        burst, lag = random.choice([1, 2, 4, 12]), random.choice([0.001, 0.005, 0.02])
        found = timing(arrivals(int(rate * seconds), rate, burst, lag, seed).round(3))
        if seconds == 20:
            assert (found.rate, found.is_vague, found.gaps) == (rate, False, [])
        elif found:
            assert found.rate == rate or found.is_vague


def test_times_between_two_usual_rates_get_a_warning(tmp_path):
    times = NOW + np.arange(35) / 254 + np.resize([0, 0.002], 35)
    assert "--rate" in read(tmp_path, times).remarks[0]


@pytest.mark.parametrize("share", [0.005, 0.025, 0.1])
@pytest.mark.parametrize("title", ["", "# Sample rate = 256"])
def test_lost_packets_are_told_and_do_not_lower_the_rate(tmp_path, share, title):
    kept = kept_packets(7680, share)
    found = read(tmp_path, (NOW + np.arange(7680) / 256).round(3)[kept], title)
    (remark,) = found.remarks
    assert found.rate == 256
    assert f"{np.sum(~kept) / 256:.3g} s of samples are missing" in remark


def test_a_muse_that_lost_packets_is_not_read_at_250_hz(tmp_path):
    times = NOW + np.arange(7500) / 250.1  # As muse-lsl leaves them after it has fitted a line.
    found = read(tmp_path, times, header="timestamps,TP9,AF7,AF8,TP10,Right AUX")
    assert found.rate == 256
    assert "samples were lost" in found.remarks[0]
    assert "few devices" in read(tmp_path, NOW + np.arange(7500) / 243.3).remarks[0]


def test_a_pause_is_told_though_the_rate_is_stated(tmp_path):
    times = arrivals(5000, 250) + 60 * (np.arange(5000) >= 3000)
    (remark,) = read(tmp_path, times, "%Sample Rate = 250 Hz").remarks
    assert "once, at sample 3,001" in remark


def test_times_that_contradict_the_stated_rate_are_told(tmp_path):
    times = np.arange(500) / 125
    found = read(tmp_path, times, "# Sample rate: 250")
    assert found.rate == 250
    assert "125 Hz" in found.remarks[0]
    assert not read(tmp_path, times, "# Sample rate: 250", rate=250).remarks


def test_a_stall_and_whole_seconds_get_no_warning(tmp_path):
    stalled = arrivals(7680, 256)
    stalled[3000:3400] = stalled[3400]
    for times in (stalled, stalled[:2900].astype(int), (np.arange(4000) / 800).round(3)):
        found = read(tmp_path, times)
        assert (found.rate, found.remarks) == (800 if times[0] == 0 else 256, ())


@pytest.mark.parametrize(("hour", "form"), [(23, "%H:%M:%S.%f"), (12, "%I:%M:%S.%f PM")])
def test_a_clock_that_starts_again_is_no_jump(tmp_path, hour, form):
    start = datetime(2020, 1, 2, hour, 59, 58)
    found = read(tmp_path, [f"{start + timedelta(seconds=n / 250):{form}}" for n in range(1000)])
    assert (found.rate, found.remarks) == (250, ())


def test_short_epochs_keep_their_rate(tmp_path):
    found = read(tmp_path, np.tile(np.arange(200) / 250 - 0.2, 30))
    assert found.rate == 250
    assert "jumps 29 times" in found.remarks[0]


@pytest.mark.parametrize(
    ("heading", "unit"),
    [("time (min)", 60), ("Time [h]", 3600), ("time_msec", 1e-3), ("timeMs", 1e-3)],
)
def test_the_unit_of_the_times_is_heeded(tmp_path, heading, unit):
    assert read(tmp_path, np.arange(500) / 5000 / unit, header=f"{heading},C3,C4").rate == 5000


def test_a_spreadsheets_days_are_not_taken_for_seconds(tmp_path):
    with pytest.raises(InputError, match="has no unit"):
        read(tmp_path, 45352.5 + np.arange(100) / 86400)


@pytest.mark.parametrize(
    "title",
    [
        "# Baud rate: 115200\n# Refresh rate: 60\n# Sampling rate: 1000",
        "# Accelerometer sample rate: 52\n# EEG sample rate: 1000",
        "title:heart rate 60, sampling rate:eeg_1000;mot_64",
        "# Sampling: 1 ms\n# Rate: 1000 samples a second",
        *(f"# Sample rate: {each}" for each in ("1,000 Hz", "1 000", "1e3", "1 kS/s", "1000,0")),
        "# fs = 1.000000e+03",
        "# fs (kHz): 1",
    ],
)
def test_the_stated_rate_is_the_signals(tmp_path, title):
    assert read(tmp_path, range(100), title, "index,C3,C4").rate == 1000

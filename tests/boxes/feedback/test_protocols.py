"""The protocols `smr-feedback` and `theta-beta`, and the boxes that they brought."""

from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from graphs import box, chain, pushed, scenario
from scipy.signal import butter, sosfilt

from mindwire.boxes.formats.recordings import open_recording
from mindwire.boxes.formats.reports.progress import Progress
from mindwire.boxes.maths.montage import directions
from mindwire.boxes.maths.spectra import alpha_peak
from mindwire.boxes.sources.learner import Learner
from mindwire.cli.headless import run_headless
from mindwire.runtime import Job, Scenario, Signal, outputs_of
from mindwire.runtime.testing import drive, engine_for

BAND = (7, 13.5)


def pink(seed, channels=1, seconds=30, rate=128):
    white = np.random.default_rng(seed).standard_normal((seconds * rate, channels))
    slope = np.maximum(np.fft.rfftfreq(len(white), 1 / rate), 0.5)[:, None] ** -0.5
    return np.fft.irfft(np.fft.rfft(white, axis=0) * slope, axis=0) * 30


def test_a_peak_is_found_despite_artefacts_and_none_is_invented():
    assert [alpha_peak(pink(seed), 128, 256, BAND) for seed in range(100)] == [None] * 100
    for seed, frequency in enumerate((7.6, 9.2, 12.4)):
        rows = pink(seed, 3) + 6 * np.sin(2 * np.pi * frequency * np.arange(3840) / 128)[:, None]
        rows[500:520] += 5000
        rows[900, 0], rows[:, 2] = np.nan, 4200
        assert alpha_peak(rows, 128, 256, BAND) == pytest.approx(frequency, abs=0.15)


@pytest.mark.parametrize("person", ["S001", "S003"])
def test_a_real_peak_is_where_welchs_spectrum_has_it(data, person):
    from scipy.signal import welch

    recording = open_recording(data / f"resting/eegmmidb/{person}R02.edf")
    rows = recording.read(0, 9600)[:, 60:63]
    frequencies, power = welch(rows.T, 160, nperseg=320)
    wanted = frequencies[14:28][power.mean(axis=0)[14:28].argmax()]
    assert alpha_peak(rows, 160, 320, BAND) == pytest.approx(wanted, abs=0.4)


def test_a_bands_amplitude_is_scipys():
    rows = pink(0, 2)
    bands = [{"name": "SMR", "low": 12, "high": 15}]
    found = pushed(chain(box("rhythms", bands=bands)), rows + 4200, 128).values[640:, 0]
    wanted = sosfilt(butter(3, (12, 15), "band", fs=128, output="sos"), rows, axis=0)[640:]
    assert np.mean(found**2) == pytest.approx(np.mean(wanted**2), rel=0.03)


@pytest.mark.parametrize(("personal", "low", "high"), [(True, 6.5, 7.1), (False, 0, 2)])
def test_personal_bands_follow_the_peak(personal, low, high):
    graph = scenario(
        "eeg > blocks",
        "eeg > peak",
        "blocks > peak.states",
        "eeg > out",
        "peak.events > out.peak",
        eeg=box("noise"),
        blocks=box("block_protocol", blocks=[{"name": "eyes closed", "duration": 20}]),
        peak=box("alpha_peak"),
        out=box("rhythms", personal=personal, bands=[{"name": "alpha", "low": 9.5, "high": 10.5}]),
    )
    rows = 0.1 * pink(0) + 9.5 * np.sin(2 * np.pi * 12 * np.arange(3840) / 128)[:, None]
    whole, small = (pushed(graph, rows, 128, chunk=chunk).values for chunk in (None, 7))
    np.testing.assert_allclose(whole, small)
    assert low < whole[-1, 0] < high


def test_blocks_are_shuffled_by_their_seed_with_rests_between():
    def order(seed):
        names = {"open": 1, "feedback": 3, "transfer": 1, "rest": 1}
        blocks = [{"name": name, "duration": 1, "times": n} for name, n in names.items()]
        settings = {"blocks": blocks, "between": "rest", "repeats": 2, "shuffle": True}
        graph = chain(box("block_protocol", seed=seed, **settings))
        return list(pushed(graph, np.zeros(200), 10, "out.events").label)

    assert order(0) == order(0) and len({tuple(order(seed)) for seed in range(5)}) > 2
    assert order(1)[0] == "open" and set(order(1)[2::2]) == {"rest"} and len(order(1)) == 16
    assert sorted(order(1)[1:9:2]) == ["feedback"] * 3 + ["transfer"]


def short(name, seconds):
    graph = Scenario.load(name)
    blocks = [dict(each) for each in graph.boxes["protocol"].settings["blocks"]]
    for block, duration in zip(blocks, (10, 20, seconds, 10, 2), strict=True):
        block["duration"] = duration
    return graph.with_setting("protocol", "blocks", blocks).with_setting("eeg", "rate", 128)


@pytest.mark.parametrize("name", ["smr-feedback", "theta-beta"])
def test_feedback_comes_only_in_its_blocks_and_thresholds_hold(name):
    outputs = ["gate.signal", "protocol.states", "threshold.level", "threshold.success"]
    shown, states, level, success = outputs_of(Job(short(name, 10), duration=80), outputs).values()
    codes = states.values[shown.index - 1, 0]
    assert (np.isfinite(shown.values).all(axis=1) == (codes == 3)).all()
    assert 0.15 < shown.values[codes == 3, 1].mean() < 0.85
    assert np.ptp(level.values[codes > 2]) == 0
    assert np.mean(success.values[codes == 2][-200:]) == pytest.approx(0.6, abs=0.3)


def test_the_simulated_subject_learns_from_its_own_reward_and_not_from_another():
    def visit(seed, yoked=None):
        learner = Learner(directions(["Cz"]), Fraction(64), None, (12, 15), 0, [seed])
        rewards, sizes = [0.0], [1.0]
        for step in range(2400):
            index = np.arange(16 * step + 1, 16 * step + 17)
            shown = Signal(np.array([[(yoked or rewards)[step]]]), index[:1], int(index[-1]))
            sizes.append(learner.sense(index, None, shown).std())
            rewards.append(float(sizes[-1] > np.median(sizes[-200:])))
        return learner.skill, rewards

    skill, rewards = visit(0)
    assert skill > 1 and all(abs(visit(seed, rewards)[0]) < skill / 2 for seed in (1, 2))


def test_the_protocol_shows_the_simulated_subject_its_reward():
    engine = engine_for(short("smr-feedback", 30))
    drive(engine, 128 * 60, [10**6])
    assert engine.plan.nodes["eeg"].box.result()["settings"]["skill"] != 0


@pytest.mark.parametrize(("dead_until", "lost"), [(7, True), (3, False)])
def test_a_lost_baseline_is_reported_and_leaves_no_threshold(dead_until, lost):
    values = pink(0, 3, seconds=10)
    values[: dead_until * 128, 2] = 0
    np.savetxt("loose.csv", values, delimiter=",", header="C3,Cz,C4", comments="")
    names = "eyes closed", "eyes open", "feedback", "rest"
    blocks = [{"name": n, "duration": d} for n, d in zip(names, (1, 5.5, 4, 1), strict=True)]
    short, said = Scenario.load("smr-feedback").with_setting("protocol", "blocks", blocks), []
    visit = {"participant": "P01", "out": Path("study")}
    job = Job(short, (Path("loose.csv"),), reading={"rate": 128}, report=said.append, **visit)
    results = run_headless(job)["results"]
    assert any("no baseline" in each.message for each in said) == lost
    assert ("settings" in results["threshold"]) != lost
    _, baseline, *_ = results["summary"]["blocks"]
    assert (None in baseline["mean"].values()) == lost
    remarks = Progress(Path("study")).remarks
    assert len(remarks) == lost
    assert all("visit 1 of P01, there was no baseline" in each for each in remarks)


@pytest.mark.parametrize("mains", [50, 60])
def test_mains_hum_is_not_taken_for_muscle(mains):
    time = np.arange(1500) / 250
    samples = 3 * np.sin(2 * np.pi * 29 * time) + 1000 * np.sin(2 * np.pi * mains * time)
    graph = chain(box("rhythms", bands=[{"name": "muscle", "low": 22, "high": 36}]))
    assert pushed(graph, samples, 250).values[1000:].mean() == pytest.approx(3 / 2**0.5, rel=0.02)


def test_a_flat_block_has_no_mean():
    values = pink(0, 3, seconds=40)
    values[: 26 * 128] = 0
    np.savetxt("flat.csv", values, delimiter=",", header="O1,Oz,O2", comments="")
    job = Job(Scenario.load("alpha-feedback"), (Path("flat.csv"),), reading={"rate": 128})
    baseline, feedback = run_headless(job)["results"]["summary"]["blocks"]
    assert 0.9 < baseline["lost"] < 1 and baseline["mean"] == {"alpha": None}
    assert feedback["mean"]["alpha"] > 1

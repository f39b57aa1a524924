import mne
import numpy as np
import pytest
from graphs import box, scenario

from mindwire.runtime import Job, Pipeline, Scenario, check, evaluate, train

pytestmark = pytest.mark.filterwarnings("ignore:.*short gaps")

RATE = 250
NAMES = ["C3", "Cz", "C4", "O1", "O2"]


def bridged(samples, chunk=10**6, rate=RATE):
    graph = scenario("eeg > gaps", eeg=box("noise"), gaps=box("bridge_gaps"))
    names = [f"E{at}" for at in range(samples.shape[1])]
    with Pipeline(graph, rate=rate, channels=names, outputs="gaps.signal") as pipeline:
        pieces = (samples[at : at + chunk] for at in range(0, len(samples), chunk))
        return np.vstack([pipeline.push(each)["gaps.signal"].values for each in pieces])


def with_losses(samples, a_second, packet, rate=RATE, seed=0):
    lossy, random = samples.copy(), np.random.default_rng(seed)
    for start in random.integers(rate, len(samples), int(a_second * len(samples) / rate)):
        lossy[start : start + packet] = np.nan
    return lossy


@pytest.mark.parametrize("rate", [128, 250, 1000])
def test_a_rhythm_goes_on_through_a_gap_under_hum_and_an_offset(rate):
    times = np.arange(3 * rate)[:, None] / rate
    noise = np.random.default_rng(0).normal(0, 1, (len(times), 2))
    true = (
        30_000 + 500 * np.sin(2 * np.pi * 50 * times) + 30 * np.sin(2 * np.pi * 10 * times) + noise
    )
    lossy = true.copy()
    lossy[2 * rate : 2 * rate + rate // 20, 0] = np.nan
    filled = bridged(lossy, rate=rate)
    assert np.abs(filled - true).max() < 15
    np.testing.assert_array_equal(filled[np.isfinite(lossy)], true[np.isfinite(lossy)])


@pytest.mark.parametrize("seed", range(5))
def test_no_second_is_filled_beyond_a_tenth_whatever_the_chunks(seed):
    random = np.random.default_rng(seed)
    lossy = with_losses(random.normal(0, 10, (8 * RATE, 3)), 4, 1 + 4 * seed, seed=seed)
    lossy[600:900, 1], lossy[:, 2] = np.nan, np.where(np.isnan(lossy[:, 0]), np.nan, 7)
    filled = bridged(lossy)
    for chunk in (1, 7, 300):
        np.testing.assert_allclose(bridged(lossy, chunk), filled, atol=1e-9)
    invented = np.isnan(lossy) & np.isfinite(filled)
    assert invented.any() and np.nanmax(np.abs(filled)) < 60
    assert np.lib.stride_tricks.sliding_window_view(invented, RATE, 0).sum(axis=-1).max() <= 25
    assert np.isnan(filled[625:900, 1]).all()
    assert set(filled[np.isfinite(filled[:, 2]), 2]) == {7}


def test_it_takes_up_bridging_again_soon_after_a_long_gap():
    lossy = with_losses(np.random.default_rng(0).normal(0, 10, (10 * RATE, 1)), 10, 1)
    lossy[2 * RATE : 4 * RATE] = np.nan
    assert np.isfinite(bridged(lossy)[6 * RATE :]).all()


@pytest.mark.parametrize(
    ("name", "output"),
    [("alpha-feedback", "guard"), ("hand-imagery", "guard"), ("ssvep", "cca.probabilities")],
)
def test_feedback_goes_on_when_packets_are_lost_and_stops_in_an_outage(name, output):
    samples = np.random.default_rng(0).normal(0, 10, (20 * RATE, len(NAMES)))
    lossy = with_losses(samples, 2.5, 1)
    lossy[17 * RATE : 18 * RATE] = np.nan
    output = output if "." in output else f"{output}.signal"
    with pytest.warns(UserWarning) as said:
        rows = Pipeline(name, rate=RATE, channels=NAMES, outputs=output).push(lossy)[output]
    assert sum("short gaps" in str(each.message) for each in said) == 1
    seconds = rows.index / RATE
    assert np.isfinite(rows.values[(seconds > 5) & (seconds < 17)]).all()
    assert np.isnan(rows.values[(seconds > 17.5) & (seconds < 18)]).all()


def test_real_eeg_with_lost_packets_trains_and_scores_as_without(data):
    def scored(a_second):
        raws, said = [], []
        for run in (4, 8, 12):
            raw = mne.io.read_raw(data / f"motor-imagery/eegmmidb/S001R{run:02}.edf", preload=True)
            raw[:] = with_losses(raw.get_data().T, a_second, 1, 160, run).T
            raws.append(raw)
        job = Job(Scenario.load("hand-imagery"), tuple(raws), ("T1", "T2"), report=said.append)
        return evaluate(job), {each.message for each in said if each.level == "warning"}

    (whole, usual), (lossy, warnings) = scored(0), scored(1.6)
    assert lossy["trials"] == whole["trials"] and abs(lossy["auc"] - whole["auc"]) < 0.03
    assert warnings - usual == {"there are missing values; they are being counted."}


def test_a_model_suits_a_chain_with_the_box_but_not_with_a_change_before_it():
    plain = Scenario.load("motor-imagery")
    model = train(Job(plain, duration=40), score=False)
    links = tuple(x for x in plain.links if x.target != "band.signal")
    added = plain.but(links=links).add("gaps", "bridge_gaps").link("gaps", "band")

    def stale(graph):
        return any(each.level != "info" for each in check(graph, model))

    assert not stale(added.link("eeg", "gaps"))
    assert stale(added.add("notch", "notch").link("eeg", "notch").link("notch", "gaps"))
    assert stale(added.link("eeg", "gaps").with_setting("gaps", "rate", 125))

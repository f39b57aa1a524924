import numpy as np
import pytest
from graphs import box, scenario
from scipy.signal import periodogram
from sklearn.metrics import balanced_accuracy_score
from sklearn.model_selection import PredefinedSplit, cross_val_predict
from sklearn.neighbors import KNeighborsClassifier
from sklearn.preprocessing import scale

from mindwire.boxes.classifiers.folds import inner_folds
from mindwire.boxes.formats.reports.figure_table import as_table
from mindwire.boxes.searches.fitness import ClassifierName, Fitness
from mindwire.boxes.searches.shapelets import Distances
from mindwire.runtime import Examples, InputError, Job, Model, train
from mindwire.runtime.engine.plan import make_plan

TIMES = np.arange(200) / 100
QUICK = {"population": 40, "generations": 12, "restarts": 2}


def graph(kind, **settings):
    return scenario(
        "eeg > cues",
        "eeg > cut",
        "cues > cut.states",
        "cut.frames > out.frames",
        eeg=box("noise", rate=100, channels=2),
        cues=box("cue_schedule"),
        cut=box("state_epochs", duration=2),
        out=box(kind, **QUICK | settings),
    )


def planted(seed, addition, trials=120):
    """Noise; in the second class, the first channel has something added."""
    random = np.random.default_rng(seed)
    values, labels = random.standard_normal((trials, 2, 200)), np.arange(trials) % 2
    for row in np.flatnonzero(labels):
        values[row, 0] += addition(random)
    return Examples(values, labels, np.arange(trials), ("left", "right"))


def fitted(kind, examples, **settings):
    node = make_plan(graph(kind, **settings)).verified().nodes["out"]
    node.learn(node.box.fit(examples))
    return node.box


def rhythm(random, frequency=17):
    return np.sin(2 * np.pi * (frequency + random.uniform(-1, 1)) * TIMES + random.uniform(0, 7))


@pytest.mark.parametrize("optimiser", ["genetic", "swarm"])
@pytest.mark.parametrize("seed", range(3))
def test_a_planted_band_is_found(seed, optimiser):
    examples = planted(seed, lambda random: 0.5 * rhythm(random))
    search = fitted("band_search", examples, seed=seed, optimiser=optimiser)
    bands = search.figures()[0].values
    assert 11 < bands[0, 0] < 17 < bands[0, 1] < 23
    frequencies, density = periodogram(examples.values[:, 0], 100, "hann")
    area = density[:, (frequencies > bands[0, 0]) & (frequencies < bands[0, 1])].sum(axis=1) / 2
    np.testing.assert_allclose(search.transform(examples.values)[:, 0], np.log(area))
    assert as_table(search.figures()[0])[1] == ["CHAN1", *bands[0]]


@pytest.mark.parametrize("optimiser", ["genetic", "swarm"])
@pytest.mark.parametrize("seed", range(3))
def test_a_planted_window_is_found(seed, optimiser):
    examples = planted(seed, lambda random: 0.9 * rhythm(random) * (abs(TIMES - 1.2) < 0.2))
    search = fitted("time_frequency_search", examples, seed=seed, optimiser=optimiser)
    band, time = (figure.values[0] for figure in search.figures()[:2])
    assert band[0] < 18 and band[1] > 16 and time[0] < 1.25 and time[1] > 1.15
    assert np.ptp(band) * np.ptp(time) < 0.25 * 30 * 2


SHAPE = 3 * np.sin(np.linspace(0, 3 * np.pi, 30))


@pytest.mark.parametrize("mode", ["best", "combination"])
@pytest.mark.parametrize("seed", range(3))
def test_a_planted_shapelet_is_found(seed, mode):
    def somewhere(random):
        return np.roll(np.pad(SHAPE, (0, 170)), random.integers(170))

    settings = {"seed": seed, "mode": mode, "count": 2, "length": [0.25, 0.4]}
    search = fitted("shapelet_search", planted(seed, somewhere, 60), **settings)
    likeness = [
        np.correlate(each[0], SHAPE, "full").max() / np.linalg.norm(each[0]) / np.linalg.norm(SHAPE)
        for each in search.parameters["shapelets"]
    ]
    assert max(likeness) > 0.6
    fresh = planted(seed + 10, somewhere, 60)
    decided = cross_val_predict(
        KNeighborsClassifier(), search.transform(fresh.values), fresh.labels
    )
    assert np.mean(decided == fresh.labels) > 0.85


def test_a_shapelet_s_distance_is_the_least_over_all_shifts():
    epochs = planted(0, rhythm, 6).values
    shapelet = epochs[2, :, 50:67] + 0.1
    wanted = [
        min(np.sqrt(np.mean((each[:, at : at + 17] - shapelet) ** 2)) for at in range(184))
        for each in epochs
    ]
    np.testing.assert_allclose(Distances(epochs).to(shapelet), wanted)


def test_fitness_is_scikit_learn_s_cross_validated_accuracy():
    examples, held = planted(0, rhythm), np.arange(120) >= 90
    features = np.random.default_rng(1).standard_normal((120, 4)) + examples.labels[:, None] / 2
    folds, labels = PredefinedSplit(inner_folds(examples.only(~held))), examples.labels[:90]
    decided = cross_val_predict(KNeighborsClassifier(), scale(features[:90]), labels, cv=folds)
    found = Fitness(examples, held, "nearest_neighbours", 5).searched(features)
    assert found == pytest.approx(balanced_accuracy_score(labels, decided), abs=1e-3)
    for name in ClassifierName.__args__:
        fitness = Fitness(examples, held, name, 5)
        assert min(fitness.searched(features * 0.1 + examples.labels[:, None]), 1) > 0.95


def test_the_search_never_scores_on_the_trials_that_it_keeps_back():
    examples, held = planted(0, rhythm), np.arange(120) >= 90
    features = np.random.default_rng(1).standard_normal((120, 4))
    fitness = Fitness(examples, held, "nearest_neighbours", 5)
    assert fitness.searched(features) == fitness.searched(np.where(held[:, None], 9, features))


def test_a_search_is_seeded_watched_stored_and_cancelled():
    small, seen = graph("band_search", generations=3), []
    job = Job(small, duration=100, watch=lambda box, share, figures: seen.extend(figures[-1:]))
    model = train(job, score=False)
    assert [np.isfinite(curve.y).sum() for curve in seen] == [1, 2, 3, 4, 5, 6]
    assert Model.from_bytes(model.to_bytes()).to_bytes() == train(job, score=False).to_bytes()

    def cancel(stage, share):
        if stage == "Fitting out" and share > 0.2:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        train(job, cancel)


def test_too_few_trials_are_named():
    with pytest.raises(InputError, match="class 'left' has 2 trials to train on, which is too few"):
        fitted("band_search", planted(0, rhythm, 4))

"""Our predictions from stored arrays, against scikit-learn's own."""

import numpy as np
import pytest
from scipy.spatial.distance import cdist
from sklearn import covariance, linear_model, metrics, model_selection, neighbors, svm
from sklearn.neural_network import MLPClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from mindwire.boxes.classifiers.tuned import inner_folds
from mindwire.runtime import Examples, InputError, box_types
from mindwire.runtime.box.box import Context
from mindwire.runtime.engine.packing import pack, unpack


def examples(counts, rows=3, seed=0):
    labels = np.repeat(np.repeat(np.arange(len(counts)), counts), rows)
    values = np.random.default_rng(seed).standard_normal((len(labels), 4)) + np.eye(4)[labels]
    return Examples(
        values * [1, 10, 100, 1],
        labels,
        np.arange(len(labels)) // rows,
        tuple("abc")[: len(counts)],
    )


def trained(kind, given, **settings):
    made = box_types()[kind]("out", box_types()[kind].Settings(**settings), Context())
    made.parameters = unpack(pack(made.fit(given)))
    made.load(made.parameters)
    return made


@pytest.fixture(params=[2, 3])
def case(request):
    """Examples, rows to test on, and both standardised."""
    given, tried = (examples([12] * request.param, seed=seed) for seed in (0, 1))
    scale = StandardScaler().fit(given.values).transform
    return given, tried.values, scale(given.values), scale(tried.values)


@pytest.mark.filterwarnings("ignore:lbfgs failed")
@pytest.mark.parametrize(
    ("kind", "settings", "theirs"),
    [
        ("logistic_regression", {}, linear_model.LogisticRegression()),
        (
            "perceptron",
            {"hidden": [4]},
            MLPClassifier((4,), "tanh", solver="lbfgs", alpha=1, random_state=0),
        ),
    ],
)
def test_probabilities(case, kind, settings, theirs):
    given, tried, scaled, scaled_tried = case
    wanted = theirs.fit(scaled, given.labels).predict_proba(scaled_tried)
    np.testing.assert_allclose(
        trained(kind, given, **settings).probabilities(tried), wanted, atol=0.01
    )


def test_neighbours_and_their_search(case):
    given, tried, scaled, scaled_tried = case
    ours = trained("nearest_neighbours", given, k=[1, 15])
    assert ours.parameters["choice"] == 15
    votes = 15 * neighbors.KNeighborsClassifier(15).fit(scaled, given.labels).predict_proba(
        scaled_tried
    )
    np.testing.assert_allclose(ours.probabilities(tried), (votes + 0.5) / (15 + votes.shape[1] / 2))


def test_mahalanobis(case):
    given, tried, scaled, scaled_tried = case
    fits = [covariance.LedoitWolf().fit(scaled[given.labels == n]) for n in set(given.labels)]
    distances = np.hstack(
        [cdist(scaled_tried, [f.location_], "mahalanobis", VI=f.precision_) for f in fits]
    )
    ours = trained("mahalanobis", given).probabilities(tried)
    np.testing.assert_array_equal(ours.argmax(axis=1), distances.argmin(axis=1))


@pytest.mark.parametrize("kernel", ["rbf", "linear"])
def test_the_svm(case, kernel):
    given, tried, scaled, scaled_tried = case
    theirs = svm.NuSVC(nu=0.7, kernel=kernel, gamma="auto").fit(scaled, given.labels)
    ours = trained("nu_svm", given, nu=[0.7], kernel=kernel).probabilities(tried)
    assert np.mean(ours.argmax(axis=1) == theirs.predict(scaled_tried)) > 0.95
    if len(given.classes) == 2:
        margins = np.log(ours[:, 1] / ours[:, 0]) / 2
        np.testing.assert_allclose(margins, theirs.decision_function(scaled_tried), atol=1e-6)


def test_the_committee_votes_by_out_of_fold_precision():
    given, tried, votes = examples([12, 12]), examples([12, 12], seed=1).values, 0.05
    folds = model_selection.PredefinedSplit(inner_folds(given))
    for nu in (0.2, 0.5, 0.8):
        member = make_pipeline(StandardScaler(), svm.NuSVC(nu=nu, gamma="auto"))
        decided = model_selection.cross_val_predict(member, given.values, given.labels, cv=folds)
        precision = metrics.precision_score(given.labels, decided, average=None)
        votes += np.diag(precision)[member.fit(given.values, given.labels).predict(tried)]
    ours = trained("svm_committee", given, nu=[0.2, 0.5, 0.8]).probabilities(tried)
    np.testing.assert_allclose(ours, votes / votes.sum(axis=1, keepdims=True))


def test_inner_folds_hold_every_class_and_split_no_trial():
    given = examples([3, 11, 7])
    folds = inner_folds(given)
    assert len(set(zip(folds, given.labels, strict=True))) == 3 * 3
    assert len(set(zip(folds, given.trials, strict=True))) == 21


def test_an_infeasible_nu_and_too_few_trials_are_explained():
    with pytest.raises(InputError, match=r"ν = 0\.5 is infeasible.* below 0\.2\. "):
        trained("nu_svm", examples([3, 27]), nu=[0.5])
    assert trained("nu_svm", examples([3, 27]), nu=[0.5], balance=True).parameters["choice"] == 0.5
    kept = trained("nearest_neighbours", examples([3, 27]), balance=True).parameters["labels"]
    assert np.bincount(kept).tolist() == [9, 9]
    with pytest.raises(InputError, match="class 'a' has one trial"):
        trained("nearest_neighbours", examples([1, 9]))

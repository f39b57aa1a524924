import numpy as np
import pytest
from graphs import box, chain, link, pushed
from scipy.linalg import eigh
from simulated import imagery_edf
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from mindwire.boxes.classifiers.lda import LDA
from mindwire.boxes.spatial.csp import common_spatial_patterns, regularised_covariance
from mindwire.runtime import Examples, Job, Scenario, evaluate
from mindwire.runtime.box.box import Context
from mindwire.runtime.metrics.trial_decisions import Judge, Trial

RANDOM = np.random.default_rng(0)


def test_csp_solves_the_generalised_eigenproblem_from_both_ends():
    mixing = RANDOM.standard_normal((8, 8))
    rows = [RANDOM.standard_normal((500, 8)) * RANDOM.uniform(0.5, 2, 8) @ mixing for _ in "ab"]
    plain = [x.T @ x / len(x) for x in rows]
    first, second = (c + 0.01 * np.trace(c) / 8 * np.eye(8) for c in plain)
    expected = eigh(first, second)[1][:, [0, -1, 1, -2]].T
    filters, _ = common_spatial_patterns([regularised_covariance(x, 0.01) for x in rows], 4)
    cosines = np.sum(filters * expected, 1) / np.linalg.norm([filters, expected], axis=2).prod(0)
    np.testing.assert_allclose(np.abs(cosines), 1)


def test_a_pattern_is_the_source_s_spread_over_the_scalp():
    mixing = RANDOM.standard_normal((6, 6))
    covariances = [mixing.T @ np.diag([power, 1, 1, 1, 1, 1]) @ mixing for power in (0.2, 1)]
    _, patterns = common_spatial_patterns(covariances, 2)
    assert abs(np.corrcoef(patterns[0], mixing[0])[0, 1]) == pytest.approx(1)


@pytest.mark.parametrize("shrinkage", [0.01, 0])
@pytest.mark.parametrize(
    "before",
    [
        box("common_average"),
        box("select_channels", channels=["C3", "C3", "Cz", "C4"]),
        box("spatial_filter", matrix=np.diag([1, 0, 1, 1]).tolist()),
    ],
    ids=["average reference", "duplicated channel", "flat channel"],
)
def test_csp_trains_on_rank_deficient_data(tmp_path, before, shrinkage):
    demo = Scenario.load("motor-imagery").with_box("before", before)
    links = [each for each in demo.links if each.target != "band.signal"]
    graph = demo.but(links=(*links, link("eeg > before"), link("before > band")))
    graph = graph.with_setting("csp", "shrinkage", shrinkage)
    assert evaluate(Job(graph, (imagery_edf(tmp_path / "a.edf"),), ("L", "R")))["accuracy"] == 1


@pytest.mark.parametrize("classes", [2, 4])
def test_lda_gives_scikit_learn_s_probabilities(classes):
    labels = np.arange(200) % classes
    features = RANDOM.standard_normal((200, 5)) + np.eye(5)[labels]
    lda = LDA("lda", LDA.Settings(), Context())
    lda.load(lda.fit(Examples(features, labels, labels, tuple("abcd"[:classes]))))
    reference = LinearDiscriminantAnalysis("lsqr", "auto").fit(features, labels)
    np.testing.assert_allclose(lda.probabilities(features), reference.predict_proba(features))


def test_fixed_spatial_filters():
    samples = [[1, 2, 6], [3, np.nan, 5]]
    average = pushed(chain(box("common_average")), samples, 100).values
    np.testing.assert_array_equal(average, [[-2, -1, 3], [-1, np.nan, 1]])
    matrix = box("spatial_filter", matrix=[[1, 0, -1], [0.5, 0.5, 0]])
    assert pushed(chain(matrix), samples[:1], 100).values.tolist() == [[-5, 1.5]]


def test_a_score_worked_by_hand():
    cases = [(0, 0.1), (0, 0.2), (0, 0.7), (1, 0.6), (1, 0.9)]
    trials = [Trial(1, 0, 0, truth, np.log([1 - p, p])) for truth, p in cases]
    judge = Judge()
    judge.classes = "a", "b"
    score = judge.summarise(trials)
    assert (score["accuracy"], score["chance"], score["confusion"]) == (0.8, 0.6, [[2, 1], [0, 2]])
    assert score["auc"] == pytest.approx(5 / 6)
    assert score["interval"] == pytest.approx([0.3755, 0.9638], abs=1e-4)
    assert score["p_value"] == pytest.approx(5 * 0.6**4 * 0.4 + 0.6**5)

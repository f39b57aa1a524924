import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import binomtest
from sklearn import metrics

from mindwire.runtime.metrics.statistics import bits_per_choice
from mindwire.runtime.metrics.trial_decisions import Judge, Trial
from mindwire.runtime.study.measures import mcnemar, measure, tied_with_first


def judge(classes):
    made = Judge()
    made.classes = tuple(map(str, range(classes)))
    return made


def judged(truth, evidence):
    return {
        (n,): Trial(n, n, n, t, e) for n, (t, e) in enumerate(zip(truth, evidence, strict=True))
    }


@given(st.integers(0, 999), st.integers(2, 4), st.integers(12, 80))
def test_the_measures_are_scikit_learn_s_and_scipy_s(seed, classes, count):
    truth = np.arange(count) % (classes + 1) % classes
    evidence = (
        np.random.default_rng(seed).normal(size=(count, classes)).round(1) + np.eye(classes)[truth]
    )
    found, decided = (
        measure(judged(truth, evidence), judge(classes), 5),
        evidence.argmax(axis=1),
    )
    test = binomtest(int(sum(truth == decided)), count, np.mean(truth == 0), "greater")
    assert found["balanced_accuracy"] == pytest.approx(
        metrics.balanced_accuracy_score(truth, decided)
    )
    assert found["kappa"] == pytest.approx(metrics.cohen_kappa_score(truth, decided))
    assert found["p_value"] == pytest.approx(test.pvalue)
    wilson = binomtest(test.k, count).proportion_ci(method="wilson")
    assert found["intervals"]["accuracy"] == pytest.approx(list(wilson))
    if classes == 2:
        assert found["auc"] == pytest.approx(metrics.roc_auc_score(truth, np.diff(evidence)))
    assert all(low <= found[name] <= high for name, (low, high) in found["intervals"].items())


def test_intervals_cover_the_truth_about_as_often_as_they_say():
    random, truth, hits = np.random.default_rng(0), np.arange(40) % 2, []
    # Two unit normals 1.5 apart.
    true = {"balanced_accuracy": 0.7734, "kappa": 0.5467, "auc": 0.8556}
    for _ in range(300):
        margins = random.normal(size=40) + 1.5 * truth - 0.75
        ends = measure(judged(truth, np.c_[0 * margins, margins]), judge(2), 5)["intervals"]
        hits.append([ends[name][0] <= value <= ends[name][1] for name, value in true.items()])
    assert np.all(np.mean(hits, axis=0) > 0.91)


def test_wolpaw_s_bits():
    assert [bits_per_choice(p, 2) for p in (0.3, 0.9, 1)] == pytest.approx([0, 0.531, 1], abs=1e-3)
    assert bits_per_choice(1, 36) == pytest.approx(5.17, abs=1e-2)


def test_leaders_are_told_apart_only_by_enough_trials():
    def right_on(count):
        return judged([0] * 60, [np.array([n < count, 0.5]) for n in range(60)])

    assert mcnemar(right_on(55), right_on(47)) == pytest.approx(binomtest(8, 8).pvalue)
    assert tied_with_first([right_on(n) for n in (55, 53, 30)]) == [True, True, False]

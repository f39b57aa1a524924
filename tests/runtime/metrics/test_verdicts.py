from pathlib import Path

import numpy as np
import pytest
from scipy.stats import mannwhitneyu
from simulated import imagery_edf, write_edf
from sklearn.metrics import balanced_accuracy_score

from mindwire.boxes.formats.reports.comparison import findings
from mindwire.boxes.formats.reports.score import score_page
from mindwire.runtime import Job, Scenario, Study, compare, evaluate, train
from mindwire.runtime.metrics.confounds import time_confound
from mindwire.runtime.metrics.trial_decisions import Judge, Trial
from mindwire.runtime.metrics.verdict import assessed, score_sentence
from mindwire.runtime.study.variants import variant

EPOCHS = {
    "csp": [{"type": "state_epochs"}, {"type": "covariance"}],
    "power": [],
    "lda": {"type": "nearest_mean"},
}


def orders(text):
    return [list(map(int, each)) for each in text.split()]


@pytest.mark.parametrize(
    "text",
    [
        "0000011111",
        "000000 111111 000000 111111",
        ("0" * 10 + "1" * 10) * 2,
        ("0" * 5 + "1" * 5) * 4,
        "0001000001000000100011101111101111110111",
        "0" * 10 + "1" * 10 + "2" * 10,
        "2" * 10 + "01101001011001011010",
        "000100011101111 " * 3,
        "0001000100000100 1110111101111011 0100000010000100 1101111110111101",
    ],
)
def test_orders_that_follow_time_are_found(text):
    assert "cannot be told apart" in time_confound(orders(text))


def test_random_alternating_and_oddball_orders_pass():
    for text in ("01" * 20, "012" * 10, "0011" * 10, "000001" * 100, "0011", "0000", ""):
        assert not time_confound(orders(text))
    random = np.random.default_rng(0)
    designs = [np.arange(40) % 2, np.arange(45) % 3, np.arange(600) % 6 == 0]
    shuffled = [np.array_split(random.permutation(d), n) for d in designs for n in (1, 3) * 25]
    assert sum(map(bool, map(time_confound, shuffled))) <= 1


def score_of(truth, odds):
    judge = Judge()
    judge.classes = "standard", "target"
    pairs = zip(truth, odds, strict=True)
    return assessed(judge.summarise([Trial(1, 0, 0, t, np.array([0, x])) for t, x in pairs]))


@pytest.mark.parametrize(("effect", "usable"), [(1.8, True), (0.7, False), (0, False)])
def test_unbalanced_classes_are_judged_by_their_auc(effect, usable):
    truth = (np.arange(300) % 6 == 0).astype(int)
    odds = np.random.default_rng(1).standard_normal(300) + effect * truth - 3.5
    score = score_of(truth, odds)
    test = mannwhitneyu(odds[truth == 1], odds[truth == 0], alternative="greater")
    assert score["auc_p_value"] == pytest.approx(test.pvalue) and score["p_value"] > 0.05
    assert score["balanced_accuracy"] == pytest.approx(balanced_accuracy_score(truth, odds > 0))
    assert (score["above_chance"], score["usable"]) == (effect > 0, usable)
    assert ("not reliably" in score_sentence(score)) == (effect == 0)


@pytest.mark.parametrize(
    ("right", "words"), [(90, "Good enough"), (64, "not yet good enough"), (52, "Not good enough")]
)
def test_the_verdict_follows_the_accuracy(right, words):
    truth = np.arange(100) % 2
    score = score_of(truth, np.where(np.arange(100) < right, 1, -1) * (2 * truth - 1))
    assert words in score["verdict"]


def drifting(name, order):
    samples = np.random.default_rng(list(name.encode())).normal(0, 10, (len(order) * 500 + 200, 4))
    samples *= np.linspace(1, 2, len(samples))[:, None]
    markers = [(1 + 5 * at, label) for at, label in enumerate(order)]
    return write_edf(Path(name), samples, 100, markers)


@pytest.mark.parametrize("changes", [{}, EPOCHS])
@pytest.mark.parametrize("order", ["L" * 10 + "R" * 10, "LRRL" * 5])
def test_training_evaluating_and_comparing_warn_of_drift(order, changes):
    told, confounded = [], order.startswith("LL")
    files = (drifting("a.edf", order),)
    job = Job(Scenario.load("motor-imagery"), files, ("L", "R"), report=told.append)
    job = Job(variant(job, changes), files, ("L", "R"), report=told.append)
    scores = evaluate(job), train(job).score
    result = compare(Study(scenario="motor-imagery"), job, jobs=1)
    assert sum("cannot be told apart" in each.message for each in told) == 3 * confounded
    assert [each["confounded"] for each in (*scores, result)] == [confounded] * 3
    assert not scores[0]["usable"]
    assert ("random order" in " ".join(findings(result))) == confounded
    assert (b"random order" in score_page({"a": scores[0]})) == confounded


def test_a_model_gets_no_verdict_from_its_own_recording():
    job = Job(Scenario.load("motor-imagery"), (imagery_edf(Path("a.edf")),), ("L", "R"))
    model = train(job)
    score = evaluate(Job(job.scenario, job.inputs, job.classes, model))
    assert model.score["usable"] and score["seen_in_training"] and not score["usable"]

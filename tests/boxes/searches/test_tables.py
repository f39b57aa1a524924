from pathlib import Path

import numpy as np
import pytest
from graphs import box, scenario
from sklearn import metrics
from sklearn.model_selection import PredefinedSplit, cross_val_predict
from sklearn.neighbors import KNeighborsClassifier
from sklearn.preprocessing import scale

from mindwire.boxes.classifiers.folds import inner_folds
from mindwire.boxes.searches.fitness import Fitness
from mindwire.runtime import Examples, Job, train

QUICK = {"population": 20, "generations": 6, "restarts": 1}
LABELS = np.arange(80) % 2
TOLD = "table.states > search.states", "table.states > lda.states"


def trained(values, *links, **boxes):
    header = ",".join(["class", *(f"f{n}" for n in range(values.shape[1]))])
    rows = np.column_stack([LABELS, values])
    np.savetxt("table.csv", rows, delimiter=",", header=header, comments="")
    table = box("feature_source", path="table.csv")
    graph = scenario(*links, *TOLD, table=table, **boxes, lda=box("lda"))
    return train(Job(graph, (Path("table.csv"),)))


def test_the_telling_columns_of_a_table_are_found():
    values = np.random.default_rng(0).normal(size=(80, 12))
    values[:, [3, 8]] += 2 * LABELS[:, None]
    search = box("feature_search", count=2, fitness="auc", **QUICK)
    model = trained(values, "table > search", "search > lda", search=search)
    assert list(model.boxes["search"].parameters["columns"]) == [3, 8]
    assert model.score["accuracy"] > 0.8


@pytest.mark.parametrize("kind", ["band_search", "shapelet_search"])
def test_a_table_of_series_is_searched_as_epochs(kind):
    values = np.random.default_rng(0).normal(size=(80, 128))
    values[:, 64:] += 2 * LABELS[:, None] * np.sin(np.arange(64) * 2 * np.pi * 12 / 64)
    links = "table > rows", "rows.frames > search.frames", "search.frames > lda.frames"
    rows = box("rows_as_epochs", count=2, sampling_rate=64)
    assert trained(values, *links, rows=rows, search=box(kind, **QUICK)).score["accuracy"] > 0.9


@pytest.mark.parametrize("measure", ["accuracy", "balanced_accuracy", "kappa", "auc"])
def test_each_fitness_agrees_with_scikit_learn(measure):
    labels = (np.arange(90) % 3 == 0).astype(int)
    values = np.random.default_rng(0).normal(size=(90, 2)) + labels[:, None]
    examples = Examples(values, labels, np.arange(90), ("a", "b"))
    folds = PredefinedSplit(inner_folds(examples))
    neighbours = KNeighborsClassifier(5)
    odds = cross_val_predict(neighbours, scale(values), labels, cv=folds, method="predict_proba")
    expected = {
        "accuracy": metrics.accuracy_score(labels, odds.argmax(1)),
        "balanced_accuracy": metrics.balanced_accuracy_score(labels, odds.argmax(1)),
        "kappa": metrics.cohen_kappa_score(labels, odds.argmax(1)),
        "auc": metrics.roc_auc_score(labels, odds[:, 1]),
    }
    fitness = Fitness(examples, np.zeros(90, bool), "nearest_neighbours", 5, measure)
    assert fitness.searched(values) == pytest.approx(expected[measure], abs=1e-3)

import sys
from pathlib import Path

import numpy as np
import onnx
import pytest
from graphs import box, pushed, scenario
from onnx import helper
from onnx_models import linear, network
from scipy.special import expit, softmax
from skl2onnx import to_onnx
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.ensemble import RandomForestClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.neural_network import MLPClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from mindwire.runtime import InputError, Job, Scenario, pack

RANDOM = np.random.default_rng(0)
ROWS, WEIGHTS = RANDOM.standard_normal((120, 3)), RANDOM.standard_normal((3, 2))
EPOCHS = {"channels": ["CHAN3", "CHAN1"], "unit": "V", "trained_rate": 100, "gives": "logits"}


def on_features(**settings):
    out = box("onnx", path=str(Path("m.onnx").absolute()), **settings)
    return scenario("eeg > out", eeg=box("noise", rate=100, channels=3), out=out)


def on_epochs(**settings):
    out = box("onnx", path=str(Path("m.onnx").absolute()), classes=["a", "b"], **settings)
    cut = box("regular_epochs", samples=10)
    return scenario("eeg > cut", "cut.frames > out.frames", eeg=box("noise"), cut=cut, out=out)


def answers(graph, rows=ROWS):
    return pushed(graph, rows, 100, "out.probabilities").values


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("zipmap", [True, False])
@pytest.mark.parametrize("labels", [["right", "left", "feet"], [7, 3]])
@pytest.mark.parametrize(
    "learner",
    [
        LinearDiscriminantAnalysis(),
        LogisticRegression(),
        MLPClassifier(4, max_iter=20, random_state=0),
        RandomForestClassifier(5, random_state=0),
    ],
)
def test_it_agrees_with_scikit_learn(learner, labels, zipmap):
    truth = np.array(labels)[ROWS[:, : len(labels)].argmax(axis=1)]
    fitted = make_pipeline(StandardScaler(), learner).fit(ROWS, truth)
    onnx.save(to_onnx(fitted, np.float32(ROWS[:1]), options={"zipmap": zipmap}), "m.onnx")
    names = list(map(str, fitted.classes_))
    graph = on_features(classes=[] if "left" in labels else names)
    expected, problems = fitted.predict_proba(ROWS), Job(graph).plan().problems
    doubled = isinstance(learner, LinearDiscriminantAnalysis) and len(labels) == 2
    assert any("doubled" in each.message for each in problems) == doubled
    if doubled:  # This is a fault of the converter's.
        expected = softmax(2 * np.log(expected), axis=1)
    np.testing.assert_allclose(answers(graph), expected, atol=1e-5)
    assert Job(graph).plan().streams["out.probabilities"].channels == tuple(names)
    with pytest.raises(InputError, match="in the model's order, which is"):
        answers(on_features(classes=names[::-1]))


def test_a_network_gets_its_epochs_in_its_own_order_and_unit():
    spatial, dense = RANDOM.standard_normal((4, 1, 2, 1)) * 1e6, RANDOM.standard_normal((40, 2))
    nodes = [
        helper.make_node("Conv", ["x", "spatial"], ["mixed"]),
        helper.make_node("Relu", ["mixed"], ["active"]),
        helper.make_node("Flatten", ["active"], ["flat"]),
        helper.make_node("MatMul", ["flat", "dense"], ["y"]),
    ]
    onnx.save(network([1, 2, 10], nodes, 2, spatial=spatial, dense=dense), "m.onnx")
    epochs = ROWS[:, [2, 0]].reshape(12, 10, 2).swapaxes(1, 2) * 1e-6
    logits = np.maximum(spatial[:, 0, :, 0] @ epochs, 0).reshape(12, 40) @ dense
    np.testing.assert_allclose(answers(on_epochs(**EPOCHS)), softmax(logits, axis=1), atol=1e-5)
    for change, message in [
        ({"unit": None}, "state the `channels`, `unit`"),
        ({"trained_rate": 128}, "differs from these epochs' 100 Hz"),
        ({"channels": ["CHAN1"]}, "takes 1 × 2 × 10, but an epoch has 1 channels"),
        ({"channels": ["CHAN1", "Cz"]}, "Cz"),
        ({"gives": "probabilities"}, "If they are logits"),
    ]:
        with pytest.raises(InputError, match=message):
            answers(on_epochs(**EPOCHS | change))


def test_the_order_of_axes_is_found_or_else_asked_for():
    weights = RANDOM.standard_normal((20, 2)) * 1e6
    expected = softmax(ROWS[:, [2, 0]].reshape(12, 20) * 1e-6 @ weights, axis=1)
    linear("m.onnx", weights, [10, 2])
    np.testing.assert_allclose(answers(on_epochs(**EPOCHS)), expected, atol=1e-5)
    linear("m.onnx", weights)
    with pytest.raises(InputError, match="fits either way"):
        answers(on_epochs(**EPOCHS))
    stated = on_epochs(**EPOCHS, layout="samples-by-channels")
    np.testing.assert_allclose(answers(stated), expected, atol=1e-5)


@pytest.mark.parametrize("width", [1, 2])
def test_logits_and_probabilities_are_never_mixed_up(width):
    scores = ROWS @ WEIGHTS[:, :width]
    expected = softmax(scores, axis=1) if width == 2 else expit(np.hstack([-scores, scores]))
    kinds = {"logits": "Identity", "probabilities": "Softmax" if width == 2 else "Sigmoid"}
    for gives, last in kinds.items():
        linear("m.onnx", WEIGHTS[:, :width], last=last)
        graph = on_features(classes=["a", "b"], gives=gives)
        np.testing.assert_allclose(answers(graph), expected, atol=1e-5)
        (other,) = kinds.keys() - {gives}
        with pytest.raises(InputError, match=f"says {other}"):
            answers(graph.with_setting("out", "gives", other))


def test_a_score_never_matches_the_classes_by_place():
    linear("m.onnx", WEIGHTS, last="Softmax")
    boxes = {**on_features(classes=["T2", "T1"]).boxes, "cues": box("cue_schedule")}
    links = ["eeg > out", "eeg > cues", "out > score", "cues > score.states"]
    for more, message in ([], "link the cues' states"), (["cues > out.states"], "the cues' are"):
        with pytest.raises(InputError, match=message):
            Job(scenario(*links, *more, **boxes, score=box("score"))).plan().verified()


@pytest.mark.parametrize("fault", ["external", "nested", "operator", "damaged", "empty"])
def test_a_file_that_is_not_plain_is_refused(fault):
    model, message = linear("m.onnx", WEIGHTS, last="Softmax"), "weights in other files"
    if fault in ("external", "nested"):
        onnx.save(model, "m.onnx", save_as_external_data=True, location="w", size_threshold=0)
    if fault == "nested":
        inner = onnx.load("m.onnx", load_external_data=False).graph
        branch = helper.make_node("If", ["x"], ["y"], then_branch=inner, else_branch=inner)
        model = network([3], [branch], 2)
    if fault == "operator":
        model.graph.node[-1].domain, message = "ai.onnx.contrib", "operator ai.onnx.contrib.Softmax"
    content = model.SerializeToString()
    if fault in ("damaged", "empty"):
        content, message = content[: 50 if fault == "damaged" else 0], "not an ONNX model"
    Path("m.onnx").write_bytes(content)
    with pytest.raises(InputError, match=message):
        answers(on_features(classes=["a", "b"]))


def test_the_missing_extra_is_named(monkeypatch):
    linear("m.onnx", WEIGHTS + 1)
    monkeypatch.setitem(sys.modules, "onnxruntime", None)
    with pytest.raises(InputError, match="without the extra `onnx`"):
        answers(on_features())


def test_a_bundle_carries_the_file_and_a_changed_file_is_noticed():
    linear("m.onnx", WEIGHTS, last="Softmax")
    graph = on_features(classes=["a", "b"])
    key, before = Job(graph).plan().lineage.keys["out"], answers(graph)
    assert pack(Job(graph), "b.mindwire") == []
    linear("m.onnx", -WEIGHTS, last="Softmax")
    assert Job(graph).plan().lineage.keys["out"] != key
    np.testing.assert_allclose(answers(graph), before[:, ::-1], atol=1e-6)
    Path("m.onnx").unlink()
    np.testing.assert_array_equal(answers(Scenario.load("b.mindwire")), before)

from dataclasses import replace

import numpy as np
import pytest
from graphs import box, chain, play, pushed, scenario
from pyriemann.classification import MDM
from pyriemann.tangentspace import TangentSpace
from sklearn.decomposition import PCA

from mindwire.runtime import Examples, Job, Scenario, check, evaluate, train

ALONE = scenario(
    "eeg > cues",
    "eeg > covariance",
    "covariance.frames > tangent.frames",
    "covariance.frames > mdm.frames",
    "cues.states > mdm.states",
    eeg=box("noise", rate=100, channels=4),
    cues=box("alternating_states"),
    covariance=box("covariance", shrinkage=1e-9),
    tangent=box("tangent_space"),
    mdm=box("nearest_mean"),
)


def test_riemannian_boxes_agree_with_pyriemann():
    streams, plan = play(ALONE, 3000), Job(ALONE).plan()
    frames, last = streams["covariance.frames"], streams["eeg.signal"].values[-100:]
    np.testing.assert_allclose(frames.values[-1], np.cov(last.T, bias=True), rtol=1e-6)
    labels, tangent, mdm = np.arange(60) % 2, plan.nodes["tangent"].box, plan.nodes["mdm"].box
    for each in (tangent, mdm):
        each.load(each.fit(Examples(frames.values, labels, np.arange(60), ("rest", "task"))))
    wanted = TangentSpace().fit_transform(frames.values)
    np.testing.assert_allclose(tangent.process(frames).values, wanted, atol=1e-4)
    wanted = MDM().fit(frames.values, labels).predict_proba(frames.values)
    np.testing.assert_allclose(mdm.process(frames)[0].values, wanted, atol=1e-4)


def imagery(*links, **boxes):
    """The simulated subject and its cues, with `out` as the classifier."""
    kept = Scenario.load("motor-imagery").only({"eeg", "cues", "reaction", "band"})
    added = scenario(*links, "cues.states > out.states", **boxes)
    graph = kept.but(boxes={**kept.boxes, **added.boxes}, links=(*kept.links, *added.links))
    return graph.with_setting("eeg", "suppression", 0.6)


METHODS = {
    "tangent space": imagery(
        "band > average",
        "average > covariance",
        "covariance.frames > tangent.frames",
        "tangent.frames > out.frames",
        average=box("common_average"),
        covariance=box("covariance"),
        tangent=box("tangent_space"),
        out=box("logistic_regression"),
    ),
    "filter bank": imagery(
        "eeg > bank",
        "cues.states > bank.states",
        "bank > variance",
        "variance > out",
        bank=box("filter_bank_csp"),
        variance=box("variance"),
        out=box("nu_svm"),
    ),
}


@pytest.mark.parametrize("name", METHODS)
def test_methods_tell_simulated_imagery_apart_and_nothing_else(name):
    job = Job(METHODS[name], duration=200)
    assert evaluate(job)["accuracy"] > 0.9
    idle = replace(job, scenario=job.scenario.with_setting("eeg", "suppression", 0))
    assert evaluate(idle)["p_value"] > 0.02


def test_the_laplacian_of_a_cross():
    samples = np.random.default_rng(0).standard_normal((5, 6))
    names = ["Cz", "C1", "C2", "FCz", "CPz", "Oz"]
    samples[-1, 5] = np.nan
    out = pushed(chain(box("laplacian")), samples, 100, channels=names).values
    np.testing.assert_allclose(out[:, 0], samples[:, 0] - samples[:, 1:5].mean(axis=1), atol=1e-3)
    assert "no position is known for CHAN1" in str(check(chain(box("laplacian")))[0])


def blinking(**settings):
    return scenario(
        "eeg > out",
        eeg=box("simulated_subject", blinks=20),
        out=box("artefact_removal", **settings),
    )


@pytest.mark.parametrize(("method", "residue"), [("ica", 0.25), ("pca", 0.5)])
def test_the_rule_takes_the_blinks_and_leaves_the_eeg(method, residue):
    graph = blinking(method=method)
    model = train(Job(graph, duration=100))
    streams = play(graph, 10_000, model=model)
    calm = play(graph.with_setting("eeg", "blinks", 0), 10_000, model=model)
    before, after = (
        np.std(streams[n].values - calm[n].values) for n in ("eeg.signal", "out.signal")
    )
    assert after < residue * before
    eeg = calm["eeg.signal"].values
    assert np.var(calm["out.signal"].values - eeg) < 0.2 * np.var(eeg)
    maps, lines = Job(graph, model=model).plan().nodes["out"].box.figures()
    assert sum("dropped" in name for name in maps.names) == 1 and lines.title.startswith("Fp")


def test_dropping_by_eye_is_scikit_learns_pca():
    rows = play(blinking(), 5000)["eeg.signal"].values
    made = Job(blinking(method="pca", components=[1, 3])).plan().nodes["out"].box
    made.load(made.fit(Examples(rows, np.full(5000, -1), np.full(5000, -1), ())))
    theirs = PCA().fit(rows)
    scores = theirs.transform(rows)
    scores[:, [0, 2]] = 0
    np.testing.assert_allclose(made.transform(rows), theirs.inverse_transform(scores), atol=1e-6)


def test_pca_takes_real_blinks_and_says_when_it_drops_nothing(data):
    graph = chain(box("artefact_removal", method="pca"))
    for run, blinks in (("S001R01", True), ("S003R01", True), ("S001R02", False)):
        said = []
        job = Job(graph, (data / f"resting/eegmmidb/{run}.edf",), report=said.append)
        streams = play(job.played(), 9000, model=train(job))
        fp1 = job.plan().streams["eeg.signal"].channels.index("Fp1.")
        before, after = (np.ptp(streams[n].values[:, fp1]) for n in ("eeg.signal", "out.signal"))
        assert (after < before / 2) == blinks
        assert any("drops no component" in each.message for each in said) != blinks


def test_the_laplacian_passes_on_an_ear_electrode():
    samples = np.random.default_rng(0).normal(size=(5, 3))
    out = pushed(chain(box("laplacian")), samples, 100, channels=["C3", "A1", "C4"]).values
    c3, a1, c4 = samples.T
    np.testing.assert_allclose(out.T, [c3 - c4, a1, c4 - c3])

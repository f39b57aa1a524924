"""The classifier with a prior, `mindwire prior`, and the scenario `hand-imagery`."""

import json
from pathlib import Path

import edfio
import numpy as np
import pytest
from commands import as_json, mindwire
from simulated import imagery_edf
from sklearn.linear_model import LogisticRegression

from mindwire.boxes.classifiers.prior import refine
from mindwire.boxes.formats.prior import Prior
from mindwire.runtime import Job, Model, Scenario, check, outputs_of

SHIPPED = Path(__file__).parents[3] / "boxes/classifiers/priors/hand-imagery.json"
CYTON = ["Fp1", "Fp2", "C3", "C4", "P7", "P8", "O1", "O2"]
POP = np.arange(6200) // 10 == 300


def test_from_nothing_it_is_logistic_regression():
    random = np.random.default_rng(0)
    rows, labels = random.standard_normal((40, 6)), np.arange(40) % 2
    found = refine(np.zeros((2, 6)), rows, labels, np.ones(40), 0.7)
    wanted = LogisticRegression(C=0.7, fit_intercept=False, tol=1e-10).fit(rows, labels).coef_[0]
    np.testing.assert_allclose(found[1] - found[0], wanted, atol=1e-4)
    np.testing.assert_array_equal(refine(found, rows, 1 - labels, np.ones(40), 0), found)


def test_the_shipped_prior_is_small_credited_and_has_no_frontal_electrode():
    prior = Prior.load(SHIPPED)
    assert SHIPPED.stat().st_size < 2e6 and "ODC-By" in prior.credit
    assert not any(name.startswith(("Fp", "AF", "FT")) for name in prior.axes[1].ticks)
    assert not any(name[0] == "F" and name[1] != "C" for name in prior.axes[1].ticks)


def simulated(channels, rate):
    hands = Scenario.load("hand-imagery")
    for name, value in {"channels": channels, "rate": rate, "suppression": 0.6}.items():
        hands = hands.with_setting("eeg", name, value)
    return hands


@pytest.mark.parametrize(
    ("channels", "rate"),
    [
        (CYTON, 250),
        (["T4", "C4", "P4", "Cz", "Fz", "T3", "C3", "P3"], 125),
        (["FCC3h", "FCC4h", "CCP3h", "CCP4h", "FCC5h", "FCC6h", "CCP5h", "CCP6h"], 512),
    ],
)
def test_it_answers_within_seconds_with_no_model_on_any_motor_montage(channels, rate):
    said = []
    job = Job(simulated(channels, rate), duration=90, report=said.append)
    found = outputs_of(job, ["smooth.signal", "score.decisions"])
    assert np.isfinite(found["smooth.signal"].values[30:]).all()
    assert len(found["score.decisions"]) > 12 and found["score.decisions"].value.mean() > 0.8
    assert [each for each in said if each.level != "info" or "trained" in each.message] == []


def test_a_headband_is_refused_by_name():
    problems = check(simulated(["TP9", "AF7", "AF8", "TP10"], 256))
    about_places = [p for p in problems if "no electrode near" in p.message]
    assert any(p.level == "error" for p in about_places)
    assert all("near C3, C4; the nearest, AF7, is 9 cm away" in p.message for p in about_places)


def test_classes_are_matched_by_name_and_others_are_refused():
    def with_classes(*names):
        return simulated(CYTON, 125).with_setting("cues", "classes", [{"name": n} for n in names])

    swapped = outputs_of(Job(with_classes("right", "left"), duration=60), ["score.decisions"])
    assert swapped["score.decisions"].value.mean() > 0.8
    (problem,) = (p for p in check(with_classes("hands", "feet")) if p.level == "error")
    assert "is for the classes left, right" in problem.message


def crossed(seed):
    """A simulated person whose rhythm weakens on the side of the hand, against the prior."""
    return imagery_edf(f"p{seed}.edf", seed, channels=["C3", "Cz", "C4", "Pz"], effect=0.3)


def accuracy(*more):
    ran = as_json("run", "hand-imagery", "--input", crossed(9), "--classes", "L,R", *more)
    return ran["results"]["score"]["accuracy"]


def test_calibration_and_a_prior_of_ones_own_overrule_the_shipped_one():
    files = [crossed(seed) for seed in range(3)]
    assert accuracy() < 0.2
    mindwire("prior", "hand-imagery", "own.json", *files, "--classes", "L,R", "--credit", "Ours")
    assert Prior.load(Path("own.json")).credit == "Ours"
    assert accuracy("--set", f"classifier.file={Path('own.json').absolute()}") > 0.8
    inputs = [part for file in files for part in ("--input", file)]
    own = "--classes", "L,R", "--set", f"classifier.file={Path('own.json').absolute()}"
    score = as_json("evaluate", "hand-imagery", *inputs[:2], *own)
    assert score["seen_in_training"] and not score["usable"]
    assert not as_json("evaluate", "hand-imagery", "--input", crossed(9), *own)["seen_in_training"]
    mindwire("train", "hand-imagery", *inputs, "--classes", "L,R", "--model", "own.mwmodel")
    assert accuracy("--model", "own.mwmodel") > 0.8


def test_a_run_calibrates_only_when_asked_and_gives_feedback_meanwhile():
    few = "--set", "cues.trials=3", "--duration", "60"
    ran = as_json("run", "hand-imagery", *few, "--calibrate", "--model", "new.mwmodel")
    assert ran["results"]["score"]["trials"] >= 9
    assert "classifier" in Model.load("new.mwmodel").boxes


def test_a_prior_never_replaces_another_file_and_a_damaged_one_is_named():
    file = crossed(0)
    refused = mindwire("prior", "hand-imagery", file, crossed(1), "--classes", "L,R", status=2)
    assert "is not a prior" in refused.output
    Path("cut.json").write_text(json.dumps(json.loads(SHIPPED.read_text()) | {"weights": [1]}))
    own = f"classifier.file={Path('cut.json').absolute()}"
    assert "the prior is damaged" in mindwire("run", "hand-imagery", "--set", own, status=2).output


def test_a_pop_is_withheld_without_a_warning_and_the_eyes_change_nothing():
    edf = edfio.read_edf(imagery_edf("a.edf", channels=CYTON), lazy_load_data=False)
    said, results = [], []
    for name, channel in (("clean", None), ("eyes", 0), ("pop", 2)):
        if channel is not None:
            edf.signals[channel].update_data(edf.signals[channel].data + 3000 * POP)
        edf.write(path := Path(f"{name}.edf"))
        job = Job(Scenario.load("hand-imagery"), (path,), ("L", "R"), report=said.append)
        results.append(outputs_of(job, ["smooth.signal"])["smooth.signal"].values[:, 0])
    np.testing.assert_array_equal(results[0], results[1])
    assert np.isnan(results[2][302:312]).all() and np.isfinite(results[2][340:]).all()
    assert [each for each in said if each.level == "warning"] == []


def test_a_bundle_carries_a_prior_of_your_own():
    Path("lab.json").write_bytes(SHIPPED.read_bytes())
    Scenario.load("hand-imagery").save("own.json")
    Scenario.load("own.json").with_setting("classifier", "file", "lab.json").save("own.json")
    mindwire("pack", "own.json", "--out", "own.mindwire")
    Path("lab.json").unlink()
    assert as_json("run", "own.mindwire", "--duration", 1)["seconds"] == 1

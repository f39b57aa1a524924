import json
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from simulated import imagery_edf

from mindwire.boxes.filters.iir_filter import IIRFilter
from mindwire.boxes.formats.reports.comparison import write_report
from mindwire.boxes.spatial.csp import CSP
from mindwire.runtime import InputError, Job, Scenario, Study, box_types, check, compare, evaluate
from mindwire.runtime.study.format import shipped_studies
from mindwire.runtime.study.variants import variant
from mindwire.runtime.study.workers import Cores

GRID = {
    "band": {"wide": {}, "narrow": {"band.bands": [[10, 11]]}},
    "classifier": {"LDA": {}, "=<b>kNN": {"lda": {"type": "nearest_neighbours"}, "lda.k": [5]}},
}


def study(recordings=3, effect=0.93, grids=(GRID,), **more):
    files = [imagery_edf(Path(f"{n}.edf"), n, 16, effect=effect).name for n in range(recordings)]
    subjects = {"one": {"recordings": files, "classes": ["L", "R"]}}
    return Study(scenario="motor-imagery", grids=grids, **{"subjects": subjects} | more)


def job_of(made, name, files):
    job = Job(made.base(), tuple(map(Path, files)), ("L", "R"))
    return replace(job, scenario=variant(job, made.methods()[name]))


@pytest.mark.parametrize("recordings", [1, 2, 3])
def test_each_method_scores_as_it_does_alone(recordings):
    made = study(recordings)
    result = compare(made, jobs=1)
    for each in result["ranking"]:
        alone = evaluate(job_of(made, each["name"], made.subjects["one"].recordings))
        assert (each["accuracy"], each["auc"]) == pytest.approx((alone["accuracy"], alone["auc"]))
    scores = [each["accuracy"] for each in result["ranking"]]
    assert scores == sorted(scores, reverse=True) and scores[0] > scores[-1]
    assert result["nested"]["trials"] == 16 * recordings and result["trial_seconds"] == 5


def test_nested_validation_chooses_without_the_fold_that_it_tests():
    made = study()
    result, files, right = compare(made, jobs=1), made.subjects["one"].recordings, 0
    for at, pick in enumerate(result["nested"]["chosen"]):
        others = [name for name in files if name != pick["fold"]]
        inner = {name: evaluate(job_of(made, name, others)) for name in made.methods()}
        assert pick["name"] == max(inner, key=lambda n: (inner[n]["accuracy"], inner[n]["auc"]))
        right += evaluate(job_of(made, pick["name"], files))["folds"][at]["accuracy"] / 3
    assert result["nested"]["accuracy"] == pytest.approx(right)


def test_shared_work_is_done_once_and_finished_cells_are_kept(monkeypatch):
    calls = Counter()
    for kind, name in ((IIRFilter, "make_filter"), (CSP, "fit")):
        original = getattr(kind, name)

        def counted(*given, old=original, name=name):
            calls[name] += 1
            return old(*given)

        monkeypatch.setattr(kind, name, counted)
    made = study()
    whole = compare(made, jobs=1)
    assert calls == {"make_filter": 2 * 3, "fit": 2 * 6}

    def interrupt(stage, share):
        if share > 0.5:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        compare(made, cells=Path("cells"), jobs=1, progress=interrupt)
    next(Path("cells").iterdir()).write_bytes(b"damaged")
    resumed = compare(made, cells=Path("cells"), jobs=1)
    assert 8 <= resumed["reused_cells"] < 24 and resumed | {"reused_cells": 0} == whole
    imagery_edf(Path("1.edf"), 7, 16)
    assert compare(made, cells=Path("cells"), jobs=1)["reused_cells"] == 0


def test_failing_methods_do_not_lose_the_rest():
    methods = {
        "sound": {},
        "no such box": {"lda": {"type": "lad"}},
        "bad setting": {"csp.filters": -1},
        "infeasible": {"lda": {"type": "nu_svm", "settings": {"nu": [0.999]}}},
        "too long": {"power.window": 5},
    }
    result = compare(study(1, grids=[{"method": methods}]), jobs=1)
    why = {each["name"]: each["error"] for each in result["failed"]}
    assert [each["name"] for each in result["ranking"]] == ["sound"]
    assert "no box type 'lad'" in why["no such box"] and "csp.filters" in why["bad setting"]
    assert "is infeasible" in why["infeasible"] and "nothing to train on" in why["too long"]


def test_too_few_trials_are_named():
    job = Job(Scenario.load("motor-imagery"), (imagery_edf(Path("few.edf"), trials=3),), ("L", "R"))
    with pytest.raises(InputError, match=r"few.edf has 3 trials, which is too few"):
        compare(study(), job, jobs=1)


def test_subjects_are_ranked_apart_and_together_and_reported():
    made = study(4)
    pairs = {"ann": ["0.edf", "1.edf"], "<i>2": ["2.edf", "3.edf"]}
    made = study(4, subjects={n: {"recordings": r} for n, r in pairs.items()}, classes=["L", "R"])
    result = compare(made.save(Path("sub/study.json")), jobs=1)
    assert Study.load("sub/study.json").subjects["ann"].recordings == ("../0.edf", "../1.edf")
    assert [each["ranking"][0]["trials"] for each in (result, *result["subjects"].values())] == [
        64,
        32,
        32,
    ]
    table, page = (path.read_text("utf-8") for path in write_report(result, Path("out")))
    assert len(table.splitlines()) == 1 + 3 * 5 and page.count("<svg") == 3
    assert "<b>" not in page and "<i>" not in page and "&lt;b&gt;kNN" in page
    assert "src=" not in page and 'href="http' not in page
    assert write_report(result, Path("out"))[0].name == "ranking-2.csv"


@pytest.mark.parametrize("name", shipped_studies())
@pytest.mark.slow
def test_every_shipped_method_runs_live_and_is_at_chance_with_shuffled_classes(name):
    made, files = Study.load(name), [imagery_edf(Path(f"{n}.edf"), n, 16) for n in range(3)]
    for changes in made.methods().values():
        assert [p for p in check(variant(Job(made.base()), changes)) if p.level == "error"] == []
    text = made.to_json().replace(
        '"restarts": 2', '"restarts": 1, "population": 8, "generations": 3'
    )
    job = Job(made.base().with_setting("csp", "filters", 2), tuple(files), ("L", "R"))
    result = compare(Study.from_json(text), job, jobs=1, shuffle=1)
    scores = [each["accuracy"] for each in result["ranking"]]
    assert not result["failed"] and max(scores) < 0.73 and abs(np.mean(scores) - 0.5) < 0.1


@pytest.mark.slow
def test_workers_and_a_cluster_give_equal_results():
    from distributed import LocalCluster

    made = study()
    alone = compare(made, jobs=1)
    assert compare(made, jobs=2) == alone
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    http = {"dashboard_address": "127.0.0.1:0", "dashboard": False}
    with LocalCluster(n_workers=2, scheduler_kwargs=http, **options) as cluster:
        assert compare(made, scheduler=cluster.scheduler_address) == alone
        assert len(cluster.workers) == 2


PLUG_IN = """
import os
from mindwire.boxes.classifiers.lda import LDA
class Crash(LDA):
    def fit(self, examples):
        os._exit(3)
CATEGORY, BOXES = "Test", [Crash]
"""


@pytest.mark.slow
def test_a_method_that_kills_its_worker_loses_no_other(tmp_path, monkeypatch, request):
    Path("crashing.py").write_text(PLUG_IN)
    Path("crashing-1.dist-info").mkdir()
    Path("crashing-1.dist-info/METADATA").write_text("Name: crashing\nVersion: 1\n")
    Path("crashing-1.dist-info/entry_points.txt").write_text("[mindwire.boxes]\nc = crashing\n")
    monkeypatch.syspath_prepend(tmp_path)
    box_types.cache_clear()
    request.addfinalizer(box_types.cache_clear)
    # One worker is enough, as its death takes every waiting task with it.
    monkeypatch.setattr("mindwire.runtime.study.comparison.workers_for", lambda *_: Cores(1))
    result = compare(study(grids=[{"method": {"crash": {"lda": {"type": "crash"}}, "sound": {}}}]))
    assert [each["name"] for each in result["ranking"]] == ["sound"]
    assert "its worker failed" in result["failed"][0]["error"]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 2}, "Install a newer one"),
        ({"format": "mindwire-scenario"}, "is not a study"),
        ({"subjects": {"a": {"recordings": []}}}, "subjects, a, recordings"),
        ({"grid": []}, "grid: is not known here"),
        ({"grids": [{"a": {"x": {}}}, {"b": {"x": {}}}]}, "two methods are called 'x'"),
        ({"grids": [{str(n): {"a": {}, "b": {}} for n in range(40)}]}, "more than 2,000 methods"),
    ],
)
def test_a_wrong_study_is_refused(change, message):
    data = {"format": "mindwire-study", "version": 1, "scenario": "motor-imagery"} | change
    with pytest.raises(InputError, match=message):
        Study.from_json(json.dumps(data)).methods()

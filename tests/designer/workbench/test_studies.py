from mindwire.designer.workbench.studies import study_of
from mindwire.runtime import Job, Scenario


def test_a_classifier_of_flicker_is_not_offered_for_imagined_hands():
    (grid,) = study_of(Job(Scenario.load("hand-imagery"))).grids
    assert {"LDA", "Classifier with a prior"} <= grid["classifier"].keys()
    assert "Canonical correlation" not in grid["classifier"]

import csv
from pathlib import Path

import numpy as np
import pytest
from graphs import box, scenario
from simulated import imagery_edf, write_edf

from mindwire.boxes.formats.recordings import Reading, open_recording
from mindwire.boxes.formats.recordings.feature_tables import read_features
from mindwire.runtime import InputError, Job, evaluate, train
from mindwire.runtime.testing import drive, engine_for

CLASSES = [{"name": "=L", "marker": "L"}, {"name": "R & <r>", "marker": "R"}]
CLASSIFY = scenario(
    "table > lda",
    "table.states > lda.states",
    table=box("feature_source", path="none.csv"),
    lda=box("lda"),
)


def written(name, seed=0):
    graph = scenario(
        "eeg > cues",
        "eeg > features",
        "features > out",
        "cues > out.states",
        eeg=box("file_source", path=str(imagery_edf(Path(f"{seed}.edf"), seed))),
        cues=box("cue_schedule", classes=CLASSES),
        features=box("variance"),
        out=box("feature_writer", path=name),
    )
    return drive(engine_for(graph), 6200, [333])["features.signal"]


@pytest.mark.parametrize("name", ["table.csv", "table.xml"])
def test_a_table_comes_back_exactly_and_trains(name):
    rows, table = written(name), read_features(Path(name))
    assert list(table.names) == ["C3", "Cz", "C4", "Pz"]
    assert set(table.classes) == {"=L", "R & <r>"} and len(set(table.trials)) == 12
    assert set(map(tuple, table.values)) < set(map(tuple, rows.values))
    score = evaluate(Job(CLASSIFY, (Path(name),)))
    assert (score["trials"], score["accuracy"]) == (12, 1)


def test_a_test_table_takes_its_labels_from_a_file():
    written("train.csv"), written("test.csv", seed=1)
    with Path("test.csv").open() as file:
        header, *rows = csv.reader(file)
    assert header[:3] == ["index", "trial", "class"] and "'=L" in {row[2] for row in rows}
    labels = list({row[1]: row[2] for row in rows}.values())
    Path("bare.csv").write_text("\n".join(";".join([r[1], *r[3:]]) for r in [header, *rows]))
    model = train(Job(CLASSIFY, (Path("train.csv"),)))
    job = Job(CLASSIFY, (Path("bare.csv"),), model=model, reading={"labels": "labels.txt"})
    Path("labels.txt").write_text("\r\n".join(labels) + "\r\n\r\n")
    assert evaluate(job)["correct"] == 12
    Path("labels.txt").write_text("\n".join(labels[1:]))
    with pytest.raises(InputError, match=r"labels.txt has 11 labels, but bare.csv has 12 trials"):
        evaluate(job)


def test_a_recording_takes_its_labels_from_a_file():
    markers = [(n, "start") for n in range(1, 5)] + [(n + 0.5, "783") for n in range(1, 4)]
    path = write_edf(Path("test.edf"), np.random.default_rng(0).normal(size=(600, 4)), 100, markers)

    def labelled(text, name, **more):
        Path(name).write_text(text)
        return open_recording(path, Reading(labels=name, **more)).markers

    found = labelled("  1.0000000e+00\n  2.0000000e+00\n  1.0000000e+00\n", "a.txt")
    assert list(found.label[1::2]) == ["1", "2", "1"] and found.index[1] == 151
    assert list(labelled("x, y, x", "b.txt").label[1::2]) == ["x", "y", "x"]
    with pytest.raises(InputError, match=r"has 2 labels, but no marker .* 783 \(3\)"):
        labelled("1\n2", "c.txt")
    with pytest.raises(InputError, match=r"has 4 labels, but .* has 3 markers '783'"):
        labelled("1 2 1 2", "d.txt", unlabelled="783")


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("t.csv", "class,a\nx,1\ny,oops\nx,3\ny,4\n", "line 3, column 'a': 'oops' is not a number"),
        ("t.xml", '<mindwire-features version="2"/>', "has version 2"),
        ("t.xml", '<mindwire-features version="1"><rows><row>1</row></rows>', "not well-formed"),
        ("t.xml", '<!DOCTYPE a [<!ENTITY b "c">]><a/>', "entities"),
    ],
)
def test_a_damaged_table_is_refused(name, text, message):
    Path(name).write_text(text)
    with pytest.raises(InputError, match=message):
        read_features(Path(name))

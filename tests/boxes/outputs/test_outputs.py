import csv

import numpy as np
from graphs import box, chain, play, pushed, scenario

from mindwire.cli.headless import run_headless
from mindwire.runtime import Job


def rows(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.reader(file))


def test_a_signal_is_written_at_full_precision_and_never_over_a_file(tmp_path):
    (tmp_path / "signal.csv").write_text("precious")
    streams = play(chain(box("csv_writer", rate=50, resampling="pick")), 100, (7,))
    header, *table = rows(tmp_path / "signal-2.csv")
    assert header[:3] == ["index", "time", "CHAN1"]
    assert table[0][:2] == ["5", "0.02"]
    assert (np.array(table, float)[:, 2:] == streams["eeg.signal"].values[4::5]).all()
    assert (tmp_path / "signal.csv").read_text() == "precious"


def test_names_and_labels_stay_text(tmp_path):
    graph = scenario(
        "eeg > wave",
        "eeg.events > marks.events",
        eeg=box("noise"),
        wave=box("csv_writer"),
        marks=box("csv_writer", path="marks.csv"),
    )
    markers = [(1, "@SUM(A1)"), (2, "-1"), (2, 'a,"b"')]
    pushed(graph, np.zeros(2), 10, "eeg.signal", channels=["=1+1"], markers=markers)
    assert rows(tmp_path / "signal.csv")[0][2] == "'=1+1"
    assert [row[2] for row in rows(tmp_path / "marks.csv")[1:]] == ["'@SUM(A1)", "-1", 'a,"b"']


def test_the_log_lies_beside_what_the_run_wrote(tmp_path):
    run_headless(Job(chain(box("csv_writer", path="data/a.csv")), duration=1))
    assert sorted(path.suffix for path in (tmp_path / "data").iterdir()) == [".csv", ".log"]

import numpy as np
import pytest
from graphs import box, chain, pushed, scenario

from mindwire.runtime import Pipeline, RunError, check

GATE = """
gain = 1

def on_event(label, index):
    global gain
    gain = float(label)
    emit("changed")

def process(values, index):
    for at in index[values[:, 0] == 7]:
        emit("seven", at, rate)
    return gain * values.sum(axis=1)
"""


@pytest.mark.parametrize("chunk", [1, 4, 100])
def test_events_and_rows_come_in_order(chunk):
    made = box("script", code=GATE, channels=["sum"])
    graph = scenario("eeg > out", "eeg.events > out.events", eeg=box("file_source"), out=made)
    given = np.arange(20).reshape(10, 2) + 1, 50
    rows = pushed(graph, *given, chunk=chunk, markers=[(6, "10")])
    assert rows.values[:, 0].tolist() == [3, 7, 11, 15, 19, 230, 270, 310, 350, 390]
    events = pushed(graph, *given, "out.events", chunk, markers=[(6, "10")])
    assert (events.label.tolist(), events.index.tolist()) == (["seven", "changed"], [4, 6])
    assert events.value[0] == 50


def test_checking_runs_nothing_and_gives_the_line(tmp_path):
    code = "open('ran', 'w')\ndef process(values, index): pass"
    assert check(chain(box("script", code=code))) == []
    assert not (tmp_path / "ran").exists()
    (problem,) = check(chain(box("script", code="x = 1\n\ndef process(:")))
    assert problem.setting == "code" and problem.message.startswith("line 3:")
    assert "neither" in check(chain(box("script", code="x = 1")))[0].message


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("return 1 / 0", "out: line 2: ZeroDivisionError"),
        ("raise SystemExit", "out: line 2: SystemExit"),
        ("return values[1:]", r"shape \(4, 1\), not \(5, 1\)"),
        ("return 'text'", "returned a str"),
        ("emit('late', 99)", "line 2: ValueError: emit takes"),
    ],
)
def test_a_fault_names_its_line(body, message):
    with pytest.raises(RunError, match=message):
        pushed(
            chain(box("script", code=f"def process(values, index):\n    {body}")), np.ones(5), 10
        )


def test_reloading_keeps_the_old_script_if_the_new_one_fails():
    def times(factor):
        return f"def process(values, index):\n    return values * {factor}"

    graph = chain(box("script", code=times(2)))
    with Pipeline(graph, rate=10, channels=["a"], outputs=["out.signal"]) as pipeline:
        pipeline.set("out.code", times(3))
        with pytest.warns(UserWarning, match="line 1: ModuleNotFoundError.*old script goes on"):
            pipeline.set("out.code", "import no_such_module\n" + times(4))
        assert pipeline.push([[1]])["out.signal"].values.tolist() == [[3]]

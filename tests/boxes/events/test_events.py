import numpy as np
from graphs import box, chain, pushed, scenario

from mindwire.runtime import Job, outputs_of

MARKERS = [(5, "768"), (10, "769"), (20, "770"), (30, "771"), (40, "go"), (150, "769")]


def events_of(kind, samples=200, markers=MARKERS, **settings):
    graph = scenario("eeg.events > out.events", eeg=box("file_source"), out=box(kind, **settings))
    found = pushed(graph, np.zeros(samples), 100, "out.events", 7, markers=markers)
    return list(zip(found.index.tolist(), found.label, strict=True))


def test_the_last_rule_that_matches_decides():
    rules = [{"label": "769-771"}, {"label": "770", "action": "drop"}, {"label": "GO"}]
    kept = [(10, "769"), (30, "771"), (40, "go"), (150, "769")]
    assert events_of("event_filter", rules=rules, others="drop") == kept
    assert events_of("event_filter", rules=rules, others="drop", during=[0, 1]) == kept[:-1]


def test_renaming():
    rows = [{"label": "769", "becomes": "left"}, {"label": "769-770", "becomes": "right"}]
    found = events_of("event_map", rules=rows, others="drop")
    assert found == [(10, "left"), (20, "right"), (150, "left")]


def test_the_clock_does_not_drift_or_fire_at_zero():
    ticks = pushed(chain(box("event_clock", interval=0.125)), np.zeros(1001), 100, "out.events", 9)
    assert ticks.index.tolist() == [int(n * 12.5) + 1 for n in range(1, 81)]


def test_a_timeout_fires_once_in_a_gap_or_else_at_the_end():
    samples, graph = np.zeros(500), chain(box("timeout", delay=0.5))
    samples[50:99] = np.nan
    assert pushed(graph, samples, 100, "out.events", 7).index.tolist() == [500]
    samples[200:260] = samples[300:400] = np.nan
    assert pushed(graph, samples, 100, "out.events", 7).index.tolist() == [250]


def test_an_event_ends_the_run():
    graph = scenario(
        "eeg > clock",
        "clock.events > stop.events",
        eeg=box("ramp", rate=100),
        clock=box("event_clock", interval=2.03),
        stop=box("stop_on_event", labels=["tick"]),
    )
    assert len(outputs_of(Job(graph, duration=60), ["eeg.signal"])["eeg.signal"]) == 210


def test_the_switch_follows_the_last_event():
    graph = scenario(
        "eeg > out",
        "eeg.events > out.switch",
        eeg=box("file_source"),
        out=box("stream_switch", labels=["769", "770"]),
    )
    first, second = (
        pushed(graph, np.ones(200), 100, f"out.out{way}", 7, markers=MARKERS) for way in (1, 2)
    )
    assert first.index[first.values[:, 0] == 1].tolist() == [*range(10, 20), *range(150, 201)]
    assert second.index[second.values[:, 0] == 1].tolist() == [*range(20, 150)]


def test_votes_and_their_confusion():
    def only(*labels):
        return box(
            "event_map", others="drop", rules=[{"label": a, "becomes": b} for a, b in labels]
        )

    graph = scenario(
        *(f"eeg.events > {name}.events" for name in ("a", "b", "truth")),
        "a.events > vote.events",
        "b.events > vote.events",
        "truth.events > out.truth",
        "vote.events > out.decisions",
        eeg=box("file_source"),
        a=only(("a+", "target"), ("a-", "no")),
        b=only(("b+", "target"), ("b-", "no")),
        truth=only(("1", "1"), ("2", "2")),
        vote=box("vote", repetitions=2),
        out=box("confusion_matrix", classes=["1", "2"], shares=False),
    )
    markers = list(
        enumerate(
            [
                "1",
                "a+",
                "b-",
                "a+",
                "b+",
                "2",
                "a+",
                "b-",
                "a-",
                "b+",
                "a+",
                "a+",
                "b-",
                "b-",
                "b+",
                "b+",
                "a-",
                "a-",
            ],
            1,
        )
    )
    votes = pushed(graph, np.zeros(20), 100, "vote.events", 3, markers=markers)
    assert (votes.label.tolist(), votes.index.tolist()) == (["1", "tie", "1", "2"], [5, 10, 14, 18])
    counts = pushed(graph, np.zeros(20), 100, "out.frames", 3, markers=markers)
    assert counts.values[-1].tolist() == [[1, 0], [1, 1]]

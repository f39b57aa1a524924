"""What every registered box must keep to."""

import numpy as np
import pytest
from extra_boxes import Pairs
from graphs import assert_same, box, drive, engine_for, scenario
from simulated import imagery_edf

from mindwire.runtime import Job, Kind, Source, Trainable, box_types, train
from mindwire.runtime.reference import box_page

SAMPLES = 700
STATES = [
    {"name": "left", "duration": 1.3},
    {"name": "right", "duration": 0.9},
    {"name": "feet", "duration": 0.4},
]
# Settings without which a box cannot run, or would do nothing in so short a time.
SETTINGS = {
    "file_source": {"path": "run.edf"},
    "spatial_filter": {"matrix": [[1, -2, 0], [0.5, 3, 1]]},
    "cue_schedule": {"duration": 1, "rest": [0.1, 0.4]},
    "alternating_states": {"states": STATES},
    "marker_states": {"offset": -0.2, "duration": 0.7},
    "iir_filter": {"bands": [[1, 4], [8, None]], "notch": 20},
}
FEEDS = {
    Kind.SIGNAL: "eeg.signal",
    Kind.STATES: "cues.states",
    Kind.EVENTS: "cues.events",
    Kind.FRAMES: "pairs.frames",
}


def harness(kind, rate, alone):
    """The box as `out`, with its required ports fed, and all others too unless `alone` is set."""
    settings = SETTINGS.get(kind.name, {}) | ({"rate": rate} if rate else {})
    if issubclass(kind, Source):
        return scenario(out=box(kind.name, **settings))
    ports = [n for n, port in kind.inputs.items() if not port.optional or alone in (None, n)]
    return scenario(
        "eeg > cues",
        "eeg > pairs",
        "cues > pairs.states",
        *(f"{FEEDS[kind.inputs[name].kind]} > out.{name}" for name in ports),
        eeg=box("noise", rate=100, channels=3),
        cues=box("alternating_states", states=STATES),
        pairs=box("pairs"),
        out=box(kind.name, **settings),
    )


def cases():
    for kind in box_types().values():
        alternatives = kind.inputs and all(port.optional for port in kind.inputs.values())
        for alone in kind.inputs if alternatives else [None]:
            for rate in [None, 30, 160] if "resampling" in kind.Settings.model_fields else [None]:
                yield pytest.param(kind, rate, alone, id=f"{kind.name}-{alone}-{rate}")


@pytest.mark.parametrize(("kind", "rate", "alone"), list(cases()))
def test_chunking_empty_chunks_reset_and_unchanged_inputs(kind, rate, alone, tmp_path, monkeypatch):
    monkeypatch.setitem(box_types(), "pairs", Pairs)
    imagery_edf(tmp_path / "run.edf", trials=2)
    graph = harness(kind, rate, alone)
    model = train(Job(graph, duration=30), score=False) if issubclass(kind, Trainable) else None
    # One engine serves every pass, so each pass also tests starting afresh.
    engine = engine_for(graph, model)
    whole = drive(engine, SAMPLES, [SAMPLES])
    for sizes in ([1], [0, 7, 0, 0, 32, 101]):
        assert_same(whole, drive(engine, SAMPLES, sizes))
    for name in engine.plan.nodes["out"].streams:
        assert len(whole[name]), f"{name} gave nothing, so nothing was tested"
        assert np.isfinite(getattr(whole[name], "values", 0)).all()
    files = engine.plan.nodes["out"].box.files
    assert len({path.read_bytes() for path in files}) <= 1


@pytest.mark.parametrize("kind", box_types().values(), ids=box_types())
def test_the_declaration_is_complete(kind):
    assert kind.__doc__ and len(kind.summary()) < 100
    assert all(field.description for field in kind.Settings.model_fields.values())
    assert all(f"`{name}`" in box_page(kind) for name in kind.Settings.model_fields)
    main = kind.inputs.get("signal")
    if main and main.links == "merge":
        assert "rate" in kind.Settings.model_fields

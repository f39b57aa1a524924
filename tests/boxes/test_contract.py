"""What every registered box must keep to."""

from fractions import Fraction

import numpy as np
import pytest
import pyxdf
from extra_boxes import Pairs
from graphs import box, scenario
from mocks import free_port
from simulated import imagery_edf

from mindwire.designer.document.edits import renamed
from mindwire.runtime import (
    Description,
    Driver,
    Feed,
    Job,
    Kind,
    LiveSource,
    Source,
    Trainable,
    box_types,
    train,
)
from mindwire.runtime.box.reference import box_page
from mindwire.runtime.scenario.data import box_of
from mindwire.runtime.support.graph import upstream
from mindwire.runtime.testing import assert_same, check_box, drive, engine_for

SAMPLES = 700
STATES = [
    {"name": "left", "duration": 1.3},
    {"name": "right", "duration": 0.9},
    {"name": "feet", "duration": 0.4},
]
FLICKERS = [{"name": "10 Hz"}, {"name": "12 Hz"}]
SMALL_SEARCH = {"population": 6, "generations": 2, "restarts": 1}
# Settings without which a box cannot run, or would do nothing in so short a time.
SETTINGS = {
    "file_source": {"path": "run.edf"},
    "spatial_filter": {"matrix": [[1, -2, 0], [0.5, 3, 1]]},
    "cue_schedule": {"duration": 1, "rest": [0.1, 0.4]},
    "alternating_states": {"states": STATES},
    "marker_states": {"offset": -0.2, "duration": 0.7},
    "iir_filter": {"bands": [[1, 4], [8, None]], "notch": 20},
    "notch": {"frequency": 20, "harmonics": 3},
    # On noise, a small ν leaves no margin, and only rounding to decide by.
    "nu_svm": {"nu": [0.95], "balance": True},
    "svm_committee": {"nu": [0.95], "balance": True},
    "perceptron": {"hidden": [3]},
    **dict.fromkeys(("band_search", "time_frequency_search"), SMALL_SEARCH),
    "shapelet_search": SMALL_SEARCH | {"length": [0.05, 0.2]},
    "event_epochs": {"offset": -0.1, "duration": 1.5},
    "state_epochs": {"duration": 0.5},
    "epoch_average": {"count": 3},
    "cca": {"frequencies": [10, 13], "window": 0.4, "bands": 2},
    "flash_sequencer": {"prompt": 0.5, "interval": 0.07, "flash": 0.05, "repetitions": 2},
    "feature_source": {"path": "table.csv"},
    "baseline": {"state": "left"},
    "threshold": {"mode": "adaptive", "window": 2},
    "elementwise": {"formula": "log(1 + x * x)"},
    "rereference": {"channels": ["2"]},
    "regular_epochs": {"duration": 0.25, "interval": 0.07},
    "linear_classifier": {"weights": [[1, 0, -1], [0, 2, 0]]},
    "stream_switch": {"labels": ["left", "feet"]},
    "event_filter": {"rules": [{"label": "left", "action": "drop"}], "during": [1, 4]},
    "event_map": {"rules": [{"label": "left", "becomes": "L"}]},
    "event_clock": {"interval": 0.333},
    "vote": {"repetitions": 2},
    "script": {"code": "def on_event(label, index):\n    emit(label.upper())"},
    "formula": {"formula": "x * 2; ratio = x1 / CHAN2"},
    "travelling_wave": {"grid": ["CHAN1 CHAN2", "CHAN3 CHAN1"]},
}
# Outputs that have nothing to give here, and are tested elsewhere.
QUIET = {
    name: {"out.events"}
    for name in ("simulated_subject", "keyboard_markers", "tcp_tagging", "signal_quality")
} | {"pointer": {"out.actions"}}
FEEDS = {
    Kind.SIGNAL: "eeg.signal",
    Kind.STATES: "cues.states",
    Kind.EVENTS: "cues.events",
    Kind.FRAMES: "pairs.frames",
}
# Boxes that need a particular input, and the box that makes it from the noise.
TWO = ("envelope", {}, "eeg > fed: CHAN1 CHAN2")
FED_BY = {
    **dict.fromkeys(("wheel_control", "virtual_robot", "robot_link"), TWO),
    **dict.fromkeys(("spectral_indices", "frame_curves"), ("spectrum", {}, "eeg > fed")),
    **dict.fromkeys(
        ("tangent_space", "nearest_mean"), ("covariance", {"window": 0.3}, "eeg > fed")
    ),
    "select_bands": ("spectrum", {}, "eeg > fed"),
    "vote": ("spectrum", {"highest": 0.1, "window": 0.2}, "eeg > fed: CHAN1"),
    "frame_mean": ("sliding_epochs", {}, "eeg > fed"),
    "score": ("spectrum", {"highest": 0.1, "window": 0.2}, "eeg > fed"),
    "laplacian": ("select_channels", {"names": ["C3", "Cz", "C4"]}, "eeg > fed"),
    "wave_map": ("travelling_wave", SETTINGS["travelling_wave"], "eeg > fed"),
}
SPELLING = ("evidence", "pointer", "pointer_display", "keyboard_display", "erp_display")
EPOCHS = ("sliding_epochs", {"window": 0.4, "rate": 10}, "eeg > fed")
OF_EPOCHS = {
    name
    for name, kind in box_types().items()
    if "frames" in kind.inputs and kind.inputs["frames"].help.startswith("Epochs")
}


def all_optional(kind):
    return all(port.optional for port in kind.inputs.values())


def speller(kind):
    """The boxes that only make sense around a flash sequencer, with this one as `out`."""
    graph = scenario(
        "eeg > flashes",
        "eeg > cut",
        "flashes.flashes > cut.events",
        "flashes.states > cut.states",
        "cut.frames > lda.frames",
        "cut.frames > erp_display.frames",
        "lda.frames > evidence.frames",
        "flashes.screen > evidence.screen",
        "evidence.choices > pointer.choices",
        "flashes.screen > pointer_display.screen",
        "pointer.region > pointer_display.region",
        "flashes.screen > keyboard_display.screen",
        eeg=box("noise", rate=100, channels=2),
        flashes=box("flash_sequencer", layout="pointer", **SETTINGS["flash_sequencer"]),
        cut=box("event_epochs", duration=0.1),
        lda=box("lda"),
        **{name: box(name) for name in SPELLING},
    )
    return renamed(graph, kind.name, "out")


def harness(kind, rate, alone):
    """The box as `out`, with every port fed; of alternatives, only the one that is `alone`."""
    if kind.name in SPELLING:
        return speller(kind)
    settings = SETTINGS.get(kind.name, {}) | ({"rate": rate} if rate else {})
    if issubclass(kind, Source):
        return scenario(out=box(kind.name, **settings))
    ports = [
        name
        for name, port in kind.inputs.items()
        if name == alone or not (port.either or (alone and all_optional(kind)))
    ]
    feeds, (feeder, its_settings, its_link) = dict(FEEDS), FED_BY.get(kind.name, EPOCHS)
    if kind.name in FED_BY or kind.name in OF_EPOCHS:
        port, output = next(iter(box_types()[feeder].outputs.items()))
        feeds[output.kind] = f"fed.{port}"
    return scenario(
        its_link,
        "eeg > cues",
        "eeg > pairs",
        "cues > pairs.states",
        *(f"{feeds[kind.inputs[name].kind]} > out.{name}" for name in ports),
        eeg=box("noise", rate=100, channels=3),
        cues=box("alternating_states", states=FLICKERS if kind.name == "flicker" else STATES),
        fed=box(feeder, **its_settings),
        pairs=box("pairs"),
        out=box(kind.name, **settings),
    )


def filled_feed():
    feed = Feed(Driver(), stall=1)
    feed.begin(Description(Fraction(100), ("C3", "C4"), ("µV", "µV")))
    feed.intake.add(np.random.default_rng(0).standard_normal((SAMPLES, 2)))
    feed.mark_row(-200, "mark", 1.0)
    feed.quality[:] = 1
    return feed


def contents(path):
    if path.suffix != ".xdf":
        return path.read_bytes()
    return repr([np.array(each["time_series"]).tolist() for each in pyxdf.load_xdf(path)[0]])


def cases():
    for kind in box_types().values():
        if kind.name in ("group_input", "group_output", "placeholder"):  # These never run.
            continue
        alternatives = [n for n, port in kind.inputs.items() if port.either or all_optional(kind)]
        for alone in alternatives or [None]:
            rated = "resampling" in kind.Settings.model_fields and alone != "frames"
            # The runtime changes rates, not the boxes, so each is given just one way to.
            for rate in [None, (30, 160)[len(kind.name) % 2]] if rated else [None]:
                yield pytest.param(kind, rate, alone, id=f"{kind.name}-{alone}-{rate}")


@pytest.mark.parametrize(("kind", "rate", "alone"), list(cases()))
def test_chunking_empty_chunks_reset_and_unchanged_inputs(
    kind, rate, alone, tmp_path, monkeypatch, request
):
    monkeypatch.setitem(box_types(), "pairs", Pairs)
    if kind.name == "file_source":
        imagery_edf(tmp_path / "run.edf", trials=2)
    rows = (f"{'ab'[n % 2]},{n},{n * n % 7}" for n in range(SAMPLES))
    (tmp_path / "table.csv").write_text("\n".join(["class,x,y", *rows]))
    graph = harness(kind, rate, alone)
    edges = [(box_of(link.source), box_of(link.target)) for link in graph.links]
    graph = graph.only(upstream(["out"], edges))
    if kind.name in ("osc_output", "tcp_tagging"):
        port = (
            request.getfixturevalue("receiver").getsockname()[1]
            if kind.name == "osc_output"
            else free_port()
        )
        graph = graph.with_setting("out", "port", port)
    learns = issubclass(kind, Trainable) or "lda" in graph.boxes
    model = train(Job(graph, duration=30), score=False) if learns else None
    feeds = {"out": filled_feed()} if issubclass(kind, LiveSource) else {}
    # One engine serves every pass, so each pass also tests starting afresh.
    engine = engine_for(graph, model, feeds=feeds)
    whole = drive(engine, SAMPLES, [SAMPLES])
    for sizes in ([1], [0, 7, 0, 0, 32, 101]):
        feeds.update({name: filled_feed() for name in feeds})
        assert_same(whole, drive(engine, SAMPLES, sizes))
    quiet = {"out.events"} if (kind.name, alone) == ("script", "signal") else QUIET.get(kind.name)
    for name in engine.plan.nodes["out"].streams.keys() - (quiet or set()):
        assert len(whole[name]), f"{name} gave nothing, so nothing was tested"
        rows = getattr(whole[name], "values", [0])
        assert np.isfinite(rows[-1]).all() or kind.name == "stream_switch"
    files = engine.plan.nodes["out"].box.files
    assert len({contents(path) for path in files}) <= 1


ON_FRAMES = [name for name, kind in box_types().items() if "takes" in kind.Settings.model_fields]


@pytest.mark.parametrize("name", ON_FRAMES)
def test_the_same_on_frames(name):
    wide = {"weights": [[1] * 120, [-1] * 120]} if name == "linear_classifier" else {}
    check_box(box_types()[name], SETTINGS.get(name, {}) | wide | {"takes": "frames"})


@pytest.mark.parametrize("kind", box_types().values(), ids=box_types())
def test_the_declaration_is_complete(kind):
    assert kind.__doc__ and len(kind.summary()) < 100
    assert all(field.description for field in kind.Settings.model_fields.values())
    assert all(f"`{name}`" in box_page(kind) for name in kind.Settings.model_fields)
    main = kind.inputs.get("signal")
    if main and main.links == "merge":
        assert "rate" in kind.Settings.model_fields

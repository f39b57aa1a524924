"""What every registered box must keep to."""

from dataclasses import replace
from fractions import Fraction
from typing import Literal, get_args, get_origin

import numpy as np
import pytest
import pyxdf
from extra_boxes import Pairs
from graphs import box, scenario
from mocks import free_port
from simulated import imagery_edf

from mindwire.boxes.bases.rows import RowBox
from mindwire.boxes.formats.reports.box_reference import box_page
from mindwire.designer.document.edits import renamed
from mindwire.runtime import (
    Description,
    Driver,
    Events,
    Feed,
    Frames,
    Job,
    Kind,
    LiveSource,
    Signal,
    Source,
    Trainable,
    box_types,
    train,
)
from mindwire.runtime.engine.live_settings import change_setting
from mindwire.runtime.scenario.data import box_of
from mindwire.runtime.support.graph import upstream
from mindwire.runtime.testing import (
    adding,
    assert_same,
    check_box,
    check_chunking,
    drive,
    engine_for,
    first_samples,
    overreaching,
    surroundings,
)
from mindwire.runtime.toolkit import column_names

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
TWO = ("envelope", {"window": 0.3}, "eeg > fed: CHAN1 CHAN2")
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
    if issubclass(kind, RowBox)
    or ("frames" in kind.inputs and kind.inputs["frames"].help.startswith("Epochs"))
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
        eeg=box("noise", rate=100, channels=3),
        flashes=box("flash_sequencer", layout="pointer", **SETTINGS["flash_sequencer"]),
        cut=box("event_epochs", duration=0.1),
        lda=box("lda"),
        **{name: box(name) for name in SPELLING},
    )
    return renamed(graph, kind.name, "out")


def harness(kind, changes, alone):
    """Feed every port of the box `out`; of alternatives, only the one that is `alone`."""
    if kind.name in SPELLING:
        return speller(kind)
    settings = SETTINGS.get(kind.name, {}) | changes
    if changes.get("takes") == "frames":
        return surroundings(kind.name, settings)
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


def leading_to_out(graph):
    edges = [(box_of(link.source), box_of(link.target)) for link in graph.links]
    return graph.only(upstream(["out"], edges))


MODELS = {}


def model_for(graph):
    learns = any(issubclass(box_types()[each.type], Trainable) for each in graph.boxes.values())
    if learns and graph.to_json() not in MODELS:
        MODELS[graph.to_json()] = train(Job(graph, duration=30), score=False)
    return MODELS.get(graph.to_json())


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
    graph = leading_to_out(harness(kind, {"rate": rate} if rate else {}, alone))
    if kind.name in ("osc_output", "tcp_tagging"):
        port = (
            request.getfixturevalue("receiver").getsockname()[1]
            if kind.name == "osc_output"
            else free_port()
        )
        graph = graph.with_setting("out", "port", port)
    model = model_for(graph)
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


ON_FRAMES = ["linear_classifier", "stream_switch"]  # Their ports follow the setting `takes`.


def on_frames(name):
    wide = {"weights": [[1] * 120, [-1] * 120]} if name == "linear_classifier" else {}
    return wide | {"takes": "frames"}


@pytest.mark.parametrize("name", ON_FRAMES)
def test_the_same_on_frames(name):
    check_box(box_types()[name], SETTINGS.get(name, {}) | on_frames(name))


@pytest.mark.parametrize("kind", box_types().values(), ids=box_types())
def test_the_declaration_is_complete(kind):
    assert kind.__doc__ and len(kind.summary()) < 100
    assert all(field.description for field in kind.Settings.model_fields.values())
    assert all(f"`{name}`" in box_page(kind) for name in kind.Settings.model_fields)
    main = kind.inputs.get("signal")
    if main and main.links == "merge":
        assert "rate" in kind.Settings.model_fields


# Settings that make a box work in another way than it does above.
VARIANTS = [
    ("smooth", {"method": "average"}),
    *(("envelope", {"method": method}) for method in ("hilbert", "rectify", "peaks")),
    ("envelope", {"method": "rectify", "band": None, "delay": 0.07}),
    ("threshold", {"mode": "fixed"}),
    *(
        ("resample", {"rate": rate, "resampling": method})
        for rate in (30, 160)
        for method in ("linear", "hold", "antialias")
    ),
    *((name, on_frames(name)) for name in ON_FRAMES),
]


def processors(wanted=lambda kind: True):
    """Parametrise a test over each way to feed the boxes that turn streams into streams."""
    ways = [
        (kind, {"rate": rate} if rate else {}, alone)
        for kind, rate, alone in (case.values for case in cases())
    ]
    ways += [(box_types()[name], changes, None) for name, changes in VARIANTS]
    chosen = [
        pytest.param(way, id="-".join(map(str, [way[0].name, *way[1].values(), way[2]])))
        for way in ways
        if way[0].outputs and not issubclass(way[0], Source) and wanted(way[0])
        if way[0].name != "tcp_tagging"  # It passes on nothing of its input, and opens a port.
    ]
    return pytest.mark.parametrize("new_engine", chosen, indirect=True)


@pytest.fixture
def new_engine(request, monkeypatch):
    monkeypatch.setitem(box_types(), "pairs", Pairs)
    graph = leading_to_out(harness(*request.param))
    model = model_for(graph)
    return lambda: engine_for(graph, model)


def outputs_with_values(engine):
    streams = engine.plan.nodes["out"].streams
    return {name: spec for name, spec in streams.items() if not isinstance(spec.empty(), Events)}


@processors()
def test_the_span_covers_the_reach(new_engine):
    engine = new_engine()
    assert not overreaching(engine)
    # Regular frames can become a signal, which has only their span to go by.
    whole = drive(engine, SAMPLES, [SAMPLES])
    for name, spec in outputs_with_values(engine).items():
        if isinstance(whole[name], Frames) and spec.rate:
            assert (whole[name].index - whole[name].start < spec.span).all()


@pytest.mark.parametrize(("slow", "rate"), [(7, 100), (7, 30), (13, 9)])
@pytest.mark.parametrize("method", ["pick", "linear", "hold"])
def test_the_span_covers_a_slow_input_that_joins_a_fast_one(method, slow, rate):
    graph = scenario(
        *("eeg > slow", "eeg > both", "slow > both", "both > out"),
        eeg=box("noise", rate=100, channels=3),
        slow=box("window_power", window=0.2, rate=slow),
        both=box("merge", rate=rate, resampling=method),
        out=box("window_power", window=0.3),
    )
    assert not overreaching(engine_for(graph))


@processors()
def test_a_gap_ends_with_its_span(new_engine):
    engine, gap = new_engine(), np.zeros((SAMPLES, 3))
    gap[:5] = gap[100:160, 0] = gap[200:260] = np.nan
    whole, spoilt = drive(engine, SAMPLES, [SAMPLES]), check_chunking(engine, adding(gap))
    for name in outputs_with_values(engine):
        assert not np.isinf(spoilt[name].values).any()
        usual, missing = (
            np.isnan(rows.values[first_samples(engine, name, rows) > 260]).sum()
            for rows in (whole[name], spoilt[name])
        )
        assert usual or not missing


def live_settings(kind):
    return [name for name in kind.Settings.model_fields if kind.Settings.trait(name, "live")]


# Another value for each live setting that is neither a number nor a choice.
OTHER_VALUES = {
    "band": [9, 14],
    "bands": [[2, 6], [10, None]],
    "matrix": [[0, 1, 1], [2, 0, -1]],
    "factors": [3],
    "components": [2],
    "strongest": 0.4,
    "lowest": -0.5,
    "highest": 0.5,
    "confidence": 0.8,
    "repetitions": 1,
    "rules": [{"label": "right", "action": "drop"}],
    "code": "def on_event(label, index):\n    emit(label.title())",
    "formula.formula": "x * 3; ratio = x2 / CHAN1",
    "elementwise.formula": "abs(x)",
}


def other_value(running, name):
    value, declared = getattr(running.settings, name), running.Settings.model_fields[name]
    if get_origin(declared.annotation) is Literal:
        return next(each for each in get_args(declared.annotation) if each != value)
    for key in (f"{running.name}.{name}", name):
        if key in OTHER_VALUES:
            return OTHER_VALUES[key]
    if isinstance(value, bool):
        return not value
    return value + 1 if isinstance(value, int) else 0.8 * value or 0.01


def with_changes(engine, name, values, sizes):
    """Run an engine, and give a setting each of some values after sample 333."""
    advance, waiting = engine.advance, list(values)

    def advance_and_change(count):
        taken = advance(min(count, 333 - engine.position) if waiting else count)
        while waiting and engine.position == 333:
            change_setting(engine, "out", name, waiting.pop(0))
        return taken

    engine.advance = advance_and_change
    return drive(engine, SAMPLES, sizes)


@processors(live_settings)
def test_a_live_change_loses_nothing_and_does_not_depend_on_chunks(new_engine):
    engine = new_engine()
    running, whole = engine.plan.nodes["out"].box, drive(engine, SAMPLES, [SAMPLES])
    for name in live_settings(running):
        own, other = running.settings.model_dump(mode="json")[name], other_value(running, name)
        assert_same(whole, with_changes(new_engine(), name, [own], [SAMPLES]))
        assert_same(whole, with_changes(new_engine(), name, [other, own], [SAMPLES]))
        changed = with_changes(new_engine(), name, [other], [SAMPLES])
        for sizes in ([1], [0, 7, 0, 0, 32, 101]):
            assert_same(changed, with_changes(new_engine(), name, [other], sizes))


def crossings(engine):
    """Find the output columns that impulses on a channel reach without bearing its name."""
    whole, found = drive(engine, SAMPLES, [SAMPLES]), []
    for place, channel in enumerate(engine.plan.streams["eeg.signal"].channels):
        impulses = np.zeros((SAMPLES, 3))
        impulses[::13, place] = 1e3
        struck = drive(engine, SAMPLES, [SAMPLES], adding(impulses))
        for name, spec in outputs_with_values(engine).items():
            same = np.isclose(whole[name].values, struck[name].values, 1e-9, 1e-9, equal_nan=True)
            columns = np.array(column_names(spec))[~same.all(axis=0).ravel()]
            found += [(channel, column) for column in columns if channel not in column]
    return found


@processors(lambda kind: not kind.mixes_channels)
def test_a_box_that_says_it_keeps_channels_apart_does(new_engine):
    assert not crossings(new_engine())


def test_mixing_is_noticed():
    assert crossings(engine_for(surroundings("common_average", {}, "signal")))


def permuting(engine):
    """Give the box `out` the next class, and the next label, in place of each true one."""
    fed = {name for names in engine.plan.nodes["out"].box.feeders.values() for name in names}
    whole = drive(engine, SAMPLES, [SAMPLES])

    def rotated(column, known):
        known = list(known)
        successor = dict(zip(known, known[1:] + known[:1], strict=True))
        values = [successor.get(each, each) for each in column.ravel()]
        return np.array(values, column.dtype).reshape(column.shape)

    def alter(name, chunk):
        if name not in fed:
            return chunk
        if table := getattr(engine.plan.streams[name], "states", None):
            column = "values" if isinstance(chunk, Signal) else "code"
            chunk = replace(chunk, **{column: rotated(getattr(chunk, column), table.classes)})
        if getattr(chunk, "label", None) is not None:
            chunk = replace(chunk, label=rotated(chunk.label, sorted(set(whole[name].label))))
        return chunk

    return alter


def shaped_by_classes(engine):
    """List the plain signals and frames whose values change when the classes are permuted."""
    whole, found = drive(engine, SAMPLES, [SAMPLES]), []
    permuted = drive(engine, SAMPLES, [SAMPLES], permuting(engine))
    for name, spec in outputs_with_values(engine).items():
        one, other = whole[name], permuted[name]
        _, ours, theirs = np.intersect1d(one.index, other.index, return_indices=True)
        same = np.allclose(one.values[ours], other.values[theirs], 1e-9, 1e-9, equal_nan=True)
        if not same and not (isinstance(one, Signal) and spec.states):
            found.append(name)
    return found


@processors(lambda kind: not kind.uses_classes)
def test_a_box_that_does_not_use_classes_ignores_them(new_engine):
    engine = new_engine()
    running = engine.plan.nodes["out"].box
    ports = (running.inputs[name] for name in running.feeders)
    told = any(port.kind in (Kind.STATES, Kind.EVENTS) and not port.training for port in ports)
    if running.uses_classes is False or (running.uses_classes is None and not told):
        assert not shaped_by_classes(engine)


def test_the_use_of_classes_is_noticed():
    assert shaped_by_classes(engine_for(surroundings("baseline", {"state": "left"})))

"""A box's span, live settings, mixing of channels and use of classes are as it declares."""

from dataclasses import replace
from typing import Literal, get_args, get_origin

import numpy as np
import pytest
from box_harness import ON_FRAMES, SAMPLES, cases, harness, leading_to_out, model_for, on_frames
from extra_boxes import Pairs
from graphs import box, scenario
from onnx_models import linear

from mindwire.runtime import (
    Events,
    Frames,
    Kind,
    Signal,
    Source,
    box_types,
)
from mindwire.runtime.engine.live_settings import change_setting
from mindwire.runtime.testing import (
    adding,
    assert_same,
    check_chunking,
    drive,
    engine_for,
    first_samples,
    overreaching,
    surroundings,
)
from mindwire.runtime.toolkit import column_names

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
    linear("model.onnx", np.eye(3))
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

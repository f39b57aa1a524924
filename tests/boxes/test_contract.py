"""What every registered box must keep to."""

from fractions import Fraction

import numpy as np
import pytest
import pyxdf
from box_harness import (
    ON_FRAMES,
    QUIET,
    SAMPLES,
    SETTINGS,
    cases,
    harness,
    leading_to_out,
    model_for,
    on_frames,
)
from extra_boxes import Pairs
from mocks import free_port
from onnx_models import linear
from simulated import imagery_edf

from mindwire.boxes.formats.reports.box_reference import box_page
from mindwire.runtime import (
    Description,
    Driver,
    Feed,
    LiveSource,
    box_types,
)
from mindwire.runtime.testing import (
    assert_same,
    check_box,
    drive,
    engine_for,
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


@pytest.mark.parametrize(("kind", "rate", "alone"), list(cases()))
def test_chunking_empty_chunks_reset_and_unchanged_inputs(
    kind, rate, alone, tmp_path, monkeypatch, request
):
    monkeypatch.setitem(box_types(), "pairs", Pairs)
    if kind.name == "file_source":
        imagery_edf(tmp_path / "run.edf", trials=2)
    if kind.name == "onnx":
        linear(tmp_path / "model.onnx", np.eye(3))
    rows = (f"{'ab'[n % 2]},{n},{n * n % 7}" for n in range(SAMPLES))
    (tmp_path / "table.csv").write_text("\n".join(["class,x,y", *rows]))
    graph = leading_to_out(harness(kind, {"rate": rate} if rate else {}, alone))
    if kind.name in ("osc_output", "udp_output", "tcp_tagging", "tcp_output", "websocket_output"):
        port = (
            request.getfixturevalue("receiver").getsockname()[1]
            if kind.name in ("osc_output", "udp_output")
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

"""Boxes that take a signal or frames, whichever is linked."""

import numpy as np
import pytest
from graphs import box, play, scenario

from mindwire.boxes.bases.either import EitherInput, SameChunk, SameSpec, with_values
from mindwire.runtime import Input, Kind, Output, Scenario, box_types, check
from mindwire.runtime.engine.plan import make_plan
from mindwire.runtime.testing import assert_same, check_box
from mindwire.runtime.toolkit import Context

ROW_BOXES = {
    "select_channels": {"channels": ["3", "1"]},
    "spatial_filter": {"matrix": [[1, 2, 3], [0, -1, 1]]},
    "common_average": {},
    "rereference": {"channels": ["2"]},
    "clamp": {},
    "elementwise": {"formula": "x ^ 2 - 1"},
    "decimate": {"factor": 4},
}


def before_and_after_cutting(kind, **settings):
    return scenario(
        *("eeg > first", "first > cut_after"),
        *("eeg > cut_before", "cut_before.frames > out.frames"),
        eeg=box("noise", rate=100, channels=3),
        first=box(kind, **ROW_BOXES.get(kind, {})),
        cut_after=box("regular_epochs", duration=0.4, interval=0.4),
        cut_before=box("regular_epochs", duration=0.4, interval=0.4),
        out=box(kind, **ROW_BOXES.get(kind, {}), **settings),
    )


@pytest.mark.parametrize("kind", ROW_BOXES)
def test_working_on_epochs_is_like_cutting_afterwards(kind):
    streams = play(before_and_after_cutting(kind), 200)
    assert len(streams["out.frames"]) == 5
    np.testing.assert_allclose(streams["out.frames"].values, streams["cut_after.frames"].values)


@pytest.mark.parametrize("kind", [*ROW_BOXES, "iir_filter"])
def test_the_setting_takes_is_accepted_and_changes_nothing(kind):
    plain = play(before_and_after_cutting(kind), 200)
    assert_same(plain, play(before_and_after_cutting(kind, takes="frames"), 200))


def test_the_output_of_the_other_kind_is_refused_with_the_remedy():
    graph = before_and_after_cutting("clamp").add("next", "clamp").link("out.signal", "next")
    assert ["Link out.frames." in problem.message for problem in check(graph)] == [True]


def test_a_filter_is_passed_over_by_the_engine_only_for_a_signal():
    nodes = make_plan(before_and_after_cutting("iir_filter")).nodes
    assert nodes["first"].box.is_transparent and not nodes["out"].box.is_transparent
    assert not make_plan(Scenario.load("motor-imagery")).nodes["csp"].box.is_transparent
    assert list(box_types()["iir_filter"].inputs) == ["signal", "frames"]


class Rectify(EitherInput):
    """The size of every value."""

    inputs = {"signal": Input(Kind.SIGNAL, either=True), "frames": Input(Kind.FRAMES, either=True)}
    outputs = {"signal": Output(Kind.SIGNAL), "frames": Output(Kind.FRAMES)}

    def setup(self, given: SameSpec) -> SameSpec:
        return given

    def process(self, given: SameChunk) -> SameChunk:
        return with_values(given, np.abs(given.values))


def test_a_plug_in_is_given_whichever_is_linked():
    check_box(Rectify)


def test_a_filter_of_a_signal_leaves_the_order_of_channels_to_later_boxes():
    context = Context(channel_orders={"band.signal > csp": ["CHAN3", "CHAN2", "CHAN1"]})
    graph = Scenario.load("motor-imagery").with_box("eeg", box("noise", channels=3))
    graph = graph.only(["eeg", "cues", "band", "csp"])
    plan = make_plan(graph, context).verified()
    assert plan.streams["band.signal"].channels == ("CHAN1", "CHAN2", "CHAN3")
    assert plan.nodes["csp"].inlets["signal"].spec.channels == ("CHAN3", "CHAN2", "CHAN1")

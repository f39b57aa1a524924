import numpy as np
import pytest
from extra_boxes import Pairs
from graphs import box, scenario
from scipy import signal

from mindwire.boxes.maths import display
from mindwire.designer.displays.base import View
from mindwire.designer.player.panel import Feed, Panel
from mindwire.runtime import Display, Kind, box_types
from mindwire.runtime.testing import drive, engine_for

GRAPH = scenario(
    "eeg > named",
    "eeg > cues",
    "eeg > slow: CHAN1",
    "eeg > pairs",
    "named > wave",
    "named > spectrum",
    "named > robot: C3 C4",
    "eeg > flashes",
    "named > cut",
    "flashes.flashes > cut.events",
    "flashes.states > cut.states",
    "flashes.flashes > pointer.choices",
    "eeg > cells",
    "cells.flashes > desk.choices",
    "eeg > lights",
    "eeg > stimuli",
    stimuli=box("stimulus_schedule", prompt=0, duration=5),
    flashes=box("flash_sequencer", layout="pointer", prompt=0.5),
    cut=box("event_epochs"),
    pointer=box("pointer"),
    cells=box("flash_sequencer", layout="desktop", prompt=0.5),
    desk=box("p300_desktop"),
    lights=box("alternating_states", states=[{"name": "10 Hz"}, {"name": "12 Hz"}]),
    wave=box("travelling_wave", grid=["C3 C4", "Fz Oz"]),
    spectrum=box("spectrum"),
    robot=box("virtual_robot"),
    eeg=box("sine", rate=200, frequencies=[10, 20, 30, 3], amplitude=5),
    named=box("select_channels", names=["C3", "C4", "Fz", "Oz"]),
    slow=box("window_power", rate=10),
    cues=box("cue_schedule", duration=1, rest=[1, 1]),
    pairs=box("pairs"),
)
FEEDS = {Kind.SIGNAL: "named.signal", Kind.STATES: "cues.states", Kind.EVENTS: "cues.events"}
OWN_FEEDS = {
    "wave_map": [("frames", "wave.field")],
    "frame_curves": [("frames", "spectrum.frames")],
    "keyboard_display": [("screen", "flashes.screen")],
    "pointer_display": [("screen", "flashes.screen"), ("region", "pointer.region")],
    "desktop_display": [("screen", "cells.screen"), ("page", "desk.page")],
    "stimulus_display": [("screen", "stimuli.screen")],
    "erp_display": [("frames", "cut.frames")],
    "flicker": [("states", "lights.states")],
    "arena": [("signal", "robot.signal")],
}


@pytest.fixture
def shown(qtbot):
    engine = engine_for(GRAPH, extra=[Pairs])
    whole = drive(engine, 1100, [1100])

    def show(kind, feeds, streams=whole, **settings):
        links = [Feed(port, name, engine.plan.streams[name]) for port, name in feeds]
        panel = Panel("title", kind, box_types()[kind].Settings(**settings), links)
        qtbot.addWidget(panel)
        panel.resize(640, 420)
        panel.show()
        assert panel.notice.isVisible() and "Waiting for data" in panel.notice.text()
        panel.receive({name: chunk.take(slice(0), 0) for name, chunk in streams.items()})
        panel.redraw()
        panel.receive(streams)
        qtbot.wait(5)  # Stimuli are presented by a timer.
        panel.redraw()
        panel.explain([])
        assert not panel.notice.isVisible(), panel.notice.text()
        panel.grab()
        return panel.view

    show.whole = whole
    return show


@pytest.mark.parametrize("kind", [k.name for k in box_types().values() if issubclass(k, Display)])
def test_every_display_draws_even_with_missing_values(shown, kind):
    ports = box_types()[kind].inputs
    feeds = [(name, FEEDS[port.kind]) for name, port in ports.items() if port.kind in FEEDS]
    feeds = OWN_FEEDS.get(kind, feeds)
    spoilt = shown.whole["named.signal"].take(np.arange(1100), 1100)
    spoilt.values[::7, 0], spoilt.values[:, 1], spoilt.values[-1, 2] = np.nan, np.nan, np.inf
    view = shown(kind, feeds, {**shown.whole, "named.signal": spoilt})
    picture = view.grab().toImage()
    assert type(view) is not View
    assert len({picture.pixel(x, y) for x in range(0, 640, 3) for y in range(0, 390, 3)}) > 3


def test_rates_share_one_time_axis_and_options_apply(shown):
    trace = {"channels": ["oz"], "squared": True, "smoothing": 1, "gain": 2, "span": 2}
    trace |= {"colour": "#ff0000", "style": "dashed", "width": 3}
    feeds = [("signal", "named.signal"), ("signal", "slow.signal")]
    view = shown(
        "scope", feeds, span=3, layout="overlaid", limits=(-30, 30), reference=7, traces=[trace]
    )
    _, styled, slow = view.groups
    x, y = styled.curves[0].x, styled.curves[0].y
    assert (x[0], x[-1]) == pytest.approx((-2, 0), abs=0.01) and y == pytest.approx(25)
    pen = styled.curves[0].pen
    assert (pen.color().name(), pen.width(), pen.style().name) == ("#ff0000", 3, "DashLine")
    x, y = slow.curves[0].x, slow.curves[0].y
    assert np.diff(x) == pytest.approx(0.1) and x[-1] == 0 and y == pytest.approx(12.5)
    assert view.reference.y.tolist() == [7] * 3
    assert "Oz" in view.legend.text()


def test_turned_time_runs_upward(shown):
    view = shown("scope", [("signal", "named.signal")], span=2, turned=True, legend=False)
    assert view.plot.viewRange()[1] == [-2, 0]
    assert view.groups[0].curves[0].y[-1] == 0 and view.legend.isHidden()


def test_an_offset_and_a_spike_leave_the_scope_readable(shown):
    wild = shown.whole["named.signal"].take(np.arange(1100), 1100)
    wild.values += 4200
    wild.values[900] = 700_000
    view = shown("scope", [("signal", "named.signal")], {"named.signal": wild})
    for lane, curve in enumerate(view.groups[0].curves):
        low, high = np.percentile(curve.y + lane, [2, 98])
        assert -0.6 < low < -0.15 and 0.15 < high < 0.6


def test_states_and_events_lie_at_their_times(shown):
    feeds = [("signal", "named.signal"), ("states", "cues.states"), ("events", "cues.events")]
    timeline = shown("scope", feeds).timeline
    assert [time for time, _ in timeline.events] == [1.005, 3.005, 5.005]
    assert [time for time, code in timeline.changes if code] == [1.005, 3.005, 5.005]


def test_spectra_peak_at_the_sines(shown):
    spectrum = shown("spectrum_display", [("signal", "named.signal")])
    assert [curve.x[curve.y.argmax()] for curve in spectrum.curves] == [
        10,
        20,
        30,
        3,
    ]
    newest = shown("spectrogram", [("signal", "named.signal")], highest=40).grid[::-1, -1]
    assert sorted(np.argsort(newest)[-4:]) == [3, 10, 20, 30]


def test_the_matrix_shows_the_newest_frame_and_the_list_the_newest_event(shown):
    grid = shown("matrix_display", [("frames", "pairs.frames")]).grid
    assert (grid == shown.whole["pairs.frames"].values[-1]).all()
    events = shown("event_list", [("events", "cues.events")], rows=2).list
    assert [events.topLevelItem(n).text(1) for n in range(events.topLevelItemCount())] == [
        "1001",
        "601",
    ]


def test_the_scalp_map_has_the_left_on_the_left(shown):
    rows = shown.whole["named.signal"].take(np.arange(2), 2)
    rows.values[:] = [1, -1, 0, 0]
    view = shown("scalp_map", [("signal", "named.signal")], {"named.signal": rows}, limits=(-1, 1))
    picture = view.grab().toImage()
    left, right = picture.pixelColor(220, 185), picture.pixelColor(365, 185)
    assert left.red() > left.blue() + 60 and right.blue() > right.red() + 60


@pytest.mark.parametrize("length", [100, 125])
def test_welch_equals_scipy(length):
    values = np.random.default_rng(0).standard_normal((length + 4 * (length - length // 2), 3))
    expected = signal.welch(values.T, 250, nperseg=length)
    for ours, theirs in zip(display.welch(values, 250, length), expected, strict=True):
        np.testing.assert_allclose(ours, theirs)


def test_the_desktop_hides_a_word_that_reads_like_the_letter_asked_for(shown):
    view = shown("desktop_display", OWN_FEEDS["desktop_display"])
    view.captions, view.target = {"word1": "the", "word5": "a", "A": "a"}, "A"
    assert list(map(view.caption_of, view.captions)) == ["the", "", "a"]
    view.target = None
    assert view.caption_of("word5") == "a"

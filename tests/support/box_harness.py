"""A small scenario around each registered box, with the settings and inputs that it needs."""

import pytest
from graphs import box, scenario
from spellers import quick

from mindwire.boxes.bases.rows import RowBox
from mindwire.designer.document.edits import renamed
from mindwire.runtime import (
    Job,
    Kind,
    Source,
    Trainable,
    box_types,
    train,
)
from mindwire.runtime.scenario.data import box_of
from mindwire.runtime.support.graph import upstream
from mindwire.runtime.testing import (
    surroundings,
)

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
    "stimulus_schedule": {"prompt": 0.1, "rest": [0.1, 0.4], "trials": 10, "apart": 1},
    "alternating_states": {"states": STATES},
    "marker_states": {"offset": -0.2, "duration": 0.7},
    "iir_filter": {"bands": [[1, 4], [8, None]], "notch": 20},
    "notch": {"frequency": 20, "harmonics": 3},
    "commands": {"level": 0.5, "dwell": 0.01, "rest": 0.1},
    # On noise, a small ν leaves no margin, and only rounding to decide by.
    "prior_classifier": {"prior": "none"},
    "nu_svm": {"nu": [0.95], "balance": True},
    "svm_committee": {"nu": [0.95], "balance": True},
    "perceptron": {"hidden": [3]},
    **dict.fromkeys(("band_search", "time_frequency_search", "feature_search"), SMALL_SEARCH),
    "shapelet_search": SMALL_SEARCH | {"length": [0.05, 0.2]},
    "event_epochs": {"offset": -0.1, "duration": 1.5},
    "state_epochs": {"duration": 0.5},
    "epoch_average": {"count": 3},
    "cca": {"frequencies": [10, 13], "window": 0.4, "bands": 2},
    "flash_sequencer": {"prompt": 0.5, "interval": 0.07, "flash": 0.05, "repetitions": 2},
    "feature_source": {"path": "table.csv"},
    "baseline": {"state": "left"},
    "alpha_peak": {"state": "left"},
    "gate": {"states": ["left", "right", "feet"]},
    "points": {"hold": 0.02},
    "connectivity": {"window": 0.6, "segment": 0.2},
    "wave_steadiness": {"window": 0.3},
    "threshold": {"mode": "adaptive", "window": 2, "state": "left"},
    "elementwise": {"formula": "log(1 + x * x)"},
    "rereference": {"channels": ["2"]},
    "regular_epochs": {"duration": 0.25, "interval": 0.07},
    "linear_classifier": {"weights": [[1, 0, -1], [0, 2, 0]]},
    "onnx": {"path": "model.onnx", "classes": ["left", "right", "feet"], "gives": "logits"},
    "stream_switch": {"labels": ["left", "feet"]},
    "event_filter": {"rules": [{"label": "left", "action": "drop"}], "during": [1, 4]},
    "event_map": {"rules": [{"label": "left", "becomes": "L"}]},
    "event_gate": {"opens": "left", "closes": "feet"},
    "event_timeline": {
        "trial": [{"wait": 0.2, "jitter": 0.3, "label": "{cue}"}],
        "cues": ["a", "b"],
    },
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
} | {
    "blinks": {"out.events", "out.doubles"},
    "pointer": {"out.actions"},
    "p300_desktop": {"out.actions", "out.keys"},
    "artefact_guard": {"out.reasons"},
}
FEEDS = {
    Kind.SIGNAL: "eeg.signal",
    Kind.STATES: "cues.states",
    Kind.EVENTS: "cues.events",
    Kind.FRAMES: "pairs.frames",
}
# Boxes that need a particular input, and the box that makes it from the noise.
TWO = ("envelope", {"window": 0.3}, "eeg > fed: CHAN1 CHAN2")
FED_BY = {
    **dict.fromkeys(("actions", "wheel_control", "virtual_robot", "robot_link"), TWO),
    **dict.fromkeys(("spectral_indices", "frame_curves"), ("spectrum", {}, "eeg > fed")),
    **dict.fromkeys(
        ("tangent_space", "nearest_mean", "matrix_logarithm", "recentre"),
        ("covariance", {"window": 0.3}, "eeg > fed"),
    ),
    "onnx": ("spectrum", {"highest": 0.1, "window": 0.2}, "eeg > fed"),
    "select_bands": ("spectrum", {}, "eeg > fed"),
    "vote": ("spectrum", {"highest": 0.1, "window": 0.2}, "eeg > fed: CHAN1"),
    "stimulus_delay": ("select_channels", {}, "eeg > fed: CHAN1"),
    "frame_mean": ("sliding_epochs", {}, "eeg > fed"),
    "score": ("spectrum", {"highest": 0.1, "window": 0.2}, "eeg > fed"),
    "laterality": ("select_channels", {"names": ["C3", "Cz", "C4"]}, "eeg > fed"),
    "laplacian": ("select_channels", {"names": ["C3", "Cz", "C4"]}, "eeg > fed"),
    "wave_steadiness": ("travelling_wave", SETTINGS["travelling_wave"], "eeg > fed"),
    "wave_map": ("travelling_wave", SETTINGS["travelling_wave"], "eeg > fed"),
}
SPELLING = ("evidence", "pointer", "pointer_display", "keyboard_display", "erp_display")
DESKTOP = {"p300_desktop": "desktop", "desktop_display": "view"}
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


def coded_speller():
    """A speller with OpenViBE's codes, whose true classes stand in for a classifier's."""
    rows = ["A B", "C D"]
    return scenario(
        "eeg > flashes",
        "flashes.flashes > speller_codes.flashes",
        "flashes.screen > speller_codes.screen",
        "speller_codes.events > speller_vote.codes",
        "speller_codes.events > speller_vote.decisions",
        eeg=box("noise", rate=100, channels=3),
        flashes=box("flash_sequencer", rows=rows, always_ask=True, **SETTINGS["flash_sequencer"]),
        speller_codes=box("speller_codes"),
        speller_vote=box("speller_vote", rows=rows),
    )


def harness(kind, changes, alone):
    """Feed every port of the box `out`; of alternatives, only the one that is `alone`."""
    if kind.name in SPELLING:
        return speller(kind)
    if kind.name in ("speller_codes", "speller_vote"):
        return renamed(coded_speller(), kind.name, "out")
    if kind.name in DESKTOP:
        graph = quick("p300-desktop", ["A"], text="A N", repetitions=1, interval=0.05)
        graph = graph.with_setting("eeg", "rate", 64).with_setting("epochs", "duration", 0.3)
        graph = graph.with_setting("eeg", "channels", ["P3", "P4", "Cz"])
        return renamed(graph, DESKTOP[kind.name], "out")
    settings = SETTINGS.get(kind.name, {}) | changes
    if kind.name == "stimulus_display":
        boxes = {"eeg": box("noise", rate=100), "cues": box("stimulus_schedule")}
        return scenario("eeg > cues", "cues.screen > out.screen", **boxes, out=box(kind.name))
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


ON_FRAMES = ["linear_classifier", "stream_switch"]  # Their ports follow the setting `takes`.


def on_frames(name):
    wide = {"weights": [[1] * 120, [-1] * 120]} if name == "linear_classifier" else {}
    return wide | {"takes": "frames"}

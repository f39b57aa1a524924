"""Real keys and clicks go only to the X display that the `desktop` fixture makes."""

import gc
import os
import signal
import sys
import threading
from fractions import Fraction

import numpy as np
import pytest
from desktops import BUTTON, child
from graphs import box, scenario

from mindwire.boxes.control.actions import Actions
from mindwire.boxes.control.keys import read_combination
from mindwire.boxes.selection.computer import ComputerControl
from mindwire.runtime import Clock, Events, EventsSpec, Scenario, Signal, SignalSpec, check
from mindwire.runtime.scenario.approval import permissions
from mindwire.runtime.toolkit import Context

CLOCK = Clock("eeg", Fraction(100))
COMMANDS = EventsSpec(CLOCK, ("left", "right", "none"))


@pytest.fixture
def started(desktop):
    """Start an enabled box on the test's display."""
    made = []

    def start(kind, *specs, **settings):
        made.append(kind("keys", kind.Settings(enabled=True, **settings), Context()))
        made[-1].setup(*specs)
        made[-1].start()
        return made[-1]

    yield start
    while made:
        made.pop().stop()
    # pynput's listener ends only at the next key, and needs the display to do so.
    while any(type(each).__module__.startswith("pynput") for each in threading.enumerate()):
        desktop.xdotool("key", "shift")
    gc.collect()


def events(*labels, at=1):
    return Events.of(labels, [at] * len(labels), at)


def holding(key="shift+click"):
    """A scenario whose command never ends."""
    return scenario(
        *("eeg > command", "command.events > keys.events"),
        eeg=box("noise", channels=1),
        command=box("commands", level=-1e6, dwell=0),
        keys=box("actions", enabled=True, actions=[{"event": "CHAN1", "key": key, "hold": True}]),
    )


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("Ctrl + Shift+T", ("ctrl", "shift", "t")),
        ("control++", ("ctrl", "+")),
        (" Page_Down ", ("page down",)),
        ("Return", ("enter",)),
        ("Ж", ("ж",)),
        (" ", ("space",)),
        ("Nothing", ()),
    ],
)
def test_reading_keys(text, names):
    assert read_combination(text) == names


@pytest.mark.parametrize(
    ("key", "words"), [("spcae", "'space'"), ("ctrl+", "lacks a key"), ("Escape", "emergency key")]
)
def test_a_wrong_key_is_explained(key, words):
    problems = check(holding(key).with_setting("keys", "enabled", False))
    assert any(words in problem.message and problem.level == "error" for problem in problems)


def test_it_is_off_at_first_and_approval_shows_the_keys():
    (permission,) = permissions(Scenario.load("blink-switch"))
    assert "once it is switched on" in permission.does and "blink: space" in permission.detail


def test_taps_combinations_clicks_and_the_pointer(desktop, started):
    keys = {"a": "a", "big": "shift+b", "all": "ctrl+a", "я": "я", "?": "?", "go": "double click"}
    rows = [{"event": event, "key": key} for event, key in keys.items()]
    pointer = SignalSpec.of(CLOCK, ["left", "right", "down"], "")
    actions = started(Actions, [EventsSpec(CLOCK)], pointer, actions=rows, speed=200)
    actions.process([events("a", "a", "all", "big", "other", "A", "я", "?")], None)
    desktop.until(lambda: desktop.seen["text"] == "Baя?", 10)
    desktop.xdotool("mousemove", BUTTON[0] - 32, BUTTON[1] - 12)
    rows = np.array([[0, 1, 0.5]] * 20 + [[np.nan, 1, 1], [0.5, 0.55, 0]])
    actions.process([events()], Signal(rows, np.arange(1, 23), 22))
    assert desktop.xdotool("getmouselocation").startswith(f"x:{BUTTON[0] + 8} y:{BUTTON[1] + 8} ")
    actions.process([events("go")], None)
    desktop.until(lambda: desktop.seen["clicks"] == 2, 10)


def test_a_held_key_goes_up_on_every_way_out(desktop, started):
    rows = [{"event": "left", "key": "shift+a", "hold": True}]
    actions = started(Actions, [COMMANDS, COMMANDS], None, actions=rows, longest_hold=5)

    def change(**settings):
        actions.settings = Actions.Settings(**actions.settings.model_dump() | settings)
        actions.update()

    for way_out in (
        lambda: actions.process([events("none"), events()], None),
        lambda: actions.process([events(at=501), events()], None),
        actions.halt,
        lambda: None,  # Another box holds the run up, so no further step comes.
        lambda: change(actions=[{"event": "left", "key": "ctrl+click", "hold": True}]),
        lambda: change(enabled=False),
        lambda: desktop.xdotool("key", "Escape"),
    ):
        change(enabled=True)
        actions.process([events("left"), events("none")], None)  # Another link's none.
        assert desktop.held() == 2
        way_out()
        desktop.until(lambda: desktop.held() == 0, 10)
    actions.process([events("left"), events()], None)
    assert desktop.held() == 0 and actions.result()["control"] == "stopped"


@pytest.mark.parametrize("ending", ["SIGINT", "SIGTERM"])
def test_a_signal_releases_what_is_held(desktop, ending):
    holding().save("hold.json")
    with child(sys.executable, "-m", "mindwire.cli", "run", "hold.json", "--trust") as run:
        desktop.until(lambda: desktop.held() == 2, 60)
        run.send_signal(getattr(signal, ending))
        run.wait()
    assert desktop.held() == 0


def test_computer_control_types_both_cases_of_latin_and_cyrillic(desktop, started):
    text = "Hi, Съешь же ещё этих мягких французских булок, да выпей чаю! ЁЖ é"
    control = started(ComputerControl, EventsSpec(CLOCK), None)
    control.process(events(*text, "space", "Да", "x", "backspace"), None)
    desktop.until(lambda: desktop.seen["text"] == f"{text} Да", 10)


def test_killing_the_window_releases_what_is_held(desktop):
    holding().save("hold.json")
    command = sys.executable, "-m", "mindwire.cli", "play", "hold.json", "--trust"
    with child(*command, env=os.environ | desktop.environment) as window:
        desktop.until(lambda: desktop.held() == 2, 60)
        window.kill()
    desktop.until(lambda: desktop.held() == 0, 20)

"""The parts of the flash sequencer, each by itself."""

import itertools
import math
from fractions import Fraction

import numpy as np

from mindwire.boxes.bases.presentation import Flash
from mindwire.boxes.selection.flash_states import FlashStates
from mindwire.boxes.selection.recorded import RecordedTrial, cues_of, supply_targets
from mindwire.boxes.selection.schedule import Cue, Schedule, Step, Timeline
from mindwire.runtime import Signal

SCHEDULE = Schedule("AB", "BA", Fraction(10), 2, prompt=3, pause=1, interval=0.2)


def cues(script, samples, choices=(), missing=()):
    values = np.ones((samples, 1))
    values[list(missing)] = np.nan
    signal = Signal(values, np.arange(1, samples + 1), samples)
    return Timeline(script).advance(signal, np.array(choices, np.int64))


def test_the_calibration_asks_for_the_text_waits_for_training_and_starts_again():
    found = cues(SCHEDULE.script(np.random.default_rng(0), lambda: False), 260)
    assert [at for at, cue in found if cue.word == "flash"] == [31, 33, 35, 37, 84, 86, 88, 90]
    assert [(at, cue.label) for at, cue in found if cue.word != "flash"] == [
        *[(1, "attend B"), (39, "end"), (54, "attend A"), (92, "end")],
        *[(107, "wait"), (257, "attend B")],
    ]
    assert SCHEDULE.calibration_samples() == 106


def test_a_choice_ends_a_free_trial_and_is_ignored_in_the_pause():
    found = cues(SCHEDULE.script(np.random.default_rng(0), lambda: True), 24, choices=[5, 14])
    assert [at for at, _ in found] == [1, 11, 13, 14, 14, 24]
    assert [cue.word for _, cue in found] == ["attend", "flash", "flash", "end", "attend", "flash"]
    assert {cue.target for _, cue in found} == {None}


def test_a_timeline_stands_still_while_the_signal_is_missing():
    script = (Step(Cue("flash"), 3) for _ in itertools.count())
    assert [at for at, _ in cues(script, 12, missing=[4, 5])] == [1, 4, 9, 12]


def test_a_flash_s_class_holds_until_the_next_or_for_a_time():
    states = FlashStates(lasting=3)
    states.add_samples(np.arange(1, 11))
    first = states.advance([Flash(2, "A", 1, 1), Flash(4, "B", 0, 1)], 5)
    rest = states.advance([Flash(9, "A", math.nan, 2)], 10)
    assert first.values[:, 0].tolist() == [0, 2, 2, 1, 1]
    assert rest.values[:, 0].tolist() == [1, 0, 0, 3, 3] and rest.trial[-1] == 2


def test_recorded_trials_take_targets_only_if_they_have_none():
    trials = [RecordedTrial(1, None, [(5, "A"), (9, "B")], end=8), RecordedTrial(20, None)]
    supply_targets(trials, "BA")
    supply_targets(trials, "AB")
    found = [(at, cue.label) for at, cue in cues_of(trials)]
    assert found == [(1, "attend B"), (5, "flash A"), (9, "flash B"), (9, "end"), (20, "attend A")]


def test_a_choice_in_a_gap_at_the_end_of_a_chunk_is_kept():
    def free_trial(*parts):
        timeline = Timeline(SCHEDULE.script(np.random.default_rng(0), lambda: True))
        values = np.where(np.isin(np.arange(1, 31), [13, 14]), np.nan, 0)[:, None]
        found = []
        for first, last in parts:
            chunk = Signal(values[first:last], np.arange(first + 1, last + 1), last)
            found += timeline.advance(chunk, chunk.index[chunk.index == 14])
        return [(at, cue.word) for at, cue in found]

    assert free_trial((0, 14), (14, 30)) == free_trial((0, 30))
    assert (15, "end") in free_trial((0, 30))

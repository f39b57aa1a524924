"""The P300 desktop's pages, its language model, and its place in the loop."""

import random
import string

import numpy as np
import pytest
from commands import mindwire
from spellers import cells_for, quick, spots_for

from mindwire.boxes.bases.speller_layouts import NO_CHOICE, typed
from mindwire.boxes.selection.desk import CELLS, Desk
from mindwire.boxes.selection.language import Lexicon
from mindwire.runtime import Job, outputs_of, train


def play(desk, cells, text=""):
    """The text that another program would have, and the pointer's actions."""
    actions = []
    for cell in cells:
        keys, moves = desk.choose(cell)
        actions += moves
        for key in keys:
            text = typed(text, key)
    return text, actions


def test_a_worked_example_of_prediction():
    words, letters = Lexicon({"to": 5, "the": 3, "t": 1, "ten": 1, "a": 90}).predict("t", 1)
    assert words == pytest.approx({"to": 0.9 * 0.95 * 0.5})
    # One word in twenty is unlisted, and goes on as the four listed ones do.
    shares = {"o": 0.1 * 0.5, "h": 0.3, " ": 0.1, "e": 0.1}
    assert letters == pytest.approx({key: 0.95 * each + 0.05 / 4 for key, each in shares.items()})


@pytest.mark.parametrize("predicts", [True, False])
def test_any_string_can_be_spelled(predicts):
    chance, characters = random.Random(0), string.printable[:95] + "жЁъ" * 4
    for _ in range(15):
        text = "".join(chance.choices(characters, k=12)).strip()
        cells = cells_for(text, predicts=predicts)
        assert play(Desk("English", predicts), cells)[0].rstrip() == text


@pytest.mark.parametrize(
    ("language", "text"),
    [("English", "I think we should sleep, please."), ("Russian", "Спасибо, всё хорошо.")],
)
def test_words_save_choices_and_can_be_switched_off(language, text):
    few, many = (cells_for(text, language, predicts) for predicts in (True, False))
    assert play(Desk(language, True), few)[0] == f"{text} "
    assert len(few) < 0.75 * len(many) and len(many) == len(text) + 1
    assert np.ptp(Desk(language, False).prior) == 0


def test_undo_takes_back_any_choices():
    chance = random.Random(1)
    for _ in range(12):
        desk = Desk("English", True)
        text, _ = play(desk, cells_for("so we"))
        before, captions, taken = desk.place, desk.captions, 0
        for cell in chance.choices(CELLS[:42] + CELLS[42:44] * 3, k=4):
            if desk.captions[cell]:
                text, taken = play(desk, [cell], text)[0], taken + 1
        assert play(desk, ["undo"] * taken, text)[0].rstrip() == "so we"
        assert (desk.place, desk.captions) == (before, captions)
        assert desk.prior.sum() == pytest.approx(1) and desk.prior.min() > 0.003


def test_three_choices_reach_a_few_pixels_and_undo_erases_nothing_after_a_click():
    desk = Desk("English", True)
    text, actions = play(desk, ["A", "point", *spots_for(0.3141, 0.2718, 3), "123", "undo", "undo"])
    x, y = map(float, actions[-3].split()[1:])
    assert abs(x - 0.3141) * 1920 < 3 and abs(y - 0.2718) * 1080 < 3
    assert (text, actions[-2:]) == ("a", ["click", "click"])


def test_asleep_it_does_nothing_until_woken_twice_running():
    desk = Desk("English", True)
    assert play(desk, ["sleep", "A", "sleep", NO_CHOICE, "sleep", "point", "A"]) == ("", [])
    assert play(desk, ["sleep", "sleep", "A"]) == ("a", [])


def test_in_the_loop_the_prior_shortens_a_likely_choice():
    def time_to_type(predict):
        graph = quick("p300-desktop", cells_for("qu", predicts=False), repetitions=8)
        graph = graph.with_setting("eeg", "p300", 12).with_setting("desktop", "predict", predict)
        job = Job(graph, model=train(Job(graph), score=False), duration=25)
        keys = outputs_of(job, ["desktop.keys"])["desktop.keys"]
        assert list(keys.label[:2]) == ["q", "u"]
        return keys.index[1] - keys.index[0]

    assert time_to_type(True) < time_to_type(False)


def test_free_typing_is_said_to_have_no_targets_and_is_left_out_beside_a_calibration(tmp_path):
    scenario, model = tmp_path / "desk.json", tmp_path / "desk.mwmodel"
    quick("p300-desktop", cells_for("qu", predicts=False)).save(scenario)
    recorded = "run", scenario, "--record", "--model", model, "--out"
    mindwire(*recorded, tmp_path / "asked", "--calibrate", "--duration", 40)
    mindwire(*recorded, tmp_path / "free", "--duration", 15)
    (asked,), (free,) = ((tmp_path / name).iterdir() for name in ("asked", "free"))
    assert "free spelling" in mindwire("evaluate", scenario, "--input", free, status=2).stderr
    said = mindwire("evaluate", scenario, "--input", free, "--model", model, status=2).stderr
    assert "no target is known" in said and "It spells" not in said
    both = mindwire("evaluate", scenario, "--input", free, "--input", asked)
    assert "It is left out" in both.stderr and "of 4 trials correct" in both.stdout

"""Flashes per correct character, with and without the language model.

    python benchmarks/spelling.py NAME=RUN1.dat,RUN2.dat [NAME=…]

Each set of speller runs is cross-validated, and its single flashes' scores are drawn at random for
a simulated user who corrects every error. The table is written into docs/accuracy.md.
"""

import sys
from fractions import Fraction
from itertools import islice

import numpy as np
from common import put_in_page
from spellers import cell_for

from mindwire.boxes.bases import speller_layouts as layouts
from mindwire.boxes.selection.desk import Desk
from mindwire.boxes.selection.judge import Attempt, Rule, SpellerJudge
from mindwire.runtime import Clock, EventsSpec, Job, Scenario, outputs_of, train

# Written by a language model for this benchmark.
SENTENCES = {
    "English": [
        "Could you open the window a little, please?",
        "I would like some tea with milk.",
        "My daughter is coming to visit on Sunday.",
        "The new medicine makes me tired in the afternoon.",
        "Thank you for the photographs of the garden.",
        "We should call the plumber before the weekend.",
        "What time does the football match start?",
        "My left shoulder hurts when I lie on that side.",
        "Please tell Margaret that the parcel has arrived.",
        "I finished the book yesterday and enjoyed it very much.",
    ],
    "Russian": [
        "Открой, пожалуйста, окно в комнате.",
        "Я хочу чаю с лимоном.",
        "Дочь приедет к нам в воскресенье.",
        "После нового лекарства мне хочется спать.",
        "Спасибо за фотографии из деревни.",
        "Во сколько сегодня начинается футбол?",
        "У меня болит левое плечо.",
        "Вчера я дочитал книгу, и она мне очень понравилась.",
    ],
}
SCENARIO, ROUNDS = Scenario.load("p300-desktop"), 5
RULE = Rule(None, SCENARIO.boxes["evidence"].settings["confidence"], 0.1, False)
REPETITIONS = SCENARIO.boxes["flashes"].settings["repetitions"]
# The flashes that are shown while the deciding one's epoch comes in.
IN_FLIGHT = 5


def real_odds(files):
    """The log odds of other flashes and of target flashes, each run scored by the others' model."""
    speller, pools = Scenario.load("p300-speller"), ([], [])
    for file in files:
        model = train(Job(speller, tuple(f for f in files if f != file)), score=False)
        frames = outputs_of(Job(speller, (file,), model=model), ["lda.frames"])["lda.frames"]
        table = model.boxes["lda"].table
        target = table.class_names.index("target")
        odds = np.log(frames.values[:, target] / frames.values[:, 1 - target])
        for hit, pool in enumerate(pools):
            code = table.classes[target if hit else 1 - target]
            pool.extend(odds[(frames.code == code) & np.isfinite(odds)])
    return [np.array(pool) for pool in pools]


class Flashes:
    def __init__(self, layout, pools):
        grid = tuple(tuple(row.split()) for row in layouts.LAYOUTS[layout])
        self.groups = [group.split() for group in layouts.rows_and_columns(grid)]
        labels = tuple(f"flash {' '.join(group)}" for group in self.groups)
        self.judge = SpellerJudge(EventsSpec(Clock("", Fraction(1)), labels, grid=grid), 0, RULE)
        self.pools, self.random = pools, np.random.default_rng(0)
        self.shown = self.choices = self.wrong = 0

    def choose(self, wanted, prior=None):
        attempt, most = Attempt(1, None), REPETITIONS * len(self.groups)
        if prior is not None:
            self.judge.expect(prior)
        for group in islice(layouts.flash_order(len(self.groups), self.random), most):
            pool = self.pools[wanted in self.groups[group]]
            attempt.groups.append(group)
            attempt.odds.append(pool[self.random.integers(len(pool))])
            if self.judge.is_sure(attempt):
                break
        choice = self.judge.classes[self.judge.beliefs(attempt).argmax()]
        self.shown += min(most, len(attempt.odds) + IN_FLIGHT)
        self.choices += 1
        self.wrong += choice not in (wanted, layouts.NO_CHOICE)
        return choice


def plain(pools, sentences):
    """`p300-speller`, which has capitals alone and so needs no shift."""
    flashes = Flashes("typing", pools)
    for sentence in (each.upper() for each in sentences):
        text = ""
        while text != sentence:
            right = sentence.startswith(text)
            wanted = sentence[len(text)].replace(" ", "space") if right else "backspace"
            if (choice := flashes.choose(wanted)) != layouts.NO_CHOICE:
                text = layouts.typed(text, choice)
    return flashes


def desktop(pools, sentences, language, predicts):
    flashes = Flashes("desktop", pools)
    for sentence in sentences:
        desk = Desk(language, predicts)
        while desk.place.text.rstrip() != sentence:
            assert flashes.choices < 500 * len(sentences), (sentence, desk.place)
            kept = desk.place
            keys, _ = desk.choose(flashes.choose(cell_for(desk, sentence), desk.prior))
            if "enter" in keys:  # A wrong line break is erased by one more choice.
                flashes.choose("backspace", desk.prior)
                desk.place = kept
                desk.choose(layouts.NO_CHOICE)
    return flashes


def idle(pools, language, predicts):
    """The share of trials in which something is chosen for a user who is not attending."""
    flashes, desk = Flashes("desktop", pools), Desk(language, predicts)
    for _ in range(1000):
        flashes.choose("", desk.prior)
    return f"{flashes.wrong / flashes.choices:.1%}"


def lines(name, pools):
    for language, sentences in SENTENCES.items():
        sentences = sentences * ROUNDS
        ways = {"`p300-speller`": (plain(pools, sentences), "")} if language == "English" else {}
        for way, predicts in {"No prediction": False, "Prediction": True}.items():
            ways[way] = (
                desktop(pools, sentences, language, predicts),
                idle(pools, language, predicts),
            )
        characters = sum(map(len, sentences))
        for way, (flashes, unwanted) in ways.items():
            yield (
                f"| {name} | {language} | {way} | {flashes.shown / characters:.0f} | "
                f"{flashes.choices / characters:.2f} | {100 * flashes.wrong / characters:.1f} | "
                f"{unwanted} |"
            )


if __name__ == "__main__":
    if not sys.argv[1:]:
        sys.exit(__doc__)
    table = [
        "| Scores from | Language | Speller | Flashes a character | Choices a character "
        "| Wrong choices in 100 characters | Choices while not attending |",
        "|---|---|---|---|---|---|---|",
    ]
    for name, _, files in (each.partition("=") for each in sys.argv[1:]):
        table += lines(name, real_odds(files.split(",")))
    print(text := "\n".join(table))
    put_in_page("accuracy.md", "spelling", text)

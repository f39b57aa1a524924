"""What a score means for the user: whether it is above chance, and good enough to use."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .statistics import auc_p_value, balanced_accuracy

Score = dict[str, Any]

_LEVEL = 0.05
# The commonest class has at least this many times the trials of the rarest.
_UNBALANCED = 1.5
_USABLE_ACCURACY, _USABLE_AUC, _ENOUGH_TRIALS = 0.7, 0.8, 30


def is_unbalanced(sizes: Sequence[int]) -> bool:
    """Whether the classes' numbers of trials differ so much that accuracy misleads."""
    present = [size for size in sizes if size]
    return bool(present) and max(present) >= _UNBALANCED * min(present)


def assessed(score: Score) -> Score:
    """Return the score with its verdict, and with the figures that the verdict rests on.

    All of them follow from the score's other entries, so the score of an old model gets them too.
    """
    score = {"confounded": False, "seen_in_training": False, **score, "judged_by": "accuracy"}
    if "confusion" in score:
        confusion = np.array(score["confusion"], float)
        sizes = [sum(row) for row in score["confusion"]]
        score["balanced_accuracy"] = float(balanced_accuracy(confusion))
        score["auc_p_value"] = auc_p_value(score["auc"], sizes)
        score["judged_by"] = "auc" if is_unbalanced(sizes) else "accuracy"
    p_value = score["auc_p_value" if score["judged_by"] == "auc" else "p_value"]
    score["above_chance"] = bool(p_value < _LEVEL)
    usable, verdict = _verdict(score)
    return {**score, "usable": usable, "verdict": verdict}


def score_sentence(score: Score) -> str:
    """State the score. Unbalanced classes are stated by their AUC and balanced accuracy."""
    score = assessed(score)
    low, high = score["interval"]
    remark = "" if score["above_chance"] else " This is not reliably above chance."
    if score["judged_by"] == "auc":
        return (
            f"AUC {score['auc']:.2f} (chance 0.50) and balanced accuracy "
            f"{score['balanced_accuracy']:.1%} on {score['trials']} trials.{remark} "
            f"{unbalanced_sentence(score)}"
        )
    return (
        f"{score['accuracy']:.1%} of {score['trials']} trials correct "
        f"(95% interval {low:.0%} to {high:.0%}; chance {score['chance']:.0%}).{remark}"
    )


def unbalanced_sentence(score: Score) -> str:
    return (
        f"The classes are unbalanced: {score['accuracy']:.1%} of the trials are correct, and "
        f"always naming the commonest class gets {score['chance']:.0%}."
    )


def _verdict(score: Score) -> tuple[bool, str]:
    """Decide whether the scenario is good enough to use, and say so with what to try if not."""
    if score["seen_in_training"]:
        return False, (
            "This score cannot say whether it is good enough to use, as the test trials were also "
            "trained on: test on a new recording."
        )
    if score["confounded"]:
        return False, (
            "This score cannot say whether it is good enough to use, as class and time cannot be "
            "told apart: record again with the classes in random order."
        )
    few = score["trials"] < _ENOUGH_TRIALS
    if not score["above_chance"]:
        first = f"record more than these {score['trials']} trials, " if few else ""
        return False, (
            f"Not good enough to use: {first}check the electrodes' contact and that the markers "
            "match the classes, then train again, or try another task."
        )
    decides = score["balanced_accuracy" if score["judged_by"] == "auc" else "accuracy"]
    ranks = score["judged_by"] == "auc" and score["auc"] >= _USABLE_AUC
    if decides < _USABLE_ACCURACY and not ranks:
        remedy = "use more repetitions" if "characters" in score else "compare other methods"
        return False, (
            f"Above chance, but not yet good enough to use, which takes about "
            f"{_USABLE_ACCURACY:.0%} of each class right: record more trials, check the "
            f"electrodes' contact, or {remedy}."
        )
    if score.get("simulated"):
        return True, "Good enough to use on this simulation; a person needs their own training."
    if decides < _USABLE_ACCURACY:
        return True, (
            "Good enough to use if several trials are averaged; single decisions favour the "
            "commonest class, so for those, try a classifier whose balance setting is on."
        )
    if few:
        return True, (
            f"Probably good enough to use, but {score['trials']} trials are few: confirm it on a "
            "new recording."
        )
    return True, "Good enough to use."

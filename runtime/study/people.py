"""Statistics over people, in which each person's score counts once."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from .measures import tied_after_holm


def signed_rank_p_value(first: Sequence[float], second: Sequence[float]) -> float:
    """Give the two-sided p-value of Wilcoxon's signed-rank test on pairs of scores."""
    from scipy.stats import wilcoxon

    # Rounded, so that equal differences in accuracy are ranked as ties.
    differences = np.round(np.subtract(first, second), 12)
    changed = differences[differences != 0]
    return float(wilcoxon(changed).pvalue) if len(changed) > 1 else 1.0


def over_people(methods: Sequence[Mapping[str, float]]) -> list[dict[str, Any]]:
    """Summarise each method's scores by person, and test each method against the first."""
    from scipy.stats import sem, t

    scores = [[each[person] for person in methods[0]] for each in methods]
    p_values = [signed_rank_p_value(scores[0], each) for each in scores]
    tied, summaries = tied_after_holm(p_values[1:]), []
    for at, own in enumerate(scores):
        mean, margin = float(np.mean(own)), float(sem(own) * t.ppf(0.975, len(own) - 1))
        summaries.append(
            {
                "scores": dict(methods[at]),
                "mean": mean,
                "interval": [mean - margin, mean + margin],
                "p_value": p_values[at],
                "tied_with_best": at == 0 or tied[at - 1],
            }
        )
    return summaries

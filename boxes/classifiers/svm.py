"""ν-support vector machines, alone and in committee."""

import itertools
from collections.abc import Sequence
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from ...runtime import Array, Examples, Indices, Parameters, SettingError, setting
from .base import softmax
from .tuned import TunedClassifier

Nu = Annotated[float, Field(gt=0, lt=1)]


def largest_nu(labels: Indices) -> float:
    """Return the limit of a feasible ν: twice the smaller share in any pair of classes."""
    counts = np.bincount(labels)
    return float(2 * counts.min() / (counts.min() + counts.max()))


class NuSVM(TunedClassifier):
    """A ν-support vector machine, with ν chosen by cross-validation inside the training set.

    Features are standardised. Each pair of classes has a machine, and the probabilities follow from
    their margins: they rank well, but are not calibrated.
    """

    name, title = "nu_svm", "ν-SVM"

    class Settings(TunedClassifier.Settings):
        nu: list[Nu] = setting(
            [0.7, 0.5, 0.3, 0.1],
            "Values of ν; infeasible ones are left out.",
            key=True,
            min_length=1,
        )
        kernel: Literal["rbf", "linear"] = setting("rbf", "Its kernel.", key=True)

    settings: Settings

    def candidates(self, labels: Indices) -> Sequence[float]:
        feasible = [nu for nu in self.settings.nu if nu < largest_nu(labels)]
        if not feasible:
            raise SettingError(
                "nu",
                f"ν = {min(self.settings.nu):g} is infeasible: for these classes it must be "
                f"below {largest_nu(labels):.2g}. Lower it, or set balance.",
            )
        return feasible

    def learn(self, values: Array, labels: Indices, choice: Any) -> Parameters:
        from sklearn.svm import NuSVC

        pairs = np.array(list(itertools.combinations(range(labels.max() + 1), 2)))
        weights, offsets = np.zeros((len(values), len(pairs))), np.zeros(len(pairs))
        # An inner fold may be a little less balanced than the whole.
        nu = min(choice, 0.999 * largest_nu(labels))
        for place, pair in enumerate(pairs):
            rows = np.flatnonzero(np.isin(labels, pair))
            machine = NuSVC(nu=nu, kernel=self.settings.kernel, gamma="auto", max_iter=200_000)
            try:
                machine.fit(values[rows], labels[rows])
            except ValueError:
                raise SettingError(
                    "nu", f"at ν = {choice:g} no margin is found. Are the features constant?"
                ) from None
            weights[rows[machine.support_], place] = machine.dual_coef_[0]
            offsets[place] = machine.intercept_[0]
        used = weights.any(axis=1)
        support = {"vectors": values[used], "weights": weights[used], "offsets": offsets}
        return {**support, "pairs": pairs, "kernel": self.settings.kernel}

    def predict(self, learned: Parameters, values: Array) -> Array:
        vectors, pairs = learned["vectors"], learned["pairs"]
        kernel = values @ vectors.T
        if learned["kernel"] == "rbf":
            squares = np.vecdot(values, values)[:, None] + np.vecdot(vectors, vectors) - 2 * kernel
            kernel = np.exp(-squares / values.shape[1])
        margins = 2 * (kernel @ learned["weights"] + learned["offsets"])
        first, second = np.eye(pairs.max() + 1)[pairs.T]
        return softmax(-np.logaddexp(0, margins) @ first - np.logaddexp(0, -margins) @ second)


class Committee(NuSVM):
    """ν-SVMs with different ν, which vote.

    A member's vote for a class weighs as much as its precision for that class, on training trials
    that it had not seen. The probabilities are the shares of the vote.
    """

    name, title = "svm_committee", "ν-SVM committee"

    def fit_rows(self, examples: Examples) -> Parameters:
        members, count = [], len(examples.classes)
        for nu in self.candidates(self._balanced(examples.labels)[1]):
            decided = self.out_of_fold(examples, nu)
            right = np.bincount(decided, decided == examples.labels, count)
            precision = right / np.maximum(np.bincount(decided, minlength=count), 1)
            members.append(
                {**self.fit_one(examples.values, examples.labels, nu), "precision": precision}
            )
        return {"members": members}

    def probabilities(self, features: Array) -> Array:
        # Every class keeps a small share, as a probability of 0 would overrule a whole trial.
        votes = 0.05 + sum(
            np.diag(member["precision"])[self.apply(member, features).argmax(axis=1)]
            for member in self._learned["members"]
        )
        return np.asarray(votes / np.sum(votes, axis=1, keepdims=True))

"""Removing artefacts by dropping principal or independent components."""

import warnings
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from ...runtime import (
    Array,
    Curves,
    Examples,
    Figure,
    InputError,
    Parameters,
    SignalBox,
    SignalSpec,
    Trainable,
    plain_name,
    setting,
)
from ...runtime.toolkit import electrode_key, listing
from ..maths.montage import over_the_scalp

_MOST_ROWS, _MOST_MAPS, _SHOWN_SECONDS = 30_000, 12, 6
# PCA mixes each blink with EEG, which shortens its tails. So a component that peaks beside the
# eyes needs only this share of the limit of kurtosis.
_SHARE_AT_THE_EYES = 0.2


class ArtefactRemoval(Trainable, SignalBox):
    """Drops the components that carry blinks, by PCA or ICA. Give it high-passed EEG.

    Components are numbered from the strongest. The rule drops those whose values have heavy tails,
    as blinks do and rhythms do not; with PCA, a fifth of the limit is enough for one that peaks on
    the forehead. If it drops none, it says so. To choose by eye, train, look at their maps and at
    the signal before and after, and list them in `components`; the model keeps six seconds of EEG
    for that.
    A dropped component takes some EEG with it, and PCA also leaves some of each blink.
    """

    supervised = False

    class Settings(SignalBox.Settings, Trainable.Settings):
        method: Literal["ica", "pca"] = setting("ica", "How components are found.", key=True)
        components: list[Annotated[int, Field(ge=1)]] = setting(
            [], "Those to drop, from 1; by default the rule's.", key=True, live=True
        )
        kurtosis: float = setting(5.0, "The rule's limit of excess kurtosis.", live=True, ge=0)
        strongest: float | None = setting(
            None,
            "Drop this share of the components, the strongest, in the rule's place.",
            live=True,
            ge=0,
            lt=1,
        )
        count: int = setting(20, "How many of the strongest directions are unmixed.", ge=1)

    settings: Settings

    def describe(self, signal: SignalSpec) -> SignalSpec:
        self._signal, most = signal, min(self.settings.count, len(signal.channels))
        if max(self.settings.components, default=0) > most:
            self.complain(f"there are only {most} components.", "components")
        return signal

    def fit(self, examples: Examples) -> Parameters:
        from scipy.stats import kurtosis
        from sklearn.decomposition import FastICA

        mean = examples.values.mean(axis=0)
        rows = examples.values[:: 1 + len(examples.values) // _MOST_ROWS] - mean
        sizes, axes = (each[..., ::-1] for each in np.linalg.eigh(rows.T @ rows / len(rows)))
        count = min(self.settings.count, int(np.sum(sizes > 1e-10 * sizes[0])))
        if not count:
            raise InputError("the signal is flat. Check the source.")
        scales = np.sqrt(sizes[:count])
        filters, patterns = (axes[:, :count] / scales).T, (axes[:, :count] * scales).T
        if self.settings.method == "ica":
            with warnings.catch_warnings(action="ignore"):
                turn = FastICA(whiten=False, random_state=0).fit(rows @ filters.T).components_
            turn = turn[np.argsort(-np.linalg.norm(turn @ patterns, axis=1))]
            filters, patterns = turn @ filters, turn @ patterns
        half = round(_SHOWN_SECONDS / 2 * self._signal.rate)
        first = max(0, int(np.abs((examples.values - mean) @ filters[0]).argmax()) - half)
        eyes = np.array(
            [
                role == "eog" or electrode_key(name).startswith(("fp", "af"))
                for name, role in zip(
                    self._signal.channels, self._signal.channel_roles, strict=True
                )
            ]
        )
        learned = {
            "at_the_eyes": eyes[np.abs(patterns).argmax(axis=1)] & (self.settings.method == "pca"),
            "mean": mean,
            "filters": filters,
            "patterns": patterns,
            "kurtosis": kurtosis(rows @ filters.T),
            "excerpt": examples.values[first : first + 2 * half + 1].copy(),
        }
        self._warn_if_idle(learned)
        return learned

    def _to_drop(self, learned: Parameters) -> Any:
        tails, settings = learned["kurtosis"], self.settings
        if settings.components:
            return np.isin(np.arange(len(tails)) + 1, settings.components)
        if settings.strongest is not None:
            return np.arange(len(tails)) < round(settings.strongest * len(tails))
        shares = np.where(learned.get("at_the_eyes", False), _SHARE_AT_THE_EYES, 1)
        return tails > settings.kurtosis * shares

    def _warn_if_idle(self, learned: Parameters) -> None:
        if not self._to_drop(learned).any() and self.settings.strongest != 0:
            self.warn(
                "drops no component, so the signal is unchanged. If there are blinks, high-pass "
                "the signal first, lower `kurtosis`, or list their `components`."
            )

    def start(self) -> None:
        if self.parameters:
            self._warn_if_idle(self.parameters)

    def result(self) -> dict[str, Any] | None:
        if self.parameters is None:
            return None
        numbers = (np.flatnonzero(self.dropped) + 1).tolist()
        return {"dropped": numbers, "summary": f"components dropped: {listing(map(str, numbers))}"}

    def load(self, parameters: Parameters) -> None:
        self._learned, self.dropped = parameters, self._to_drop(parameters)
        self._filters, self._patterns = (
            parameters[n][self.dropped] for n in ("filters", "patterns")
        )

    def update(self) -> None:
        if self.parameters:
            self.load(self.parameters)

    def transform(self, values: Array) -> Array:
        artefacts = (values - self._learned["mean"]) @ self._filters.T
        return np.asarray(values - artefacts @ self._patterns)

    def figures(self) -> list[Figure]:
        if self.parameters is None:
            return []
        shown = [at for at, gone in enumerate(self.dropped) if gone or at < _MOST_MAPS]
        names = [f"{at + 1}, dropped" if self.dropped[at] else f"{at + 1}" for at in shown]
        maps = over_the_scalp("Components", names, self._signal, self.parameters["patterns"][shown])
        before = self.parameters["excerpt"]
        after = self.transform(before)
        at = int(np.ptp(before - after, axis=0).argmax())
        lines = np.array([before[:, at], after[:, at]])
        title = f"{plain_name(self._signal.channels[at])}, before and after"
        times = np.arange(len(before), dtype=float) * float(1 / self._signal.rate)
        limits = float(lines.min()), float(lines.max()) + 1e-9
        return [maps, Curves(title, times, lines, "s", self._signal.units[at], limits)]

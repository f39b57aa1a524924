"""Event-related potentials, as a part of a web page."""

from collections.abc import Sequence

import numpy as np

from ....runtime import find_channels, plain_name
from ....runtime.toolkit import epoch_signal
from ...maths.evoked_means import EvokedMeans
from .html_page import ACCENT, MUTED, SECOND, WebPage

_COLUMNS, _MOST_CHANNELS = 4, 16


def add_responses(page: WebPage, title: str, evoked: EvokedMeans, chosen: Sequence[str]) -> None:
    """Plot each class's mean on the `chosen` channels, or else where the classes differ most."""
    names, unit = epoch_signal(evoked.spec).channels, evoked.spec.unit
    page.add("h2", title)
    if not evoked.epochs.any():
        page.add("p", "There were no whole epochs to average.", "lead")
        return
    shown = find_channels(chosen, names) or evoked.by_contrast()[:_MOST_CHANNELS]
    (means, errors), times, kept = evoked.means_and_errors(), evoked.times, evoked.kept
    counts = (
        f"{name}: {n:,} epochs" for name, n in zip(evoked.classes, evoked.epochs, strict=True)
    )
    page.add("p", f"{'; '.join(counts)}.", "lead")
    for first in range(0, len(shown), _COLUMNS):
        with page.plot(2.4, _COLUMNS) as row:
            for axes, channel in zip(row, shown[first:], strict=False):
                for at in np.flatnonzero(evoked.epochs):
                    mean, error = means[at, channel], errors[at, channel]
                    colour = (ACCENT, SECOND, MUTED)[at] if at < 3 else f"C{at}"
                    axes.plot(times, mean, color=colour, label=evoked.classes[at])
                    axes.fill_between(times, mean - error, mean + error, fc=colour, alpha=0.2)
                axes.axvline(0, color=MUTED, linewidth=0.8)
                axes.set(title=plain_name(names[channel]), xlabel="s", xmargin=0)
                axes.grid()
            for axes in row[len(shown) - first :]:
                axes.set_axis_off()
            row[0].set_ylabel(unit)
            row[0].figure.legend(*row[0].get_legend_handles_labels(), loc="outside right upper")
    order = "" if chosen else " The channels where the classes differ most come first."
    page.add(
        "p",
        f"Shading is one standard error.{order} Each channel leaves out the epochs in which it "
        "swings unusually far, as in a blink. Filters upstream delay and reshape the response.",
        "muted",
    )
    if len(evoked.classes) == 2 and evoked.epochs.all():
        difference = (means[1] - means[0])[shown]
        peaks = np.where(times >= 0, np.abs(difference), -1).argmax(axis=1)
        what = f"Largest difference, {evoked.classes[1]} less {evoked.classes[0]} ({unit})"
        left_out = evoked.epochs.sum() - kept.sum(axis=0)
        page.table(
            ["Channel", what, "At (s)", "Epochs left out"],
            [
                [plain_name(names[at]), f"{wave[peak]:+.3g}", f"{times[peak]:.2f}", left_out[at]]
                for at, wave, peak in zip(shown, difference, peaks, strict=True)
            ],
        )

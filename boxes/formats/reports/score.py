"""A score in words, and as a web page."""

from collections.abc import Callable
from typing import Any

from ....runtime.metrics.verdict import assessed, score_sentence
from ...bases.speller_layouts import NO_CHOICE
from .html_page import ACCENT, MUTED, SECOND, WebPage

Score = dict[str, Any]


def details(score: Score) -> list[str]:
    """Write the sentences that follow `score_sentence`."""
    per = f" per {score['auc_of']}" if "auc_of" in score else ""
    data = ", on simulated data" if score["simulated"] else ""
    lines = [f"AUC {score['auc']:.3f}{per}; {score['method']}{data}."]
    if stopping := score.get("stopping"):
        lines.append(
            f"A choice took {stopping['flashes']:.0f} of {stopping['of']:.0f} flashes on average, "
            f"which makes {stopping['bits_per_minute']:.1f} bits a minute."
        )
    if undecided := score.get("choices", []).count(NO_CHOICE):
        lines.append(
            f"In {undecided} of {len(score['choices'])} trials it chose nothing, as the user did "
            "not seem to attend. Those count as wrong."
        )
    if score["unjudged"]:
        lines.append(f"{score['unjudged']} more trials had no usable rows and are not counted.")
    return lines


def tables(score: Score) -> list[list[list[Any]]]:
    """Make the score's tables, each with a first row of headings."""
    folds = [[f["name"], f["trials"], f"{f['accuracy']:.0%}"] for f in score["folds"]]
    made = [[["Tested on", "Trials", "Correct"], *folds]]
    if "confusion" in score:
        rows = zip(score["classes"], score["confusion"], strict=True)
        made.append([["True \\ decided", *score["classes"]], *([n, *row] for n, row in rows)])
    if "characters" in score:
        shares, bits = score["characters"], score["bits_per_minute"]
        rows_by_count = [[n, f"{shares[n]:.0%}", f"{bits[n]:.1f}"] for n in shares]
        made.append([["Repetitions", "Correct", "Bits a minute"], *rows_by_count])
    return made


def score_page(scores: dict[str, Score], more: Callable[[WebPage], None] | None = None) -> bytes:
    """Render scores, by name, as HTML. The first is the main result; the rest are baselines.

    `more` adds to the end of the page.
    """
    page = WebPage(next(iter(scores)))
    if spellers := {name: score for name, score in scores.items() if score.get("characters")}:
        _plot_repetitions(page, spellers)
    for name, score in scores.items():
        page.add("h2", name)
        page.add("p", f"{score_sentence(score)} {assessed(score)['verdict']}", "lead")
        page.add("p", " ".join(details(score)))
        if "targets" in score:
            page.table(
                ["Asked for", " ".join(score["targets"])], [["Chosen", " ".join(score["choices"])]]
            )
        for headings, *rows in tables(score):
            page.table(headings, rows)
    if more:
        more(page)
    return page.to_bytes()


def _plot_repetitions(page: WebPage, scores: dict[str, Score]) -> None:
    with page.plot(3.6, 2) as (correct, bits):
        for (name, score), colour in zip(scores.items(), (ACCENT, SECOND, MUTED), strict=False):
            counts, stopping = list(map(int, score["characters"])), score["stopping"]
            style = {"color": colour, "marker": "o", "markersize": 4}
            correct.plot(
                counts, [100 * share for share in score["characters"].values()], label=name, **style
            )
            bits.plot(counts, list(score["bits_per_minute"].values()), **style)
            if stopping["flashes"] < stopping["of"]:
                star = {"color": colour, "marker": "*", "markersize": 14, "linestyle": ""}
                correct.plot(
                    stopping["repetitions"], 100 * score["accuracy"], label="as it stops", **star
                )
                bits.plot(stopping["repetitions"], stopping["bits_per_minute"], **star)
        correct.set(ylabel="Characters correct (%)", ylim=(0, 104))
        bits.set(ylabel="Bits a minute", ylim=(0, None))
        correct.legend(loc="lower right")
        for axes in (correct, bits):
            axes.set_xlabel("Repetitions")
            axes.xaxis.get_major_locator().set_params(integer=True)
            axes.grid()
    page.add(
        "p",
        "Fewer repetitions are simulated by dropping the later ones, and always choose a symbol. "
        "Bits are Wolpaw's, with 2 s between one symbol's flashes and the next one's.",
        "muted",
    )

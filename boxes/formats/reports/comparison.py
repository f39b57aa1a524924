"""A comparison in words, as a spreadsheet and as a web page."""

from pathlib import Path
from typing import Any

from ....runtime.support.errors import listing
from ....runtime.support.files import unused, write_atomically
from ..csv_text import csv_bytes
from .html_page import ACCENT, MUTED, WebPage

Result = dict[str, Any]

_METHOD = (
    "Every box that learns is refitted in every fold, and folds never split a trial. Intervals are "
    "of 95%, and take trials to be independent. The top of a ranking owes something to luck, so "
    "the score to quote is the nested one: in each fold, the other trials choose a method, and "
    "only that is tested. Methods are set against the first by McNemar's exact test, with Holm's "
    "correction."
)
_PEOPLE = (
    "Each person counts once. The p-values are from Wilcoxon's signed-rank test, before Holm's "
    "correction."
)
# With fewer, no signed-rank test can reach 5%.
_FEWEST_PEOPLE = 6
_MARKERS = "osD^vP"


TITLES = {
    "accuracy": "Accuracy",
    "balanced_accuracy": "Balanced accuracy",
    "kappa": "Kappa",
    "auc": "AUC",
    "bits_per_minute": "Bits per minute",
}
SHORT_TITLES = TITLES | {"balanced_accuracy": "Balanced", "bits_per_minute": "Bits/min"}


def shown(measure: str, value: float) -> str:
    return f"{value:.0%}" if measure.endswith("accuracy") else f"{value:.2f}"


def caveat(result: Result) -> str:
    caveats = {
        "Each subject was tested on a model trained on the others.": (
            result["validation"] == "across_subjects"
        ),
        "The classes were shuffled, so every score should be at chance.": result["shuffled"],
        "The data is simulated.": result["simulated"],
    }
    return " ".join(text for text, applies in caveats.items() if applies)


def findings(verdict: Result) -> list[str]:
    """Say what may be concluded, for one subject or for all."""
    ranking, nested = verdict["ranking"], verdict["nested"]
    if not ranking:
        return ["No method worked for every subject."]
    lines = ["There are too few trials for nested validation, so the top score is too hopeful."]
    if nested:
        lines = [f"Picking the best gets {_quoted(nested)}. This is the score to quote."]
        if not nested["above_chance"]:
            lines[0] += " It is not reliably above chance."
    if nested or verdict["confounded"]:
        lines.append((nested or ranking[0])["verdict"])
    best, *tied = [each["name"] for each in ranking if each["tied_with_best"]]
    if "people" in ranking[0]:
        return [*lines, *_findings_over_people(verdict)]
    if tied:
        others = _some_of(tied, len(ranking) - 1)
        lines.append(f"{best} leads, but these trials cannot tell it apart from {others}.")
    elif len(ranking) > 1:
        lines.append(f"{best} is reliably ahead of every other method.")
    return lines


def _some_of(names: list[str], others: int) -> str:
    if len(names) == others > 1:
        return "any other"
    return listing(names) if len(names) <= 2 else f"{len(names)} of the other {others}"


def _findings_over_people(result: Result) -> list[str]:
    (best, *others), measure = result["ranking"], result["rank_by"]
    own = [
        s for v in result["subjects"].values() for s in v["ranking"] if s["name"] == best["name"]
    ]
    mean, interval = mean_over_people(best, measure)
    lines = [
        f"Over {len(own)} people, {best['name']} has a mean of {mean} (95% interval {interval}), "
        f"and is above chance for {sum(each['above_chance'] for each in own)} of them."
    ]
    if tied := [each["name"] for each in others if each["people"]["tied_with_best"]]:
        few = f", which takes {_FEWEST_PEOPLE} people or more" if len(own) < _FEWEST_PEOPLE else ""
        which = _some_of(tied, len(others))
        lines.append(f"A paired test over people cannot tell it apart from {which}{few}.")
    elif others:
        lines.append("A paired test over people sets it apart from every other method.")
    return lines


def mean_over_people(score: Result, measure: str) -> tuple[str, str]:
    """Give a method's mean over people, and its interval cut to the values that can occur."""
    low, high = score["people"]["interval"]
    low = max(low, -1 if measure == "kappa" else 0)
    high = high if measure == "bits_per_minute" else min(high, 1)
    interval = f"{shown(measure, low)} to {shown(measure, high)}"
    return shown(measure, score["people"]["mean"]), interval


def is_tied(score: Result) -> bool:
    """Whether a method is tied with the best: over people, or else over one person's trials."""
    return bool(score.get("people", score)["tied_with_best"])


def people_table(result: Result, most: int) -> list[list[str]]:
    """Tabulate the `most` best methods by person, under a first row of headings."""
    best, measure = result["ranking"][:most], result["rank_by"]
    people = [each["people"] for each in best]
    return [
        [TITLES[measure], *(each["name"] for each in best)],
        *([n, *(shown(measure, p["scores"][n]) for p in people)] for n in result["subjects"]),
        ["Mean", *(shown(measure, each["mean"]) for each in people)],
        ["p against the first", "", *(f"{each['p_value']:.2g}" for each in people[1:])],
    ]


def chance_of(verdict: Result, measure: str) -> float:
    chances = {"accuracy": verdict["ranking"][0]["chance"], "auc": 0.5}
    return float((chances | {"balanced_accuracy": 1 / len(verdict["classes"])}).get(measure, 0))


def _quoted(nested: Result) -> str:
    if nested["judged_by"] == "auc":
        return (
            "an AUC of {} (95% interval {}; chance 0.50)".format(*with_interval(nested, "auc"))
            + f" and a balanced accuracy of {nested['balanced_accuracy']:.1%} in nested "
            f"validation, on {nested['trials']} trials of unbalanced classes"
        )
    return (
        f"{nested['accuracy']:.1%} of {nested['trials']} trials right in nested validation (95% "
        f"interval {with_interval(nested, 'accuracy')[1]}; chance {nested['chance']:.0%})"
    )


def sections(result: Result) -> list[tuple[str, Result]]:
    """List each subject's verdict, after the verdict on all of them if there are several."""
    together = [("All subjects", result)] if len(result["subjects"]) > 1 else []
    return [*together, *result["subjects"].items()]


def with_interval(score: Result, measure: str) -> tuple[str, str]:
    low, high = (shown(measure, end) for end in score["intervals"][measure])
    return shown(measure, score[measure]), f"{low} to {high}"


def write_report(result: Result, folder: Path) -> list[Path]:
    """Write the ranking and the report, under new names if there are earlier ones."""
    files = {"ranking.csv": csv_bytes(_rows(result)), "report.html": _page(result).to_bytes()}
    paths = [unused(folder / name) for name in files]
    for path, content in zip(paths, files.values(), strict=True):
        write_atomically(path, content)
    return paths


def _rows(result: Result) -> list[list[Any]]:
    plain = ["trials", "chance", "p_value", "tied_with_best"]
    measures = [name + end for name in TITLES for end in ("", "_low", "_high")]
    rows: list[list[Any]] = [["subject", "rank", "method", *measures, *plain, "error"]]
    for subject, verdict in sections(result):
        scores: list[tuple[Any, Result]] = list(enumerate(verdict["ranking"], 1))
        if verdict["nested"]:
            scores.append(("", {**verdict["nested"], "name": "Picking the best (nested)"}))
        for rank, score in scores:
            values = [each for name in TITLES for each in (score[name], *score["intervals"][name])]
            rows.append([subject, rank, score["name"], *values, *map(score.get, plain), ""])
    blank = [""] * len(measures + plain)
    return rows + [[f["subject"], "", f["name"], *blank, f["error"]] for f in result["failed"]]


def _page(result: Result) -> WebPage:
    page = WebPage(result["study"])
    if caveat(result):
        page.add("p", caveat(result), "lead")
    for subject, verdict in sections(result):
        page.add("h2", subject)
        if "recordings" in verdict:
            data = f"{listing(verdict['recordings'], 50)}; {verdict['method']}."
            page.add("p", f"{data} Classes: {listing(verdict['classes'])}.", "muted")
        page.add("p", " ".join(findings(verdict)), "lead")
        if verdict["ranking"]:
            _show_ranking(page, verdict, result["rank_by"])
        if verdict["ranking"] and "people" in verdict["ranking"][0]:
            _show_people(page, result)
        if verdict["nested"] and "recordings" in verdict:
            picks = verdict["nested"]["chosen"]
            page.table(["Tested on", "Chosen without it"], [[p["fold"], p["name"]] for p in picks])
    if result["failed"]:
        page.add("h2", "Methods that failed")
        page.table(
            ["Method", "Subject", "Why"],
            [[each["name"], each["subject"], each["error"]] for each in result["failed"]],
        )
    page.add("h2", "Method")
    page.add("p", _METHOD)
    page.add(
        "p", f"Bits per minute are Wolpaw's, at a trial every {result['trial_seconds']:.1f} s."
    )
    return page


def _show_people(page: WebPage, result: Result) -> None:
    best, measure = result["ranking"][: len(_MARKERS)], result["rank_by"]
    first = best[0]["people"]["scores"]
    people = sorted(first, key=first.get)
    page.add("h3", "By person")
    if len(people) > 2:
        with page.plot(3.8) as axes:
            for rank, (each, marker) in enumerate(zip(best, _MARKERS, strict=False)):
                shift = 0.6 * ((rank + 0.5) / len(best) - 0.5)
                places = [at + shift for at in range(len(people))]
                scores = [each["people"]["scores"][person] for person in people]
                axes.plot(places, scores, marker, label=f"{rank + 1}. {each['name'][:40]}")
            axes.axhline(chance_of(result, measure), color=MUTED, ls="--")
            names = [person[:20] for person in people]
            axes.set_xticks(range(len(people)), names, rotation=90 if len(people) > 12 else 0)
            axes.set_ylabel(TITLES[measure])
            axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
            axes.grid(axis="y")
    headings, *rows = people_table(result, len(_MARKERS))
    page.table(headings, rows)
    page.add("p", _PEOPLE, "muted")


def _show_ranking(page: WebPage, verdict: Result, rank_by: str) -> None:
    ranking, nested = verdict["ranking"], verdict["nested"]
    scores = [{**nested, "name": "Picking the best (nested)"}, *ranking] if nested else ranking
    pair = rank_by, "accuracy" if rank_by == "auc" else "auc"
    with page.plot(0.9 + 0.24 * len(scores), 2) as panels:
        for axes, measure in zip(panels, pair, strict=True):
            for at, score in enumerate(scores):
                colour = "black" if "chosen" in score else ACCENT if is_tied(score) else MUTED
                axes.plot(score["intervals"][measure], [at, at], color=colour, alpha=0.4, lw=4)
                axes.plot(score[measure], at, "o", color=colour)
            axes.axvline(chance_of(verdict, measure), color=MUTED, ls="--")
            names = [score["name"][:48] if axes is panels[0] else "" for score in scores]
            axes.set_yticks(range(len(scores)), names)
            axes.set(xlabel=TITLES[measure], ylim=(len(scores) - 0.4, -0.6))
            axes.grid()
    page.add("p", "Dashes mark chance. Blue cannot be told apart from the first.", "muted")
    page.table(
        ["", "Method", *TITLES.values(), "Trials"],
        [
            [rank, each["name"], *(with_interval(each, name) for name in TITLES), each["trials"]]
            for rank, each in enumerate(ranking, 1)
        ],
    )

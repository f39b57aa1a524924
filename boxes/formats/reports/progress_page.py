"""A study's progress as a web page."""

from collections.abc import Callable
from typing import Any

from ....runtime.visits.study_folder import SHAM, TRUE
from .html_page import ACCENT, SECOND, WebPage
from .progress import Estimate, Measure, Progress, mean_curve


def trend_text(measure: Measure, trend: Estimate) -> tuple[str, str]:
    """Give a trend's mean and its interval as text."""
    low, high = (measure.text(end, signed=True) for end in (trend.low, trend.high))
    return measure.text(trend.mean, signed=True), "–" if trend.low is None else f"{low} to {high}"


def progress_page(progress: Progress) -> bytes:
    page = WebPage(f"Progress in {progress.study.path.name}")
    page.add("p", progress.state(), "lead")
    for remark in progress.remarks:
        page.add("p", remark)
    for measure in progress.main_measures():
        _add_measure(page, progress, measure)
    page.add("h2", "Visits")
    shown = [each for main in progress.main_measures() for each in progress.beside(main)]
    page.table(
        ["Participant", "Visit", "Date", "Status", *(progress.titles[m] for m in shown), "Notes"],
        (
            [
                *(v.record.participant, v.record.number, v.record.started[:10], v.record.status),
                *(measure.text(v.values.get(measure)) for measure in shown),
                v.record.notes(),
            ]
            for v in progress.visits
        ),
    )
    if progress.groups:
        late = sum(not visit.record.blinded for visit in progress.visits)
        page.add(
            "p",
            f"Allocated in order of enrolment, in permuted blocks of four, with the seed "
            f"{progress.study.seed()}. Visits that began after the unblinding: {late}.",
            "muted",
        )
    return page.to_bytes()


def _add_measure(page: WebPage, progress: Progress, measure: Measure) -> None:
    page.add("h2", progress.titles[measure])
    trends = progress.trends(measure)
    if (gap := trends.get(f"{TRUE} less {SHAM}")) and gap.low is not None and gap.high is not None:
        verdict = "The groups' change per visit is not shown to differ"
        if gap.low > 0 or gap.high < 0:
            more = "greater" if gap.low > 0 else "smaller"
            verdict = f"The change per visit is {more} with true feedback than with sham"
        mean, interval = trend_text(measure, gap)
        page.add("p", f"{verdict}: {mean}, with a 95% interval of {interval}.")
    plots = [(measure, "Visit", progress.across)]
    if measure.state:
        plots.append((measure, "Block, averaged over visits", progress.within))
    others = [(each, "Visit", progress.across) for each in progress.beside(measure)[1:]]
    for row in filter(None, (plots, others)):
        with page.plot(3, 2) as pair:
            for axes, plot in zip(pair, row, strict=False):
                _draw(axes, progress, *plot)
            for axes in pair[len(row) :]:
                axes.set_axis_off()
    page.add(
        "p",
        "Thin lines are participants, and thick ones their mean. A change per visit is the "
        "least-squares slope over a participant's finished visits. Time in reward is what the "
        "participant's own signal earned, whatever was shown, as a share of the time without "
        "artefacts.",
        "muted",
    )
    if trends:
        page.table(
            ["Group", "People", "Change per visit", "95% interval"],
            ([name, each.people, *trend_text(measure, each)] for name, each in trends.items()),
        )
    group = ["Group"] if progress.groups else []
    rows = []
    for code in progress.people:
        if values := list(progress.across(code, measure).values()):
            own = [progress.groups.get(code, "")] if group else []
            ends = map(measure.text, (values[0], values[-1]))
            slope = measure.text(progress.slope(code, measure), signed=True)
            rows.append([code, *own, len(values), *ends, slope])
    page.table(["Participant", *group, "Visits", "First", "Last", "Change per visit"], rows)


def _draw(
    axes: Any,
    progress: Progress,
    measure: Measure,
    along: str,
    curve: Callable[[str, Measure], dict[int, float]],
) -> None:
    from matplotlib.ticker import MaxNLocator, PercentFormatter

    for (group, codes), colour in zip(progress.members().items(), (ACCENT, SECOND), strict=False):
        curves = [curve(code, measure) for code in codes]
        for each in curves:
            axes.plot(list(each), list(each.values()), ".-", color=colour, alpha=0.3, linewidth=1)
        mean = mean_curve(curves)
        axes.plot(list(mean), list(mean.values()), "o-", color=colour, linewidth=2.5, label=group)
    axes.set(xlabel=along, title=progress.titles[measure])
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    if measure.is_share:
        axes.yaxis.set_major_formatter(PercentFormatter(1))
        axes.set_ylim(-0.03, 1.03)
    axes.grid()
    if progress.groups:
        axes.legend()

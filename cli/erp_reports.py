"""Putting the plots of ERP displays in a report, where there is no window to show them."""

from collections.abc import Callable
from pathlib import Path

from ..boxes.formats.reports.evoked import add_responses
from ..boxes.formats.reports.html_page import WebPage
from ..boxes.maths.evoked_means import EvokedMeans
from ..runtime import FramesSpec, Job
from ..runtime.engine.engine import Engine
from ..runtime.engine.inlet import Streams
from ..runtime.engine.plan import Plan
from ..runtime.jobs.job import data_name
from ..runtime.running.untrained import untrained
from ..runtime.scenario.data import box_of
from ..runtime.support import graph
from ..runtime.support.files import unused, write_atomically


class ErpReports:
    """Averages the epochs of each ERP display that has `report` set and waits for no training."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._displays: list[tuple[str, EvokedMeans, list[str]]] = []
        for node in plan.nodes.values():
            if node.box.name == "erp_display" and node.box.settings.report:
                stream = node.lanes[0].stream
                spec = plan.streams[stream]
                if isinstance(spec, FramesSpec) and not untrained(plan, [stream]):
                    self._displays.append((stream, EvokedMeans(spec), node.box.settings.channels))

    @property
    def streams(self) -> list[str]:
        return [stream for stream, _, _ in self._displays]

    def add(self, streams: Streams) -> None:
        for stream, means, _ in self._displays:
            means.add(streams[stream])

    def play(self) -> None:
        """Run only the boxes that lead to the displays, to the end of the data."""
        plan = self._plan
        if not self._displays:
            return
        engine = Engine(plan, graph.upstream(map(box_of, self.streams), plan.wiring.edges))
        end = engine.end(plan.scenario.duration) or 0
        engine.taps.append(lambda: self.add(engine.streams))
        engine.start()
        try:
            while engine.position < end:
                engine.advance(min(engine.best_step, end - engine.position))
            engine.finish()
        finally:
            engine.stop()

    def draw(self, page: WebPage) -> None:
        for _, means, channels in self._displays:
            add_responses(page, f"Mean responses in {data_name(self._plan)}", means, channels)

    def write(self) -> list[Path]:
        """Write the plots, if there are any, as a new file in the output folder."""
        if not self._displays:
            return []
        page, path = WebPage(self._plan.scenario.name), unused(self._plan.context.out / "erp.html")
        self.draw(page)
        write_atomically(path, page.to_bytes())
        return [path]


def responses_of(job: Job) -> Callable[[WebPage], None]:
    """Return a function that plays each of the job's recordings, and adds its plots to a page."""

    def draw(page: WebPage) -> None:
        for each in job.each_input():
            reports = ErpReports(each.plan(take=0 if job.model else 1).verified())
            reports.play()
            reports.draw(page)

    return draw

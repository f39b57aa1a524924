"""The devices of one run."""

import time
from collections.abc import Callable
from functools import partial

from ..acquisition.feed import Feed
from ..acquisition.sample_clock import now
from ..box.devices import LiveSource
from ..engine.plan import Plan
from ..streams.specs import Clock
from ..support.errors import InputError, Problem

_BEHIND_SECONDS = 2


class Devices:
    """The feeds of a run's devices. `faults` says what is wrong with any of them now."""

    def __init__(self) -> None:
        self.feeds: dict[str, Feed] = {}
        self.faults: dict[str, str] = {}
        self.opened = now()
        self._behind = False

    def open(
        self, plan: Plan, wake: Callable[[], None], progress: Callable[[str, float], None]
    ) -> None:
        """Connect to every live source of a plan."""
        # These take seconds, in which samples would pile up and the first cues be missed.
        import scipy.signal  # noqa: F401

        from ..dsp import iir_kernel  # noqa: F401

        for box in plan.live_sources:
            plan.require_approval(box)
            self.feeds[box.id] = feed = Feed(box.driver(), box.settings.stall, wake)
            try:
                feed.open(box.settings.wait, partial(progress, f"Connecting {box.id}"))
            except InputError as error:
                raise InputError(f"{box.id}: {error}", box.id) from None
        self.opened = now()
        if len(self.feeds) > 1:  # The first has been sending while the others connected.
            self.restart(progress)

    def restart(self, progress: Callable[[str, float], None]) -> None:
        """Drop what the devices have sent so far, and number their samples from now."""
        for feed in self.feeds.values():
            feed.restarting = True
        while any(feed.restarting for feed in self.feeds.values()):
            time.sleep(0.02)
            progress("Waiting for the device", 0)
        self.opened = now()

    def watch(self, sources: list[LiveSource], report: Callable[[Problem], None]) -> None:
        for source in sources:
            fault, known = source.watch(), self.faults.get(source.id, "")
            if fault and fault != known:
                self.faults[source.id] = fault
                report(Problem(source.id, f"{fault} The run waits for it.", "warning"))
            elif known and not fault:
                del self.faults[source.id]
                report(Problem(source.id, "is back, and the run goes on.", "info"))

    def watch_backlog(self, samples: int, clock: Clock, report: Callable[[Problem], None]) -> None:
        if samples and not self._behind and samples > _BEHIND_SECONDS * clock.rate:
            self._behind = True
            seconds = float(samples / clock.rate)
            message = f"The run is {seconds:.0f} s behind. Samples are kept until it catches up."
            report(Problem(None, message, "warning"))
        elif self._behind and not samples:
            self._behind = False
            report(Problem(None, "The run has caught up.", "info"))

    def mute(self, muted: bool) -> None:
        for feed in self.feeds.values():
            feed.muted = muted

    def close(self) -> None:
        for feed in self.feeds.values():
            feed.close()

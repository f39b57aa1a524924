"""Where cells are computed: in this process, on this machine's cores, or on a Dask cluster."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import suppress
from dataclasses import dataclass, replace
from importlib import import_module
from typing import Any

from ..support import gc_tuning
from ..support.errors import InputError, RunError, cause
from ..support.installing import install_command
from ..training.cross_validation import FoldResult
from ..training.folds import Fold
from .cells import Family, compute

_LOOK_SECONDS = 0.1
# A worker whose owner was killed ends by itself after this long.
_IDLE_SECONDS = 120
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


@dataclass(frozen=True, eq=False)
class Task:
    family: Family
    names: Sequence[str]
    fold: Fold


Done = Iterator[tuple[Task, dict[str, FoldResult]]]


class Workers:
    """Computes cells in this process. `tick` is called often, and may raise to cancel."""

    def run(self, tasks: Sequence[Task], tick: Callable[[], None]) -> Done:
        for task in tasks:
            yield task, compute(task.family, task.names, task.fold, lambda *_: tick())

    def close(self) -> None:
        pass


class _Others(Workers):
    def submit(self, task: Task) -> Future[dict[str, FoldResult]]:
        raise NotImplementedError

    def recover(self) -> None:
        """Be ready for more after a worker has died."""

    def run(self, tasks: Sequence[Task], tick: Callable[[], None]) -> Done:
        lost = []
        for task, outcome in self._outcomes(tasks, tick):
            if isinstance(outcome, dict):
                yield task, outcome
            else:
                lost += [replace(task, names=[name]) for name in task.names]
        if lost:
            self.recover()
        # One by one, so that a method that kills its process takes no other with it.
        fatal: dict[str, dict[str, FoldResult]] = {}
        for task in lost:
            (name,) = task.names
            outcome = fatal.get(name) or next(self._outcomes([task], tick))[1]
            if not isinstance(outcome, dict):
                self.recover()
                reason = f"its worker failed: {cause(outcome)[:200]}"
                outcome = fatal[name] = {name: FoldResult(error=reason)}
            yield task, outcome

    def _outcomes(
        self, tasks: Sequence[Task], tick: Callable[[], None]
    ) -> Iterator[tuple[Task, dict[str, FoldResult] | BaseException]]:
        pending = {}
        for task in tasks:
            try:
                pending[self.submit(task)] = task
            except RuntimeError as error:  # The pool broke a moment ago.
                yield task, error
        while pending:
            tick()
            for future in wait(pending, _LOOK_SECONDS, FIRST_COMPLETED).done:
                if future.cancelled():
                    raise RunError("The cluster has gone. Run again to go on from here.")
                yield pending.pop(future), future.exception() or future.result()


def _warm_up() -> None:
    gc_tuning.starting()
    import_module("sklearn.discriminant_analysis")


class Cores(_Others):
    """joblib's worker processes. They start at once, while the data is being prepared."""

    def __init__(self, count: int) -> None:
        self._count = count
        self._open()

    def submit(self, task: Task) -> Future[dict[str, FoldResult]]:
        family = {name: task.family[name] for name in task.names}
        future: Future[dict[str, FoldResult]] = self._pool.submit(
            compute, family, task.names, task.fold
        )
        return future

    def recover(self) -> None:
        self.close()
        self._open()

    def close(self) -> None:
        self._pool.shutdown(kill_workers=True)

    def _open(self) -> None:
        from joblib.externals.loky import ProcessPoolExecutor

        # loky replaces a worker whose memory has grown, as it does with many recordings. No task
        # is lost by that, so its warning would only alarm.
        warnings.filterwarnings("ignore", "A worker stopped while some jobs", UserWarning)
        self._pool = ProcessPoolExecutor(
            self._count, timeout=_IDLE_SECONDS, initializer=_warm_up, env=_ONE_THREAD
        )
        self._pool.submit(int)


class Cluster(_Others):
    """The workers of a Dask scheduler. They need Mindwire installed, but not the recordings."""

    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError(
                f"A scheduler needs Dask. Run: {install_command('dask[distributed]')}"
            ) from None
        try:
            self._client = Client(address, timeout=10, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(
                f"{address}: no Dask scheduler answers there: {cause(error)}"
            ) from None
        try:
            self._client.wait_for_workers(1, timeout=10)
        except TimeoutError:
            self.close()
            raise InputError(f"{address}: the scheduler has no worker. Start one.") from None
        self._executor = self._client.get_executor(pure=False)
        self._sent: dict[int, Any] = {}

    def run(self, tasks: Sequence[Task], tick: Callable[[], None]) -> Done:
        self._sent = {}
        return super().run(tasks, tick)

    def submit(self, task: Task) -> Future[dict[str, FoldResult]]:
        if id(task.family) not in self._sent:
            (self._sent[id(task.family)],) = self._client.scatter([task.family], hash=False)
        sent = self._sent[id(task.family)]
        future: Future[dict[str, FoldResult]] = self._executor.submit(
            compute, sent, task.names, task.fold
        )
        return future

    def recover(self) -> None:
        self._sent = {}

    def close(self) -> None:
        with suppress(OSError):
            self._client.close()


def workers_for(jobs: int | None, scheduler: str | None) -> Workers:
    if scheduler:
        return Cluster(scheduler)
    if jobs is None:
        from joblib import cpu_count

        jobs = cpu_count()
    return Cores(jobs) if jobs > 1 else Workers()

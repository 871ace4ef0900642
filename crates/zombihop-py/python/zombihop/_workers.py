"""The loop that asks, evaluates and tells, here or on an executor."""

import warnings
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from typing import Any, Protocol

from ._arguments import encodable
from ._executors import Workers

# So many failures running mean that the function or the cluster is at fault, not the points.
_MOST_FAILURES_RUNNING = 64
# An endless wait cannot be interrupted on Windows, and would not notice a cluster growing.
_SECONDS_BETWEEN_LOOKS = 0.5
_LONGEST_DESCRIPTION = 2000


class EvaluationWarning(UserWarning):
    """An evaluation on an executor raised or died, and was recorded as failed."""


class Job(Protocol):
    """One run of an optimiser. A task is whatever it uses to stand for an evaluation."""

    def next_task(self) -> Any | None:
        """A task that was not handed out before, if there is one now."""

    def argument(self, task: Any) -> Any:
        """What the function gets. It may change this freely."""

    def parse(self, task: Any, returned: Any) -> Any:
        """The result in what the function returned."""

    def record(self, outcomes: list[tuple[Any, Any]]) -> None:
        """Tells tasks' results. An exception in place of a result is a failure."""


def describe(error: BaseException) -> str:
    """An evaluation's error as text that is short enough, and safe, to store and to print."""
    try:
        text = repr(error)
    except Exception:
        text = type(error).__name__
    half = _LONGEST_DESCRIPTION // 2
    return encodable(text if len(text) <= _LONGEST_DESCRIPTION else f"{text[:half]} … {text[-half:]}")


def drive(job: Job, function: Callable[[Any], Any], executor: Executor | None, workers: int | None) -> None:
    if executor is not None:
        # A Dask client has `submit` too, but its futures are not those of `concurrent.futures`.
        chosen = executor.get_executor() if hasattr(executor, "get_executor") else executor
        _ParallelRun(job, function, Workers(chosen, workers)).finish()
    elif workers is not None:
        raise ValueError("workers: needs an `executor`, such as concurrent.futures.ProcessPoolExecutor(workers)")
    else:
        while (task := job.next_task()) is not None:
            job.record([(task, job.parse(task, function(job.argument(task))))])


class _ParallelRun:
    def __init__(self, job: Job, function: Callable[[Any], Any], workers: Workers) -> None:
        self.job, self.function, self.workers = job, function, workers
        self.running: dict[Future[Any], Any] = {}
        # Failures wait for the next success, so that a slip or an outage leaves the record clean.
        self.held: list[tuple[Any, BaseException]] = []
        # Old results say nothing of this function.
        self.has_succeeded = False
        self.size = 0

    def finish(self) -> None:
        try:
            self.fill()
            while self.running:
                if wait(self.running, _SECONDS_BETWEEN_LOOKS, FIRST_COMPLETED).done:
                    self.collect()
                    self.fill()
                elif self.size < self.workers.count():
                    self.fill()
            if self.held and not self.has_succeeded:
                self.give_up()
            self.record([])
        except BaseException:
            self.salvage()
            raise
        finally:
            self.workers.close()

    def submit(self, task: Any) -> None:
        self.running[self.workers.submit(self.function, self.job.argument(task))] = task

    def fill(self) -> None:
        self.size = self.workers.count()
        while len(self.running) < self.size and (task := self.job.next_task()) is not None:
            self.submit(task)

    def collect(self) -> None:
        results = []
        try:
            for future in [future for future in self.running if future.done()]:
                task = self.running.pop(future)
                if future.cancelled():
                    raise RuntimeError("the executor cancelled an evaluation; the results so far are kept")
                if self.workers.may_be_bystander(future):
                    self.submit(task)
                elif (error := future.exception()) is None:
                    try:
                        results.append((task, self.job.parse(task, future.result())))
                    except (TypeError, ValueError) as malformed:
                        self.held.append((task, malformed))
                elif isinstance(error, KeyboardInterrupt):
                    raise error
                else:
                    self.held.append((task, error))
        finally:
            if results:
                self.has_succeeded = True
                self.record(results)
        if len(self.held) >= _MOST_FAILURES_RUNNING:
            self.give_up()

    def record(self, results: list[tuple[Any, Any]]) -> None:
        failures, self.held = self.held, []
        if results or failures:
            self.job.record(results + failures)
        for _, error in failures:
            warnings.warn(f"an evaluation was recorded as failed: {describe(error)}", EvaluationWarning, stacklevel=1)

    def give_up(self) -> None:
        count, error = len(self.held), self.held[0][1]
        raise RuntimeError(
            f"{count} evaluations running failed, so none was recorded; the first: {describe(error)}. "
            "If the points themselves are at fault, return NaN for them"
        ) from error

    def salvage(self) -> None:
        """On the way out, keeps the results that have arrived. The rest stay awaited."""
        for future in self.running:
            future.cancel()
        arrived = [future for future in self.running if future.done() and not future.cancelled()]
        self.running = {future: self.running[future] for future in arrived if future.exception() is None}
        self.held = []
        self.collect()

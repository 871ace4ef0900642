"""What `concurrent.futures` leaves out: an executor's size, and going on after a process dies."""

import math
import os
import time
from collections.abc import Callable
from concurrent.futures import Executor, Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from typing import Any

_SECONDS_BETWEEN_COUNTS = 2.0
# An adaptive cluster grows only while evaluations wait, so at least this many are kept waiting.
_LEAST_BACKLOG = 8


def _dask_size(client: Any) -> int:
    """The cluster's threads, and more while an adaptive one has room to grow."""
    threads: list[int] = list(client.nthreads().values())
    adaptive = getattr(client.cluster, "_adaptive", None)
    if adaptive is None or getattr(adaptive, "periodic_callback", None) is None:
        return max(1, sum(threads))
    room = getattr(adaptive, "maximum", math.inf) * max(threads, default=1) - sum(threads)
    backlog = min(max(room, 0), max(sum(threads), _LEAST_BACKLOG))
    return max(1, sum(threads) + int(backlog))


class Workers:
    """The user's executor, or its stand-in once it has broken.

    When one process of a `ProcessPoolExecutor` dies, the pool ends all the others and cannot be used
    again. From then on each evaluation gets a pool of its own, so that a death costs only that one.
    """

    def __init__(self, executor: Executor, count: int | None) -> None:
        if isinstance(executor, type) or not hasattr(executor, "submit"):
            raise TypeError(f"executor: is {executor!r}; give an instance, such as ThreadPoolExecutor(4)")
        if count is not None and count < 1:
            raise ValueError(f"workers: is {count}; it must be at least 1")
        self._executor: Any = executor
        self._count = count
        client = getattr(executor, "_client", None)
        self._dask: Any = client if hasattr(client, "nthreads") else None
        self._counted = (-_SECONDS_BETWEEN_COUNTS, 1)
        self._own: dict[Future[Any], ProcessPoolExecutor] = {}

    def count(self) -> int:
        if known := self._count or getattr(self._executor, "_max_workers", None):
            return int(known)
        if self._dask is None:
            return os.cpu_count() or 1
        # A Dask cluster may grow and shrink during a run.
        if time.monotonic() - self._counted[0] >= _SECONDS_BETWEEN_COUNTS:
            self._counted = (time.monotonic(), _dask_size(self._dask))
        return self._counted[1]

    def submit(self, function: Callable[[Any], Any], argument: Any) -> Future[Any]:
        # Dask would run identical calls once, and replicates would share one reading.
        options = {} if self._dask is None else {"pure": False}
        try:
            future: Future[Any] = self._executor.submit(function, argument, **options)
        except BrokenProcessPool:
            if not isinstance(self._executor, ProcessPoolExecutor):
                raise
            return self._submit_alone(function, argument)
        return future

    def _submit_alone(self, function: Callable[[Any], Any], argument: Any) -> Future[Any]:
        while True:
            idle = next((future for future in self._own if future.done()), None)
            pool = self._own.pop(idle) if idle else self._new_pool()
            try:
                future = pool.submit(function, argument)
            except BrokenProcessPool:
                pool.shutdown()
            else:
                future.__dict__["ran_alone"] = True
                self._own[future] = pool
                return future

    def _new_pool(self) -> ProcessPoolExecutor:
        return ProcessPoolExecutor(1, self._executor._mp_context, self._executor._initializer, self._executor._initargs)

    def may_be_bystander(self, future: Future[Any]) -> bool:
        """Whether a finished evaluation may have been ended by the death of another."""
        is_shared = isinstance(self._executor, ProcessPoolExecutor) and "ran_alone" not in future.__dict__
        return is_shared and isinstance(future.exception(), BrokenProcessPool)

    def close(self) -> None:
        for pool in self._own.values():
            pool.shutdown(wait=False, cancel_futures=True)

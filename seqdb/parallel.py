"""Running tasks in order, on threads or on a Dask cluster, with few of them in flight."""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor
from functools import partial
from itertools import chain, islice
from typing import Any, NamedTuple, TypeVar

from seqdb import limits
from seqdb.budget import check_time
from seqdb.errors import whole_number

Task = TypeVar("Task")
Result = TypeVar("Result")

_this_thread = threading.local()


def thread_count(threads: int | None) -> int:
    if threads is not None:
        return whole_number("threads", threads, 1, limits.THREADS)
    if hasattr(os, "sched_getaffinity"):
        return min(len(os.sched_getaffinity(0)), limits.THREADS)
    return os.cpu_count() or 1


def checkpoint() -> None:
    """Call between kernels in a long task: it ends the task once nobody waits, or time is up."""
    check_time()
    abandoned = getattr(_this_thread, "abandoned", None)
    if abandoned is not None and abandoned.is_set():
        raise CancelledError


class Workers(NamedTuple):
    threads: int
    client: Any = None

    @classmethod
    def of(cls, threads: int | None, client: Any = None) -> "Workers":
        if client is None:
            return cls(thread_count(threads))
        return cls(max(sum(client.nthreads().values()), 1), client)

    def map(self, function: Callable[[Task], Result], tasks: Iterable[Task]) -> Iterator[Result]:
        """Like the built-in `map`. On a cluster, the function and the tasks must pickle."""
        for result in self._results(function, iter(tasks)):
            checkpoint()
            yield result

    def _results(self, function: Callable[[Any], Any], tasks: Iterator[Any]) -> Iterator[Any]:
        if self.client is not None:
            yield from self._ordered(lambda task: _submit(self.client, function, task), tasks)
            return
        ahead = list(islice(tasks, 2 if self.threads > 1 else 0))
        if len(ahead) < 2:
            yield from map(function, chain(ahead, tasks))
            return
        # A pool lives for one call, because one that is inherited through fork hangs.
        abandoned = threading.Event()
        pool = ThreadPoolExecutor(self.threads, "seqdb", _adopt, (abandoned,))
        try:
            yield from self._ordered(lambda task: pool.submit(function, task), chain(ahead, tasks))
        finally:
            abandoned.set()
            pool.shutdown(wait=False, cancel_futures=True)

    def _ordered(self, submit: Callable[[Any], Any], tasks: Iterator[Any]) -> Iterator[Any]:
        pending: deque[Any] = deque()
        try:
            for task in tasks:
                pending.append(submit(task))
                if len(pending) > 2 * self.threads:
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()
        finally:
            for future in pending:
                future.cancel()


def _adopt(abandoned: threading.Event) -> None:
    _this_thread.abandoned = abandoned


def _submit(client: Any, function: Callable[[Any], Any], task: Any) -> Any:
    # Bound into one callable, so that Dask does not take a tuple in the task for a graph.
    return client.submit(partial(function, task), key=f"seqdb-{os.urandom(8).hex()}")

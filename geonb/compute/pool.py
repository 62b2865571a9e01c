"""One thread pool for every kernel. Work goes in chunks, which gives progress and cancelling."""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from contextvars import ContextVar
from functools import cache
from typing import TypeVar

import numba
from threadpoolctl import ThreadpoolController

Result = TypeVar("Result")
Monitor = Callable[[float], None]

_monitor: ContextVar[Monitor | None] = ContextVar("monitor", default=None)


@contextmanager
def monitored(monitor: Monitor) -> Iterator[None]:
    """Tell `monitor` what fraction of each long call is done. It cancels the call by raising."""
    token = _monitor.set(monitor)
    try:
        yield
    finally:
        _monitor.reset(token)


def report(fraction: float) -> None:
    """Give the monitor, if there is one, the progress made and its chance to cancel."""
    if monitor := _monitor.get():
        monitor(fraction)


def thread_count() -> int:
    """The cores that this process may use, or NUMBA_NUM_THREADS where that is set."""
    return int(vars(numba.config)["NUMBA_NUM_THREADS"])


def map_chunks(task: Callable[[slice], Result], count: int, chunk: int) -> list[Result]:
    """Run `task` on consecutive slices of `range(count)`, and return the results in order.

    The slices do not depend on the number of threads, so neither does the answer. A task must not
    call `map_chunks` itself: it would wait for the threads that are waiting for it.
    """
    slices = [slice(start, min(start + chunk, count)) for start in range(0, count, chunk)]
    report(0.0)
    if len(slices) <= 1:
        return [task(part) for part in slices]
    results: list[Result] = []
    # Only a few chunks wait in the pool, so a short call never queues behind a long one.
    running: deque[Future[Result]] = deque()
    with single_threaded_blas:
        try:
            for part in slices:
                running.append(_pool(os.getpid()).submit(task, part))
                if len(running) >= 3 * thread_count():
                    results.append(running.popleft().result())
                    report(len(results) / len(slices))
            while running:
                results.append(running.popleft().result())
                report(len(results) / len(slices))
        finally:
            wait([future for future in running if not future.cancel()])
    return results


@cache
def _pool(process: int) -> ThreadPoolExecutor:
    """One pool for each process, since a forked child inherits none of its parent's threads."""
    return ThreadPoolExecutor(thread_count(), thread_name_prefix="geonb")


class _SingleThreadedBlas:
    """Keeps BLAS from taking the cores that the pool is using.

    The limit belongs to the whole process, so the last caller to leave lifts it.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._callers = 0
        self._limit = ExitStack()
        self._libraries: ThreadpoolController | None = None

    def unless(self, is_large: bool) -> AbstractContextManager[None]:
        """The limit, for work outside the pool that is too small to gain from more threads."""
        return nullcontext() if is_large else self

    def __enter__(self) -> None:
        with self._lock:
            if self._callers == 0:
                self._libraries = self._libraries or ThreadpoolController()
                self._limit.enter_context(self._libraries.limit(limits=1, user_api="blas"))
            self._callers += 1

    def __exit__(self, *exception: object) -> None:
        with self._lock:
            self._callers -= 1
            if self._callers == 0:
                self._limit.close()


single_threaded_blas = _SingleThreadedBlas()

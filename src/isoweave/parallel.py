"""Threads for kernels that release the GIL, and forked processes for Python."""

import gc
import os
import signal
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager
from itertools import chain, islice
from typing import Any, Generic, TypeVar

from isoweave.errors import IsoweaveError, OutOfMemory

Item = TypeVar("Item")
Result = TypeVar("Result")

_AHEAD = 16  # items for each process: one slow item must not leave the others idle


def ordered_map(
    work: Callable[[Item], Result], items: Iterable[Item], threads: int, ahead: int = 2
) -> Iterator[Result]:
    """Like `map`, on several threads, each at most so many items `ahead` of the consumer."""
    if threads <= 1:
        yield from map(work, items)
        return
    pool = ThreadPoolExecutor(threads)
    try:
        yield from _in_order(pool, work, items, ahead * threads)
    finally:
        pool.shutdown(cancel_futures=True)


def together(threads: int, first: Callable[[], Any], *others: Callable[[], Any]) -> list[Any]:
    """The results of tasks that do not depend on each other.

    The first runs on this thread, where a signal can stop it, so it should be the longest.
    """
    if threads <= 1:
        return [task() for task in (first, *others)]
    pool = ThreadPoolExecutor(threads - 1)
    try:
        running = [pool.submit(task) for task in others]
        return [first(), *(task.result() for task in running)]
    finally:
        pool.shutdown(cancel_futures=True)


class Spares(Generic[Item]):
    """Working objects for threads: one is made whenever all others are in use."""

    def __init__(self, make: Callable[[], Item]) -> None:
        self._make = make
        self._idle: list[Item] = []
        self.made: list[Item] = []

    @contextmanager
    def one(self) -> Iterator[Item]:
        try:
            item = self._idle.pop()
        except IndexError:
            self.made.append(item := self._make())
        try:
            yield item
        finally:
            self._idle.append(item)

    def merged(self, absorb: Callable[[Item, Item], None]) -> Item:
        """One that has absorbed all others, which are let go."""
        self._idle.clear()
        total = self.made.pop() if self.made else self._make()
        while self.made:
            absorb(total, self.made.pop())
        return total


def _in_order(
    pool: Executor, work: Callable[[Item], Result], items: Iterable[Item], ahead: int
) -> Iterator[Result]:
    """The results of a pool that is given only so many items beyond the one awaited."""
    running: deque[Future[Result]] = deque()
    for item in items:
        running.append(pool.submit(work, item))
        if len(running) > ahead:
            yield running.popleft().result()
    while running:
        yield running.popleft().result()


_work: Callable[[Any], Any]  # in a worker


def forked_map(
    work: Callable[[Item], Result], items: Iterable[Item], workers: int
) -> Iterator[Result]:
    """Like `map`, in processes that inherit `work` and all that it holds.

    Only items and results are pickled. No other thread may be running when it starts.
    """
    rest = iter(items)
    first = list(islice(rest, workers))
    items, workers = chain(first, rest), len(first)
    if workers <= 1:
        yield from map(work, items)
        return
    import multiprocessing
    from concurrent.futures.process import BrokenProcessPool, ProcessPoolExecutor

    others = set(multiprocessing.active_children())
    context = multiprocessing.get_context("fork")
    pool = ProcessPoolExecutor(workers, context, _start_worker, (work, os.getpid()))
    forked = set()
    try:
        started = pool.submit(int)  # forks all workers before any other thread starts
        forked = set(multiprocessing.active_children()) - others
        started.result()
        yield from _in_order(pool, _run, items, _AHEAD * workers)
    except BrokenProcessPool:
        pool.shutdown()
        raise _death_of([process.exitcode for process in forked]) from None
    finally:
        for process in set(multiprocessing.active_children()) - others:
            process.kill()
        pool.shutdown(cancel_futures=True)


def _death_of(statuses: list[int | None]) -> IsoweaveError:
    """The kernel frees memory with SIGKILL; the pool ends the surviving workers with SIGTERM."""
    if -signal.SIGKILL in statuses:
        return OutOfMemory(
            "a worker process died, most likely for lack of memory; "
            "give the job more, or use fewer --threads"
        )
    status = next((s for s in statuses if s and s != -signal.SIGTERM), -signal.SIGTERM)
    how = signal.strsignal(-status) if status < 0 else f"exit status {status}"
    return IsoweaveError(f"a worker process died ({how}); if it does so again, report it as a bug")


def _start_worker(work: Callable[[Any], Any], parent: int) -> None:
    global _work
    _work = work
    gc.freeze()  # a collection would copy every page of the parent's objects
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGHUP, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    threading.Thread(target=_end_with, args=(parent,), daemon=True).start()


def _end_with(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(0.5)
    os._exit(1)


def _run(item: Any) -> Any:
    return _work(item)

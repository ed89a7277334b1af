"""Threads, for kernels that release Python's lock. `workers` has processes for the rest."""

import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any, Generic, TypeVar

from isoweave import timeline

Item = TypeVar("Item")
Result = TypeVar("Result")

_Task = Future[tuple[Result, timeline.Mark | None]]

_share: int | None = None


def keep_to(threads: int) -> None:
    """For a worker process, which has only its share of the threads that the run was given."""
    global _share
    _share = threads


def in_worker() -> bool:
    return _share is not None


def usable(threads: int) -> int:
    return min(threads, _share or threads)


def ordered_map(
    work: Callable[[Item], Result], items: Iterable[Item], threads: int, ahead: int = 2
) -> Iterator[Result]:
    """Like `map`, on several threads, each at most so many items `ahead` of the consumer."""
    if (threads := usable(threads)) <= 1:
        yield from map(work, items)
        return
    pool = ThreadPoolExecutor(threads)
    try:
        yield from in_order(pool, work, items, ahead * threads)
    finally:
        pool.shutdown(cancel_futures=True)


def behind(work: Callable[[Item], object], items: Iterable[Item], threads: int) -> None:
    """`work` on one item after another, on a second thread while this one makes the next."""
    if usable(threads) <= 1:
        deque(map(work, items), maxlen=0)
        return
    with ThreadPoolExecutor(1) as pool:
        deque(in_order(pool, work, items, ahead=1), maxlen=0)


def together(threads: int, first: Callable[[], Any], *others: Callable[[], Any]) -> list[Any]:
    """The results of tasks that do not depend on each other.

    The first runs on this thread, where a signal can stop it, so it should be the longest.
    """
    if (threads := usable(threads)) <= 1:
        return [task() for task in (first, *others)]
    pool = ThreadPoolExecutor(threads - 1)
    try:
        running = [pool.submit(traced, timeline.meet(), task) for task in others]
        return [first(), *map(_awaited, running)]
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


class Handover(Generic[Item]):
    """A value that one thread gives and another waits for."""

    def __init__(self) -> None:
        self._future: _Task[Item] = Future()

    def give(self, value: Item) -> None:
        self._future.set_result((value, timeline.meet()))

    def take(self) -> Item:
        return _awaited(self._future)


def in_order(
    pool: Executor, work: Callable[[Item], Result], items: Iterable[Item], ahead: int
) -> Iterator[Result]:
    """The results of a pool that is given only so many items beyond the one awaited."""
    running: deque[_Task[Result]] = deque()
    for item in items:
        running.append(pool.submit(traced, timeline.meet(), work, item))
        if len(running) > ahead:
            yield _awaited(running.popleft())
    while running:
        yield _awaited(running.popleft())


def traced(
    handed: timeline.Mark | None, work: Callable[..., Result], *arguments: Any
) -> tuple[Result, timeline.Mark | None]:
    """A task's result, and its end on the timeline."""
    timeline.take_up(handed, in_turn=threading.current_thread() is threading.main_thread())
    return work(*arguments), timeline.meet()


def _awaited(task: _Task[Result]) -> Result:
    result, end = task.result()
    timeline.meet(end)
    return result

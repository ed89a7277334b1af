"""Forked processes, for work in Python that threads could not do at once.

A worker inherits all that the run holds, and only items and results are pickled. No other thread
may be running when workers are forked.
"""

import gc
import io
import logging
import os
import pickle
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import partial
from itertools import chain, islice
from typing import Any, Generic, Self

from isoweave import timeline
from isoweave.errors import IsoweaveError, OutOfMemory
from isoweave.parallel import Item, Result, in_order, keep_to, traced, usable

log = logging.getLogger("isoweave")

# Samples are worked on at once only while they are expected to take less than this together.
SAMPLES_MEMORY = 4 << 30
_AHEAD = 16  # items for each process: one slow item must not leave the others idle

_Message = tuple[str, int, str]  # the logger, the level and the text

_chores: set[Callable[[], object]] = set()


def while_waiting(chore: Callable[[], object]) -> None:
    """It is done when this process next has workers to wait for, so it must only save time."""
    _chores.add(chore)


def forked_map(
    work: Callable[[Item], Result], items: Iterable[Item], workers: int
) -> Iterator[Result]:
    """Like `map`, for many small items. Each worker has one thread."""
    rest = iter(items)
    first = list(islice(rest, _processes(workers)))
    if len(first) <= 1:
        return map(work, chain(first, rest))
    return _in_workers(work, ((item, 1) for item in chain(first, rest)), len(first), _AHEAD, ())


def map_samples(
    work: Callable[[Item], Result],
    samples: Sequence[Item],
    threads: int,
    bytes_each: int = 0,
    inherited: Sequence[object] = (),
) -> Iterator[Result]:
    """Like `map`, for a few large items that can use threads of their own.

    Where a result holds one of the `inherited` objects, it comes back with that one, not a copy.
    """
    threads = usable(threads)
    workers = min(_processes(threads), len(samples), SAMPLES_MEMORY // max(bytes_each, 1))
    if workers <= 1:
        return map(work, samples)
    shares = thread_shares(len(samples), workers, threads)
    return _in_workers(work, zip(samples, shares, strict=True), workers, 2, inherited)


def thread_shares(items: int, workers: int, threads: int) -> list[int]:
    """The items of each round share all threads, so that a last one by itself is not slow."""
    rounds = [min(workers, items - done) for done in range(0, items, workers)]
    return [(threads + i) // size for size in rounds for i in reversed(range(size))]


class Aside(Generic[Result]):
    """A task that a process of its own does while the run goes on; with one thread, done at once.

    It starts no thread here, so workers can still be forked. Use it in a `with` block.
    """

    def __init__(self, task: Callable[[], Result], threads: int) -> None:
        self._owner, self._process = os.getpid(), None
        if _processes(threads) <= 1:
            self._result = task()
            return
        import multiprocessing

        context = multiprocessing.get_context("fork")
        self._pipe, sending = context.Pipe(duplex=False)
        handed = timeline.meet()

        def serve() -> None:
            _start_worker(lambda _: task(), (), self._owner)
            try:
                sending.send(traced(handed, _run, (None, threads)))
            except Exception as error:
                sending.send(((error, []), None))

        self._process = context.Process(target=serve)
        self._process.start()
        sending.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *fault: object) -> None:
        if self._process is not None:
            self._process.kill()
            self._process.join()

    def is_done(self) -> bool:
        """Raises if the task has failed."""
        if self._process is not None and os.getpid() == self._owner and self._pipe.poll():
            self.result()
        return self._process is None

    def result(self) -> Result:
        if (process := self._process) is not None:
            try:
                (sent, messages), end = self._pipe.recv()
            except EOFError:
                process.join()
                raise _death_of([process.exitcode]) from None
            timeline.meet(end)
            self.__exit__()
            self._result, self._process = _received(sent, messages, ()), None
        return self._result


@contextmanager
def done_aside(tasks: Sequence[Callable[[], object]], threads: int) -> Iterator[None]:
    """The tasks are done by the end of the block, by a process for each thread but this one."""
    count = min(max(usable(threads) - 1, 1), len(tasks))

    def in_turn(first: int) -> None:
        for task in tasks[first::count]:
            task()

    with ExitStack() as stack:
        running = [stack.enter_context(Aside(partial(in_turn, i), threads)) for i in range(count)]
        yield
        for own in running:
            own.result()


def _processes(threads: int) -> int:
    """A caller's own pool of processes forbids its members to fork."""
    module = sys.modules.get("multiprocessing")
    return 1 if module and module.current_process().daemon else usable(threads)


def _in_workers(
    work: Callable[[Item], Result],
    items: Iterable[tuple[Item, int]],
    workers: int,
    ahead: int,
    inherited: Sequence[object],
) -> Iterator[Result]:
    """Each item comes with the threads that it may use. Messages are logged in their order."""
    import multiprocessing
    from concurrent.futures.process import BrokenProcessPool, ProcessPoolExecutor

    others = set(multiprocessing.active_children())
    context = multiprocessing.get_context("fork")
    pool = ProcessPoolExecutor(workers, context, _start_worker, (work, inherited, os.getpid()))
    forked = set()
    try:
        started = pool.submit(int)  # forks all workers before any other thread starts
        forked = set(multiprocessing.active_children()) - others
        started.result()
        for sent, messages in in_order(pool, _run, items, ahead * workers):
            yield _received(sent, messages, inherited)
            while _chores:
                _chores.pop()()
    except BrokenProcessPool:
        pool.shutdown()
        raise _death_of([process.exitcode for process in forked]) from None
    finally:
        for process in forked:
            process.kill()
        pool.shutdown(cancel_futures=True)


def _received(
    sent: bytes | Exception, messages: list[_Message], inherited: Sequence[object]
) -> Any:
    for name, level, text in messages:
        logging.getLogger(name).log(level, text)
    if isinstance(sent, Exception):
        raise sent
    return _Receiver(sent, inherited).load()


class _Sender(pickle.Pickler):
    def __init__(self, file: io.BytesIO, inherited: Sequence[object]) -> None:
        super().__init__(file, 5)
        self._places = {id(own): place for place, own in enumerate(inherited)}

    def persistent_id(self, value: object) -> int | None:
        return self._places.get(id(value))


class _Receiver(pickle.Unpickler):
    def __init__(self, content: bytes, inherited: Sequence[object]) -> None:
        super().__init__(io.BytesIO(content))
        self._inherited = inherited

    def persistent_load(self, place: int) -> object:
        return self._inherited[place]


class _Collector(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self.messages: list[_Message] = []

    def emit(self, record: logging.LogRecord) -> None:
        self.messages.append((record.name, record.levelno, record.getMessage()))


# In a worker.
_work: Callable[[Any], Any]
_inherited: Sequence[object]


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


def _start_worker(work: Callable[[Any], Any], inherited: Sequence[object], parent: int) -> None:
    global _work, _inherited
    _work, _inherited = work, inherited
    _chores.clear()
    gc.freeze()  # a collection would copy every page of the parent's objects
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGHUP, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    threading.Thread(target=_end_with, args=(parent,), daemon=True).start()


def _end_with(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(0.5)
    os._exit(1)


def _run(task: tuple[Any, int]) -> tuple[bytes | IsoweaveError, list[_Message]]:
    item, threads = task
    keep_to(threads)
    log.handlers, log.propagate = [collector := _Collector()], False
    try:
        result = _work(item)
    except IsoweaveError as error:
        return error, collector.messages
    file = io.BytesIO()
    (_Sender(file, _inherited) if _inherited else pickle.Pickler(file, 5)).dump(result)
    return file.getvalue(), collector.messages

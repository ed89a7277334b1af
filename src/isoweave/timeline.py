"""A record of a run's work: what each step cost, and which steps it had to wait for.

A step is what one thread does between two meetings with others. If ISOWEAVE_TIMELINE names a
file, a script writes a line of JSON there for each; `benchmarks/critical_path.py` reads them.
"""

import json
import os
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count
from typing import NamedTuple

VARIABLE = "ISOWEAVE_TIMELINE"
FORMAT_VERSION = 1


class Mark(NamedTuple):
    """The end of a step."""

    step: str
    stage: str


class _Step(threading.local):
    stage = "Start-up"
    after: tuple[Mark, ...] = ()
    cpu = wall = 0.0


_file: int | None = None
_step, _numbers = _Step(), count()


@contextmanager
def recording() -> Iterator[None]:
    global _file
    if not (path := os.environ.get(VARIABLE)):
        yield
        return
    from isoweave import _lock_samples

    _file = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_TRUNC | os.O_APPEND, 0o666)
    _write({"format_version": FORMAT_VERSION})
    _lock_samples.start()
    os.register_at_fork(after_in_child=_in_new_process)
    _step.wall = time.monotonic() - time.thread_time()
    try:
        with stage("All else"):
            yield
    finally:
        os.close(_file)
        _file = None


def meet(*others: Mark | None) -> Mark | None:
    """Ends this thread's step, and begins one that follows it and the `others`."""
    if _file is None:
        return None
    from isoweave import _lock_samples

    ended = Mark(f"{os.getpid()}.{next(_numbers)}", _step.stage)
    cpu, wall = time.thread_time(), time.monotonic()
    _write(
        {
            **ended._asdict(),
            "after": [mark.step for mark in _step.after],
            "cpu": round(cpu - _step.cpu, 6),
            "wall": [round(_step.wall, 6), round(wall, 6)],
            "samples": _lock_samples.take(),
        }
    )
    _step.after, _step.cpu, _step.wall = (ended, *filter(None, others)), cpu, wall
    return ended


def take_up(handed: Mark | None, in_turn: bool = False) -> None:
    """Begins a task. With `in_turn`, it also follows what this thread has done so far."""
    if handed is not None:
        _step.after = (handed, *_step.after[:in_turn])
        _step.stage, _step.wall = handed.stage, time.monotonic()


@contextmanager
def stage(name: str) -> Iterator[None]:
    """Names the steps within, and the tasks that they hand out."""
    meet()
    outer, _step.stage = _step.stage, name
    try:
        yield
    finally:
        meet()
        _step.stage = outer


def _in_new_process() -> None:
    if _file is not None:
        from isoweave import _lock_samples

        _lock_samples.start()
        _step.cpu = time.thread_time()


def _write(line: dict[str, object]) -> None:
    assert _file is not None
    os.write(_file, json.dumps(line).encode() + b"\n")

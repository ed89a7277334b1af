"""Forked workers give what one process would."""

import logging
import multiprocessing
import os
import threading
import time

import numpy as np
import pytest
from support import public_data

from isoweave import api
from isoweave.errors import InputError, IsoweaveError
from isoweave.parallel import usable
from isoweave.reads.spill import SetAside, Spill
from isoweave.workers import SAMPLES_MEMORY, Aside, done_aside, map_samples, thread_shares

log = logging.getLogger("isoweave.tests")


def test_the_samples_of_a_round_share_all_threads():
    assert thread_shares(5, 2, 2) == [1, 1, 1, 1, 2]
    assert thread_shares(3, 3, 8) == [3, 3, 2]
    assert list(map_samples(lambda _: usable(8), range(3), 8)) == [3, 3, 2]


def test_the_memory_budget_limits_the_samples_at_work():
    def processes(bytes_each):
        return set(map_samples(lambda _: os.getpid(), range(8), 4, bytes_each))

    assert processes(SAMPLES_MEMORY) == {os.getpid()}
    halves = processes(SAMPLES_MEMORY // 2)
    assert len(halves) <= 2 and os.getpid() not in halves


def test_warnings_come_in_the_order_of_the_samples_even_before_an_error(caplog):
    def work(number):
        time.sleep(0.05 * (number == 0))
        log.warning(f"100% of sample {number}")
        if number == 2:
            raise InputError("c.bam", "is odd", "mend it")

    with pytest.raises(IsoweaveError, match="is odd; mend it"):
        list(map_samples(work, range(4), 2))
    assert caplog.messages == [f"100% of sample {number}" for number in range(3)]


def test_workers_keep_rows_in_the_file_of_their_parent():
    spill = Spill(budget=0).for_workers()

    def keep(number):
        return spill, [SetAside(np.full(1000 + i, number), spill) for i in range(50)]

    for number, (own, kept) in enumerate(map_samples(keep, range(6), 3, inherited=[spill])):
        assert own is spill
        for i, rows in enumerate(kept):
            assert rows.brought_back(spill).tolist() == [number] * (1000 + i)


@pytest.mark.parametrize("threads", [1, 2])
def test_a_task_aside(threads):
    with Aside(os.getpid, threads) as task:
        assert (task.result() == os.getpid()) == (threads == 1) and task.is_done()


def test_a_task_aside_fails_like_any_other(tmp_path):
    with pytest.raises(FileNotFoundError), done_aside([(tmp_path / "no" / "file").touch], 2):
        pass
    with pytest.raises(IsoweaveError, match="worker process died"):
        Aside(lambda: os._exit(3), 2).result()


def test_a_failed_run_does_not_wait_for_its_tasks(tmp_path):
    def late():
        time.sleep(60)
        (tmp_path / "late").touch()

    with pytest.raises(ZeroDivisionError), done_aside([late], 2):
        _ = 1 / 0
    assert not (tmp_path / "late").exists()


def test_a_member_of_a_callers_pool_does_the_work_itself():
    def work():
        os._exit(sum(map_samples(lambda number: number, range(4), 2)))

    process = multiprocessing.get_context("fork").Process(target=work, daemon=True)
    process.start()
    process.join()
    assert process.exitcode == 6


def test_no_thread_is_at_work_when_samples_are_forked(monkeypatch):
    fork, busy, sirv = os.fork, [], public_data("sirv")

    def watched_fork():
        busy.append([own for own in threading.enumerate() if "ThreadPool" in own.name])
        return fork()

    monkeypatch.setattr(os, "fork", watched_fork)
    api.quantify([sirv / "E0_1.bam", sirv / "E1_1.bam"], sirv / "annotation.gtf", threads=2)
    assert busy and not any(busy)

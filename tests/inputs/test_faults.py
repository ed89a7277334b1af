"""Whatever stops a run, it ends with an error and leaves earlier results whole."""

import ctypes
import os
import re
import resource
import shutil
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest
from inputs.study import FROM_READS_ALONE, clean_lines, run_method
from support import ROOT, error_of, unavailable

from isoweave.errors import IsoweaveError
from isoweave.reads.spill import Spill
from isoweave.results.folder import read_run, staged_results

PATIENCE = 60  # seconds, after which a run counts as hung
# An assembler that does what its first argument says, in a script like any other.
FAULTY = """
import ctypes, os, signal, sys, time
from isoweave.cli.assemble import assembler_parser, run_assembler
from isoweave.cli.running import run
from isoweave.errors import InputError

def stall():
    os.write(1, b"%d\\n" % os.getpid())
    time.sleep(600)

def fail(error):
    raise error

action = sys.argv.pop(1)
run(assembler_parser(None), lambda args: run_assembler(args, lambda locus: eval(action)))
"""
WITHOUT_LIBRARIES = """
import ctypes.util, os, runpy, sys
os.environ["PATH"], ctypes.util.find_library = "", lambda name: None
del sys.argv[0]
runpy.run_path(sys.argv[0], run_name="__main__")
"""


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {p: p.read_bytes() for p in files if ".isoweave-" not in str(p.relative_to(folder))}


@pytest.fixture
def earlier(clean, tmp_path):
    """An output folder with results, which must still be there after the test."""
    folder = tmp_path / "results"
    assert run_method("weave", [clean.bam, "--no-report"], folder).results
    before = contents(folder)
    yield folder
    assert contents(folder) == before


@contextmanager
def started(*arguments):
    command = [sys.executable, *map(str, arguments)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(command, **pipes, text=True) as process:
        try:
            yield process
        finally:
            process.kill()


def ending(process):
    """Its status and errors. The pipes close only when its workers too have gone."""
    lines = process.communicate(timeout=PATIENCE)[1].splitlines()
    assert not any("Traceback" in line for line in lines), lines
    return process.returncode, [line for line in lines if line.startswith("error:")]


@contextmanager
def no_file_above(size):
    """Writing fails as on a full disk, but for the error's number."""
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


@pytest.mark.parametrize("room", [0, 700, 20_000])
def test_a_full_disk(room, method, clean, earlier):
    with no_file_above(room):
        done = run_method(method, [clean.bam, "--annotation", clean.gtf], earlier)
    assert done.status == 1 and "cannot write the results" in done.messages[-1]
    assert not list(earlier.glob(".isoweave-*"))


def test_a_full_disk_while_vtem_writes_reads(clean, earlier, file):
    partial = file("".join(clean.gtf.read_text().splitlines(keepends=True)[4:]))
    with no_file_above(1500):
        done = run_method("vtem", [clean.bam, "--annotation", partial, "--no-report"], earlier)
    assert done.status == 1 and "cannot write the results" in done.messages[-1]


def test_a_full_temporary_folder(clean, earlier, file):
    ragged = file("\n" + clean.genome.read_text())
    with no_file_above(5000):
        done = run_method("weave", [clean.bam, "--genome", ragged], earlier)
        with pytest.raises(IsoweaveError, match="set TMPDIR"):
            Spill(budget=0).keep(np.zeros(1000))
    assert done.status == 1 and "set TMPDIR" in done.messages[-1]


def test_an_output_folder_that_cannot_be_made_fails_before_any_reading(method, clean, file):
    done = run_method(method, [file("no BAM"), "--annotation", clean.gtf], file("") / "out")
    assert "cannot write the results" in done.error


def test_a_read_only_folder(clean, earlier):
    def obey_permissions():
        if os.geteuid() == 0:
            ctypes.CDLL(None).prctl(24, 1, 0, 0, 0)  # PR_CAPBSET_DROP of CAP_DAC_OVERRIDE

    earlier.chmod(0o555)
    try:
        error = error_of("weave.py", clean.bam, "--outdir", earlier, preexec_fn=obey_permissions)
    finally:
        earlier.chmod(0o755)
    assert "cannot write the results: Permission denied" in error


def test_an_earlier_result_that_is_an_input_is_not_replaced(method, clean, earlier):
    done = run_method(method, [clean.bam, "--annotation", earlier / "transcripts.gtf"], earlier)
    assert done.status == 1 and "would replace it" in done.messages[-1]


@pytest.mark.parametrize("method", FROM_READS_ALONE)
def test_an_input_with_the_name_of_a_result_is_not_replaced(method, clean, tmp_path):
    own = shutil.copy(clean.gtf, tmp_path / "transcripts.gtf")
    done = run_method(method, [clean.bam, "--annotation", own, "--no-report"], tmp_path)
    assert "would replace it" in done.messages[-1] and own.read_text() == clean.gtf.read_text()


@contextmanager
def stalled_on_its_input(method, clean, bam, outdir):
    """A run that has read part of a SAM stream, and waits for the rest."""
    os.mkfifo(pipe := outdir.parent / "pipe")
    script = ROOT / "bin" / f"{method}.py"
    with (
        started(script, pipe, "--annotation", clean.gtf, "--outdir", outdir) as process,
        open(pipe, "wb") as aligner,
    ):
        aligner.write(bam(clean_lines(), mode="w").read_bytes())  # more than a pipe holds
        aligner.flush()
        yield process


def test_sigterm_while_reading(method, clean, bam, earlier):
    with stalled_on_its_input(method, clean, bam, earlier) as process:
        process.terminate()
        assert ending(process) == (143, ["error: stopped by SIGTERM"])
    assert not list(earlier.glob(".isoweave-*"))


def test_sigterm_that_does_not_wake_the_reading_thread(clean, bam, earlier):
    with stalled_on_its_input("isoem", clean, bam, earlier) as process:
        threads = Path(f"/proc/{process.pid}/task")
        if not threads.exists():
            unavailable("the system does not list a process's threads")
        time.sleep(1)  # for it to use up its input
        other = max(int(own.name) for own in threads.iterdir() if own.name != str(process.pid))
        os.kill(other, signal.SIGTERM)
        assert ending(process) == (143, ["error: stopped by SIGTERM"])


def test_the_reader_of_sam_dies(clean, bam, earlier):
    with stalled_on_its_input("isoem", clean, bam, earlier) as process:
        children = Path(f"/proc/{process.pid}/task/{process.pid}/children")
        if not children.exists():
            unavailable("the system does not list a process's children")
        os.kill(int(children.read_text()), signal.SIGKILL)
        status, (error,) = ending(process)
    assert status == 137 and "the process that reads" in error


@pytest.mark.parametrize("name", ["SIGTERM", "SIGINT", "SIGHUP", "SIGKILL"])
def test_a_signal_while_workers_are_busy(name, clean, earlier):
    number = signal.Signals[name]
    if signal.getsignal(number) is signal.SIG_IGN:
        pytest.skip(f"the tests were started with {name} ignored")
    with started("-c", FAULTY, "stall()", clean.bam, "--threads=2", "--outdir", earlier) as process:
        assert int(process.stdout.readline()) != process.pid
        process.send_signal(number)
        if name == "SIGKILL":
            assert ending(process) == (-number, []) and list(earlier.glob(".isoweave-*"))
            with staged_results(earlier):
                pass
        else:
            assert ending(process) == (128 + number, [f"error: stopped by {name}"])
    assert not list(earlier.glob(".isoweave-*"))


def test_sigterm_within_a_solvers_callback_is_not_lost(clean, earlier):
    action = "ctypes.CFUNCTYPE(None)(stall)() or time.sleep(600)"
    with started("-c", FAULTY, action, clean.bam, "--threads=1", "--outdir", earlier) as process:
        process.stdout.readline()
        process.terminate()
        assert ending(process) == (143, ["error: stopped by SIGTERM"])


@pytest.mark.parametrize(
    ("action", "status", "cause"),
    [
        ("signal.raise_signal(signal.SIGKILL)", 137, "died, most likely for lack of memory"),
        ("signal.raise_signal(signal.SIGUSR1)", 1, "died (User defined signal 1"),
        ("bytes(1 << 60)", 137, "out of memory"),
        ("fail(InputError('g.fa', 'is odd', 'mend it'))", 1, "g.fa: is odd; mend it"),
        ("fail(OSError(28, 'No space left', '/scratch/x.lp'))", 1, "x.lp: No space left"),
    ],
)
def test_a_worker_fails(action, status, cause, clean, earlier):
    with started("-c", FAULTY, action, clean.bam, "--threads=2", "--outdir", earlier) as process:
        found, (error,) = ending(process)
    assert found == status and cause in error


def test_the_next_run_finishes_a_move_that_was_killed(tmp_path):
    script = """
import os, pathlib, signal, sys
from isoweave.results.folder import staged_results, write_run

for text in ("old", "new"):
    with staged_results(sys.argv[1]) as folder:
        for name in "ab":
            (folder / name).write_text(text)
        write_run(folder, {})
    rename = pathlib.Path.rename
    pathlib.Path.rename = lambda source, target: (
        signal.raise_signal(signal.SIGKILL) if source.match("new/b") else rename(source, target)
    )
"""
    assert subprocess.run([sys.executable, "-c", script, tmp_path]).returncode == -signal.SIGKILL
    assert not (tmp_path / "run.json").exists()
    with staged_results(tmp_path):
        assert [(tmp_path / name).read_text() for name in read_run(tmp_path)["files"]] == [
            "new"
        ] * 2


@pytest.mark.parametrize("method", ["trip", "mlip", "isoinfer", "mitie"])
def test_a_missing_solver_fails_before_any_reading(method, file, earlier):
    exact = ["--mode=exact"] * (method == "mitie")
    arguments = ROOT / "bin" / f"{method}.py", file("no BAM"), "--solver=glpk", *exact
    error = error_of(file(WITHOUT_LIBRARIES), *arguments, "--outdir", earlier)
    assert re.search("GLPK is not installed; install it .* --solver", error)


def test_a_missing_cufflinks_fails_before_any_reading(clean, file, earlier, monkeypatch):
    monkeypatch.setenv("PATH", "")
    arguments = [file("no BAM"), "--annotation", clean.gtf, "--assembler=cufflinks"]
    done = run_method("drut", arguments, earlier)
    assert done.status == 1 and "not on PATH" in done.messages[-1]


def test_a_script_ends_without_a_word_when_the_reader_of_its_output_has_left():
    script = """
import sys
from isoweave.cli.running import Parser, run
run(Parser(""), lambda args: print(sys.stdin.read()))
"""
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen([sys.executable, "-c", script], **pipes) as process:
        process.stdout.close()
        process.stdin.close()
        assert (process.stderr.read(), process.wait()) == (b"", 128 + signal.SIGPIPE)

"""Result folders that appear whole or not at all.

A run writes into a hidden folder inside the output folder. When all is written, the entries are
renamed into place, and what they replace is put back if that fails. `run.json` lists the files of
a run, so the next one removes those that it does not rewrite, and never a file of the user's.
A run holds a lock in its hidden folder, by which another knows that it is alive.
"""

import fcntl
import logging
import os
import shutil
import signal
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from isoweave.errors import InputError
from isoweave.results.records import Record, is_intact, read_record, write_record

log = logging.getLogger(__name__)

RUN_FILE = "run.json"
RUN_FORMAT = 1
_STAGING_PREFIX = ".isoweave-"
_ALONGSIDE_PREFIX = _STAGING_PREFIX + "alongside-"


@contextmanager
def staged_results(outdir: str | os.PathLike[str], *, alongside: bool = False) -> Iterator[Path]:
    """Yields an empty folder whose content moves into `outdir` if the block succeeds.

    A second run into `outdir` is refused, unless both are `alongside`: each file of theirs stands
    by itself, so none can be mixed with another run's.
    """
    target = Path(outdir)
    created = [folder for folder in (target, *target.parents) if not os.path.lexists(folder)]
    try:
        with ExitStack() as cleanup:
            with _reported_as_unwritable(target):
                target.mkdir(parents=True, exist_ok=True)
                staging = _claim(target, alongside, cleanup)
            with _reported_as_unwritable(target, staging):
                yield staging / "new"
                _publish(staging / "new", target, staging / "old")
    except BaseException:
        for folder in created:
            with suppress(OSError):
                folder.rmdir()
        raise


def check_inputs_survive(
    outdir: str | os.PathLike[str], inputs: Iterable[str], staged: Path | None = None
) -> None:
    """Refuse an input that is an earlier result in `outdir`, or has the place of a staged one."""
    target = Path(os.path.realpath(outdir))
    doomed = {target / name for name in _earlier_files(target)}
    doomed |= {target / name for name in _files_in(staged)} if staged else set()
    for path in inputs:
        if Path(os.path.realpath(path)) in doomed:
            cause = f"is an input, but the results in {outdir} would replace it"
            raise InputError(path, cause, "give another --outdir")


def write_run(folder: Path, content: Record) -> None:
    """Write run.json last: it lists what else is in the folder."""
    files = _files_in(folder)
    run = {"format_version": RUN_FORMAT, **content, "files": files}
    write_record(folder / RUN_FILE, run, files)


def read_run(folder: str | os.PathLike[str]) -> Record:
    remedy = "give the output folder of an isoweave run"
    return read_record(Path(folder, RUN_FILE), RUN_FORMAT, remedy)


def warn_if_changed(path: str | os.PathLike[str]) -> None:
    """For a result that is given by name, such as a GTF file, which its user may have edited."""
    file = Path(os.path.realpath(path))
    for folder in file.parents[:2]:  # it may be in a sample's folder
        name = str(file.relative_to(folder))
        with suppress(InputError):
            run = read_run(folder)
            if name in run.get("checksums", ()) and not is_intact(folder, run, name):
                log.warning(f"{path} differs from what its run wrote: it was edited, or is damaged")


@contextmanager
def _reported_as_unwritable(target: Path, inside: Path | None = None) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        # A failed write names no file. An error about a file elsewhere is not ours to explain.
        if inside and error.filename and not str(error.filename).startswith(str(inside)):
            raise
        raise InputError(
            target,
            f"cannot write the results: {error.strerror or error}",
            "give --outdir a writable folder with free space",
        ) from error


def _claim(target: Path, alongside: bool, cleanup: ExitStack) -> Path:
    """A new hidden folder, locked until `cleanup` removes it."""
    with _one_at_a_time(target):
        for other in target.glob(_STAGING_PREFIX + "*"):
            shares = alongside and other.name.startswith(_ALONGSIDE_PREFIX)
            if not _cleared_unless_alive(other) and not shares:
                remedy = "wait for it to end, or give another --outdir"
                raise InputError(target, "another run is writing its results here", remedy)
        prefix = _ALONGSIDE_PREFIX if alongside else _STAGING_PREFIX
        staging = Path(tempfile.mkdtemp(prefix=prefix, dir=target))
        cleanup.callback(shutil.rmtree, staging, ignore_errors=True)
        lock = cleanup.enter_context(open(staging / "lock", "w"))  # noqa: SIM115
        with suppress(OSError):  # a file system without locks
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        (staging / "new").mkdir()
    return staging


@contextmanager
def _one_at_a_time(folder: Path) -> Iterator[None]:
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        with suppress(OSError):  # not all file systems lock folders
            fcntl.flock(descriptor, fcntl.LOCK_EX)
        yield
    finally:
        os.close(descriptor)


def _cleared_unless_alive(staging: Path) -> bool:
    """Clears away what a killed run left. False if the run still holds its lock."""
    try:
        with open(staging / "lock", "r+") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            if (staging / "new").exists():
                if (staging / "old").exists():  # killed while it moved its whole results in
                    _publish(staging / "new", staging.parent, staging / "old")
                shutil.rmtree(staging)
    except OSError as error:
        return not isinstance(error, BlockingIOError)
    return True


def _files_in(folder: Path) -> list[str]:
    return sorted(str(path.relative_to(folder)) for path in folder.rglob("*") if path.is_file())


def _earlier_files(target: Path) -> list[str]:
    try:
        listed = read_run(target).get("files", [])
    except InputError:
        return []
    inside = target.resolve()
    return [
        name
        for name in map(str, listed)
        if inside in (inside / name).resolve().parents
        and not {"/", ".."} & set(Path(name).parts)
        and (target / name).is_file()
    ]


def _publish(new: Path, target: Path, old: Path) -> None:
    # run.json leaves first and arrives last, so it never describes a mixture of two runs.
    arriving = sorted(_files_in(new), key=lambda name: name == RUN_FILE)
    stale = _earlier_files(target) if RUN_FILE in arriving else []
    leaving = [
        name
        for name in dict.fromkeys(arriving[::-1] + stale)
        if (target / name).is_file() or (target / name).is_symlink()
    ]
    moves = [(target / name, old / name) for name in leaving]
    moves += [(new / name, target / name) for name in arriving]
    held = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT, signal.SIGTERM, signal.SIGHUP})
    done = []
    try:
        old.mkdir(exist_ok=True)  # from here on, a killed run is finished by the next
        for source, destination in moves:
            if destination.parent.is_file():
                raise InputError(destination.parent, "is in the way of a result folder", "move it")
            destination.parent.mkdir(parents=True, exist_ok=True)
            source.rename(destination)
            done.append((source, destination))
    except BaseException:
        for source, destination in reversed(done):
            destination.rename(source)
        raise
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, held)
    for name in stale:
        for folder in Path(name).parents[:-1]:
            with suppress(OSError):
                (target / folder).rmdir()

"""Result folders that appear whole or not at all.

A run writes into a hidden folder inside the output folder. When all is written, the entries are
renamed into place, and what they replace is put back if that fails. `run.json` lists the files of
a run, so the next one removes those that it does not rewrite, and never a file of the user's.
"""

import fcntl
import json
import os
import shutil
import signal
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any

from isoweave.errors import InputError

RUN_FILE = "run.json"
RUN_FORMAT = 1
_STAGING_PREFIX = ".isoweave-"


@contextmanager
def staged_results(outdir: str | os.PathLike[str]) -> Iterator[Path]:
    """Yields an empty folder whose content moves into `outdir` if the block succeeds."""
    target = Path(outdir)
    created = [folder for folder in (target, *target.parents) if not os.path.lexists(folder)]
    try:
        with _reported_as_unwritable(target):
            target.mkdir(parents=True, exist_ok=True)
            _remove_abandoned(target)
            staging = Path(tempfile.mkdtemp(prefix=_STAGING_PREFIX, dir=target))
        try:
            with open(staging / "lock", "w") as lock, _reported_as_unwritable(target, staging):
                _try_lock(lock)
                (staging / "new").mkdir()
                yield staging / "new"
                _publish(staging / "new", target, staging / "old")
        finally:
            shutil.rmtree(staging, ignore_errors=True)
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


def write_run(folder: Path, content: dict[str, Any]) -> None:
    """Write run.json last: it lists what else is in the folder."""
    run = {"format_version": RUN_FORMAT, **content, "files": _files_in(folder)}
    (folder / RUN_FILE).write_text(json.dumps(run, indent=2, allow_nan=False) + "\n")


def read_json(path: Path, remedy: str) -> Any:
    try:
        return json.loads(path.read_bytes())
    except OSError as error:
        raise InputError(path, f"cannot be read: {error.strerror}", remedy) from None
    except ValueError:
        raise InputError(path, "not JSON", remedy) from None


def read_run(folder: str | os.PathLike[str]) -> dict[str, Any]:
    path = Path(folder, RUN_FILE)
    remedy = "give the output folder of an isoweave run"
    run = read_json(path, remedy)
    if not isinstance(run, dict) or not isinstance(run.get("format_version"), int):
        raise InputError(path, "has no format version", remedy)
    if run["format_version"] > RUN_FORMAT:
        raise InputError(path, f"has format {run['format_version']}", "upgrade isoweave")
    return run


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


def _try_lock(file: IO[str]) -> bool:
    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError:  # held by a live run, or a file system without locks
        return False
    return True


def _remove_abandoned(target: Path) -> None:
    """Clear away what killed runs left; a live run holds its lock."""
    for staging in target.glob(_STAGING_PREFIX + "*"):
        with suppress(OSError), open(staging / "lock", "r+") as lock:
            if _try_lock(lock) and (staging / "new").exists():
                if (staging / "old").exists():  # killed while it moved its whole results in
                    _publish(staging / "new", target, staging / "old")
                shutil.rmtree(staging)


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

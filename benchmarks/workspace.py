"""The cache of everything that the benchmarks build, and the running of programs."""

import fcntl
import json
import os
import shutil
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from isoweave.errors import InputError, IsoweaveError

ROOT = Path(__file__).resolve().parent.parent
DATA = Path(os.environ.get("ISOWEAVE_DATA", ROOT.parent / "shared" / "data"))
WORK = Path(os.environ.get("ISOWEAVE_BENCH", ROOT / "benchmarks" / "work")).absolute()
FORMAT_VERSION = 1


class Unavailable(IsoweaveError):
    """A program is not installed, or cannot take the set; that run is left out."""


@dataclass(frozen=True)
class Cost:
    seconds: float = 0
    megabytes: float = 0  # peak resident memory of the largest process
    cpu_seconds: float = 0  # of all its processes


def public_data(relative: str) -> Path:
    if not (DATA / relative).exists():
        raise InputError(DATA / relative, "no such file", "set ISOWEAVE_DATA to the public data")
    return DATA / relative


def script(name: str) -> list:
    return [sys.executable, ROOT / "bin" / name]


def need(program: str) -> None:
    if not shutil.which(program):
        raise Unavailable(f"{program} is not on PATH")


def execute(command: list, folder: Path) -> Cost:
    """Run a command in `folder`, which keeps its output in log.txt."""
    words = [str(word) for word in command]
    need(words[0])
    need("time")
    # Started straight from here, a child would inherit this process's peak memory.
    peak = folder / f"peak{os.getpid()}.txt"  # the command may itself run others in this folder
    with (folder / "log.txt").open("a") as log:
        print("$", *words, file=log, flush=True)
        start = time.perf_counter()
        timed = ["time", "-f", "%M %U %S", "-o", str(peak), *words]
        failed = subprocess.run(timed, cwd=folder, stdout=log, stderr=log).returncode
        seconds = time.perf_counter() - start
    if failed:
        raise IsoweaveError(f"{' '.join(words[:2])} failed; see {folder / 'log.txt'}")
    kilobytes, user, system = map(float, peak.read_text().split())
    peak.unlink()
    return Cost(seconds, kilobytes / 1024, user + system)


def load(path: Path) -> dict | None:
    """What `store` wrote, or None if there is nothing in today's format."""
    content = json.loads(path.read_text()) if path.exists() else {}
    return content if content.pop("format_version", None) == FORMAT_VERSION else None


def store(path: Path, content: dict) -> None:
    draft = path.with_suffix(f".{os.getpid()}")
    path.parent.mkdir(parents=True, exist_ok=True)
    draft.write_text(json.dumps({"format_version": FORMAT_VERSION, **content}) + "\n")
    draft.replace(path)


@contextmanager
def locked(folder: Path):
    """Lets several runs of the harness share one cache."""
    folder.parent.mkdir(parents=True, exist_ok=True)
    with (folder.parent / f".{folder.name}.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        yield


def cached(folder: Path, recipe: dict, build: Callable[[Path], object], *, anew=False) -> Path:
    """Build `folder` unless it was finished from the same recipe."""
    recipe = json.loads(json.dumps(recipe, default=str))
    with locked(folder):
        if anew or load(folder / "recipe.json") != recipe:
            print(f"building {os.path.relpath(folder, WORK)}", file=sys.stderr, flush=True)
            shutil.rmtree(folder, ignore_errors=True)
            folder.mkdir()
            build(folder)
            store(folder / "recipe.json", recipe)
    return folder

"""Runs scripts in forks of one process that has imported the libraries already.

On a test's small input, starting Python and importing take longer than the work. A fork has its
own folder, environment, output and exit status, as a new process would.
"""

import atexit
import multiprocessing
import os
import runpy
import subprocess
import sys
import tempfile
from pathlib import Path
from unittest.mock import patch

_CONTEXT = multiprocessing.get_context("forkserver")
_CONTEXT.set_forkserver_preload(["preloaded"])


def run_forked(script, arguments, cwd=None):
    """Like `subprocess.run` of the script, with its output captured as text."""
    argv = [str(script), *map(str, arguments)]
    with tempfile.TemporaryDirectory() as folder:
        outputs = Path(folder, "stdout"), Path(folder, "stderr")
        process = _CONTEXT.Process(target=_as_main, args=(argv, cwd, dict(os.environ), outputs))
        _start(process)
        try:
            process.join()
        finally:
            process.kill()
        return subprocess.CompletedProcess(argv, process.exitcode, *map(Path.read_text, outputs))


def _start(process):
    """The server finds `preloaded` by the environment: Python 3.11 does not pass it sys.path."""
    paths = [str(Path(__file__).parent), *filter(None, [os.environ.get("PYTHONPATH")])]
    with patch.dict(os.environ, PYTHONPATH=os.pathsep.join(paths)):
        process.start()


def _as_main(argv, cwd, environment, outputs):
    for descriptor, path in enumerate((os.devnull, *outputs)):
        os.dup2(os.open(path, os.O_RDWR | os.O_CREAT), descriptor)
    os.environ.clear()
    os.environ.update(environment)
    os.chdir(cwd or ".")
    sys.argv, tempfile.tempdir = argv, None
    try:
        runpy.run_path(argv[0], run_name="__main__")
    finally:
        atexit._run_exitfuncs()  # a fork would end without them

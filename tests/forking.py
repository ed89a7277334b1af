"""Runs the scripts in forks of one process that has imported the libraries already.

On a test's small input, starting Python and importing take longer than the work. `stand_ins` has a
program for each script, which hands its arguments, folder, environment and streams to such a fork,
and ends as that does. So a shell or a task of the pipeline can call it too.
"""

import atexit
import gc
import importlib
import marshal
import os
import re
import runpy
import select
import signal
import socket
import subprocess
import sys
import tempfile
import threading
import traceback
from contextlib import suppress
from functools import cache
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
_MODULES = sorted(ROOT.glob("src/isoweave/**/*.py"))
_LIBRARIES = "Bio.Data.CodonTable", "jinja2", "pandas", "pysam", "scipy.stats"

# It imports only what is built in or compiled, and so starts in a few milliseconds.
_STAND_IN = r"""#!{python} -IS
import _signal, _socket, marshal, posix, sys
server = _socket.socket(_socket.AF_UNIX)
server.connect({address!r})
streams = b"".join(number.to_bytes(4, sys.byteorder) for number in range(3))
server.sendmsg([b"."], [(_socket.SOL_SOCKET, _socket.SCM_RIGHTS, streams)])
server.sendall(marshal.dumps(([{script!r}, *sys.argv[1:]], posix.getcwd(), posix.environ)))
status = int(server.recv(16))
if status < 0:
    posix.kill(posix.getpid(), -status)
sys.exit(status)
"""


@cache
def stand_ins():
    """A folder for PATH."""
    scratch = tempfile.TemporaryDirectory(prefix="forks-")
    atexit.register(scratch.cleanup)
    folder = Path(scratch.name)
    own = (".".join(path.relative_to(ROOT / "src").with_suffix("").parts) for path in _MODULES)
    # isoweave.cli comes before NumPy, as in a script.
    modules = ["isoweave.cli", *(name.removesuffix(".__init__") for name in own), *_LIBRARIES]
    _start_server(folder, sys.executable, ROOT.glob("bin/*.py"), modules)
    return folder


def add_stand_in(program, libraries):
    """For an outside program that is a Python script, with an interpreter of its own."""
    with open(program, "rb") as file:
        python = re.fullmatch(rb"#!(/\S+/python[\d.]*)\n", file.readline(1000))
    if python and not (stand_ins() / Path(program).name).exists():
        _start_server(stand_ins(), os.fsdecode(python[1]), [Path(program)], libraries)


def _start_server(folder, python, scripts, modules):
    """It lives as long as this process."""
    address = f"{tempfile.mkdtemp(dir=folder)}/socket"
    with socket.socket(socket.AF_UNIX) as listener:
        listener.bind(address)
        listener.listen()
        command = [python, __file__, str(listener.fileno()), *modules]
        server = subprocess.Popen(command, stdin=subprocess.PIPE, pass_fds=[listener.fileno()])
    atexit.register(server.communicate)
    for script in scripts:
        code = _STAND_IN.format(python=python, address=address, script=str(script))
        (folder / script.name).write_text(code)
        (folder / script.name).chmod(0o755)


def _serve(listener):
    signal.signal(signal.SIGCHLD, _reap)
    while sys.stdin not in select.select([listener, sys.stdin], [], [])[0]:
        with listener.accept()[0] as caller:
            if not os.fork():
                try:
                    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
                    _answer(caller)
                finally:
                    os._exit(0)


def _reap(*_):
    with suppress(ChildProcessError):
        while os.waitpid(-1, os.WNOHANG)[0]:
            pass


def _answer(caller):
    """Tells the stand-in how its script ended, or kills the script if the stand-in dies first."""
    streams = socket.recv_fds(caller, 1, 3)[1]
    request = marshal.load(caller.makefile("rb"))
    if not (script := os.fork()):
        for number, stream in enumerate(streams):
            os.dup2(stream, number)
        os._exit(_as_main(*request))

    ended = threading.Event()

    def kill_orphan():
        caller.recv(1)
        if not ended.is_set():
            os.kill(script, signal.SIGKILL)

    threading.Thread(target=kill_orphan).start()
    status = os.waitstatus_to_exitcode(os.waitpid(script, 0)[1])
    ended.set()
    caller.sendall(b"%d" % status)


def _as_main(argv, cwd, environment):
    os.environb.clear()
    os.environb.update(environment)
    os.chdir(cwd)
    sys.argv, tempfile.tempdir, status = argv, None, 0
    try:
        runpy.run_path(argv[0], run_name="__main__")
    except SystemExit as stop:
        status = stop.code or 0
    except BaseException:
        status = traceback.format_exc()
    if not isinstance(status, int):
        print(status, file=sys.stderr)
        status = 1
    atexit._run_exitfuncs()
    sys.stdout.flush()
    sys.stderr.flush()
    return status


if __name__ == "__main__":
    for name in sys.argv[2:]:
        with suppress(Exception):  # the script that needs the module shows the error
            importlib.import_module(name)
    gc.freeze()
    _serve(socket.socket(fileno=int(sys.argv[1])))

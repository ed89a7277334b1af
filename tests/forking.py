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
import pkgutil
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

BIN = Path(__file__).resolve().parent.parent / "bin"
LIBRARIES = "Bio.Data.CodonTable", "jinja2", "pandas", "pysam", "scipy.stats"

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
    """A folder for PATH. Its server lives as long as this process."""
    scratch = tempfile.TemporaryDirectory(prefix="forks-")
    folder, address = Path(scratch.name), f"{scratch.name}/socket"
    with socket.socket(socket.AF_UNIX) as listener:
        listener.bind(address)
        listener.listen()
        command = [sys.executable, __file__, str(listener.fileno())]
        server = subprocess.Popen(command, stdin=subprocess.PIPE, pass_fds=[listener.fileno()])
    atexit.register(scratch.cleanup)
    atexit.register(server.communicate)
    for script in BIN.glob("*.py"):
        code = _STAND_IN.format(python=sys.executable, address=address, script=str(script))
        (folder / script.name).write_text(code)
        (folder / script.name).chmod(0o755)
    return folder


def _preload():
    import isoweave.cli  # before NumPy, as in a script

    own = (module.name for module in pkgutil.walk_packages(isoweave.__path__, "isoweave."))
    for name in (*own, *LIBRARIES):
        with suppress(Exception):  # the script that needs the module shows the error
            importlib.import_module(name)
    gc.freeze()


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
    _preload()
    _serve(socket.socket(fileno=int(sys.argv[1])))

"""Runs a script: its messages, its one `error:` line, and its exit status."""

import argparse
import gc
import logging
import os
import signal
import sys
from collections.abc import Callable, Sequence
from types import FrameType
from typing import NoReturn

from isoweave import __version__, timeline
from isoweave.errors import IsoweaveError, OutOfMemory
from isoweave.memory import tune_allocator

log = logging.getLogger("isoweave")

_NEW_OBJECTS = 20_000  # between collections; a locus makes thousands of tuples, and no cycles
_OUT_OF_MEMORY = 137  # as when the kernel kills a job, so that a pipeline retries with more


class Parser(argparse.ArgumentParser):
    """Reports a wrong command line like any other bad input, and has --quiet and --version.

    Options cannot be abbreviated: an abbreviation would break when a similar option is added.
    """

    def __init__(self, description: str | None) -> None:
        super().__init__(
            description=description,
            allow_abbrev=False,
            formatter_class=argparse.RawDescriptionHelpFormatter,
        )
        self.add_argument("--version", action="version", version=f"isoweave {__version__}")
        self.add_argument("--quiet", action="store_true", help="print only warnings and errors")

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"error: {_one_line(message)}; see {self.prog} --help\n")


class _Messages(logging.Handler):
    """Prints each message once, and keeps the warnings for run.json."""

    def __init__(self) -> None:
        super().__init__()
        self.warnings: list[str] = []

    def emit(self, record: logging.LogRecord) -> None:
        text = _one_line(record.getMessage())
        if record.levelno < logging.WARNING:
            print(text, file=sys.stderr)
        elif text not in self.warnings:
            self.warnings.append(text)
            print(f"warning: {text}", file=sys.stderr)


_messages = _Messages()


def warnings_so_far() -> list[str]:
    return list(_messages.warnings)


def run(
    parser: argparse.ArgumentParser,
    main: Callable[[argparse.Namespace], object],
    argv: Sequence[str] | None = None,
) -> None:
    args = parser.parse_args(argv)
    args.program = parser.prog
    _messages.warnings.clear()
    log.addHandler(_messages)
    log.setLevel(logging.WARNING if getattr(args, "quiet", False) else logging.INFO)
    tune_allocator()
    gc.freeze()  # the collector need not keep walking what the imports made
    gc.set_threshold(_NEW_OBJECTS)
    for number in (signal.SIGTERM, signal.SIGHUP):
        if signal.getsignal(number) is signal.SIG_DFL:  # nohup's choice stands
            signal.signal(number, _stop)
    sys.unraisablehook = _stop_again
    try:
        with timeline.recording():
            main(args)
        sys.stdout.flush()
    except OutOfMemory as error:
        _fail(str(error), _OUT_OF_MEMORY)
    except IsoweaveError as error:
        _fail(str(error), 1)
    except BrokenPipeError:  # the reader, such as `head`, has what it wanted
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(128 + signal.SIGPIPE)
    except OSError as error:
        _fail(f"{error.filename}: {error.strerror}" if error.filename else str(error), 1)
    except MemoryError:
        _fail("out of memory; give the job more", _OUT_OF_MEMORY)
    except KeyboardInterrupt as stop:
        _fail(f"stopped by {_signal_of(stop).name}", 128 + _signal_of(stop))


def _stop(number: int, frame: FrameType | None) -> NoReturn:
    raise KeyboardInterrupt(number)


def _stop_again(lost: "sys.UnraisableHookArgs") -> None:
    """Python drops an exception that is raised in a solver's callback or in a finalizer."""
    if not isinstance(stop := lost.exc_value, KeyboardInterrupt):
        return sys.__unraisablehook__(lost)
    signal.signal(signal.SIGALRM, lambda _, frame: _stop(_signal_of(stop), frame))
    signal.setitimer(signal.ITIMER_REAL, 0.01)


def _signal_of(stop: KeyboardInterrupt) -> signal.Signals:
    return signal.Signals(stop.args[0] if stop.args else signal.SIGINT)


def _fail(message: str, status: int) -> NoReturn:
    print(f"error: {_one_line(message)}", file=sys.stderr)
    sys.exit(status)


def _one_line(text: str) -> str:
    """Names from users' files must not break a message or steer the terminal."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)

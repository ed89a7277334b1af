"""Keeps what a run holds of the machine's memory close to what it uses."""

import ctypes
import resource
from contextlib import suppress

# M_ARENA_MAX, M_MMAP_THRESHOLD and M_TRIM_THRESHOLD. The chunks of reads stay below the second.
# Allocating takes about 1% of a run, so the lock of a single arena does not hold threads up.
_MALLOC_OPTIONS = {-8: 1, -3: 12 << 20, -1: 48 << 20}
# Kilobytes at the peak. Below that, fetching the pages again costs more than they are worth.
_WORTH_RETURNING = 150_000
_SPARE = 24 << 20  # bytes that may wait for the next round of a loop

_held = 0  # bytes, after the last return


def tune_allocator() -> None:
    """For a script. Left alone, glibc keeps up to 64 MB of freed memory for every thread."""
    if set_option := getattr(ctypes.CDLL(None), "mallopt", None):
        for option, value in _MALLOC_OPTIONS.items():
            set_option(option, value)


def return_freed() -> None:
    """Between two steps: glibc keeps what was freed in the middle of its heaps."""
    global _held
    trim = getattr(ctypes.CDLL(None), "malloc_trim", None)
    if trim and resource.getrusage(resource.RUSAGE_SELF).ru_maxrss > _WORTH_RETURNING:
        trim(0)
        _held = _resident()


def return_excess() -> None:
    """The same between the rounds of a loop, each of which needs again what a usual one frees."""
    if _held and _resident() < _held + _SPARE:
        return
    return_freed()


def _resident() -> int:
    with suppress(OSError), open("/proc/self/statm") as sizes:
        return int(sizes.read().split()[1]) * resource.getpagesize()
    return 0

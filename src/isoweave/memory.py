"""Keeps what a run holds of the machine's memory close to what it uses."""

import ctypes
import mmap

import numpy as np
from numpy.typing import DTypeLike

from isoweave.arrays import Array


def lazy_zeros(size: int, dtype: DTypeLike) -> Array:
    """Zeros that take memory only where they are written; NumPy would ask for huge pages."""
    pages = mmap.mmap(-1, size * np.dtype(dtype).itemsize + 1, mmap.MAP_PRIVATE)
    return np.frombuffer(pages, dtype, size)


def return_freed() -> None:
    """Between two steps: glibc keeps what was freed in the middle of its heaps."""
    if trim := getattr(ctypes.CDLL(None), "malloc_trim", None):
        trim(0)

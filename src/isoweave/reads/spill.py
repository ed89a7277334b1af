"""Tables too long for memory: rows are kept in RAM up to a budget, then in a temporary file.

A fragment takes about 72 bytes at each of its places, a multi-mapper twice that, and a record that
waits for its mate 64. In an unsorted file the index adds about 2 bytes a row.
"""

import os
import pickle
import tempfile
import threading
import weakref
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import pairwise
from typing import IO, Generic

import numpy as np

from isoweave.arrays import Array, offsets_of, run_offsets
from isoweave.errors import IsoweaveError
from isoweave.parallel import Item, Result, ordered_map

MEMORY_BUDGET = 8 << 20
_BATCH_ROWS = 1 << 15
_RUNS_AT_ONCE = 64

_Place = tuple[Array | int, int, int]  # what `Spill.keep` gave, and a range of its rows


class Spill:
    """The memory budget and the file that the stores of a run share.

    The file has no name, so the system removes it however the run ends.
    """

    def __init__(self, budget: int = MEMORY_BUDGET) -> None:
        self._budget = budget
        self._file: IO[bytes] | None = None
        self._opening = threading.Lock()

    def for_workers(self) -> "Spill":
        """Opens the file, so that processes that are forked later can keep rows for this one."""
        with _reported():
            self._descriptor()
        return self

    def keep(self, rows: Array) -> Array | int:
        """The rows themselves while the budget lasts, then their offset in the file."""
        if rows.nbytes <= self._budget:
            self._budget -= rows.nbytes
            return rows
        with _reported():
            # Threads and forked processes share the file's position, and move it in one step.
            offset = os.lseek(self._descriptor(), rows.nbytes, os.SEEK_CUR) - rows.nbytes
        self._write(rows, offset)
        return offset

    def load(self, kept: Array | int, dtype: np.dtype, first: int, last: int) -> Array:
        if not isinstance(kept, int):
            rows = kept[first:last]
            rows.flags.writeable = False
            return rows
        self.load_into(rows := np.empty(last - first, dtype), kept, first)
        return rows

    def load_into(self, rows: Array, kept: Array | int, first: int) -> None:
        if isinstance(kept, int):
            os.preadv(self._descriptor(), [rows.view(np.uint8).data], kept + first * rows.itemsize)
        else:
            rows.view(np.uint8)[:] = kept[first : first + len(rows)].view(np.uint8)

    def overwrite(self, kept: Array | int, first: int, rows: Array) -> None:
        if isinstance(kept, int):
            self._write(rows, kept + first * rows.itemsize)
        else:
            kept[first : first + len(rows)].view(np.uint8)[:] = rows.view(np.uint8)

    def _write(self, rows: Array, offset: int) -> None:
        pending = rows.view(np.uint8).data
        with _reported():
            while len(pending):
                written = os.pwrite(self._descriptor(), pending, offset)
                pending, offset = pending[written:], offset + written

    def _descriptor(self) -> int:
        with self._opening:
            if self._file is None:
                self._file = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115
                weakref.finalize(self, self._file.close)
        return self._file.fileno()


@contextmanager
def _reported() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise IsoweaveError(
            f"cannot write temporary data in {tempfile.gettempdir()}: {error.strerror}; "
            "set TMPDIR to a folder with about 70 bytes free for each alignment"
        ) from error


class SetAside(Generic[Item]):
    """An object whose arrays are out of memory. They come back read-only."""

    def __init__(self, item: Item, spill: Spill) -> None:
        buffers: list[pickle.PickleBuffer] = []
        self._shell = pickle.dumps(item, 5, buffer_callback=buffers.append)
        arrays = (np.frombuffer(buffer.raw(), np.uint8) for buffer in buffers)
        self._places = [(spill.keep(array), array.dtype, 0, len(array)) for array in arrays]

    def brought_back(self, spill: Spill) -> Item:
        buffers = [spill.load(*place).data for place in self._places]
        return pickle.loads(self._shell, buffers=buffers)


class RowStore:
    """Rows filed under integer keys. What it hands out is read-only."""

    def __init__(self, dtype: np.dtype, spill: Spill) -> None:
        self._dtype = dtype
        self._spill = spill
        # For each call of `add`: its rows, sorted by key; the distinct keys; their offsets.
        self._runs: list[tuple[Array | int, Array, Array]] = []
        self._extents = np.empty((2, 0), np.int64)  # each run's first and last key, once needed

    def __len__(self) -> int:
        return sum(int(offsets[-1]) for _, _, offsets in self._runs)

    def add(self, rows: Array, keys: Array | None = None) -> None:
        if not len(rows):
            return
        if keys is None:
            keys = np.zeros(len(rows), np.int8)
        elif (keys[1:] < keys[:-1]).any():
            order = np.argsort(keys, kind="stable")
            rows, keys = rows.take(order), keys[order]
        offsets = run_offsets(keys)
        self._runs.append((self._spill.keep(rows), keys[offsets[:-1]].astype(np.int64), offsets))

    def keys(self) -> list[int]:
        return self.key_sizes()[0].tolist()

    def key_sizes(self) -> tuple[Array, Array]:
        """The keys in order, and how many rows each has."""
        keys, sizes = np.empty((2, 0), np.int64)
        for at in range(0, len(self._runs), _RUNS_AT_ONCE):
            runs = self._runs[at : at + _RUNS_AT_ONCE]
            keys = np.concatenate([keys, *(own for _, own, _ in runs)])
            sizes = np.concatenate([sizes, *(np.diff(offsets) for _, _, offsets in runs)])
            keys, number = np.unique(keys, return_inverse=True)
            sizes = np.bincount(number, sizes).astype(np.int64)
        return keys, sizes

    def read(self, key: int) -> Array:
        return self.read_range(key, key + 1)

    def read_range(self, first: int, last: int) -> Array:
        """The rows of the keys from `first` to before `last`."""
        return self._load(self._places(first, last))

    def pieces(self, first: int, last: int) -> Iterator[Array]:
        """The rows of `read_range`, a bounded number at a time."""
        return map(self._load, self._bounded(first, last))

    def batches(self) -> Iterator[Array]:
        """All rows of a few keys at a time, in the order of the keys."""
        return (self.read_range(*keys) for keys in self.key_ranges())

    def key_ranges(self) -> list[tuple[int, int]]:
        """Those of the `batches`."""
        keys, sizes = self.key_sizes()
        firsts = keys[run_offsets(offsets_of(sizes)[:-1] // _BATCH_ROWS)[:-1]].tolist()
        return list(pairwise([*firsts, *(keys[-1:] + 1).tolist()]))

    def rewrite(self, new_change: Callable[[], Callable[[Array], None]], threads: int = 1) -> None:
        """For each of the `batches`, make a function that changes its `pieces` in place."""

        def rewrite_batch(keys: tuple[int, int]) -> None:
            change = new_change()
            for places in self._bounded(*keys):
                change(rows := self._load(places))
                for kept, first, last in places:
                    self._spill.overwrite(kept, first, rows[: last - first])
                    rows = rows[last - first :]

        list(ordered_map(rewrite_batch, self.key_ranges(), threads))

    def _places(self, first: int, last: int) -> list[_Place]:
        if self._extents.shape[1] < len(self._runs):
            self._extents = np.array([keys[[0, -1]] for _, keys, _ in self._runs]).T.copy()
        places = []
        for run in np.flatnonzero((first <= self._extents[1]) & (self._extents[0] < last)).tolist():
            kept, keys, offsets = self._runs[run]
            begin, end = offsets[keys.searchsorted((first, last))].tolist()
            if begin < end:
                places.append((kept, begin, end))
        return places

    def _bounded(self, first: int, last: int) -> Iterator[list[_Place]]:
        places, rows = [], 0
        for place in self._places(first, last):
            places.append(place)
            rows += place[2] - place[1]
            if rows >= _BATCH_ROWS:
                yield places
                places, rows = [], 0
        if places:
            yield places

    def _load(self, places: list[_Place]) -> Array:
        rows, at = np.empty(sum(last - first for _, first, last in places), self._dtype), 0
        for kept, first, last in places:
            self._spill.load_into(rows[at : at + last - first], kept, first)
            at += last - first
        return rows

    def chunks(self) -> Iterator[Array]:
        """The rows of one call of `add` at a time."""
        return map(self._chunk, range(len(self._runs)))

    def map_chunks(self, work: Callable[[Array], Result], threads: int) -> Iterator[Result]:
        """`work` on each of the `chunks`, which the threads load themselves."""
        return ordered_map(lambda run: work(self._chunk(run)), range(len(self._runs)), threads)

    def _chunk(self, run: int) -> Array:
        kept, _, offsets = self._runs[run]
        return self._spill.load(kept, self._dtype, 0, int(offsets[-1]))


def join_rows(parts: list[Array]) -> Array:
    """Concatenate structured arrays as bytes; numpy would copy field by field."""
    return np.concatenate([part.view(np.uint8) for part in parts]).view(parts[0].dtype)

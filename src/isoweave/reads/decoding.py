"""Inflates, decodes and pairs the records of one file, a batch of blocks on each thread.

Most mates meet within their batch. What is serial is to find where a batch's first record begins,
and to give its chains and read groups the file's numbers and pair the rest, in the file's order.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from isoweave.arrays import Array
from isoweave.errors import InputError
from isoweave.parallel import Handover, Spares, ordered_map
from isoweave.reads._mates import MatePairer
from isoweave.reads._records import TALLIES, ChainTable, CorruptRecord, RecordDecoder, cut_record
from isoweave.reads.bgzf import REMEDY, Batch

_AHEAD = 6  # batches for each thread, lest a slow read or write of the disk leave them idle


@dataclass(frozen=True)
class _Part:
    pairer: MatePairer
    records: int
    read_groups: list[str]
    tallies: Array
    pages: Array
    fault: CorruptRecord | None  # of the record after those counted


class Decoding:
    def __init__(self, path: str, new_decoder: Callable[[], RecordDecoder], threads: int) -> None:
        self._path, self._threads = path, threads
        self._decoders = Spares(new_decoder)
        self._records = 0
        self._groups = {"": 0}
        self._tallies = np.zeros((0, 3, len(TALLIES)), np.int64)

    @property
    def decoders(self) -> list[RecordDecoder]:
        """With what each has gathered over all its batches."""
        return self._decoders.made

    @property
    def read_groups(self) -> list[str]:
        """Their names by number. With more than can be told apart, there is one name too many."""
        return list(self._groups)

    @property
    def tallies(self) -> Array:
        """A row of TALLIES for each read group and form of read (see `long_reads`)."""
        return self._tallies

    def feed(self, batches: Iterable[Batch], pairer: MatePairer) -> Iterator[Array]:
        """Give the pairer one batch after another. After each, yields the pages it has shown."""
        last = Handover[bytes]()
        last.give(b"")

        def linked() -> Iterator[tuple[Batch, Handover[bytes], Handover[bytes]]]:
            nonlocal last
            for batch in batches:
                yield batch, last, (last := Handover())

        for part in ordered_map(lambda task: self._decode(*task), linked(), self._threads, _AHEAD):
            self._records += part.records
            if part.fault:
                raise self._error(*part.fault.args)
            groups = self._numbers(part.read_groups, len(pairer.tallies))[: len(part.tallies)]
            np.add.at(self._tallies, groups, part.tallies)
            pairer.absorb(part.pairer, groups)
            yield part.pages
        if last.take():
            raise self._error("the file is truncated")

    def _decode(self, batch: Batch, begun: Handover[bytes], cut: Handover[bytes]) -> _Part:
        """`begun` and `cut` hold the bytes of the records that lie across the batch's ends."""
        rest = b""
        try:
            blocks = batch()
            blocks.insert(0, begun.take())
            rest = cut_record(blocks)
        finally:
            cut.give(rest)
        pairer, fault = MatePairer(chains := ChainTable()), None
        with self._decoders.one() as decoder:
            decoder.start_over(chains)
            try:
                pairer.add(decoder.decode(blocks))
            except CorruptRecord as error:
                fault = error
            pairer.stop_waiting()
            counted = decoder.records, decoder.read_groups, decoder.tallies.copy()
            return _Part(pairer, *counted, decoder.take_pages(), fault)

    def _numbers(self, names: list[str], most: int) -> Array:
        for name in names:
            if len(self._groups) <= most:
                self._groups.setdefault(name, len(self._groups))
        if new := min(len(self._groups), most) - len(self._tallies):
            self._tallies = np.pad(self._tallies, ((0, new), (0, 0), (0, 0)))
        return np.array([self._groups.get(name, 0) % most for name in names])

    def _error(self, cause: str, remedy: str = REMEDY) -> InputError:
        return InputError(self._path, cause, remedy, place=f"record {self._records + 1}")

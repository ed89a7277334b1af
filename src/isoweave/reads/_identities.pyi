from isoweave.arrays import Array
from isoweave.reads._records import ChainTable

class UniqueNumbering:
    def __init__(
        self, chains: ChainTable, contig_hashes: Array, with_known_length: bool
    ) -> None: ...
    def __call__(self, rows: Array) -> None: ...

def number_multi_mapped_reads(data: Array, group_hashes: Array) -> None: ...

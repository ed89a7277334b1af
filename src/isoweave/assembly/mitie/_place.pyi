from isoweave.arrays import Array

def place_reads(
    reads: Array,
    offsets: Array,
    cells: Array,
    full_weights: Array,
    table: Array,
    squared: bool,
    sweeps: int,
    weights: Array,
) -> None:
    """Sets `weights` so that each read has one alignment, with its full weight.

    Read i has the alignments reads[i]:reads[i + 1], and alignment j is counted in the rows
    cells[offsets[j]:offsets[j + 1]] of `table`, which is as in `multimappers.Contest`.
    """

from isoweave.arrays import Array
from isoweave.assembly.mitie._fit import Curves
from isoweave.graph.locus import Path

class PathSearch:
    def __init__(
        self,
        curves: Curves,
        offsets: Array,
        targets: Array,
        step_groups: Array,
        segment_groups: Array,
        pairs: Array,
    ) -> None:
        """The steps out of node i are offsets[i]:offsets[i + 1]. `pairs` are rows of groups."""

    def best(
        self,
        columns: Array,
        levels: Array,
        pair_costs: Array,
        ceiling: float,
        work: int,
        detours: int,
    ) -> tuple[Path, float, bool]:
        """The path that leaves the least cost beside `columns`, that cost, and whether it is sure.

        The path is empty if none stays below the ceiling. `levels` are where the fits start.
        A path may leave the most promising way `detours` times.
        """

class SubsetSearch:
    def __init__(
        self, curves: Curves, columns: Array, penalties: Array, covers: Array, pair_costs: Array
    ) -> None:
        """`covers` is (pairs, transcripts). There must be a transcript."""

    def best(self, ceiling: float, work: int) -> tuple[Array | None, bool]:
        """The subset with the least objective below the ceiling, and whether it is sure."""

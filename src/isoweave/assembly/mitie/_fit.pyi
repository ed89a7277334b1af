from isoweave.arrays import Array

class Curves:
    """A convex curve for each sample and group, with its least value at 0."""

    samples: int
    groups: int
    work: int  # about the arithmetic operations of all fits so far
    scales: Array  # (samples, groups): the level that the knots are multiples of
    minima: Array  # the level at which each curve is least

    def __init__(self, knots: Array, scales: Array, slopes: Array) -> None:
        """`slopes` is (samples, groups, knots), and does not fall along the knots."""

    def at(self, levels: Array) -> tuple[Array, Array]:
        """The value and the slope of each curve."""

    def fit(
        self, columns: Array, start: Array | None = None, held: int = -1
    ) -> tuple[Array, Array]:
        """Each sample's least loss, and the levels (samples, transcripts) that give it.

        The transcript `held` keeps its level from `start`.
        """

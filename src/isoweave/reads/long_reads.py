"""Tells the long reads of a file, as from Nanopore or PacBio, from its short ones.

The decoder tallies the records of each read group in three forms: of pairs, single, and single with
over 700 bases. Each form of each group then goes to the short or to the long library as a whole.
"""

from dataclasses import replace

import numpy as np

from isoweave.arrays import Array, run_offsets
from isoweave.errors import InputError
from isoweave.reads._mates import KINDS, NOTES
from isoweave.reads._records import FATES, TALLIES
from isoweave.reads.fragments import FRAGMENT, LONG_READ, ORPHAN, PAIRED, FragmentStore, Library
from isoweave.reads.spill import RowStore, Spill

OF_PAIRS, SINGLE, OVER_700 = range(3)
_SHORT, _LONG, _LEFT_OUT = range(3)
_PLACED = [TALLIES.index(fate) for fate in ("primary", "secondary", "outside_region")]
_LONG_SHARE = 0.1
_LIBRARY = 200  # reads, to stand beside those of the other kind
_SHORT_LENGTH = 250
# Long reads of short molecules are told by their errors: Illumina has an indel in 10,000 bases.
_NOISY, _ACCURATE = 0.015, 0.002
_SPREAD = 0.25  # of their lengths, over the mean


def refusal(path: str) -> InputError:
    return InputError(
        path,
        "these are long reads, as from Nanopore or PacBio, and this method models short reads",
        "use isoem.py to count them, or weave.py to assemble them",
    )


def aligned_reads(tallies: Array) -> Array:
    """From any array of rows of TALLIES."""
    return tallies[..., TALLIES.index("primary")] + tallies[..., TALLIES.index("outside_region")]


def by_read_length(
    whole: Library, tallies: Array, paired: Array, takes_long: bool, spill: Spill
) -> list[tuple[Library, Array]]:
    """The short library, the long one or both, each with a row of all tallies for each group.

    `tallies` are the decoder's, by group and form, and `paired` are the pairer's, by group.
    """
    kind = np.array(
        [_kinds_of_group(own, aligned_reads(tallies).sum(), takes_long) for own in tallies]
    )
    kind = kind.reshape(len(tallies), 3)
    present = set(kind[tallies[..., _PLACED].any(axis=2)].tolist())
    if _LONG in present and not takes_long:
        raise refusal(whole.path)
    if _LEFT_OUT not in present and len(present) < 2:
        return [
            (replace(whole, is_long=_LONG in present), np.hstack((tallies.sum(axis=1), paired)))
        ]
    tallies, kind_of_rows = _with_fate_of_left_out(tallies, kind), kind
    kind = np.where(kind == _LEFT_OUT, _SHORT, kind)
    parts = []
    for own in sorted(set(kind[tallies.any(axis=2)].tolist())):
        part, counted = _part(whole, kind_of_rows == own, paired, spill)
        decoded = (tallies * (kind == own)[..., None]).sum(axis=1)
        parts.append((replace(part, is_long=own == _LONG), np.hstack((decoded, counted))))
    return parts


def _kinds_of_group(tallies: Array, in_file: int, takes_long: bool) -> tuple[int, int, int]:
    _, single, long = aligned_reads(tallies).tolist()
    # A few long reads beside many short ones need not stop a method that cannot use them.
    is_enough = single + long > _LONG_SHARE * in_file or (takes_long and single + long >= _LIBRARY)
    has_long = long > _LONG_SHARE * (single + long) or (takes_long and long >= _LIBRARY)
    if not (is_enough and (has_long or _is_noisy(tallies[SINGLE:].sum(axis=0)))):
        return _SHORT, _SHORT, _LEFT_OUT
    own = dict(zip(TALLIES, tallies[SINGLE].tolist(), strict=True))
    is_illumina = (
        own["bases"] <= _SHORT_LENGTH * own["primary"] and own["indels"] < _ACCURATE * own["bases"]
    )
    return _SHORT, _SHORT if is_illumina and single >= _LIBRARY else _LONG, _LONG


def _is_noisy(tallies: Array) -> bool:
    own = dict(zip(TALLIES, tallies.tolist(), strict=True))
    reads, bases = own["primary"], own["bases"]
    if bases <= _SHORT_LENGTH * reads:
        return False
    is_spread = own["squared_bases"] * reads > (1 + _SPREAD**2) * bases**2
    is_likely = is_spread and 2 * own["aligned_as_long"] > reads
    return bool(own["indels"] > (_ACCURATE if is_likely else _NOISY) * bases)


def _with_fate_of_left_out(tallies: Array, kind: Array) -> Array:
    left_out = tallies[kind == _LEFT_OUT]
    left_out[:, TALLIES.index("long_read")] = left_out[:, _PLACED].sum(axis=1)
    left_out[:, _PLACED] = left_out[:, len(FATES) :] = 0
    tallies = tallies.copy()
    tallies[kind == _LEFT_OUT] = left_out
    return tallies


def _part(whole: Library, chosen: Array, paired: Array, spill: Spill) -> tuple[Library, Array]:
    """The rows of some forms of some groups, and the pairer's tallies for them."""
    part = replace(whole, fragments=FragmentStore(spill), multi_mapped=RowStore(FRAGMENT, spill))
    counted = paired * chosen[:, OF_PAIRS, None]
    singles, shared = (
        counted[:, (KINDS + NOTES).index(key)] for key in ("single_reads", "multi_mapped_reads")
    )
    singles[:] = shared[:] = 0
    for rows in whole.fragments.chunks():
        rows = rows.compress((rows["hits"] == 1) & chosen[rows["read_group"], _forms(rows)])
        part.fragments.add(rows)
        np.add.at(singles, rows["read_group"], 1)
    for rows in whole.multi_mapped.chunks():
        # A read's places stay together, though only some may be long.
        offsets, forms = run_offsets(rows["read"]), _forms(rows)
        form = np.maximum.reduceat(forms, offsets[:-1])
        form[np.minimum.reduceat(forms, offsets[:-1]) == OF_PAIRS] = OF_PAIRS
        rows = rows.compress(
            chosen[rows["read_group"][offsets[:-1]], form].repeat(np.diff(offsets))
        )
        part.fragments.add(rows)
        part.multi_mapped.add(rows.copy())  # each store later renumbers its rows in place
        reads = rows.take(run_offsets(rows["read"])[:-1])
        np.add.at(singles, reads["read_group"], 1)
        np.add.at(shared, reads["read_group"], 1)
    # Single are the reads that the pairer has not counted as of another kind.
    singles[:] = np.maximum(2 * singles - counted[:, : len(KINDS)].sum(axis=1), 0)
    return part, counted


def _forms(rows: Array) -> Array:
    return np.where(
        _is_single(rows), np.where(rows["flags"] & LONG_READ, OVER_700, SINGLE), OF_PAIRS
    )


def _is_single(rows: Array) -> Array:
    return rows["flags"] & (PAIRED | ORPHAN) == 0

"""The part of a locus that some paths use, as loci of its own."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from isoweave.arrays import Array, offsets_of
from isoweave.graph._reads import components
from isoweave.graph.locus import KnownPath, Locus, Path

_DEPTHS = "depth", "background"


def subgraphs(locus: Locus, paths: Collection[Path]) -> Iterator[Locus]:
    """The connected graphs of the paths' edges, starts and ends, with the reads that fit them.

    Given starts and ends on them stay. Touching segments that nothing parts become one.
    """
    if not paths:
        return
    used = np.zeros(len(locus.edges), bool)
    used[[edge for path in paths for edge in locus.edges_of(path)]] = True
    roots = components(len(locus), *(locus.edges[s][used].astype(int) for s in ("left", "right")))
    for root in sorted({roots[path[0]] for path in paths}):
        own = [path for path in paths if roots[path[0]] == root]
        part = _subgraph(locus, own, used & (roots[locus.edges["left"]] == root))
        if len(part.fragments):
            yield part


def _subgraph(locus: Locus, paths: list[Path], used: Array) -> Locus:
    edges = locus.edges[used]
    kept, sources, sinks = np.zeros((3, len(locus)), bool)
    kept[[segment for path in paths for segment in path]] = True
    sources[[path[0] for path in paths]] = sinks[[path[-1] for path in paths]] = True
    sources |= locus.given_sources & kept
    sinks |= locus.given_sinks & kept

    # A segment opens a new one unless its only way in is the only way out of its neighbour.
    junctions = locus.edges[used & locus.is_junction]
    opens = sources.copy()
    opens[junctions["right"]] = True
    opens[junctions["left"] + 1] = True
    opens[1:] |= sinks[:-1]
    old = np.flatnonzero(kept)
    runs = np.flatnonzero(opens[old])
    first, last = old[runs], old[np.append(runs[1:], len(old)) - 1]
    number = np.where(kept, np.cumsum(opens & kept) - 1, -1)
    starts, ends = locus.starts[first], locus.ends[last]

    steps = set(zip(edges["left"].tolist(), edges["right"].tolist(), strict=True))
    numbers = number.tolist()

    def renumbered(path: Path) -> Path:
        """Empty if it leaves this graph."""
        inside = numbers[path[0]] >= 0 and steps.issuperset(pairwise(path))
        return tuple(dict.fromkeys(numbers[segment] for segment in path)) if inside else ()

    edges["left"], edges["right"] = number[edges["left"]], number[edges["right"]]
    columns = {
        name: np.add.reduceat((getattr(locus, name) * locus.lengths)[old], runs) / (ends - starts)
        for name in _DEPTHS
    }
    return replace(
        locus,
        starts=starts,
        ends=ends,
        edges=edges[edges["left"] != edges["right"]],
        sources=sources[first],
        sinks=sinks[last],
        given_sources=locus.given_sources[first],
        given_sinks=locus.given_sinks[last],
        opposite_exons=np.add.reduceat(locus.opposite_exons[old], runs),
        loose_mates=np.add.reduceat(locus.loose_mates[old], runs),
        known=[KnownPath(e.transcript, path) for e in locus.known if (path := renumbered(e.path))],
        **columns,
        **_reads(locus, [*map(renumbered, locus.read_paths)], starts, ends),
    )


def _reads(locus: Locus, new_paths: list[Path], starts: Array, ends: Array) -> dict[str, Any]:
    """The fields of `Locus` for the fragments whose mates both have a new path."""
    mates = np.array([*map(bool, new_paths), True])[locus.classes]
    fits = mates[:, 0] & mates[:, 1]
    paths = sorted({new_paths[i] for i in np.unique(locus.classes[fits]).tolist() if i >= 0})
    place = {path: i for i, path in enumerate(paths)}
    number = np.array([*(place.get(path, -1) for path in new_paths), -1], np.int32)
    classes, merged = np.unique(number[locus.classes[fits]], axis=0, return_inverse=True)
    rows = locus.fragments[fits[locus.fragments["read_class"]]]
    rows["read_class"] = merged.ravel()[(np.cumsum(fits) - 1)[rows["read_class"]]]

    offsets = offsets_of(np.array([*map(len, paths)], np.int64))
    segments = np.array([segment for path in paths for segment in path], np.int32)
    left, right = classes[rows["read_class"]].T
    first, last = (
        segments[offsets[left]],
        segments[offsets[np.where(right < 0, left, right) + 1] - 1],
    )
    rows["outer"] = rows["start"] - starts[first] + ends[last] - rows["end"]
    return {
        "path_offsets": offsets,
        "path_segments": segments,
        "classes": classes,
        "fragments": rows,
    }

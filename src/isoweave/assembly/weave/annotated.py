"""The policy on annotated genes: they keep their reads, unless the evidence is strong.

So a gene with reads is reported, with transcripts enough to fit them (`covering_routes`). And a new
transcript stops at annotated ends, and neither takes another gene's reads nor credits its own with
those of some other RNA, unless it is likely and its new junctions are well read (`Admission`).
"""

from collections import defaultdict
from functools import cached_property

import numpy as np

from isoweave.assembly.weave.explain import Explanation
from isoweave.graph.locus import Locus, Path

_UNCOVERED = 0.02  # of a gene's reads may fit only transcripts that are left out
_TOLERATED_BASES = 30  # of another gene's exons
_INFLATION = 0.1  # of a gene's reads
_THIN = 10  # a junction with this many times fewer reads than the depth does not account for it
_STRONG_CONFIDENCE, _STRONG_READS = 0.6, 10  # on each new junction


def covering_routes(locus: Locus, explanation: Explanation) -> list[int]:
    """Few annotated transcripts that fit nearly all reads of each gene, by greedy set cover."""
    if not locus.known:
        return []
    genes: dict[str, dict[int, None]] = defaultdict(dict)
    for entry, route in zip(locus.known, explanation.known, strict=True):
        genes[entry.transcript.gene_id][route] = None
    counts, graph, mixture = explanation.classes.counts, explanation.graph, explanation.mixture
    chosen = set(map(graph.chain, mixture.routes))
    found: dict[int, None] = {}
    for gene in genes.values():
        routes = list(gene)
        fits = np.array([mixture.column(route)[0] for route in routes]) > 0
        preference = np.array([1 + (graph.chain(route) in chosen) for route in routes])
        left = counts * fits.any(axis=0)
        enough = _UNCOVERED * (uncovered := left.sum())
        # Its reads may all overhang its exons.
        if not uncovered and locus.depth[list(graph.path(routes[0]))].any():
            found[routes[0]] = None
        while uncovered > enough:
            best = int((preference * (fits * left).sum(axis=1)).argmax())
            found[routes[best]] = None
            left[fits[best]] = 0
            uncovered = left.sum()
    return list(found)


class Admission:
    """Takes paths with their candidates, and gives back those that the annotation lets stand."""

    def __init__(self, locus: Locus, known: list[bool], confidence: list[float]) -> None:
        """By candidate: whether it has an annotated chain of introns, and its confidence."""
        self._locus, self._known, self._confidence = locus, known, confidence

    def __call__(self, paths: dict[Path, int]) -> dict[Path, int]:
        known = self._known
        if self._locus.novelty < 0 or all(known[i] for i in paths.values()):
            return paths
        genes = self._genes
        paths = {path if known[i] else genes.trimmed(path): i for path, i in paths.items()}
        return {
            path: i
            for path, i in paths.items()
            if known[i] or genes.admits(path, self._confidence[i])
        }

    @cached_property
    def _genes(self) -> "_KnownGenes":
        return _KnownGenes(self._locus)


class _KnownGenes:
    """The annotated genes of a locus, as new transcripts meet them."""

    def __init__(self, locus: Locus) -> None:
        self._locus = locus
        self._segments: dict[str, set[int]] = defaultdict(set)
        self._sites: dict[str, set[int]] = defaultdict(set)
        for entry in locus.known:
            gene = entry.transcript.gene_id
            self._segments[gene].update(entry.path)
            self._sites[gene].update(site for intron in entry.transcript.introns for site in intron)
        self._paths = {entry.path for entry in locus.known}
        self._all = set().union(*self._segments.values())
        self._unstranded = not all(library.orientation for library in locus.libraries)

    def trimmed(self, path: Path) -> Path:
        """Cut back to annotated ends, lest it win the reads beyond them from the known forms."""
        locus = self._locus
        spliced = np.flatnonzero(locus.is_junction[locus.edges_of(path)]).tolist()
        if not spliced:
            return path
        starts = [i for i in range(spliced[0] + 1) if locus.given_sources[path[i]]]
        ends = [i for i in range(spliced[-1] + 1, len(path)) if locus.given_sinks[path[i]]]
        return path[min(starts, default=0) : max(ends, default=len(path)) + 1]

    def admits(self, path: Path, confidence: float) -> bool:
        """Whether a new transcript keeps off other genes' exons, or has strong evidence."""
        if path in self._paths:
            return True
        locus = self._locus
        edges = locus.edges[locus.edges_of(path)]
        junctions = edges[locus.is_junction[locus.edges_of(path)]]
        sites = {
            *locus.ends[junctions["left"]].tolist(),
            *locus.starts[junctions["right"]].tolist(),
        }
        shared, gene = max(((len(sites & s), g) for g, s in self._sites.items()), default=(0, ""))
        beyond = set(path) - (self._segments[gene] if shared else set())
        bases = locus.lengths[list(beyond & self._all)].sum()
        bases += self._unstranded * locus.opposite_exons[list(beyond)].sum()
        new = junctions["count"][~junctions["known"]]
        strong = len(new) > 0 and new.min() >= _STRONG_READS and confidence >= _STRONG_CONFIDENCE
        inflates = bool(shared) and self._inflates(gene, list(beyond), junctions["count"].min())
        return bool(strong or (bases <= _TOLERATED_BASES and not inflates))

    def _inflates(self, gene: str, added: list[int], junction_reads: float) -> bool:
        """Whether a thin junction would credit the gene with the deep reads of some other RNA."""
        lengths = self._locus.lengths
        areas = self._locus.depth * lengths
        return bool(
            areas[added].sum() > _INFLATION * areas[list(self._segments[gene])].sum()
            and areas[added].sum() > _THIN * junction_reads * lengths[added].sum()
        )

"""How many transcripts, exons and introns an assembly got right."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from isoweave.arrays import Array
from isoweave.formats.contigs import match_contigs
from isoweave.transcripts import Interval, Transcript

LEVELS = ("intron_chain", "transcript", "exon", "intron")
MOST_ISOFORMS = 7  # genes with more are grouped with these
_SINGLE_EXON_OVERLAP = 0.8  # of the longer of the two

Feature = tuple[str, int, Hashable]  # contig, strand, shape


@dataclass(frozen=True)
class Score:
    matched: int
    true: int
    predicted: int

    @property
    def sensitivity(self) -> float:
        return self.matched / max(self.true, 1)

    @property
    def precision(self) -> float:
        return self.matched / max(self.predicted, 1)

    @property
    def f(self) -> float:
        return 2 * self.matched / max(self.true + self.predicted, 1)

    def as_dict(self) -> dict[str, float]:
        names = ("true", "predicted", "matched", "sensitivity", "precision", "f")
        return {name: getattr(self, name) for name in names}


class Reference:
    """The true transcripts, indexed once for scoring any number of assemblies.

    Whatever is in `given`, the annotation that a method was shown, counts neither as true nor
    as predicted. A prediction without a strand may match either.
    """

    def __init__(self, truth: Iterable[Transcript], given: Iterable[Transcript] = ()) -> None:
        self._all = list(truth)
        self._contigs = list(dict.fromkeys(t.contig for t in self._all))
        self._given = self._respelled(given)
        self._indexes: dict[str, tuple[set[Feature], set[Feature]]] = {}

    def score(self, predicted: Iterable[Transcript], level: str = "intron_chain") -> Score:
        models = self._respelled(predicted)
        if level == "transcript":
            pairs = self._pairs(models)
            return Score(sum(t >= 0 for _, t in pairs), len(self._truth), len(pairs))
        true, given = self._index(level)
        found = {self._oriented(f, level) for t in models for f in _features(t, level)} - given
        return Score(len(found & true), len(true), len(found))

    def correct(self, predicted: Iterable[Transcript]) -> Array:
        """For each prediction, whether it has a true intron chain that was not given."""
        true, _ = self._index("intron_chain")
        return np.array([self._chain(t) in true for t in self._respelled(predicted)], bool)

    def curve(
        self, predicted: Iterable[Transcript], merits: Sequence[float] | Array
    ) -> list[tuple[float, Score]]:
        """The intron-chain score at each threshold on the merit, from the highest down."""
        true, given = self._index("intron_chain")
        best: dict[Feature, float] = {}
        for transcript, merit in zip(self._respelled(predicted), merits, strict=True):
            if transcript.introns and (chain := self._chain(transcript)) not in given:
                best[chain] = max(float(merit), best.get(chain, -np.inf))
        points, matched = {}, 0
        for count, (chain, merit) in enumerate(sorted(best.items(), key=lambda x: -x[1]), 1):
            matched += chain in true
            points[merit] = Score(matched, len(true), count)
        return list(points.items())

    def by_isoforms(self, predicted: Iterable[Transcript]) -> dict[int, Score]:
        """Transcript-level scores by the number of true isoforms of the gene.

        A wrong prediction goes to the gene whose exons it overlaps most, or to group 0.
        """
        models = self._respelled(predicted)
        isoforms = Counter(_gene(t) for t in self._all)
        groups = [min(isoforms[_gene(t)], MOST_ISOFORMS) for t in self._truth]
        exons = _ExonIndex(self._all)
        true, made, matched = Counter(groups), Counter[int](), Counter[int]()
        for prediction, partner in self._pairs(models):
            if partner >= 0:
                group = groups[partner]
                matched[group] += 1
            else:
                group = min(isoforms[exons.nearest_gene(models[prediction])], MOST_ISOFORMS)
            made[group] += 1
        return {n: Score(matched[n], true[n], made[n]) for n in sorted(true | made)}

    @cached_property
    def _truth(self) -> list[Transcript]:
        known = self._were_given(self._all)
        return [t for t, given in zip(self._all, known, strict=True) if not given]

    def _were_given(self, models: Sequence[Transcript]) -> list[bool]:
        _, chains = self._index("intron_chain")
        singles = {i for i, _ in _single_exon_matches(models, self._given)}
        return [i in singles or self._chain(t) in chains for i, t in enumerate(models)]

    def _pairs(self, models: Sequence[Transcript]) -> list[tuple[int, int]]:
        """Each prediction that counts, with its one true partner or -1."""
        free = defaultdict(list)
        for i, transcript in enumerate(self._truth):
            free[self._chain(transcript)].append(i)
        counted = [i for i, given in enumerate(self._were_given(models)) if not given]
        partners = dict.fromkeys(counted, -1)
        for i in counted:
            if models[i].introns and (candidates := free.get(self._chain(models[i]))):
                partners[i] = candidates.pop()
        taken = set()
        for i, partner in _single_exon_matches(models, self._truth):
            if partners.get(i) == -1 and partner not in taken:
                partners[i] = partner
                taken.add(partner)
        return list(partners.items())

    def _index(self, level: str) -> tuple[set[Feature], set[Feature]]:
        if level not in self._indexes:
            given = {f for t in self._given for f in _features(t, level)}
            true = {f for t in self._all for f in _features(t, level)}
            self._indexes[level] = true - given, given
        return self._indexes[level]

    def _chain(self, transcript: Transcript) -> Feature:
        chain = transcript.contig, transcript.strand, transcript.introns
        return self._oriented(chain, "intron_chain")

    def _oriented(self, feature: Feature, level: str) -> Feature:
        """The feature as the truth has it, where one of the two lacks a strand."""
        contig, strand, shape = feature
        true, given = self._index(level)
        for other in (strand, 0) if strand else (0, 1, -1):
            if (candidate := (contig, other, shape)) in true or candidate in given:
                return candidate
        return feature

    def _respelled(self, transcripts: Iterable[Transcript]) -> list[Transcript]:
        models = list(transcripts)
        names = list(dict.fromkeys(t.contig for t in models))
        numbers = match_contigs(names, self._contigs)
        ours = {name: self._contigs[n] for name, n in zip(names, numbers, strict=True) if n >= 0}
        if all(name == spelled for name, spelled in ours.items()):
            return models
        return [Transcript(ours.get(t.contig, t.contig), t.strand, t.exons) for t in models]


def _gene(transcript: Transcript) -> Hashable:
    return transcript.gene_id or transcript


def _features(transcript: Transcript, level: str) -> list[Feature]:
    introns = transcript.introns
    shapes: Sequence[Hashable]
    if level == "intron_chain":
        shapes = [introns] if introns else []
    elif level == "intron":
        shapes = introns
    elif level == "exon":
        # Reads fix a transcript's outer ends only roughly, so these are left open.
        edges = [None, *(edge for intron in introns for edge in intron), None]
        shapes = list(zip(edges[::2], edges[1::2], strict=True)) if introns else []
    else:
        raise ValueError(f"{level} is not one of {LEVELS}")
    return [(transcript.contig, transcript.strand, shape) for shape in shapes]


def _single_exon_matches(
    left: Sequence[Transcript], right: Sequence[Transcript]
) -> list[tuple[int, int]]:
    """Pairs of single-exon transcripts that nearly coincide, the closest first."""
    singles = [i for i, t in enumerate(right) if len(t.exons) == 1]
    exons = _ExonIndex([right[i] for i in singles])
    found = []
    for i, transcript in enumerate(left):
        if len(transcript.exons) == 1:
            for owner, shared in exons.overlaps(transcript).items():
                share = shared / max(transcript.length, right[singles[owner]].length)
                if share >= _SINGLE_EXON_OVERLAP:
                    found.append((-share, i, singles[owner]))
    return [(i, j) for _, i, j in sorted(found)]


class _ExonIndex:
    _BIN_BITS = 12

    def __init__(self, transcripts: Sequence[Transcript]) -> None:
        self._transcripts = transcripts
        self._bins: dict[tuple[str, int], list[tuple[int, Interval]]] = defaultdict(list)
        for owner, transcript in enumerate(transcripts):
            for exon in transcript.exons:
                for key in self._keys(transcript.contig, exon):
                    self._bins[key].append((owner, exon))

    def _keys(self, contig: str, exon: Interval) -> list[tuple[str, int]]:
        first, last = (edge >> self._BIN_BITS for edge in exon)
        return [(contig, number) for number in range(first, last + 1)]

    def overlaps(self, transcript: Transcript) -> Counter[int]:
        """The exonic bases shared with each indexed transcript that is not antisense to it."""
        shared = Counter[int]()
        for start, end in transcript.exons:
            keys = self._keys(transcript.contig, (start, end))
            for owner, (left, right) in {item for key in keys for item in self._bins.get(key, ())}:
                if self._transcripts[owner].strand * transcript.strand >= 0:
                    shared[owner] += max(min(end, right) - max(start, left), 0)
        return +shared

    def nearest_gene(self, transcript: Transcript) -> Hashable:
        shared = self.overlaps(transcript)
        best = max(sorted(shared), key=shared.__getitem__, default=None)
        return None if best is None else _gene(self._transcripts[best])

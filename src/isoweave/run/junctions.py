"""Each sample's junction table and BED file: its counts, with strands, motifs and genes."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from isoweave.arrays import Array, genome_positions, run_offsets
from isoweave.formats.contigs import Contigs, contig_order
from isoweave.formats.genome import Genome
from isoweave.formats.junctions import (
    MOTIFS,
    NO_MOTIF,
    JunctionRows,
    write_junction_bed,
    write_junction_table,
)
from isoweave.formats.samples import sample_folder
from isoweave.quant.isoem import Quantification
from isoweave.reads.fragments import Reads
from isoweave.reads.junctions import MIN_OVERHANG, JunctionCounter, JunctionTally
from isoweave.results.junctions import BED_FILE, TABLE_FILE, Introns, SplicedReads
from isoweave.run.inputs import Inputs
from isoweave.timeline import stage
from isoweave.transcripts import NEW_PREFIX, Annotation
from isoweave.workers import map_samples

_PLACES = np.array([125, 25, 5, 1])  # of the four bases in an index into MOTIFS
_OTHER_STRAND = np.array([3, 2, 1, 0, 4])[np.indices([5] * 4).reshape(4, -1).T] @ _PLACES[::-1]
_OTHER_STRAND = np.append(_OTHER_STRAND, NO_MOTIF)
_SPLICEOSOMAL = [MOTIFS.index(motif) for motif in (b"GT-AG", b"GC-AG", b"AT-AC")]
_MOTIF_STRAND = np.zeros(len(MOTIFS), np.int8)
_MOTIF_STRAND[_SPLICEOSOMAL], _MOTIF_STRAND[_OTHER_STRAND[_SPLICEOSOMAL]] = 1, -1


@stage("Junctions")
def write_junctions(folder: Path, inputs: Inputs, result: Quantification) -> list[SplicedReads]:
    known = inputs.annotation  # which an assembly need not contain
    others = [] if known is None or known is result.annotation else [known]
    catalogue = _Catalogue(inputs.reads, [*others, result.annotation], known, inputs.genome)
    threads = inputs.settings.threads

    def write(number: int) -> SplicedReads:
        sample = result.samples[number]
        libraries = [(fit.library, fit.protocol.orientation) for fit in sample.fits]
        rows = catalogue.rows(catalogue.counter.count(libraries, threads))
        if libraries:  # an assembly graph has no alignments
            on_transcripts = any(own.aligned_to == "transcripts" for own, _ in libraries)
            if on_transcripts:
                rows.unspliced[:] = -1
            (own := folder / sample_folder(sample.name)).mkdir(exist_ok=True)
            write_junction_table(own / TABLE_FILE, rows, inputs.settings.region, on_transcripts)
            write_junction_bed(own / BED_FILE, sample.name, rows, MIN_OVERHANG)
        reads = (rows.reads + rows.multi_mapped).astype(np.int32)
        introns = Introns(rows.contig_names, rows.contig, rows.start, rows.end).take(reads > 0)
        return SplicedReads(introns, rows.strand[reads > 0], reads[reads > 0])

    return list(map_samples(write, range(len(result.samples)), inputs.reads.workers(threads)))


class _Transcripts:
    """Those of one annotation or two in a row, on the run's contigs. The last, or -1, is none."""

    def __init__(self, annotations: Sequence[Annotation], contigs: Contigs) -> None:
        self.gene_ids: list[str] = []
        self.gene_names: list[str] = []
        parts: list[tuple[Array, ...]] = []
        for own in annotations:
            contig = np.array(contigs.numbers(own.contig_names), np.int64)[own.contig]
            sides = genome_positions(contig, own.starts), genome_positions(contig, own.ends)
            # A gene is numbered by its first transcript.
            first = np.empty(len(own.genes), np.int64)
            first[own.gene[::-1]] = np.arange(len(own))[::-1] + len(self.gene_ids)
            if parts:
                earlier = dict(zip(self.gene_ids, parts[0][0].tolist(), strict=True))
                first[:] = list(map(earlier.get, own.genes, first.tolist()))
            parts.append((first[own.gene], own.strand, *sides))
            self.gene_ids += own.gene_ids
            self.gene_names += own.gene_names
        gene, strand, self._starts, self._ends = map(np.concatenate, zip(*parts, strict=True))
        self.gene, self.strand = np.append(gene, len(gene)), np.append(strand, np.int8(0))
        self.gene_ids.append("")
        self.gene_names.append("")
        order = np.argsort(self._starts, kind="stable")
        self._reach = {own: self._farthest(order[strand[order] * own >= 0]) for own in (1, -1, 0)}

    def _farthest(self, rows: Array) -> tuple[Array, Array]:
        """The starts of transcripts in order, and by each, the one so far that ends last."""
        ends = self._ends[rows]
        leads = np.where(ends == np.maximum.accumulate(ends), np.arange(len(rows)), 0)
        return self._starts[rows], np.append(rows[np.maximum.accumulate(leads)], -1)

    def around(self, starts: Array, ends: Array, strands: Array) -> Array:
        """A transcript that spans each junction and does not contradict its strand, or -1."""
        found = np.full(len(starts), -1)
        for strand, (own_starts, farthest) in self._reach.items():
            own = strands == strand
            found[own] = farthest[own_starts.searchsorted(starts[own]) - 1]
        spans = found >= 0
        spans[spans] = self._ends[found[spans]] > ends[spans]
        return np.where(spans, found, -1)


class _Catalogue:
    """What the transcripts and the genome say of the junctions of a run."""

    def __init__(
        self,
        reads: Reads,
        annotations: Sequence[Annotation],
        known: Annotation | None,
        genome: Genome | None,
    ) -> None:
        self._contigs, self._genome = reads.contigs, genome
        self._transcripts = _Transcripts(annotations, reads.contigs)
        starts, ends, owner = _introns_of(annotations, reads.contigs)
        self.counter = counter = JunctionCounter(reads, starts, ends)
        ids, gene = known.ids if known is not None else [], self._transcripts.gene
        self._given = np.zeros(len(gene), bool)
        self._given[: len(ids)] = True
        if NEW_PREFIX in "".join(ids):  # an earlier run's assembly
            self._given[: len(ids)] = [not name.startswith(NEW_PREFIX) for name in ids]
        # A junction, start or end belongs to an annotated transcript if it can, and to the gene
        # with most of those: a read-through that shares it has few.
        sizes = np.bincount(gene, self._given).astype(np.int64)[gene] * self._given
        self._owners = _first_owners(counter, owner, np.argsort(-sizes, kind="stable"))
        self._motifs = np.full(len(counter.starts), NO_MOTIF, np.int16)  # on the forward strand

    def rows(self, tally: JunctionTally) -> JunctionRows:
        chosen, names, contig = self._in_table_order(self._listed(tally))
        starts, ends = self.counter.starts[chosen], self.counter.ends[chosen]
        owners, motif = self._owners[:, chosen], self._motifs_of(chosen)
        owners_strands = self._transcripts.strand[owners]
        strand = owners_strands[0]
        for sign in (_MOTIF_STRAND[motif], np.sign(tally.votes[chosen]), *owners_strands[1:]):
            strand = np.where(strand, strand, sign).astype(np.int8)
        owner = owners[0]
        for other, its_strand in zip(owners[1:], owners_strands[1:], strict=True):
            owner = np.where((owner < 0) & (its_strand * strand >= 0), other, owner)
        loose = owner < 0
        owner[loose] = self._transcripts.around(starts[loose], ends[loose], strand[loose])
        genes, gene = np.unique(self._transcripts.gene[owner], return_inverse=True)
        ids = self._transcripts.gene_ids
        return JunctionRows(
            names,
            contig,
            (starts & 0xFFFFFFFF).astype(np.int32),
            (ends & 0xFFFFFFFF).astype(np.int32),
            strand=strand,
            motif=np.where(strand < 0, _OTHER_STRAND[motif], motif),
            gene=gene,
            gene_ids=[ids[i] for i in genes.tolist()],
            gene_names=[self._transcripts.gene_names[i] or ids[i] for i in genes.tolist()],
            annotated=self._given[owners],
            reads=tally.reads[chosen],
            multi_mapped=tally.multi_mapped[chosen],
            unspliced=self._unspliced(tally, chosen, strand, owners_strands[1:]),
        )

    def _listed(self, tally: JunctionTally) -> Array:
        """The junctions with reads, and all of each gene that has a read at one of its sites."""
        read = (tally.reads | tally.multi_mapped) > 0
        crossed = (tally.crossings[:, 0] | tally.crossings[:, 1] | tally.crossings[:, 2]) > 0
        owner, (start, end) = self._owners[0], self.counter.site_of
        gene, active = self._transcripts.gene[owner], np.zeros(len(self._transcripts.gene), bool)
        active[gene[read | crossed[start] | crossed[end]]] = True
        return np.flatnonzero(read | active[gene] & (owner >= 0))

    def _in_table_order(self, chosen: Array) -> tuple[Array, list[str], Array]:
        """The run numbers its contigs as its first file does, which a table must not show."""
        contig = self.counter.starts[chosen] >> 32
        offsets = run_offsets(contig)
        names = [self._contigs.names[i] for i in contig[offsets[:-1]].tolist()]
        order = sorted(range(len(names)), key=lambda i: contig_order(names[i]))
        place = np.repeat(np.argsort(order).astype(np.int32), np.diff(offsets))
        rows = np.argsort(place, kind="stable")
        return chosen[rows], [names[i] for i in order], place[rows]

    def _motifs_of(self, chosen: Array) -> Array:
        if self._genome is not None:
            unread = chosen[self._motifs[chosen] == NO_MOTIF]
            contigs = self.counter.starts[unread] >> 32
            for own in np.split(unread, run_offsets(contigs)[:-1])[1:]:
                starts, ends = self.counter.starts[own], self.counter.ends[own]
                name = self._contigs.names[starts[0] >> 32]
                if self._genome.find(name) >= 0:
                    places, at = np.unique([starts, ends - 2], return_inverse=True)
                    places &= 0xFFFFFFFF
                    bases = self._genome.codes_of(name, places, places + 2).astype(np.int16)
                    left, right = (5 * bases[::2] + bases[1::2])[at.reshape(2, -1)]
                    self._motifs[own] = 25 * left + right
        return self._motifs[chosen]

    def _unspliced(
        self, tally: JunctionTally, chosen: Array, strand: Array, sites_strands: Array
    ) -> Array:
        """A site has its transcript's strand, or else that of most of its spliced reads."""
        weights = strand * (tally.reads[chosen] + 1)
        unspliced = np.empty((2, len(chosen)), np.int64)
        for side, site in enumerate(self.counter.site_of[:, chosen]):
            own = sites_strands[side]
            own = np.where(own, own, np.sign(np.bincount(site, weights)[site]))
            unknown, plus, minus = tally.crossings[site].T
            unspliced[side] = unknown + plus * (own >= 0) + minus * (own <= 0)
        return unspliced


def _first_owners(counter: JunctionCounter, owner: Array, order: Array) -> Array:
    """(3, junctions): the first transcript in `order` with the junction, its start, and its end."""
    rank = np.empty_like(order)
    rank[order] = np.arange(len(order))
    ranks = np.full((3, len(counter.starts)), len(order))
    np.minimum.at(ranks[0], counter.given, rank[owner])
    for side, site in enumerate(counter.site_of, 1):
        by_site = np.full(len(counter.sites), len(order))
        np.minimum.at(by_site, site, ranks[0])
        ranks[side] = by_site[site]
    return np.append(order, -1).astype(np.int32)[ranks]


def _introns_of(annotations: Sequence[Annotation], contigs: Contigs) -> tuple[Array, ...]:
    """Starts and ends as genome positions, and the transcript, counted through all annotations."""
    parts, before = [], 0
    for own in annotations:
        contig = np.array(contigs.numbers(own.contig_names), np.int64)[own.contig]
        owner = own.exon_owner
        inner = (owner[1:] == owner[:-1]) & (contig >= 0).take(owner[1:])
        owner = owner[1:][inner]
        origin = (contig << 32).take(owner)
        sides = origin + own.exon_ends[:-1][inner], origin + own.exon_starts[1:][inner]
        parts.append((*sides, owner + before))
        before += len(own)
    return tuple(map(np.concatenate, zip(*parts, strict=True)))

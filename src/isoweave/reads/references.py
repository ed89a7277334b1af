"""What a header's references are, and whether they fit the annotation and the genome."""

import logging
import re
from collections import Counter, defaultdict
from collections.abc import Sequence

import numpy as np

from isoweave.arrays import Array, among, distinct, genome_positions, overlap_any, row_numbers
from isoweave.errors import InputError
from isoweave.formats.contigs import Contigs, examples, is_mitochondrion, match_contigs
from isoweave.formats.genome import Genome
from isoweave.reads._records import DECOY
from isoweave.reads.bam_stream import BamStream
from isoweave.reads.fragments import Library, Reads
from isoweave.timeline import stage
from isoweave.transcripts import Annotation

log = logging.getLogger(__name__)

SAME_ASSEMBLY = "use files made for one genome assembly"
# Circular genomes and lifted annotations put a few transcripts past a contig's end.
_TOLERATED_OVERRUN = 1000
_ENOUGH_READS = 100
_ENOUGH_SPLICE_SITES = 20
_CHANCE_SHARE = 0.01
# Every genome has scaffolds with a few reads and no genes.
_TOLERATED_SHARE = 0.01
_MANY_REFERENCES = 50
_TRANSCRIPT_LENGTH = 10_000  # no transcriptome has a median above this
_LONGEST_TRANSCRIPT = 400_000
_MOST_CHROMOSOMES = 5000  # with their scaffolds; more may be transcripts with decoys
_LONGEST_TAIL = 1000
# Accessions of Ensembl, RefSeq and UCSC, after which a number is a version.
_VERSIONED = re.compile(r"ENS[A-Z]*[0-9]+|[NX][MR]_[0-9]+|uc[0-9]{3}[a-z]{3}")
_PREFIXES = "transcript:", "rna-"
_AFFIXES = re.compile(rf"^({'|'.join(_PREFIXES)})|\.[0-9]+(_[0-9]+)?$")


def as_transcripts(
    path: str, stream: BamStream, annotation: Annotation, genome: Genome | None
) -> Array | None:
    """Each reference's transcript, DECOY or -1, if the reads were aligned to transcripts."""
    references, lengths = stream.references, np.array(stream.lengths, np.int64)
    transcripts = transcripts_of(path, references, lengths, annotation)
    if transcripts is not None and (transcripts < 0).any():
        is_decoy = np.array(match_contigs(references, annotation.contig_names)) >= 0
        is_decoy |= lengths > _LONGEST_TRANSCRIPT
        if genome is not None:
            is_decoy |= np.array(match_contigs(references, genome.names)) >= 0
        marked = {line.get("SN") for line in stream.header_lines("SQ") if line.get("DS") == "D"}
        is_decoy |= np.array([name in marked for name in references])  # as salmon marks them
        transcripts[is_decoy & (transcripts < 0)] = DECOY
    return transcripts


def transcripts_of(
    path: str, references: Sequence[str], lengths: Array, annotation: Annotation
) -> Array | None:
    """Each reference's transcript or -1, unless the references are contigs."""
    is_contig = np.array(match_contigs(references, annotation.contig_names)) >= 0
    if is_contig.all():
        return None
    transcripts = _named_transcripts(references, lengths, annotation)
    known = np.flatnonzero(transcripts >= 0)
    # A longer reference is a transcript with a poly(A) tail; a shorter one is another transcript.
    tails = lengths[known] - annotation.lengths[transcripts[known]]
    # A spike-in is a contig and a transcript at once, and contigs too may be named 1, 2, 3.
    telling = int((~is_contig[known] & (tails <= _LONGEST_TAIL)).sum())
    on_contigs = len(annotation) - int(is_contig[known].sum())
    if not telling or (
        telling <= is_contig.sum() - is_contig[known].sum() and 2 * telling < on_contigs
    ):
        return None
    other = known[tails < 0]
    if 2 * len(other) > len(known):
        raise InputError(
            path,
            f"aligned to transcripts of other lengths than in {annotation.source} "
            f"({examples([references[i] for i in other])})",
            "give the annotation that the transcripts were made from",
        )
    transcripts[other] = -1
    transcripts[known[is_contig[known] & (tails > _LONGEST_TAIL)]] = -1
    return transcripts


def _named_transcripts(references: Sequence[str], lengths: Array, annotation: Annotation) -> Array:
    exact = {name: i for i, name in enumerate(annotation.ids)}
    # GENCODE's FASTA headers have more fields after a bar.
    names = [name if name in exact else name.partition("|")[0] for name in references]
    found = np.array([exact.get(name, -1) for name in names], np.int32)
    if found.min() >= 0:
        return found
    taken = set(found.tolist())
    spare: defaultdict[str, list[int]] = defaultdict(list)
    stems = Counter(map(_stem, names))
    # A genome's scaffolds come here too, and must not cost a look at every id.
    heads = (*{_stem(names[i])[:2] for i in np.flatnonzero(found < 0).tolist()}, *_PREFIXES)
    for name, i in exact.items():
        if name.startswith(heads) and i not in taken:
            spare[_stem(name)].append(i)
    for i in np.flatnonzero(found < 0).tolist():
        stem = _stem(names[i])
        if stems[stem] == len(spare.get(stem, ())) == 1:
            (transcript,) = spare[stem]
            # Elsewhere the number may be an isoform's, as in AT1G01010.2, so two never match.
            if _VERSIONED.fullmatch(stem) or (
                stem in (names[i], annotation.ids[transcript])
                and lengths[i] == annotation.lengths[transcript]
            ):
                found[i] = transcript
    return found


def _stem(name: str) -> str:
    """Without the last number, and without the prefix of an id from Ensembl's or NCBI's GFF3."""
    return _AFFIXES.sub("", name)


def is_genome(references: Sequence[str], lengths: Sequence[int], genome: Genome | None) -> bool:
    """Whether a header very likely lists chromosomes, whatever the annotation turns out to be."""
    if genome is not None and min(match_contigs(references, genome.names), default=0) < 0:
        return False
    return len(lengths) < _MOST_CHROMOSOMES and max(lengths, default=0) > _LONGEST_TRANSCRIPT


def looks_like_transcripts(lengths: Sequence[int], library: Library) -> bool:
    """For want of an annotation: many short references, and reads, but none that is spliced."""
    return (
        len(lengths) >= _MANY_REFERENCES
        and 2 * sum(length < _TRANSCRIPT_LENGTH for length in lengths) > len(lengths)
        and len(library.fragments) >= _ENOUGH_READS
        and not any(rows["left_chain"].any() for rows in library.fragments.chunks())
    )


def join_contigs(
    path: str, references: Sequence[str], lengths: Sequence[int], contigs: Contigs
) -> list[int]:
    """The run's number for each reference of a header."""
    numbers = contigs.add(references, lengths)
    for name, length, number in zip(references, lengths, numbers, strict=True):
        known = contigs.lengths[number] = contigs.lengths[number] or length
        if length and length != known and not is_mitochondrion(name):
            raise InputError(
                path, f"{name} has {length} bases, but {known} in an earlier file", SAME_ASSEMBLY
            )
    return numbers


def check_annotation(
    path: str, references: Sequence[str], lengths: Sequence[int], annotation: Annotation
) -> None:
    names = annotation.contig_names
    matches = _shared_names(annotation.source, names, path, references)
    limits = np.array([lengths[i] if i >= 0 else 0 for i in matches])[annotation.contig]
    # A transcript across the origin of a circle may end up to one turn later.
    overrun = np.maximum(annotation.starts - limits, annotation.ends - 2 * limits)
    beyond = np.flatnonzero((limits > 0) & (overrun > _TOLERATED_OVERRUN))
    if len(beyond):
        transcript = annotation[int(beyond[0])]
        raise InputError(
            annotation.source,
            f"lies at {transcript.start + 1}-{transcript.end}, but {transcript.contig} has only "
            f"{limits[beyond[0]]} bases in {path}, so the annotation is for another genome",
            SAME_ASSEMBLY,
            place=f"transcript {transcript.id}",
        )
    missing = [name for name, i in zip(names, matches, strict=True) if i < 0]
    if missing:
        log.warning(
            f"{annotation.source}: {int((limits == 0).sum())} transcripts lie on {len(missing)} "
            f"contigs that {path} lacks ({examples(missing)}), and get no reads from it"
        )


def check_contigs_in_use(
    library: Library,
    counts: Array,
    contigs: Contigs,
    annotation: Annotation | None,
    genome: Genome | None,
) -> None:
    """Tell of the alignments on contigs that the annotation or the genome lacks.

    `counts` has those of the library's whole file on each contig.
    """

    def report(source: object, names: Sequence[str], tolerated: float) -> None:
        lacking = (np.array(match_contigs(contigs.names, names)) < 0) & (counts > 0)
        if count := int(counts[lacking].sum()):
            missing = [contigs.names[i] for i in np.flatnonzero(lacking)]
            log.log(
                logging.WARNING if count > tolerated * counts.sum() else logging.INFO,
                f"{library.path}: {count} alignments lie on {len(missing)} contigs that "
                f"{source} lacks ({examples(missing)})",
            )

    if annotation is not None:
        report(annotation.source, annotation.contig_names, _TOLERATED_SHARE)
    if genome is not None:
        if annotation is not None and library.aligned_to == "transcripts":
            _shared_names(annotation.source, annotation.contig_names, genome.path, genome.names)
        report(genome.path, genome.names, 0)


@stage("Annotation")
def check_reads_fit(reads: Reads, annotation: Annotation, whole: bool) -> None:
    """Two assemblies can share contig names; where the reads lie tells them apart."""
    contig = np.array(reads.contigs.numbers(annotation.contig_names), np.int64)[annotation.contig]
    spans = genome_positions(contig, annotation.starts), genome_positions(contig, annotation.ends)

    def in_genes(rows: Array) -> bool:
        starts, ends = (genome_positions(rows["contig"], rows[end]) for end in ("start", "end"))
        return bool(overlap_any(starts, ends, *spans).any())

    aligned = sum(sum(library.reads.values()) for library in reads.libraries)
    chunks = (chunk for library in reads.libraries for chunk in library.fragments.chunks())
    if whole and aligned >= _ENOUGH_READS and not any(map(in_genes, chunks)):
        raise InputError(
            annotation.source,
            f"none of the {aligned} aligned reads of {reads.libraries[0].path} lies in a "
            "transcript, so the annotation seems to be for another genome",
            SAME_ASSEMBLY,
        )

    chains = reads.chains
    chain = row_numbers(chains.offsets)
    chain_donors = genome_positions(chains.contig[chain], chains.introns[:, 0])
    donors = distinct(chain_donors)
    spliced = np.diff(annotation.exon_offsets) > 1
    donors = donors[overlap_any(donors, donors + 1, spans[0][spliced], spans[1][spliced])]
    exon_ends = genome_positions(contig[annotation.exon_owner], annotation.exon_ends)
    exon_ends.sort()
    annotated = int(among(donors, exon_ends).sum())
    if len(donors) < _ENOUGH_SPLICE_SITES or annotated >= _CHANCE_SHARE * len(donors):
        return
    # A very deep gene has hundreds of stray sites, but most of its reads use the true ones.
    on_chain = np.zeros(len(chains.contig), np.int64)
    for library in reads.libraries:
        for rows in library.fragments.chunks():
            np.add.at(on_chain, rows["left_chain"], 1)
    crossing = on_chain[chain]
    agreeing = crossing[among(chain_donors, exon_ends)].sum()
    if agreeing < _CHANCE_SHARE * crossing[among(chain_donors, donors)].sum():
        raise InputError(
            annotation.source,
            f"has {annotated} of the {len(donors)} splice sites that the reads of "
            f"{reads.libraries[0].path} show in its genes, so it seems to be for another genome",
            SAME_ASSEMBLY,
        )


def check_genome(
    path: str, references: Sequence[str], lengths: Sequence[int], genome: Genome
) -> None:
    matches = _shared_names(path, references, genome.path, genome.names)
    for name, length, i in zip(references, lengths, matches, strict=True):
        if i >= 0 and length and length != genome.lengths[i] and not is_mitochondrion(name):
            raise InputError(
                genome.path,
                f"has {genome.lengths[i]} bases, but {length} in {path}",
                SAME_ASSEMBLY,
                place=f"sequence {genome.names[i]}",
            )


def match_names(
    path: str, names: Sequence[str], other_path: str, others: Sequence[str]
) -> list[int]:
    """For a list of sites or intervals: each contig's place among those of the alignments."""
    matches = _shared_names(path, names, other_path, others)
    if missing := [name for name, i in zip(names, matches, strict=True) if i < 0]:
        log.warning(
            f"{path}: its rows on {len(missing)} contigs that {other_path} lacks "
            f"({examples(missing)}) are not used"
        )
    return matches


def _shared_names(
    path: str, names: Sequence[str], other_path: object, others: Sequence[str]
) -> list[int]:
    matches = match_contigs(names, others)
    if names and others and max(matches) < 0:
        raise InputError(
            path,
            f"no contig name ({examples(names)}) is in {other_path} ({examples(others)})",
            SAME_ASSEMBLY,
        )
    for name, i in zip(names, matches, strict=True):
        if i >= 0 and others[i] != name:
            log.info(f"{path}: contig names such as {name} are read as {others[i]} of {other_path}")
            break
    return matches

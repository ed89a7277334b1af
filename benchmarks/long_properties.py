"""What long reads are like, measured alike on real and simulated alignments."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from itertools import islice
from pathlib import Path

import numpy as np
import pysam

from benchmarks.methods import Method
from benchmarks.results import Results, markdown
from benchmarks.sets import Data
from isoweave.formats.annotation import read_annotation
from isoweave.formats.contigs import match_contigs
from isoweave.reads.alignments import read_samples
from isoweave.reads.fragments import SINGLE_REVERSE, TAIL_LEFT, TAIL_RIGHT
from isoweave.simulation.truth import read_truth
from isoweave.transcripts import Annotation, Transcript

_NEAR = 15  # bases by which a misplaced splice site is off at most
_SHORT_OF = 200  # bases of a transcript's end that a cut read lacks
_LONG_GAP = 20
_FOR_ERRORS = 3000  # reads
_SHOWN = {
    "length": "Median length",
    "errors": "Errors",
    "shifted": "Introns slightly off",
    "unknown": "Other new introns",
    "cut_5": "Cut at 5'",
    "cut_3": "Cut at 3'",
}
_SETS = ["sirv_nanopore", "plant_nanopore", "gm12878_direct", "nanopore"]
_SETS += ["plant_pacbio", "brain_pacbio", "pacbio"]


def details(results: Results):
    rows = [
        [f"`{name}`", *(results.get(name, METHOD.name, key) for key in _SHOWN)] for name in _SETS
    ]
    yield "Simulated reads beside real ones, as shares of the bases, introns and spliced reads:"
    yield markdown(["Reads", *_SHOWN.values()], rows)


def _of_set(data: Data, folder: Path) -> dict:
    annotation, molecules = read_annotation(data.annotation), None
    if (data.folder / "truth.tsv").exists():
        (truth,) = read_truth(data.folder / "truth.tsv").values()
        molecules = dict(zip(truth.ids, truth.tpm.tolist(), strict=True))
    elif data.set.name.startswith("sirv"):  # mix E0 has as many of each
        molecules = dict.fromkeys(annotation.ids, 1.0)
    return measure(data.bam, annotation, molecules)


METHOD = Method("long_properties", lambda data: [], measure=_of_set)
RUNS = {name: [METHOD.name] for name in _SETS}


def measure(bam: Path, annotation: Annotation, molecules: Mapping[str, float] | None) -> dict:
    """`molecules` has the true level of each transcript, where that is known."""
    reads = read_samples([bam], long_reads=True)
    (library,) = reads.libraries
    rows = np.concatenate(list(library.fragments.chunks()))
    rows = rows[rows["hits"] == 1]
    offsets, introns = reads.chains.offsets, list(map(tuple, reads.chains.introns.tolist()))
    chains = [tuple(introns[offsets[i] : offsets[i + 1]]) for i in rows["left_chain"].tolist()]
    lengths = rows["end"] - rows["start"] - [sum(b - a for a, b in own) for own in chains]
    contig = match_contigs(annotation.contig_names, reads.contigs.names)
    having = defaultdict(list)
    for number, model in zip(annotation.contig.tolist(), annotation, strict=True):
        for intron in model.introns:
            having[contig[number], intron].append(model)
    return {
        "length": float(np.median(lengths)),
        "length_high": float(np.quantile(lengths, 0.9)),
        "tail": float(np.mean(rows["flags"] & (TAIL_LEFT | TAIL_RIGHT) > 0)),
        **_errors(bam),
        **_junctions(rows, chains, having),
        **_extents(rows, chains, having, molecules),
    }


def _errors(bam: Path) -> dict:
    """For each aligned base. Long gaps are no errors of sequencing."""
    bases = Counter()
    with pysam.AlignmentFile(bam) as file:
        primary = (read for read in file if not read.flag & 0x904 and read.has_tag("NM"))
        for read in islice(primary, _FOR_ERRORS):
            bases["mismatches"] += read.get_tag("NM")
            for operation, size in read.cigartuples:
                kind = {pysam.CINS: "insertions", pysam.CDEL: "deletions"}.get(operation)
                bases["mismatches"] -= size * bool(kind)
                bases[kind] += size * (size < _LONG_GAP)
                bases["aligned"] += size * (operation in (pysam.CMATCH, pysam.CEQUAL, pysam.CDIFF))
    kinds = ("mismatches", "insertions", "deletions") if bases["aligned"] else ()
    rates = {kind: bases[kind] / bases["aligned"] for kind in kinds}
    return rates | ({"errors": sum(rates.values())} if rates else {})


def _junctions(rows, chains, having) -> dict:
    """The shares of the reads' introns that lie close to an annotated one, and far from any."""
    seen = Counter(
        (c, own) for c, chain in zip(rows["contig"].tolist(), chains, strict=True) for own in chain
    )
    known = np.array([(c, *intron) for c, intron in having])
    shares = Counter()
    for (contig, intron), count in seen.items():
        if (contig, intron) not in having:
            off = abs(known[known[:, 0] == contig, 1:] - intron).max(axis=1).min(initial=_NEAR + 1)
            shares["shifted" if off <= _NEAR else "unknown"] += count / seen.total()
    return {kind: shares[kind] for kind in ("shifted", "unknown")}


def _extents(rows, chains, having, molecules) -> dict:
    """Of the spliced reads that fit a transcript, each on the one that it covers best."""
    lacking, antisense, counts = [], [], Counter()
    for row, chain in zip(rows, chains, strict=True):
        models = having.get((row["contig"], chain[0]), ()) if chain else ()
        fits = [(gaps, t) for t in models if (gaps := _lacking(t, row["start"], row["end"], chain))]
        if fits:
            gaps, model = min(fits, key=lambda fit: sum(fit[0]))
            lacking.append(gaps[:: model.strand or 1])
            antisense.append(bool(row["flags"] & SINGLE_REVERSE) != (model.strand < 0))
            counts[model] += 1
    cut = np.array(lacking) > _SHORT_OF
    figures = {
        "fitting": len(lacking) / sum(map(bool, chains)),
        "cut_5": cut[:, 0].mean(),
        "cut_3": cut[:, 1].mean(),
        "antisense": np.mean(antisense),
    }
    if molecules:
        own = [model for model in counts if molecules.get(model.id)]
        yields = np.log([counts[model] / molecules[model.id] for model in own])
        weights = np.sqrt([molecules[model.id] for model in own])
        figures["length_bias"] = np.polyfit(np.log([t.length for t in own]), yields, 1, w=weights)[
            0
        ]
    return {name: float(value) for name, value in figures.items()}


def _lacking(model: Transcript, start: int, end: int, chain: tuple) -> tuple[int, int] | None:
    """The transcript's bases left and right of a read that fits it."""
    introns = model.introns
    first = introns.index(chain[0])
    last = first + len(chain)
    if introns[first:last] != chain:
        return None
    left, right = start - model.exons[first][0], model.exons[last][1] - end
    if (first and left < -_NEAR) or (last < len(introns) and right < -_NEAR):
        return None
    before, after = (
        sum(b - a for a, b in own) for own in (model.exons[:first], model.exons[last + 1 :])
    )
    return max(before + left, 0), max(after + right, 0)

"""The set `patient`: controls, and one sample with splicing defects that no other has.

`partial.gtf` is the whole annotation without the defects. In `defects.tsv`, `start` and `end` (from
0, half-open) bound the cryptic exon, the skipped exon or the retained intron; `share` is of the
gene's molecules; and `reads` are the patient's aligned pairs of that isoform with a read across one
of its new junctions, or across an edge of the retained intron.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import cycle, pairwise, product
from pathlib import Path

import numpy as np
import pandas
import pysam

from benchmarks.references import GEUVADIS, reference
from benchmarks.sets import SETS, Data, DataSet, simulate_into
from benchmarks.workspace import public_data
from isoweave.formats.annotation import read_annotation
from isoweave.formats.contigs import Region
from isoweave.formats.genome import Genome
from isoweave.formats.gtf import write_gtf
from isoweave.graph.splice_sites import site_strengths
from isoweave.simulation.design import spread
from isoweave.simulation.experiment import genes_within
from isoweave.transcripts import Interval, Transcript

KINDS = ("cryptic_exon", "skipped_exon", "retained_intron")
SHARES = (0.05, 0.1, 0.2, 0.5)
_SIZES = {"controls": 20, "defects": 72}
_VARIATION = 0.25  # of a transcript's log level, between samples of one GEUVADIS person
_HIGH_TPM = 40
_CRYPTIC_LENGTHS, _SHORTEST_INTRON, _LONGEST_RETAINED = (60, 200), 80, 3000


def samples(data: Data, controls: int) -> list[Path]:
    """The alignments of the patient, and of the first controls."""
    return [data.folder / "patient.bam", *sorted(data.folder.glob("control*.bam"))[:controls]]


def defects(data: Data) -> pandas.DataFrame:
    return pandas.read_csv(data.folder / "defects.tsv", sep="\t", dtype={"contig": str})


def toned_down(levels: pandas.DataFrame, gene: pandas.Series) -> pandas.DataFrame:
    """With less of the top genes, which would take most reads of a small library."""
    level = levels.mean(axis=1).groupby(gene).transform("sum").clip(lower=_HIGH_TPM)
    return levels.mul((level / _HIGH_TPM) ** -0.65, axis=0)


def build_patient(options: dict, folder: Path, seed: int) -> None:
    """`options` are those of a `DataSet`, with the numbers of `controls` and `defects`."""
    options, random = dict(options), np.random.default_rng(seed)
    controls, count = (int(options.pop(key, own)) for key, own in _SIZES.items())
    source, region = reference(options["reference"]), Region.parse(options["region"])
    known = list(genes_within(read_annotation(source / "annotation.gtf"), [region]))
    levels = _levels(known, controls, random)
    genome = Genome(source / "genome.fa")
    planted = list(_planted(known, levels["patient"], count, genome, random))
    gene = pandas.Series({t.id: t.gene_id for t in known})
    for isoform, _, _, share in planted:
        own = gene.index[gene == isoform.gene_id]
        levels.loc[isoform.id] = 0.0
        levels.loc[isoform.id, "patient"] = share * levels.loc[own, "patient"].sum()
        levels.loc[own, "patient"] *= 1 - share
    write_gtf(folder / "given.gtf", [*known, *(isoform for isoform, *_ in planted)])
    levels.to_csv(folder / "given.tsv", sep="\t", index_label="transcript_id")
    given = {"annotation": folder / "given.gtf", "expression-table": folder / "given.tsv"}
    simulate_into(options | given, seed, folder)
    write_gtf(folder / "partial.gtf", known)
    _write_table(folder, planted)


def _levels(
    known: list[Transcript], controls: int, random: np.random.Generator
) -> pandas.DataFrame:
    gene = pandas.Series({t.id: t.gene_id for t in known})
    people = pandas.read_csv(public_data(GEUVADIS), sep="\t", index_col=0)
    people = toned_down(people.reindex(gene.index, fill_value=0), gene)
    names = ["patient", *(f"control{i + 1:02}" for i in range(controls))]
    return pandas.DataFrame(
        {
            name: people[person] * spread(random, _VARIATION, len(gene))
            for name, person in zip(names, cycle(people))
        }
    )


def _planted(
    known: list[Transcript],
    level: pandas.Series,
    count: int,
    genome: Genome,
    random: np.random.Generator,
) -> Iterator[tuple[Transcript, str, Interval, float]]:
    """Each is a change to the main isoform of one of the deepest genes that have room for it."""
    genes = defaultdict(list)
    for transcript in known:
        genes[transcript.gene_id].append(transcript)
    ranked = sorted(genes.values(), key=lambda own: -sum(level[t.id] for t in own))
    mains = [max(own, key=lambda t: level[t.id]) for own in ranked]
    mains = [t for t in mains if len(t.exons) > 2][: count * 4 // 3]
    mains = [mains[i] for i in random.permutation(len(mains))]
    exons = np.array([exon for t in known for exon in t.exons])
    introns = {intron for t in known for intron in t.introns}
    for _, (share, kind) in zip(range(count), cycle(product(SHARES, KINDS))):
        for main in mains:
            if places := _places(kind, main, exons, introns, genome):
                place = places[random.integers(len(places))]
                changed = replace(main, id=f"{main.id}_{kind}", exons=_changed(main, place))
                yield changed, kind, place, share
                mains.remove(main)
                break


def _places(
    kind: str, main: Transcript, exons: np.ndarray, introns: set[Interval], genome: Genome
) -> list[Interval]:
    """Where the defect would be in no annotated transcript."""
    if kind == "skipped_exon":
        trios = zip(main.exons, main.exons[1:], main.exons[2:], strict=False)
        return [exon for left, exon, right in trios if (left[1], right[0]) not in introns]
    bare = [(a, b) for a, b in main.introns if not ((exons[:, 0] < b) & (exons[:, 1] > a)).any()]
    if kind == "retained_intron":
        return [(a, b) for a, b in bare if _SHORTEST_INTRON <= b - a <= _LONGEST_RETAINED]
    return [exon for intron in bare for exon in _cryptic_exon(main, intron, genome)]


def _cryptic_exon(main: Transcript, intron: Interval, genome: Genome) -> list[Interval]:
    """The stretch of the intron between the splice motifs that best fit the consensus, if any."""
    first, last = intron[0] + _SHORTEST_INTRON, intron[1] - _SHORTEST_INTRON
    if last - first < _CRYPTIC_LENGTHS[1]:
        return []
    codes = genome.codes(main.contig, first, min(last, first + 3000)).astype(int)
    pairs = 5 * codes[:-1] + codes[1:]
    before, after = (2, 13) if main.strand > 0 else (1, 8)  # AG and GT, or AC and CT
    starts, ends = np.flatnonzero(pairs == before) + 2, np.flatnonzero(pairs == after)
    found = first + np.array(
        [
            (a, b)
            for a in starts
            for b in ends
            if _CRYPTIC_LENGTHS[0] <= b - a <= _CRYPTIC_LENGTHS[1]
        ]
    )
    if not len(found):
        return []
    # Scored as the sites of an intron; the gene's own introns show that the consensus holds.
    sites = np.vstack([found[:, ::-1], main.introns])
    reads = np.repeat([0, 10], [len(found), len(main.introns)])
    scores = site_strengths(genome, main.contig, main.strand, sites, reads)[:, : len(found)]
    return [tuple(found[scores.min(axis=0).argmax()].tolist())]


def _changed(main: Transcript, place: Interval) -> tuple[Interval, ...]:
    """Each defect adds or removes the two splice sites at its edges."""
    edges = sorted({edge for exon in main.exons for edge in exon} ^ set(place))
    return tuple(zip(edges[::2], edges[1::2], strict=True))


def _write_table(folder: Path, planted: list[tuple[Transcript, str, Interval, float]]) -> None:
    row_of = {name: i for i, name in enumerate(read_annotation(folder / "annotation.gtf").ids)}
    rows = []
    with pysam.AlignmentFile(folder / "patient.bam") as bam:
        for isoform, kind, (start, end), share in planted:
            own = f":{row_of[isoform.id]}:m"
            showing = {
                read.query_name
                for read in bam.fetch(isoform.contig, max(start - 1, 0), end + 1)
                if read.query_name.endswith(own) and _shows(read, kind, start, end)
            }
            place = isoform.contig, start, end, ".+-"[isoform.strand]
            rows.append((isoform.gene_id, isoform.id, kind, *place, share, len(showing)))
    columns = [
        "gene_id",
        "transcript_id",
        "type",
        "contig",
        "start",
        "end",
        "strand",
        "share",
        "reads",
    ]
    pandas.DataFrame(rows, columns=columns).to_csv(folder / "defects.tsv", sep="\t", index=False)


def _shows(read: pysam.AlignedSegment, kind: str, start: int, end: int) -> bool:
    blocks = read.get_blocks()
    gaps = [(left[1], right[0]) for left, right in pairwise(blocks)]
    if kind == "retained_intron":
        return any(a < edge < b for a, b in blocks for edge in (start, end))
    if kind == "skipped_exon":
        return any(a < start and end < b for a, b in gaps)
    return any(b == start or a == end for a, b in gaps)


def patient_set(name: str, summary: str, options: dict) -> DataSet:
    options = {key: value for key, value in options.items() if key not in ("people", "hide")}
    return DataSet(name, summary, options, (1,), build=partial(build_patient, options))


_OPTIONS = SETS["polya"].options | {"region": "20:30000000-50000000", "fragments": 120_000}
PATIENT_SETS = [
    patient_set(
        "patient",
        "20 `polya` controls of 120k pairs on 20 Mb, with the top genes toned down, and one sample "
        "in which 72 genes have a cryptic exon, a skipped exon or a retained intron that no other "
        "has, at 5, 10, 20 or 50% of the gene",
        _OPTIONS,
    ),
    patient_set("patient_true", "`patient` with true alignments", _OPTIONS | {"format": "bam"}),
]

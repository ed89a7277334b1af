"""The junction tables: against a count base by base, and from run to run."""

from collections import Counter
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from records import aligned, pair, positions_of, record, write_alignments, write_genome
from support import public_data, run_script

from isoweave.errors import InputError
from isoweave.results.junctions import Introns, junction_counts, read_junctions, seen_junctions

GENES = {
    "plus": ("+", [(1000, 1200), (1500, 1504), (1700, 1900), (2200, 2400)]),
    "minus": ("-", [(5000, 5200), (5500, 5700)]),
    "silent": ("+", [(9000, 9200), (9500, 9700)]),
}
READ_THROUGH = "".join(  # it shares the first intron of `plus`, which keeps it
    f'chr1\tx\texon\t{place}\t.\t+\t.\tgene_id "through"; transcript_id "through.1";\n'
    for place in ("501\t1200", "1501\t1504")
)
CRYPTIC = [(1000, 1200), (1500, 1504), (1700, 1900), (2000, 2060), (2200, 2400)]
SOURCES = [
    (1, GENES["plus"][1]),
    (1, [(1000, 2400)]),
    (-1, [(1100, 2300)]),
    (-1, GENES["minus"][1]),
    (-1, [(5000, 5700)]),
]


def sample(seed, sources):
    """Forward-stranded pairs, many of which overlap: their strands and their mates' bases."""
    random, fragments = np.random.default_rng(seed), []
    for strand, exons in sources:
        bases = positions_of(exons)
        for size in random.integers(55, 150, 150):
            own = bases[(start := random.integers(len(bases) - size)) : start + size]
            fragments.append((strand, own[:50], own[-50:]))
    return fragments


def lines_of(fragments):
    return [
        line
        for i, (strand, left, right) in enumerate(fragments)
        for line in pair(f"r{i}x", aligned(left), aligned(right), reverse=strand < 0)
    ]


def table_of(folder):
    table = pd.read_table(folder / "junctions.tsv", comment="#", keep_default_na=False)
    return table.assign(start=table["start"] - 1).set_index(["start", "end"])


SAMPLES = {"patient": sample(1, [*SOURCES, (1, CRYPTIC)]), "control": sample(2, SOURCES)}
REPEATED = [
    record(f"m{i}x", start, "25M300N25M", flag, NH=2)
    for i in range(6)
    for start, flag in ((1175, 0), (20_000, 256))
]


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("junctions")
    bases = np.full(100_000, "A")
    motifs = {(1200, 1500): "GTAG", (1900, 2000): "GCAG", (5200, 5500): "CTAC"}
    for (start, end), motif in motifs.items():
        bases[[start, start + 1, end - 2, end - 1]] = list(motif)
    write_genome(folder / "genome.fa", {"chr1": "".join(bases), "chr2": "A" * 50_000})
    (folder / "genes.gtf").write_text(
        READ_THROUGH
        + "".join(
            f'chr1\tx\texon\t{start + 1}\t{end}\t.\t{strand}\t.\tgene_id "{gene}"; '
            f'transcript_id "{gene}.{copy}"; gene_name "={gene}";\n'
            for gene, (strand, exons) in GENES.items()
            for copy in (1, 2)
            for start, end in exons
        )
    )
    write_alignments(folder / "patient.bam", lines_of(SAMPLES["patient"]))
    write_alignments(folder / "control.bam", lines_of(SAMPLES["control"]) + REPEATED)
    write_alignments(folder / "patient.sam", lines_of(SAMPLES["patient"])[::-1], mode="w")
    options = "--annotation", "genes.gtf", "--genome", "genome.fa", "--strandedness", "forward"
    run_script("isoweave_pack.py", "patient.sam", *options, "--outdir", "packed", cwd=folder)
    for name, files in (
        ("both", ["control.bam", "patient.bam", "--threads", 2]),
        ("alone", ["packed/patient.iwr"]),
        ("region", ["control.bam", "--region", "chr1:1-3000"]),
    ):
        run_script("isoem.py", *files, *options, "--no-report", "--outdir", name, cwd=folder)
    return folder


def test_counts_agree_with_a_count_base_by_base(runs):
    spliced, table = Counter(), table_of(runs / "both" / "patient")
    for _, *mates in SAMPLES["patient"]:
        steps = {step for mate in mates for step in pairwise(mate[7:-7])}
        spliced.update((a + 1, b) for a, b in steps if b > a + 1)
    assert table["reads"].to_dict() == spliced
    assert len(spliced) == 6
    for place, row in table.iterrows():
        for site, column in zip(place, ("unspliced_at_start", "unspliced_at_end"), strict=True):
            around = set(range(site - 8, site + 8))
            assert row[column] == sum(
                strand == int(row["strand"] + "1") and any(around <= set(mate) for mate in mates)
                for strand, *mates in SAMPLES["patient"]
            )


def test_rows_say_what_is_known_of_a_junction(runs):
    table = table_of(runs / "both" / "patient").iloc[:, 1:8]
    assert list(table.loc[1200, 1500]) == ["+", "GT-AG", "plus", "'=plus", 1, 1, 1]
    assert list(table.loc[1900, 2000]) == ["+", "GC-AG", "plus", "'=plus", 0, 1, 0]
    assert list(table.loc[2060, 2200]) == ["+", "AA-AA", "plus", "'=plus", 0, 0, 1]
    assert list(table.loc[5200, 5500]) == ["-", "GT-AG", "minus", "'=minus", 1, 1, 1]


def test_multi_mapped_reads_are_shared_and_kept_apart(runs):
    table = table_of(runs / "both" / "control")
    shared = table["multi_mapped_reads"]
    assert shared[shared > 0].to_dict() == {(1200, 1500): 3, (20_025, 20_325): 3}
    assert list(table.loc[(20_025, 20_325), ["gene_id", "reads"]]) == ["", 0]


def test_a_table_depends_on_its_own_reads_alone(runs):
    for file in ("patient/junctions.tsv", "patient/junctions.bed"):
        assert (runs / "both" / file).read_bytes() == (runs / "alone" / file).read_bytes()


def test_the_bed_file_has_the_introns_between_its_blocks(runs):
    track, *lines = (runs / "both" / "patient" / "junctions.bed").read_text().splitlines()
    assert track == 'track name="patient" graphType=junctions'
    arcs = {}
    for cells in map(str.split, lines):
        start, sizes, offsets = int(cells[1]), cells[10].split(","), cells[11].split(",")
        assert start + int(offsets[1]) + int(sizes[1]) == int(cells[2])
        arcs[start + int(sizes[0]), start + int(offsets[1])] = int(cells[4])
    assert arcs == table_of(runs / "both" / "patient")["reads"].to_dict()


def test_what_was_not_counted_is_not_zero(runs):
    folders = [runs / "alone" / "patient", runs / "both" / "control", runs / "region" / "control"]
    seen = seen_junctions(folders[::-1], least_reads=5)
    places = list(zip(seen.introns.start.tolist(), seen.introns.end.tolist(), strict=True))
    assert places == list(table_of(folders[0]).index)
    assert seen.annotated[places.index((1900, 2000))].tolist() == [False, True, False]
    introns = Introns(["1"], np.zeros(2, int), np.array([1900, 5200]), np.array([2000, 5500]))
    counts, control = junction_counts(folders, introns), table_of(folders[1])
    assert counts.reads[0].tolist() == [table_of(folders[0])["reads"][1900, 2000], 0, 0]
    assert counts.spliced[:, 0, 1].tolist() == [control["reads"][1900, 2200], 0]
    assert counts.unspliced[0, 0, 1] == control["unspliced_at_start"][1900, 2200]
    assert np.isnan(counts.unspliced[1, 0]).tolist() == [False, True, True]
    assert np.isnan(counts.reads[1]).tolist() == [False, False, True]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("version 1", "version 2", "has format 2"),
        ("#isoweave", "#", "no format version"),
        ("1201", "x", "damaged"),
        ("1201", "1601", "cannot be"),
    ],
)
def test_a_changed_table_is_refused(runs, tmp_path, old, new, cause):
    text = (runs / "both" / "patient" / "junctions.tsv").read_text()
    (tmp_path / "junctions.tsv").write_text(text.replace(old, new))
    with pytest.raises(InputError, match=cause):
        read_junctions(tmp_path)


def test_reads_on_transcripts_show_neither_new_junctions_nor_unspliced_reads(runs, tmp_path):
    lines = [record(f"r{i}x", 170 + i, "50M", contig="minus.1") for i in range(5)]
    bam = write_alignments(tmp_path / "s.bam", lines, {"plus.1": 604, "minus.1": 400})
    options = "--annotation", runs / "genes.gtf", "--no-report", "--outdir", tmp_path / "out"
    run_script("isoem.py", bam, *options)
    introns = Introns(["chr1"], np.zeros(2, int), np.array([5200, 5200]), np.array([5500, 5400]))
    counts = read_junctions(tmp_path / "out" / "s").on(introns)
    assert counts.reads[0] == 5 and np.isnan(counts.reads[1]) and np.isnan(counts.unspliced).all()


def test_an_assembly_without_annotation_names_its_own_genes(tmp_path):
    run_script("weave.py", public_data("fraser/sample1.bam"), "--no-report", "--outdir", tmp_path)
    row = table_of(tmp_path / "sample1").loc[119234786, 119236051]
    assert row["reads"] > 30 and not row["annotated"] and row["motif"] == "NA"
    assert f'gene_id "{row["gene_id"]}"' in (tmp_path / "transcripts.gtf").read_text()

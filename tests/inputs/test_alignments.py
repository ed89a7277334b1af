"""Each kind of alignment file that users bring, in every method."""

import gzip
import os
import random
import re
import subprocess
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import numpy as np
import pysam
import pytest
from inputs.study import (
    CONTIGS,
    FROM_READS_ALONE,
    NEED_ANNOTATION,
    PAIRS,
    PAIRS_EACH,
    READ,
    TRANSCRIPTS,
    clean_lines,
    fragments,
    gtf,
    run_method,
    sequences,
)
from records import aligned, pair, positions_of, random_bases, record, write_genome
from runs import results_of
from support import need_program, run_script

from isoweave.formats.annotation import read_annotation
from isoweave.transcripts import Transcript

LINES = list(clean_lines())
ENSEMBL = {"chr1": "1", "chr2": "2", "chrM": "MT"}


def edited(pattern, replacement, lines=LINES):
    return [re.sub(pattern, replacement, line) for line in lines]


def with_flags(change, lines=LINES):
    return edited(r"^(\S+)\t(\d+)", lambda m: f"{m[1]}\t{change(int(m[2]))}", lines)


def as_ensembl(text):
    return re.sub("chr[12M]", lambda match: ENSEMBL[match[0]], text)


def chains_of(done):
    found = read_annotation(done.folder / "transcripts.gtf")
    return {(t.contig, t.strand, t.introns) for t in found if t.introns}


TRUE_CHAINS = {(t.contig, t.strand, t.introns) for t in TRANSCRIPTS if t.introns}
SAME = {
    "by coordinate": sorted(LINES, key=lambda x: (x.split("\t")[2], int(x.split("\t")[3]))),
    "unsorted, no NH": edited("\tNH:i:1", "", random.Random(0).sample(LINES, len(LINES))),
    "= for M, hard clips, no qualities": edited(
        r"\t((\d+[MN])+)(\t.*\t)I{60}", lambda m: f"\t3H{m[1].replace('M', '=')}{m[3]}*"
    ),
    "duplicates flagged": with_flags(lambda flag: flag | 0x400),
    "introns as deletions": edited(r"M(\d+)N", r"M\1D"),
    "lanes as read groups": [f"{line}\tRG:Z:lane{i // 2 % 7}" for i, line in enumerate(LINES)],
}


def test_the_clean_study_gives_the_truth(run, method):
    genes = run().table("gene_counts.tsv")
    assert sorted(genes.values()) == pytest.approx([PAIRS_EACH] * 3 + [2 * PAIRS_EACH], rel=0.03)
    if method in FROM_READS_ALONE:
        assert chains_of(run()) == TRUE_CHAINS


def test_another_process_gives_the_same_bytes(run, method, clean, tmp_path):
    """It orders its sets of names otherwise."""
    options = "--genome", clean.genome
    given = clean.bam, "--names=s", "--annotation", clean.gtf, *options, "--no-report"
    run_script(f"{method}.py", *given, "--outdir", tmp_path / "other")
    assert results_of(tmp_path / "other") == run(annotation=clean.gtf, options=options).results


@pytest.mark.parametrize("form", SAME)
def test_the_form_of_the_records_does_not_matter(form, run, bam):
    assert SAME[form] != LINES
    assert run(bam(SAME[form])).results == run().results


def test_contigs_named_with_their_description(run, bam):
    contigs = {f"{name} dna:chromosome REF": size for name, size in CONTIGS.items()}
    lines = edited(r"\t(chr[12M])\t", r"\t\1 dna:chromosome REF\t")
    assert run(bam(lines, contigs)).results == run().results


def test_read_groups_of_opposite_strands_all_count(run, bam):
    lines = [f"{line}\tRG:Z:{'b' if i // 2 % 5 == 0 else 'a'}" for i, line in enumerate(LINES)]
    swapped = with_flags(lambda flag: flag ^ 0xC0, [x for x in lines if x.endswith("b")])
    done = run(bam([x for x in lines if x.endswith("a")] + swapped))
    libraries = done.summary["samples"][0]["libraries"]
    found = [(own["read_groups"], own["protocol"]["strandedness"]) for own in libraries]
    assert found == [(["a"], "reverse"), (["b"], "forward")] and not done.summary["warnings"]
    assert done.table("gene_counts.tsv") == pytest.approx(run().table("gene_counts.tsv"), rel=0.03)


@pytest.mark.parametrize("method", ["vtem", "drut", "trip", "mlip", "isoinfer", "mitie"])
def test_the_published_methods_refuse_long_reads(run, bam):
    lines = [record(f"r{i}", *aligned(positions_of(TRANSCRIPTS[0].exons))) for i in range(50)]
    assert re.search(r"these are long reads.*isoem\.py.*weave\.py", run(bam(lines)).error)


def test_an_aligner_that_does_not_splice_is_pointed_out(run, bam):
    done = run(bam(edited(r"\t(\d+)M\d+N(\d+)M\t", r"\t\1M\2S\t")), report=True)
    assert done.said("warning: s: No read is spliced.* STAR or HISAT2")
    assert "spliced" in [finding["rule"] for finding in done.summary["samples"][0]["findings"]]
    page = (done.folder / "report.html").read_text()
    assert page.partition('id="verdict"')[2].partition("</section>")[0].count("No read is") == 1


def test_tags_get_a_tpm_without_length_and_assemblers_warn(run, bam, file, method):
    genes = [
        Transcript("chr1", 1, ((3200 * i, 3200 * i + size),), f"t{i}", f"g{i}")
        for i, size in enumerate([600, 1000, 1500, 2000, 2500, 3000])
    ]
    lines = [
        record(f"{own.id}r{i}", own.end - 300 + 2 * i, "60M", NH=1)
        for own in genes
        for i in range(100)
    ]
    done = run(bam(lines), annotation=file(gtf(genes)))
    assert done.library["protocol"]["kind"] == "3-prime-tag" and done.said("warning: .*3' tags")
    assert done.said("cannot give whole transcripts") == (method not in ("isoem", "vtem"))
    if method in ("isoem", "vtem"):
        assert list(done.table("gene_tpm.tsv").values()) == pytest.approx([1e6 / 6] * 6, rel=0.05)


def test_sam_through_a_pipe(run, bam, tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    text = bam(LINES, mode="w").read_bytes().replace(b"\n", b"\r\n")
    threading.Thread(target=pipe.write_bytes, args=[text], daemon=True).start()
    assert run(pipe).results == run().results


def test_cram_with_a_genome_that_spells_the_contigs_otherwise(run, bam, file, tmp_path):
    original = write_genome(tmp_path / "gone.fa", sequences())
    cram = bam(LINES, mode="wc", reference_filename=str(original))
    options = ["--genome", file(gzip.compress(as_ensembl(original.read_text()).encode()))]
    original.unlink()
    assert run(cram, options=options).results == run(options=options).results
    assert "--genome" in run(cram).error


@pytest.mark.parametrize("method", ["isoem"])
def test_cram_never_fetches_its_reference(run, bam, file, clean, tmp_path, monkeypatch):
    asked = []

    class Mock(BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            self.send_error(404)

    with HTTPServer(("127.0.0.1", 0), Mock) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        address = f"http://127.0.0.1:{server.server_port}"
        cram = bam(LINES, mode="wc", reference_filename=str(clean.genome))
        moved = tmp_path / "moved.cram"
        with pysam.AlignmentFile(cram) as original, open(moved, "wb") as sink:
            header = file(re.sub(r"UR:\S+", f"UR:{address}/genome.fa", str(original.header)))
            command = [need_program("samtools"), "reheader", header, cram]
            subprocess.run(command, stdout=sink, check=True)
        monkeypatch.setenv("REF_PATH", f"{address}/%s")
        partial = write_genome(tmp_path / "part.fa", {"chr1": sequences()["chr1"]})
        done = run(moved, options=["--genome", partial])
        server.shutdown()
    assert "--genome it was made with" in done.error and not asked


def on_transcripts():
    """As Bowtie reports them: every transcript that fits, no NH, no record marked secondary."""
    lines = []
    for name, source, *mates in fragments():
        for own in TRANSCRIPTS:
            along = positions_of(own.exons)[:: own.strand]
            first, second = (mate[:: own.strand] for mate in mates[:: own.strand])
            if own.gene_id == source.gene_id and {first[0], second[0]} <= set(along):
                at = along.index(first[0]), along.index(second[0])
                if [along[i : i + READ] for i in at] == [first, second]:
                    lines += pair(name, *((i, "60M") for i in at), reverse=True, contig=own.id)
    return lines, {own.id: own.length for own in TRANSCRIPTS}


def test_alignments_to_transcripts_are_projected(run, bam, clean, file):
    path = bam(*on_transcripts())
    done = run(path, annotation=clean.gtf)
    assert done.library["aligned_to"] == "transcripts" and done.library["reads"]["pairs"] == PAIRS
    assert done.table() == pytest.approx(run(annotation=clean.gtf).table(), abs=1)
    other = run(path, annotation=clean.gtf, options=["--genome", file(">X\nACGT\n")])
    assert "no contig name" in other.error


@pytest.mark.parametrize("method", FROM_READS_ALONE)
def test_alignments_to_transcripts_without_their_annotation_are_pointed_out(run, bam):
    lines, lengths = on_transcripts()
    done = run(bam(lines, lengths | {f"silent{i}": 1500 for i in range(100)}))
    assert done.said("warning: .*give their --annotation") and not run().said("warning")


@pytest.mark.parametrize("method", FROM_READS_ALONE)
def test_without_xs_the_strand_comes_from_what_is_left(run, bam, clean):
    stranded = edited("\tXS:A:.", "")
    assert chains_of(run(bam(stranded), options=["--strandedness=reverse"])) == TRUE_CHAINS
    swapped = with_flags(lambda flag: flag ^ 0xC0, stranded)
    unstranded = bam([(stranded, swapped)[i // 2 % 2][i] for i in range(len(LINES))])
    assert chains_of(run(unstranded, options=["--genome", clean.genome])) == TRUE_CHAINS
    assert chains_of(run(unstranded, annotation=clean.gtf)) == TRUE_CHAINS
    assert chains_of(run(unstranded)) == {(contig, 0, chain) for contig, _, chain in TRUE_CHAINS}


def test_contigs_are_matched_across_spellings(run, file, clean):
    done = run(annotation=file(as_ensembl(gtf())))
    assert done.said("names such as 1 are read as chr1")
    assert done.results == run(annotation=clean.gtf).results


def test_missing_contigs_are_counted(run, bam, file, clean):
    contigs = {name: size for name, size in CONTIGS.items() if name != "chr2"}
    done = run(bam([x for x in LINES if "chr2" not in x], contigs), annotation=clean.gtf)
    assert done.said(r"warning: .*1 transcripts lie on 1 contigs that .* lacks \(chr2\)")
    genome = file(clean.genome.read_text().partition(">chrM")[0])
    done = run(annotation=file(gtf(TRANSCRIPTS[:3])), options=["--genome", genome])
    assert done.said(r"warning: .*240 alignments lie on 2 contigs that .* lacks \(chr2, chrM\)")
    assert done.said(r"warning: .*120 alignments lie on 1 contigs that .* lacks \(chrM\)")
    assert done.results


def test_files_with_different_headers(run, bam):
    first, second = LINES[0::4] + LINES[1::4], LINES[2::4] + LINES[3::4]
    contigs = {"extra": 99} | {ENSEMBL[name]: CONTIGS[name] for name in reversed(CONTIGS)}
    expected = run(bam(first), bam(second)).results
    assert run(bam(first), bam(map(as_ensembl, second), contigs)).results == expected


def test_multi_mappers_are_shared_and_count_once(run, bam):
    primary, secondary, to_primary = [], [], []
    for i in range(40):
        at = 9000 + 5 * i, 4000 + 5 * i
        primary += pair(f"m{i}", (at[0], "60M"), (at[0] + 140, "60M"), NH=2)
        mates = (at[1], "60M"), (at[1] + 140, "60M")
        secondary += pair(f"m{i}", *mates, reverse=True, flag=0x100, contig="chr2", NH=2)
        for own, mate in zip(secondary[-2:], (at[0], at[0] + 140), strict=True):
            to_primary += edited(r"60M\tchr2\t\d+", f"60M\tchr1\t{mate + 1}", [own])
    done = run(bam(LINES + primary + secondary))
    assert done.library["notes"]["multi_mapped_reads"] == 40
    counts = sorted(done.table("gene_counts.tsv").values())
    assert sum(counts) == pytest.approx(PAIRS + 40, rel=0.03) and 130 < counts[1] <= counts[2] < 150
    without_nh = edited(r"\tNH:i:\d", "", to_primary + LINES + primary)
    assert run(bam(without_nh)).results == done.results


ODD = [
    record("single", 1100, "60M", 16, NH=1),
    record("orphan", 1100, "60M", 89, NH=1),
    record("orphan", 1100, "*", 165),
    record("two_contigs", 1100, "60M", 161, mate=("chr2", 4100), NH=1),
    record("two_contigs", 4100, "60M", 81, "chr2", mate=("chr1", 1100), NH=1),
    *pair("through", (1110, "60M"), (1100, "60M"), reverse=True, NH=1),
    *pair("ragged", (1100, "5S20M2I13M3D20M"), (1240, "30=1X25=4S"), reverse=True, NH=1),
    *pair("duplicate", (1100, "60M"), (1240, "60M"), reverse=True, flag=0x400, NH=1),
    *pair("failed", (1100, "60M"), (1240, "60M"), flag=0x200, NH=1),
    record("single", 7000, "40H20M", 0x800),
    record("over_the_origin", 2980, "60M", contig="chrM", NH=1),
]


def test_every_record_and_read_is_accounted_for(run, bam):
    library = run(bam(LINES + ODD), report=True).library
    assert {fate: count for fate, count in library["records"].items() if count} == {
        "primary": 2 * PAIRS + 11,
        "unmapped": 1,
        "qc_failed": 2,
        "supplementary": 1,
    }
    kinds = {"pairs": PAIRS + 3, "single_reads": 2, "orphans": 1, "discordant_pairs": 1}
    assert library["reads"] == kinds and sum(library["fates"].values()) == sum(kinds.values())
    notes = {"multi_mapped_reads": 1, "read_through_pairs": 1, "duplicate_records": 2}
    assert library["notes"] == notes


def test_reads_that_share_a_name_and_have_one_hit_each_all_count(run, bam, file):
    lines = with_flags(lambda flag: flag & 0x10)
    library = run(bam(lines), annotation=file(gtf(TRANSCRIPTS[1:]))).library
    assert library["reads"]["single_reads"] == sum(library["fates"].values()) == 2 * PAIRS


def test_bases_written_as_equal_signs(run, bam, clean):
    options = ["--genome", clean.genome]
    counts = run(bam(edited(r"\t[ACGT]{60}\t", f"\t{'=' * READ}\t")), options=options).table()
    assert counts == pytest.approx(run(options=options).table(), abs=2)


def test_a_contradicted_strandedness_is_a_warning_with_the_shares(run):
    done = run(options=["--strandedness=forward"])
    assert done.said(r"warning: .*declared forward.*0\.0% forward, 100\.0% reverse")
    assert done.library["protocol"]["strandedness"] == "forward"


def test_single_reads_get_estimated_fragments_or_a_default_and_a_warning(run, bam):
    firsts = [line for line in LINES if int(line.split("\t")[1]) & 0x40]
    done = run(bam(with_flags(lambda flag: flag & 0x10, firsts)))
    protocol = done.library["protocol"]
    assert done.said(r"warning: .*assuming 200 \+/- 80") == (
        protocol["fragment_lengths_from"] == "default"
    )
    assert protocol["fragment_mean"] == pytest.approx(200, abs=15)
    assert sum(done.table().values()) == pytest.approx(PAIRS, rel=0.05)


def test_mates_that_face_the_same_way_are_pointed_out(run, bam):
    done = run(bam(with_flags(lambda flag: flag & ~0x30)))
    assert done.said("warning: .*mates of 600 pairs") and done.library["reads"]["pairs"] == 0


@pytest.mark.parametrize("contigs", [CONTIGS, {}], ids=["aligned", "no references"])
def test_no_usable_read_gives_zeros(contigs, run, bam, method):
    done = run(bam(["r\t4\t*\t0\t0\t*\t*\t0\t0\tACGT\tIIII"], contigs), report=True)
    assert done.said("warning: .*none of its 1 records")
    assert list(done.table().values()) == [0] * 5 * (method in NEED_ANNOTATION)
    if method in FROM_READS_ALONE:
        assert not len(read_annotation(done.folder / "transcripts.gtf"))


def test_a_wrong_file_is_one_error_and_no_result(run, bam, file, clean):
    whole, sam = clean.bam.read_bytes(), bam(LINES[:2], mode="w").read_text()
    for content, cause in [
        (whole[:-500], "truncated"),
        (whole[:900] + bytes(9) + whole[909:], "corrupt"),
        (gzip.compress(b"@r\nACGT\n+\nIIII\n", mtime=0), "this is FASTQ"),
        (sam.encode("utf-16"), "byte-order mark"),
        (bam(edited(r"^\S+", "*")).read_bytes(), "record 1: the read has no name"),
    ]:
        assert cause in run(file(content)).error
    assert "one genome assembly" in run(options=["--genome", file(">chr1\nACGT\n")]).error
    elsewhere = file(gtf(TRANSCRIPTS[3:4]).replace("chr2", "chr1"))
    assert "for another genome" in run(annotation=elsewhere).error


@pytest.mark.parametrize("method", ["isoem"])
def test_a_sam_record_on_a_contig_that_the_header_lacks(run, bam, file):
    sam = bam(LINES, mode="w").read_text().replace("@SQ\tSN:chr2\tLN:10000\n", "")
    assert '"chr2", which the header lacks' in run(file(sam)).error


def test_sample_names_stay_text(method, clean, tmp_path):
    names = ["../up", "-1 <i>$(x)</i>", "caf\udce9"]
    arguments = [clean.bam] * 3 + [f"--names={name}" for name in names]
    done = run_method(method, [*arguments, "--annotation", clean.gtf], tmp_path / "out")
    assert [sample["name"] for sample in done.summary["samples"]] == names
    assert os.listdir(tmp_path) == ["out"] and len(list(done.folder.glob("*/quant.sf"))) == 3
    assert b"<i>$" not in (done.folder / "report.html").read_bytes()


def wild_record(random, offset):
    """Valid SAM that no aligner would write."""
    operations = [(int(random.choice([1, 3, 30, 80])), "M")]
    for _ in range(random.integers(4)):
        operations += [(int(random.choice([1, 2, 50, 600])), random.choice(list("NNNDIP")))]
        operations += [(int(random.choice([0, 1, 8, 60])), random.choice(list("MM=X")))]
    operations += [(300, "S")] * (random.random() < 0.1)
    length = sum(size for size, op in operations if op in "MIS=X")
    at, mate = (
        offset + int(random.choice([0, 950, 1340, 2950]) + random.integers(70)) for _ in "12"
    )
    tags = {"NH": int(random.choice([0, 2])), "XS": random.choice(list("+-?")), "NM": 3}
    return record(
        f"r{random.integers(150)}",
        at,
        "".join(f"{size}{op}" for size, op in operations),
        int(random.choice([0, 16, 99, 147, 83, 163, 73, 355, 403, 1, 193])),
        mate=mate,
        bases=random_bases(random, length) if random.random() < 0.7 else None,
        **{tag: value for tag, value in tags.items() if random.random() < 0.5},
    )


@pytest.mark.parametrize("seed", range(2))
def test_wild_records_at_either_end_of_a_chromosome_in_any_order(seed, run, bam, file):
    random, offset = np.random.default_rng(seed), seed % 2 * 2_139_990_000
    lines = [wild_record(random, offset) for _ in range(300)]
    lines += [record(f"true{i}", offset + 1370, "30M600N30M", NH=1) for i in range(10)]
    shifted = re.sub(r"(?<=\t)\d+(?=\t)", lambda m: str(int(m[0]) + offset), gtf(TRANSCRIPTS[:2]))
    contigs, annotation = {"chr1": offset + 3600}, file(shifted)
    done = run(bam(lines, contigs), annotation=annotation, report=True)
    assert sum(done.library["records"].values()) == len(lines)
    assert sum(done.library["fates"].values()) == sum(done.library["reads"].values())
    assert run(bam(lines[::-1], contigs), annotation=annotation).results == done.results

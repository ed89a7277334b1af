"""Sound real libraries get their true protocol and no false alarm."""

import pytest
from inputs.study import run_method
from support import public_data

from isoweave.formats.annotation import read_annotation

# The annotation, the genome and the strandedness.
SETS = {
    "airway": ("Homo_sapiens.GRCh37.75_subset.gtf", None, "unstranded"),
    "airway_chr1": ("annotation.gtf", None, "unstranded"),
    "arabidopsis": ("annotation.gtf", "genome.fa", "unstranded"),
    "gm12878_chr22": ("annotation.gtf.gz", None, "reverse"),
    "hisat2_stranded": ("mix_guides.gff", None, "reverse"),
    "leucegene": ("annotation.gtf", "genome.fa", "reverse"),
    "parathyroid": ("../annotation/human_ensembl75.gtf.gz", None, "unstranded"),
    "pasilla_chr4": ("chr4.BDGP6.84_shifted.gtf", "dm3_chr4.fa", "unstranded"),
    "sirv": ("annotation.gtf", "genome.fa", "reverse"),
}
TRUE_FINDINGS = {
    # Seven genes' 5' ends do not show the fragment lengths of these single reads.
    # Six of them, as annotated, have twice the depth at their 3' end.
    ("leucegene", "isoem"): {"fragment_lengths", "three_prime_bias"},
    ("leucegene", "weave"): {"fragment_lengths"},
    "SRR1039512": {"few_genes"},  # it has next to no read beyond the first megabase
    # 5,000 pairs over the whole genome are too thin to assemble.
    ("parathyroid", "weave"): {"no_transcript", "few_reads"},
}


@pytest.fixture(scope="module")
def real(tmp_path_factory):
    runs = {}

    def real(name, method, annotation=None):
        folder = public_data(name)
        if (name, method, annotation) not in runs:
            arguments = [*sorted(folder.glob("*.bam"))[:3], "--no-report"]
            if method == "isoem":
                arguments += ["--annotation", annotation or folder / SETS[name][0]]
            if SETS[name][1]:
                arguments += ["--genome", folder / SETS[name][1]]
            out = tmp_path_factory.mktemp(method) / "out"
            runs[name, method, annotation] = run_method(method, arguments, out)
        return runs[name, method, annotation]

    return real


@pytest.mark.parametrize("method", ["isoem", "weave"])
@pytest.mark.parametrize("name", SETS)
def test_no_false_alarm(name, method, real):
    summary = real(name, method).summary
    rules = [finding["rule"] for sample in summary["samples"] for finding in sample["findings"]]
    assert len(summary["warnings"]) == len(rules) - rules.count("few_reads"), summary["warnings"]
    for sample in summary["samples"]:
        expected = TRUE_FINDINGS.get((name, method)) or TRUE_FINDINGS.get(sample["name"], set())
        assert {finding["rule"] for finding in sample["findings"]} == expected
        (library,) = sample["libraries"]
        assert library["protocol"]["strandedness"] == SETS[name][2]
        assert library["protocol"]["kind"] == "whole-transcript"


@pytest.mark.parametrize("name", ["airway", "gm12878_chr22", "leucegene", "pasilla_chr4"])
def test_isoem_on_weaves_transcripts_has_weaves_protocol_and_counts(name, real):
    assembly = real(name, "weave")
    again = real(name, "isoem", assembly.folder / "transcripts.gtf")
    for key in ("strandedness", "kind", "fragment_mean", "fragment_sd"):
        assert again.library["protocol"][key] == assembly.library["protocol"][key]
    assert again.table() == pytest.approx(assembly.table(), abs=0.01)


def test_stranded_reads_without_tags_genome_or_annotation_get_their_true_strands(real):
    done = real("gm12878_chr22", "weave")
    known = read_annotation(public_data("gm12878_chr22/annotation.gtf.gz"))
    strands = {intron: transcript.strand for transcript in known for intron in transcript.introns}
    found = read_annotation(done.folder / "transcripts.gtf")
    agree = [own.strand == strands[i] for own in found for i in own.introns if i in strands]
    assert len(agree) > 50 and all(agree)
    assert done.said("reverse-stranded .* --strandedness, --genome or --annotation")

"""The rules by which a sample's accounts become warnings: on the terminal, in run.json and in the
report. They read a sample as run.json has it, so that stored runs are judged alike.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from math import inf

from isoweave.formats.contigs import examples
from isoweave.protocol.inference import (
    DEFAULT_SD,
    THREE_PRIME_TAG,
    WHOLE_TRANSCRIPT,
    default_mean,
    strandedness_of,
)
from isoweave.qc.figures import LONG_KINDS, Facts, Figures, is_long, percent
from isoweave.reads.fragments import library_name

GOOD, CHECK, PROBLEM = range(3)
LEVELS = ("Good", "Check", "Problem")
_ANY = 1e-12
_PARTLY_STRANDED = 0.65
_MIXED_STRANDS = 0.08
_ENOUGH_READS = 1000  # for a share of a few per cent to mean something
_SPLICED_OF_EXPECTED = 0.05
_ENOUGH_SPLICED = 30
_NEXT_TO_NO_SPLICED = 0.0002
_ENOUGH_TO_BE_SPLICED = 200
_FLAGGED_LIMITS = 0.15, 0.4
_ENOUGH_FLAGGED = 5
# Reasons for a flag that say nothing against the sample, or have a rule of their own.
_BY_DESIGN = ("unspliced RNA", "ambiguous reads", "not assembled", "not converged")


@dataclass(frozen=True)
class Finding:
    level: int
    what: str
    advice: str
    rule: str = ""

    def warning(self, sample: str) -> str:
        return f"{sample}: {self.what} {self.advice}"

    def record(self) -> Facts:
        """As run.json has it."""
        level = LEVELS[self.level].lower()
        return {"rule": self.rule, "level": level, "what": self.what, "advice": self.advice}

    @classmethod
    def from_record(cls, record: Facts) -> "Finding":
        level = LEVELS.index(record["level"].capitalize())
        return cls(level, record["what"], record["advice"], record["rule"])


@dataclass(frozen=True)
class Rule:
    line: str  # of the accounts
    measure: Callable[[Figures, str], float]
    check: float
    problem: float
    what: str  # a template; see `_of_accounts`
    advice: str
    advice_for_an_assembly: str = ""


_records, _reads, _fates = Figures.of_records, Figures.of_reads, Figures.of_fates
# fmt: off
RULES = (
    Rule("unmapped", _records, 0.3, 0.6,
         "{share} of the reads in the file did not align.",
         "Check the species, trim adapters, and look for contamination."),
    Rule("qc_failed", _records, 0.1, 0.5,
         "{share} of the records are flagged as having failed quality control, and were left out.",
         "If they are sound, clear the flag with `samtools view --remove-flags QCFAIL`."),
    Rule("supplementary", _records, 0.05, inf,
         "{share} of the records are further pieces of split reads, and were left out.",
         "An aligner for DNA, such as BWA, splits reads at introns: align with STAR or HISAT2."),
    Rule("on_decoy", _records, 0.3, inf,
         "{share} of the records lie on decoys, and were left out.",
         "They are from introns, DNA or unannotated genes. To count them, align to the genome."),
    Rule("on_unknown_transcript", _records, _ANY, 0.25,
         "{count} records lie on transcripts that the annotation lacks ({unknown}).",
         "They were left out. Give the --annotation that the transcripts were made from."),
    Rule("long_read", _records, 0.01, inf,
         "{share} of the records are long reads, and were left out.",
         "Give them as a file of their own, under the sample's name, to isoem.py or weave.py."),
    Rule("orphans", _reads, 0.4, inf,
         "{share} of the {unit} lack their mate, and count as single reads.",
         "Check the quality of read 2, that mates have the same name, and any filter or --region "
         "that cut the file."),
    Rule("discordant_pairs", _reads, 0.15, 0.5,
         "The mates of {count} pairs ({share}) do not face each other.",
         "Check that the two FASTQ files were in step, and that this is no mate-pair library."),
    Rule("multi_mapped_reads", _reads, 0.3, inf,
         "{share} of the {unit} align in several places.",
         "They are shared out by abundance. So many often mean leftover ribosomal RNA."),
    Rule("read_through_pairs", _reads, 0.3, inf,
         "In {share} of the pairs a mate runs past the other's start, and was trimmed.",
         "The fragments are shorter than the reads: trim adapters before aligning."),
    Rule("duplicate_records", lambda own, _: own.duplicate_share, 0.6, inf,
         "{share} of the reads are marked as duplicates.",
         "They are counted. The library may have been made from too little RNA; with UMIs, drop "
         "them by `samtools view -F 0x400`."),
    Rule("few_molecules", lambda own, _: own.facts.get("reads_per_molecule") or 1, 4, 20,
         "The library has few molecules: in weak genes, each was read {fold} times.",
         "Its counts are noisier than their size suggests, and more sequencing will not help. "
         "Make it again from more RNA; with UMIs, drop the duplicates."),
    Rule("ribosomal", Figures.of_counted, 0.25, 0.75,
         "{share} of the counted {unit} are ribosomal RNA.",
         "Its removal worked poorly, and it lowers the TPM of all other genes. See whether enough "
         "other reads remain."),
    Rule("mitochondrial", Figures.of_counted, 0.5, inf,
         "{share} of the counted {unit} are mitochondrial RNA.",
         "Heart and muscle come near that. In other tissues it points to dying cells."),
    Rule("no_transcript", _fates, 0.25, 0.5,
         "{share} of the {unit} fit no transcript.",
         "Check that --annotation is of the genome release that you aligned to, and has UTRs. If "
         "genes are missing from it, weave.py finds them. Ribosomal RNA or DNA also do this.",
         "Their genes are too thinly covered to assemble, or they are from DNA. Give more samples "
         "in one run, or an --annotation."),
    Rule("wrong_strand", _fates, 0.08, 0.3,
         "{share} of the {unit} are on the wrong strand and were not counted.",
         "If you set --strandedness, run again without it. Otherwise suspect DNA in the RNA, or "
         "a mix of libraries, for which --strandedness unstranded counts all reads."),
    Rule("unspliced", Figures.share, 0.5, inf,
         "{share} of the {unit} come from unspliced RNA, or lie inside introns.",
         "That is usual for total or nuclear RNA; in a poly(A) library it points to DNA or poor "
         "selection. They are not counted. weave.py --annotation finds missing exons."),
    Rule("implausible_length", _fates, 0.1, 0.5,
         "{share} of the {unit} were set aside, as they fit only at a length that the library's "
         "fragments do not have.",
         "Leave out or correct --fragment-mean and --fragment-sd, or use --model full."),
    Rule("discordant", _fates, 0.15, 0.5,
         "{share} of the {unit} were set aside, as their mates form no pair.",
         "--model full counts them as single reads."),
    Rule("in_repeat", _fates, 0.3, 0.6,
         "{share} of the {unit} were set aside, as they overlap --repeats.",
         "Check that the mask is of this genome, or leave it out."),
    Rule("virtual_transcript", _fates, 0.25, inf,
         "{share} of the {unit} were set aside as more than the annotation explains.",
         "Many transcripts are missing from it: weave.py --annotation finds them."),
    Rule("ambiguous", lambda own, _: own.ambiguous_share, 0.2, 0.5,
         "{share} of the {unit} were set aside, as they fit several transcripts.",
         "The baseline methods drop such reads; --method isoem shares them out."),
    Rule("three_prime_bias", lambda own, _: own.end_ratio or 1, 2, inf,
         "Coverage is {fold} times as deep near the 3' end of transcripts.",
         "This suggests degraded RNA; check its RIN. Isoforms that differ at the other end are "
         "less certain. If the kit reads only the ends of molecules, set --library-kind."),
    Rule("five_prime_bias", lambda own, _: 1 / (own.end_ratio or 1), 2, inf,
         "Coverage is {fold} times as deep near the 5' end of transcripts.",
         "This suggests a kit that captures 5' ends. Isoforms that differ at the other end are "
         "less certain."),
)
# Several causes, none of them large.
_UNCOUNTED = Rule("uncounted", lambda own, _: 1 - own.share("counted"), 0.7, inf,
                  "{share} of the {unit} were not counted, for several reasons.",
                  "`fates` in run.json has them. Check that --annotation is complete.")
# The rules that hold for long reads too, and what differs there. Whole molecules share their ends,
# and reads that are cut short lie at the 3' end, so neither is a fault.
_FOR_LONG_READS: dict[str, Facts] = {
    "unmapped": {"check": 0.5, "problem": 0.8,
                 "advice": "Check the species, and leave out the reads that failed base calling."},
    "supplementary": {"check": 0.3,
                      "advice": "Split joined molecules, and align by `minimap2 -ax splice`."},
    "no_transcript": {"check": 0.5, "problem": 0.8},
    "multi_mapped_reads": {"check": 0.5},
    **{line: {} for line in ("qc_failed", "on_decoy", "on_unknown_transcript", "ribosomal",
                             "mitochondrial", "wrong_strand", "unspliced", "in_repeat")},
}
# fmt: on
_LONG_RULES = tuple(
    replace(rule, **_FOR_LONG_READS[rule.line]) for rule in RULES if rule.line in _FOR_LONG_READS
)


def findings(own: Figures) -> list[Finding]:
    """The gravest first."""
    by_rule = {
        finding.rule: finding
        for part in reversed(own.parts())
        for finding in (
            *_of_accounts(part, _LONG_RULES if part.is_long else RULES),
            *_of_splicing(part),
        )
    }
    found = [*by_rule.values(), *_of_counts(own)]
    for library in own.facts["libraries"]:
        found += _of_library(own, library)
    if own.aligned and not found:
        found += _of_accounts(own, (_UNCOUNTED,))
    return sorted(dict.fromkeys(found), key=lambda x: (-x.level, x.rule != "no_reads"))


def _of_accounts(own: Figures, rules: tuple[Rule, ...]) -> Iterator[Finding]:
    libraries = own.facts["libraries"]
    unknown = [name for library in libraries for name in library.get("unknown_transcripts", ())]
    for rule in rules:
        if (value := rule.measure(own, rule.line)) >= rule.check:
            what = rule.what.format(
                share=percent(value),
                fold=f"{value:.1f}",
                count=(own.total("records") + own.total("reads"))[rule.line],
                unit=own.unit,
                unknown=examples(list(dict.fromkeys(unknown))) if unknown else "see the header",
            )
            advice = (own.is_assembled and rule.advice_for_an_assembly) or rule.advice
            yield Finding(PROBLEM if value >= rule.problem else CHECK, what, advice, rule.line)


def _of_counts(own: Figures) -> Iterator[Finding]:
    if unsettled := own.facts.get("genes_not_converged"):
        what = f"The EM did not converge for {len(unsettled)} gene(s): {examples(unsettled)}."
        advice = "Do not rely on the shares of their isoforms; flagged_genes.tsv lists them all."
        yield Finding(CHECK, what, advice, "not_converged")
    check = own.facts.get("self_check", {"genes": 0, "flagged": {}})
    flagged = {why: genes for why, genes in check["flagged"].items() if why not in _BY_DESIGN}
    genes = sum(flagged.values())
    if genes >= _ENOUGH_FLAGGED and (share := genes / check["genes"]) >= _FLAGGED_LIMITS[0]:
        yield Finding(
            PROBLEM if share >= _FLAGGED_LIMITS[1] else CHECK,
            f"For {percent(share)} of the genes the count disagrees with the reads on their exons.",
            f'The commonest reason is "{max(flagged, key=flagged.__getitem__)}". Look up your '
            "genes in flagged_genes.tsv, and check that --annotation fits this sample.",
            "self_check",
        )


def _of_splicing(own: Figures) -> Iterator[Finding]:
    counts = [library.get("spliced_records") for library in own.facts["libraries"]]
    if None in counts or own.has_tags or not (primary := own.total("records")["primary"]):
        return
    share, expected = sum(counts) / primary, own.facts.get("expected_spliced_share")
    seen = f"Only {percent(share)} of the reads are spliced" if share else "No read is spliced"
    remedy = "align with STAR or HISAT2, as Bowtie and BWA cannot splice."
    if own.is_long:
        remedy = "align with `minimap2 -ax splice`."
    if expected is None:
        if own.is_assembled and share < _NEXT_TO_NO_SPLICED and primary >= _ENOUGH_TO_BE_SPLICED:
            what = f"{seen}, so each exon comes out as a gene of its own."
            yield Finding(CHECK, what, f"Unless the genes have no introns, {remedy}", "spliced")
    elif share < _SPLICED_OF_EXPECTED * expected and expected * primary >= _ENOUGH_SPLICED:
        what = f"{seen}, where the annotated genes would give about {percent(expected)}."
        yield Finding(PROBLEM, what, f"Isoforms cannot be told apart so: {remedy}", "spliced")


def _of_library(own: Figures, library: Facts) -> Iterator[Finding]:
    subject = "The library"
    if len(own.facts["libraries"]) > 1 and "path" in library:
        subject += f" {library_name(library['path'], library.get('read_groups', []))}"
    if not sum(library["reads"].values()):
        records = sum(library["records"].values())
        what = f"{subject} has no usable alignment: none of its {records} records is one."
        advice = "Check that this is the aligner's output, and any --region that you gave."
        yield Finding(PROBLEM, what, advice, "no_reads")
        return
    protocol = library["protocol"]
    yield from _of_strands(subject, protocol, sum(library["reads"].values()))
    yield from _of_kind(subject, protocol, own.is_assembled)
    has_fragments = protocol.get("kind") != THREE_PRIME_TAG and not is_long(library)
    if has_fragments and protocol["fragment_lengths_from"] == "default":
        yield Finding(
            CHECK,
            f"{subject} has too few read pairs, and its fragment lengths could not be measured "
            f"from single reads; assuming {_assumed(library)}.",
            "Give --fragment-mean and --fragment-sd from the library's size profile, less the "
            "adapters. It matters most for the TPM of short transcripts.",
            "fragment_lengths",
        )


def _assumed(library: Facts) -> str:
    return f"{default_mean(library.get('read_length', 0)):.0f} +/- {DEFAULT_SD:.0f}"


def _of_strands(subject: str, protocol: Facts, reads: int) -> Iterator[Finding]:
    used, sense = protocol["strandedness"], protocol["sense_share"]
    if sense is None:
        if protocol.get("sense_share_from") == "undirected" and used == "unstranded":
            yield Finding(
                CHECK,
                f"{subject} is stranded, but nothing shows which way; it was taken as unstranded.",
                "Give --strandedness (reverse for dUTP kits), --genome or --annotation.",
                "strandedness",
            )
        return
    is_long, most = protocol.get("kind") in LONG_KINDS, max(sense, 1 - sense)
    seen = strandedness_of(sense, is_long)
    shares = f"({sense:.1%} forward, {1 - sense:.1%} reverse)"
    if seen != used:
        what = f"{subject} was declared {used}, but the reads look {seen} {shares}."
        advice = "Check --strandedness, or run again without it."
    elif is_long:  # cDNA is often read more from one end
        return
    elif reads >= _ENOUGH_READS and used == "unstranded" and most >= _PARTLY_STRANDED:
        what = f"{subject} is only partly stranded ({most:.0%} one way)."
        advice = (
            "It was taken as unstranded. With a stranded kit, suspect DNA or a mix of libraries."
        )
    elif reads >= _ENOUGH_READS and used != "unstranded" and 1 - most >= _MIXED_STRANDS:
        what = f"{subject} is stranded, but many reads point the other way {shares}."
        advice = (
            "If libraries were merged, give them as separate files or read groups. "
            "--strandedness unstranded counts all reads."
        )
    else:
        return
    yield Finding(CHECK, what, advice, "strandedness")


def _of_kind(subject: str, protocol: Facts, assembled: bool) -> Iterator[Finding]:
    used, seen = (protocol.get(key, WHOLE_TRANSCRIPT) for key in ("kind", "kind_seen"))
    tags = "3' tags, as from QuantSeq"
    if used == THREE_PRIME_TAG and assembled:
        what = f"{subject} has {tags}, which cannot give whole transcripts."
        advice = (
            "Those assembled are the ends of genes: count the reads with isoem.py and an "
            f"--annotation. If the kit reads whole RNA, set --library-kind {WHOLE_TRANSCRIPT}."
        )
        yield Finding(PROBLEM, what, advice, "library_kind")
    elif used != seen and not {used, seen} <= set(LONG_KINDS):  # trimming blurs those kinds
        looks = {THREE_PRIME_TAG: tags, **LONG_KINDS}.get(seen, "those of whole transcripts")
        what = f"{subject} was declared {used}, but its reads look like {looks}."
        advice = "TPM depends on this: check --library-kind, or run again without it."
        yield Finding(CHECK, what, advice, "library_kind")
    elif used == THREE_PRIME_TAG and not protocol["kind_declared"]:
        what = f"{subject} looks like {tags}, so TPM is not divided by length."
        advice = (
            "Isoforms that share their 3' end cannot be told apart. Confirm it with --library-kind "
            f"{THREE_PRIME_TAG}, or overrule it with --library-kind {WHOLE_TRANSCRIPT}."
        )
        yield Finding(CHECK, what, advice, "library_kind")

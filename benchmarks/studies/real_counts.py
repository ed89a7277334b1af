"""Quantification of real reads: the SIRV spike-ins, and genes whose count is plain."""

from benchmarks import plain_genes, quantifiers, sirv, stability
from benchmarks.methods import Method, quantifier
from benchmarks.quantifiers import LEGEND, OURS, REAL, plain_total
from benchmarks.results import Results, markdown, ratio
from benchmarks.study import Study, against_best

PEERS = sorted([*quantifiers.PEERS, "salmon-gc", "salmon2-bias"])
CHECKED = ("isoem", "weave-annotated")
STILL = ("isoem-genome", "isoem-halves")
SIRV = {
    "Misplaced share": ("sirv", "misplaced"),
    "Error of the fold changes": ("sirv", "fold_error"),
    "Share of the reads on false isoforms": ("sirv_over", "false_share"),
    "Misplaced share with isoforms missing": ("sirv_insufficient", "misplaced"),
}
PLAIN = {
    "plain": "Plain genes",
    "plain_within": "Within 10%",
    "plain_far": "Off by a third",
    "plain_unflagged": "Of those, not flagged",
    "plain_flagged": "Flagged in all",
}
ALTERED = {
    "sirv_over": OURS + PEERS,
    "sirv_insufficient": [*OURS, "weave-annotated", *PEERS],
}


def comparisons(results: Results):
    for title, (name, score) in SIRV.items():
        yield against_best(f"SIRV: {title.lower()}", results, name, "isoem", PEERS, score, True)


def details(results: Results):
    yield (
        "The SIRV spike-ins are real reads of isoforms at known concentrations. The misplaced "
        "share is half the summed difference between the shares of TPM and the molar shares, over "
        "the 68 isoforms with reads, as a mean of the three mixes. The error of a fold change is "
        "in log2, as a mean over isoforms and pairs of mixes, between mean shares to which "
        f"{sirv.SHARE_FLOOR:g} is added. The concentrations are nominal, so no method reaches "
        "zero. The peers that map reads get them back out of the alignments. Those were made with "
        "the true annotation, which helps the methods that read them, most of all in the last two "
        "columns: these are from `sirv_over` and `sirv_insufficient`, whose annotations are wrong."
    )
    rows = [
        [method, *(results.get(name, method, score) for name, score in SIRV.values())]
        for method in (*OURS, "weave-annotated", *PEERS)
        if any(results.folders(name, method) for name, _ in SIRV.values())
    ]
    yield markdown(["Method", *SIRV], rows)
    yield f"{LEGEND} `weave-annotated` is `weave.py` with the set's annotation."
    yield (
        "Other real reads have no known truth, but some genes are plain to count. A gene is plain "
        f"in a sample if {plain_genes.FEWEST_READS} or more unique reads lie "
        "wholly in its exons (`featureCounts --nonOverlap 0`), and its introns have under a tenth "
        "of its exons' depth. Its count must then lie between those reads, less that share, and "
        "all that touch its exons (`featureCounts -M -O`). An error is the distance from this "
        "interval. Each sample counts apart, and a flag is a row in `flagged_genes.tsv`. "
        f"Over {len(REAL)} real sets:"
    )
    rows = [[own, *(plain_total(results, own, score) for score in PLAIN)] for own in CHECKED]
    yield markdown(["Method", *PLAIN.values()], rows)
    yield (
        "Counts must also hold still. Each set is counted with and without `--genome`, if it has "
        f"one; and as two halves of its reads, with {stability.BOOTSTRAPS} bootstraps. Halves "
        "agree if their difference is within the root of the summed squares of their 95% "
        "intervals' facing arms, which exact intervals would give for 95%. Samples count apart."
    )
    deep, twofold, unmarked = (_total(results, "isoem-genome", x) for x in stability.GENOME)
    read, agreeing, overlap = (_total(results, "isoem-halves", x) for x in stability.HALVES)
    row = [deep, twofold, unmarked, read, ratio(agreeing, read), ratio(overlap, read)]
    yield markdown([*stability.GENOME.values(), *stability.HALVES.values()], [row])


def _total(results: Results, method: str, measure: str) -> float:
    """Over the real sets that it was run on."""
    return sum(results.get(name, method, measure) for name in REAL if results.folders(name, method))


STUDY = Study(
    "Quantification of real reads",
    rank=1,
    runs=dict.fromkeys(REAL, CHECKED + STILL)
    | {"sirv": [*OURS, "weave-annotated", *STILL, *PEERS]}
    | ALTERED,
    comparisons=comparisons,
    details=details,
    methods=[
        quantifier("weave-annotated", "weave.py"),
        Method("isoem-genome", stability.with_and_without_genome, measure=stability.genome_effect),
        Method("isoem-halves", stability.on_halves, measure=stability.agreement_of_halves),
    ],
)

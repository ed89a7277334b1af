"""Quantification of real reads: the SIRV spike-ins, and genes whose count is plain."""

from benchmarks import plain_genes, stability
from benchmarks.methods import Method, quantifier
from benchmarks.quantifiers import OURS, PEERS, REAL, peers_run, plain_total
from benchmarks.results import Results, ratio, shown
from benchmarks.study import Study, against_best

STILL = ("isoem-genome", "isoem-halves")
SIRV = {
    "Misplaced share": ("sirv", "misplaced"),
    "Error of the fold changes": ("sirv", "fold_error"),
    "Share of the reads on false isoforms": ("sirv_over", "false_share"),
    "Misplaced share with isoforms missing": ("sirv_insufficient", "misplaced"),
}
PLAIN = ("plain", "plain_within", "plain_far", "plain_unflagged")


def comparisons(results: Results):
    for title, (name, score) in SIRV.items():
        yield against_best(f"SIRV: {title.lower()}", results, name, "isoem", PEERS, score, True)


def details(results: Results):
    misplaced = {own: shown(results.get("sirv", own, "misplaced")) for own in (*OURS, "salmon")}
    yield (
        f"{peers_run(results, 'sirv')} `salmon2` is salmon 2; `-gc` adds `--seqBias --gcBias`, and "
        "`-bias` adds `--seqBias --posBias`. The misplaced share is "
        "half the summed difference between the shares of TPM and the molar shares. It is "
        f"{misplaced['salmon']} for plain salmon 1, {misplaced['isoem-no-genome']} for `isoem.py` "
        f"without `--genome`, and {misplaced['isoem-paper']} with `--model paper`. Fold changes "
        "are in log2. The last two rows use Lexogen's deliberately wrong annotations. The reads "
        "were aligned with the true one, which helps the programs that take alignments."
    )
    plain, within, far, unflagged = (plain_total(results, "isoem", score) for score in PLAIN)
    yield (
        f"Other real reads have no known truth, but a gene with {plain_genes.FEWEST_READS} unique "
        "reads and nearly empty introns is plain to count. Of "
        f"{plain:.0f} such counts in {len(REAL)} real sets, {within:.0f} lie within 10% of the "
        f"range between featureCounts' strictest and loosest count. Off by a third: {far:.0f}, of "
        f"which {far - unflagged:.0f} flagged."
    )
    deep, twofold, unmarked = (_total(results, "isoem-genome", x) for x in stability.GENOME)
    read, agreeing = (_total(results, "isoem-halves", x) for x in ("read", "agreeing"))
    yield (
        f"Of {deep:.0f} transcript counts above 100 reads, {twofold:.0f} differ twofold with and "
        f"without `--genome`, and {unmarked:.0f} of those are neither flagged nor in a group. Two "
        f"halves of a library agree within their 95% intervals for {ratio(agreeing, read):.0%} of "
        "the transcripts with 20 reads."
    )


def _total(results: Results, method: str, measure: str) -> float:
    """Over the real sets that it was run on."""
    return sum(results.get(name, method, measure) for name in REAL if results.folders(name, method))


STUDY = Study(
    "Quantification of real reads",
    rank=0,
    runs=dict.fromkeys(REAL, ("isoem", *STILL))
    | {"sirv": [*OURS, *STILL, *PEERS]}
    | dict.fromkeys(("sirv_over", "sirv_insufficient"), ("isoem", *PEERS)),
    comparisons=comparisons,
    details=details,
    methods=[
        quantifier("weave-annotated", "weave.py"),
        Method("isoem-genome", stability.with_and_without_genome, measure=stability.genome_effect),
        Method("isoem-halves", stability.on_halves, measure=stability.agreement_of_halves),
    ],
)

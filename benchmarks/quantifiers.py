"""What the studies of quantification share."""

from benchmarks.results import Results

OURS = ["isoem", "isoem-no-genome", "isoem-paper"]
PEERS = [program + options for program in ("salmon", "salmon2") for options in ("", "-gc", "-bias")]
PEERS += ["kallisto", "rsem", "stringtie-e"]
COUNT_ERRORS = {"misassigned": "Misassigned share", "mard": "MARD"}
REAL = ["sirv", "airway", "airway_chr1", "arabidopsis", "leucegene", "gm12878_chr22", "pasilla"]
REAL += ["fly_lcdb"]


def peers_run(results: Results, name: str) -> str:
    """A sentence that names them."""
    ran = [
        results.label(name, peer).partition(",")[0]
        for peer in PEERS
        if results.seeds_of(name, peer)
    ]
    kept = " (†: from an earlier run on the same reads)" * any("†" in peer for peer in ran)
    return f"The peers are {', '.join(ran)}{kept}."


def plain_total(results: Results, method: str, measure: str) -> float:
    """A count of plain genes, over all real sets."""
    return sum(results.get(name, method, measure) for name in REAL)

"""What the studies of quantification share."""

from benchmarks.results import Results

OURS = ["isoem", "isoem-no-genome", "isoem-paper"]
PEERS = ["salmon", "salmon-bias", "salmon2", "salmon2-gc", "kallisto", "rsem", "stringtie-e"]
LEGEND = (
    "`isoem` is `isoem.py` with `--genome`, `isoem-no-genome` without it; `isoem-paper` has "
    "`--model paper`. `salmon` is salmon 1 and `salmon2` salmon 2; `-bias` adds `--seqBias "
    "--posBias`, and `-gc` adds `--seqBias --gcBias`. The counts of `stringtie-e` are worked out "
    "from its coverage."
)
COUNT_ERRORS = {"misassigned": "Misassigned share", "mard": "MARD"}
REAL = ["sirv", "airway", "airway_chr1", "arabidopsis", "leucegene", "gm12878_chr22", "pasilla"]
REAL += ["fly_lcdb"]


def plain_total(results: Results, method: str, measure: str) -> float:
    """A count of plain genes, over all real sets."""
    return sum(results.get(name, method, measure) for name in REAL)

"""The simulated sets from which `weave` learns its confidence.

They span depths, read and fragment lengths, protocols, noise levels, annotations and species. None
has genes of chromosomes 20 to 22, on which the benchmarks are reported.
"""


def _noise(unspliced=0.1, stray=0.02, priming=0.6, three_prime=0.3, gc=0.0):
    return (
        f"+unspliced={unspliced}+stray-splicing={stray}+priming-bias={priming}"
        f"+three-prime-bias={three_prime}+gc-bias={gc}"
    )


def _ensembl(contig, fragments):
    return f"genome+region={contig}+fragments={fragments}"


_UNSTRANDED = "+strandedness=unstranded"
_SHORT = "+read-length=50+fragment-mean=180+fragment-sd=50"
_GENCODE = "paired+fragment-mean=250+expression=lognormal+error-rate=0.003"

TRAINING = [
    _ensembl(17, 2_000_000),
    _ensembl(16, 1_500_000) + _noise(),
    _ensembl(11, 2_000_000) + _noise(),
    _ensembl(12, 1_500_000) + "+priming-bias=0.3",
    _ensembl(19, 1_000_000) + _noise(0.2, 0.01, 0.9, 0.1, 1) + _UNSTRANDED + _SHORT,
    _ensembl(14, 300_000) + _noise() + "+people=5",
    _ensembl(15, 800_000) + _noise(0.04, 0.005, 0.5, 0.0, 1) + "+single-end+read-length=75",
    _ensembl(9, 1_000_000)
    + _noise(0.3, 0.03, 0.8, 0.6, 0.5)
    + "+read-length=150+fragment-mean=320",
    "paired+region=chr16",
    "paired+region=chr14+coverage=60+fragment-mean=400+fragment-sd=40",
    "single+region=chr17",
    _GENCODE + "+region=chr19+coverage=30" + _noise(0.05, 0.005, 0.8, 0.2, 1) + "+read-length=63",
    _GENCODE + "+region=chr12+coverage=30+strandedness=reverse" + _noise(0.1, 0.01, 0.6, 0.3),
    _GENCODE + "+region=chr15+coverage=25+read-length=40" + _noise(0.1, 0.003, 1.2, 0.2, 3),
    _ensembl(7, 350_000) + _noise(0.1, 0.015, 0.7, 0.3) + "+people=5",
    _ensembl(1, 3_500_000),
    _ensembl(2, 2_500_000) + _noise(),
    _ensembl(3, 2_000_000) + _UNSTRANDED,
    _ensembl(5, 1_500_000) + _noise(0.05, 0.01, 0.4, 0.15),
    _ensembl(6, 2_000_000) + "+read-length=75+fragment-mean=220",
    _ensembl(19, 2_500_000),
    _ensembl(4, 250_000) + _noise() + "+people=4",
    _ensembl("X", 1_000_000) + _noise(0.15, 0.03, 0.5, 0.4) + _UNSTRANDED,
]
# Further cohorts, for what the confidence makes of the differences between samples.
COHORTS = [
    _ensembl(17, 500_000) + _noise() + "+people=5",
    _ensembl(11, 400_000) + _noise(0.06, 0.01, 0.8, 0.2, 1) + "+people=5",
    _ensembl(16, 400_000) + _noise(0.15, 0.02, 0.9, 0.3) + _UNSTRANDED + _SHORT + "+people=3",
]
FIRST_SEED = 201

# Real reads fall far less evenly than simulated ones. These sets, by their place in TRAINING, are
# used again with that much roughness added.
ROUGHNESS = {1: 0.7, 4: 0.9, 5: 0.6, 6: 0.8, 7: 0.5, 11: 0.7, 12: 0.6, 13: 1.0, 18: 0.6, 22: 0.8}

# With an aligner's own mistakes; these teach only the model of junctions.
ALIGNED = [("clean", 101), ("noisy", 101)]

# Assembled with part of the annotation.
GUIDED = [
    (_ensembl(10, 1_000_000) + _noise() + "+hide=0.3", 301),
    (_ensembl(8, 700_000) + _noise(0.03, 0.005, 0.8, 0.1, 1) + _UNSTRANDED + "+hide=0.1", 302),
]

"""The simulated reads beside the real ones."""

from benchmarks import read_properties
from benchmarks.methods import Method
from benchmarks.results import Results, markdown
from benchmarks.sets import Data
from benchmarks.study import Study
from isoweave.formats.annotation import read_annotation

REAL = ["sirv", "airway", "airway_chr1", "arabidopsis", "leucegene", "gm12878_chr22", "pasilla"]
TWO_SAMPLES = "polya_cohort+format=bam+people=2"
SIMULATED = ["polya", TWO_SAMPLES, "total", "noisy"]
PROPERTIES = {
    **{f"unevenness_{n}": f"Unevenness at {n} bases" for n in read_properties.WINDOWS},
    **{f"shared_{n}": f"Its share common to two samples, at {n}" for n in read_properties.WINDOWS},
    "duplicates_low": "Duplicates, at under 10 pairs in 100 bases",
    "duplicates_middle": "Duplicates, at 10 to 100",
    "duplicates_high": "Duplicates, at 100 to 1,000",
    "fragment_median": "Fragment length: median",
    "fragment_skew": "Its upper tail over its lower",
    "fragment_short": "Share under 100 bases",
    "intronic": "Share of the bases in introns",
    "intron_depth": "Intronic over exonic depth: median gene",
    "intron_spread": "Its upper quartile over its lower",
    "intron_slope": "Depth in an intron's first half over its second",
    "stray_reads": "Unannotated junctions: share of the spliced reads",
    "stray_junctions": "Their share of the distinct junctions",
    "stray_share": "Their median share of the local depth",
    "stray_skips": "Those with two annotated sites",
    "stray_near": "With one, and the other within 30 bases of one",
    "stray_far": "With one, and the other farther away",
    "stray_unanchored": "With none",
    "start_offset": "Bases from an annotated start to that of the coverage",
    "end_offset": "The same for the 3' end",
    "read_through": "Depth past the last poly(A) site over exonic: median",
    "read_through_high": "Its 90th percentile",
    "intergenic": "Share of the bases over 1 kb from a gene",
    "wrong_strand": "Share of the exonic reads on the wrong strand",
}


def measure(data: Data, folder) -> dict:
    annotation = read_annotation(data.annotation)
    return read_properties.measure(data.bams, annotation, data.strandedness == "reverse")


def details(results: Results):
    yield (
        "One piece of code measures the first sample of every set; the last four sets are "
        f"simulated, and their figures are {results.over_seeds}. "
        "A dash means too little to measure. Unevenness is the coefficient of "
        "variation, less the counting noise, of the rate of fragment ends between adjacent "
        "windows that the same isoforms cover; so it does not depend on the depth. The real sets "
        "are small regions around chosen genes, `sirv` is synthetic RNA, and `airway_chr1` was "
        "aligned to exons alone: their figures for introns and for what lies between genes are "
        "rough or void. None is known to be depleted of ribosomal RNA, so the slope along the "
        "introns of `total` is assumed. The spliced intergenic RNA of `polya` and `total` forms "
        "more whole transcripts than that of the real sets, so assemblers are not scored on it."
    )
    names = REAL + SIMULATED
    rows = [
        [label, *(results.get(name, "properties", key) for name in names)]
        for key, label in PROPERTIES.items()
    ]
    header = [
        "Two of `polya_cohort`, true alignments" if n == TWO_SAMPLES else f"`{n}`" for n in names
    ]
    yield markdown(["Property", *header], rows)


STUDY = Study(
    "Simulated reads beside real ones",
    rank=5,
    runs={name: ["properties"] for name in REAL + SIMULATED},
    details=details,
    in_manual=False,
    methods=[Method("properties", lambda data: [], measure=measure)],
)

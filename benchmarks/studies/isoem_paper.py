"""IsoEM in the setting of its paper."""

from benchmarks.methods import quantifier
from benchmarks.references import GENCODE
from benchmarks.results import Results, markdown
from benchmarks.sets import DataSet
from benchmarks.study import Study

# The geometric columns of Table 1 in Nicolae et al. 2011, best first.
PUBLISHED = {
    "r2": {"isoem-paper": 0.970, "uniqln": 0.838, "rescue": 0.675, "uniq": 0.447},
    "gene_r2": {"isoem-paper": 0.982, "rescue": 0.724, "geneem": 0.637, "uniq": 0.586},
}
IN_PAPER_SETTING = ["isoem-paper", "uniqln", "rescue", "geneem", "uniq"]

PAPER_SET = DataSet(
    "isoem_paper",
    "The IsoEM paper's protocol: GENCODE 28 basic, geometric isoform shares, a fifth of the genes "
    "silent; 30M error-free unstranded single reads of 25, fragments 250 ± 25. The alignments are "
    "the true ones, so unlike the paper's they have no read that fits several loci",
    {
        "annotation": GENCODE,
        "expression": "geometric",
        "silent-genes": 0.2,
        "fragments": 30_000_000,
        "single-end": True,
        "read-length": 25,
        "fragment-sd": 25,
        "strandedness": "unstranded",
        "error-rate": 0,
    },
    seeds=(1,),
)


def details(results: Results):
    yield (
        f"This is r² on [the set](benchmarks.md#sets) `{PAPER_SET.name}`. Its alignments are the "
        "true ones, which makes it easier than the paper's."
    )
    rows = []
    for method in IN_PAPER_SETTING:
        row = ["`--model paper`" if method == "isoem-paper" else f"`--method {method}`"]
        for measure, published in PUBLISHED.items():
            row += [results.get(PAPER_SET.name, method, measure), published.get(method, "-")]
        rows.append(row)
    yield markdown(["Option", "Transcripts", "The paper", "Genes", "The paper"], rows)


STUDY = Study(
    "IsoEM in the setting of its paper",
    rank=25,
    runs={PAPER_SET.name: IN_PAPER_SETTING},
    details=details,
    methods=[quantifier(name, "isoem.py", "--method", name) for name in IN_PAPER_SETTING[1:]],
    sets=[PAPER_SET],
    page="isoem_model.md",
)

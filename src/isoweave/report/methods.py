"""A paragraph for a paper's methods, from what the runs and the comparison recorded."""

import shlex
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import PurePath

from isoweave.qc.figures import LONG_KINDS, Figures
from isoweave.report.contrast import Contrast
from isoweave.report.data import Facts, Study
from isoweave.report.marks import SIGNIFICANT
from isoweave.report.rendering import counted

REFERENCES = {
    "Nicolae et al. 2011": "Nicolae M, Mangul S, Măndoiu II, Zelikovsky A (2011). Estimation of "
    "alternative splicing isoform frequencies from RNA-Seq data. Algorithms for Molecular Biology "
    "6:9. doi:10.1186/1748-7188-6-9",
    "Mangul 2012": "Mangul S (2012). Algorithms for Transcriptome Quantification and "
    "Reconstruction from RNA-Seq Data. Dissertation, Georgia State University.",
    "Mangul et al. 2012": "Mangul S, Caciula A, Al Seesi S, Brinza D, Banday AR, Kanadia R, "
    "Mandoiu I, Zelikovsky A (2012). An Integer Programming Approach to Novel Transcript "
    "Reconstruction from Paired-End RNA-Seq Reads. ACM-BCB'12.",
    "Feng et al. 2010": "Feng J, Li W, Jiang T (2010). Inference of Isoforms from Short Sequence "
    "Reads. RECOMB, 138-157.",
    "Behr et al. 2013": "Behr J, Kahles A, Zhong Y, Sreedharan VT, Drewe P, Rätsch G (2013). "
    "MITIE: Simultaneous RNA-Seq-based transcript identification and quantification in multiple "
    "samples.",
    "Robinson et al. 2010": "Robinson MD, McCarthy DJ, Smyth GK (2010). edgeR: a Bioconductor "
    "package for differential expression analysis of digital gene expression data. Bioinformatics "
    "26(1):139-140. doi:10.1093/bioinformatics/btp616",
    "Chen et al. 2016": "Chen Y, Lun ATL, Smyth GK (2016). From reads to genes to pathways: "
    "differential expression analysis of RNA-Seq experiments using Rsubread and the edgeR "
    "quasi-likelihood pipeline. F1000Research 5:1438. doi:10.12688/f1000research.8987.2",
}
_PUBLISHED = {
    "vtem.py": "VTEM (Mangul 2012)",
    "drut.py": "DRUT (Mangul 2012)",
    "mlip.py": "MLIP (Mangul 2012)",
    "trip.py": "TRIP (Mangul et al. 2012)",
    "isoinfer.py": "IsoInfer (Feng et al. 2010)",
    "mitie.py": "MITIE (Behr et al. 2013)",
}
# Told in words, or without any bearing on the results.
_NOT_LISTED = {"alignments", "annotation", "genome", "names", "groups", "bigwig", "shard", "no_bam"}


def methods_of(study: Study, contrast: Contrast | None, left_out: Sequence[str]) -> Facts:
    sentences = [*_of_libraries(study), *dict.fromkeys(map(_of_run, study.runs))]
    if contrast:
        sentences += _of_comparison(contrast, left_out)
    text = " ".join(sentences)
    return {"text": text, "references": [full for key, full in REFERENCES.items() if key in text]}


def _listed(words: Sequence[str]) -> str:
    return " and ".join(filter(None, (", ".join(words[:-1]), words[-1])))


def _of_libraries(study: Study) -> Iterator[str]:
    samples = [own for sample in study.samples if (own := Figures(sample.facts)).has_alignments]
    kinds = Counter(" with ".join(map(_kind, own.parts())) for own in samples)
    described = [f"{kind}: {n}" if len(kinds) > 1 else kind for kind, n in kinds.items()]
    if samples:
        number = counted(len(samples), "sample")
        yield f"Aligned RNA-Seq reads of {number} were used ({'; '.join(described)})."


def _kind(own: Figures) -> str:
    if own.is_long:
        kinds = dict.fromkeys(LONG_KINDS[protocol["kind"]] for protocol in own.protocols)
        return f"{_listed(list(kinds))} long reads"
    strand = own.protocols[0]["strandedness"]
    strand += "" if strand == "unstranded" else "-stranded"
    layout = "paired-end" if own.unit == "read pairs" else "single-end"
    return f"{layout}, {strand}" + ", 3' tags" * own.has_tags


def _of_run(run: Facts) -> str:
    settings, program = run["settings"], run["program"]
    tool = f"{program} of isoweave {run['version']}"
    if program in _PUBLISHED:
        tool += f", which implements {_PUBLISHED[program]}"
    files = [
        f"the {kind} {PurePath(settings[kind]).name}"
        for kind in ("annotation", "genome")
        if settings.get(kind)
    ]
    done = "assembled and quantified" if run["assembled"] else "quantified"
    if only_assembled := run.get("only_assembled"):
        done = "assembled"
    text = f"Transcripts were {done} with {tool}" + (f", given {_listed(files)}." if files else ".")
    if settings.get("method", "isoem") == "isoem" and not only_assembled:
        text += (
            " Reads were shared among transcripts by expectation-maximisation, after IsoEM "
            "(Nicolae et al. 2011)."
        )
    options = [word for name, value in settings.items() for word in _option(name, value)]
    return text + (f" The settings were {shlex.join(options)}." if options else "")


def _option(name: str, value: object) -> list[str]:
    if name in _NOT_LISTED or value is None or value is False or value == []:
        return []
    values = [] if value is True else value if isinstance(value, list) else [value]
    return ["--" + name.replace("_", "-"), *(PurePath(str(own)).name for own in values)]


def _of_comparison(contrast: Contrast, left_out: Sequence[str]) -> Iterator[str]:
    found = contrast.comparison
    sizes = [
        f"{level}: n = {len(names)}"
        for level, names in contrast.groups.get(found.column, {}).items()
    ]
    yield (
        f"Differences ({found.title}) were tested with isoweave_compare.py "
        f"{found.facts.get('version', '')} under the design {found.design} "
        f"({'; '.join(sizes) or counted(len(found.conditions), 'sample')})."
    )
    if left_out:
        yield f"{_listed(left_out)} {'was' if len(left_out) == 1 else 'were'} left out."
    if found.normalisation:
        yield f"Counts were normalised by {found.normalisation}."
    if test := found.facts.get("test"):
        yield (
            f"The tests used {test['library']} {test['version']}, a port of edgeR "
            "(Robinson et al. 2010; Chen et al. 2016)."
        )
        yield test["method"]
    else:
        yield "The test was isoweave's own, by quasi-likelihood."
    yield f"A change was called at a Benjamini-Hochberg false discovery rate below {SIGNIFICANT}."

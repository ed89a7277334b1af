"""Writes the galaxy.json that makes collections of a result folder's files for each sample.

File names alone would lose the order of the samples, and the characters that a folder cannot have.
"""

import json
import sys
from collections.abc import Iterator
from itertools import count
from pathlib import Path

from isoweave.formats.samples import sample_folder
from isoweave.results.folder import RUN_FILE, read_run
from isoweave.simulation.truth import read_truth

# The output, its datatype, what follows the sample's folder name, and the place in a pair.
FILES = (
    ("quant", "tabular", "/quant.sf", None),
    ("gene_quant", "tabular", "/quant.genes.sf", None),
    ("intervals", "tabular", "/intervals.tsv", None),
    ("junctions", "tabular", "/junctions.tsv", None),
    ("junction_arcs", "bed", "/junctions.bed", None),
    ("coverage", "bigwig", "/coverage.bw", None),
    ("coverage", "bigwig", "/coverage.plus.bw", None),
    ("coverage", "bigwig", "/coverage.minus.bw", None),
    ("selected", "unsorted.bam", ".selected{}.bam", None),
    ("alignments", "bam", ".bam", None),
    ("single_reads", "fastqsanger.gz", ".fastq.gz", None),
    ("paired_reads", "fastqsanger.gz", "_1.fastq.gz", "forward"),
    ("paired_reads", "fastqsanger.gz", "_2.fastq.gz", "reverse"),
)
NAME_ENDINGS = {"/coverage.plus.bw": " (+)", "/coverage.minus.bw": " (-)"}


def samples_in(folder: Path) -> list[str]:
    if (folder / RUN_FILE).exists():
        return [sample["name"] for sample in read_run(folder)["samples"]]
    return list(read_truth(folder / "truth.tsv"))


def files_of(folder: Path, sample: str, ending: str) -> Iterator[tuple[str, Path]]:
    """Where the ending has a place for it, a pooled sample's later files are numbered from 2."""
    for number in count(1) if "{}" in ending else [1]:
        path = folder / (sample_folder(sample) + ending.format(number if number > 1 else ""))
        if not path.exists():
            return
        yield f"{sample} ({number})" if number > 1 else sample, path


def collections_in(folder: Path) -> dict[str, dict[str, list[dict[str, str]]]]:
    found: dict[str, list[dict[str, str]]] = {output: [] for output, *_ in FILES}
    for sample in samples_in(folder):
        for output, datatype, ending, mate in FILES:
            for name, path in files_of(folder, sample, ending):
                name += NAME_ENDINGS.get(ending, "")
                element = {"filename": str(path), "ext": datatype, "identifier_0": name}
                found[output].append(element | ({"identifier_1": mate} if mate else {}))
    return {output: {"datasets": elements} for output, elements in found.items()}


if __name__ == "__main__":
    Path("galaxy.json").write_text(json.dumps(collections_in(Path(sys.argv[1]))))

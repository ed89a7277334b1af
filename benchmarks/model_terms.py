"""What each term of IsoEM's full model is worth.

Run as `model_terms.py TERM ARGUMENTS...`, this is isoem.py with one term left out.
"""

import runpy
import sys
from collections import defaultdict
from itertools import pairwise
from pathlib import Path

import numpy as np

from isoweave.formats.annotation import read_annotation
from isoweave.formats.gtf import write_gtf
from isoweave.quant import model
from isoweave.transcripts import Transcript

_TILE = 300


def exon_tiles(data) -> Path:
    """An annotation whose transcripts are pieces of the inner exons common to a gene's isoforms."""
    genes = defaultdict(list)
    for transcript in read_annotation(data.annotation):
        genes[transcript.gene_id].append(transcript)
    tiles = []
    for gene, isoforms in genes.items():
        contig, strand = isoforms[0].contig, isoforms[0].strand
        for start, end in sorted(set.intersection(*(set(t.exons[1:-1]) for t in isoforms))):
            cuts = np.linspace(start, end, (end - start) // _TILE + 1).astype(int).tolist()
            pieces = pairwise(cuts)
            tiles += [Transcript(contig, strand, (p,), f"{gene}:{p[0]}", gene) for p in pieces]
    write_gtf(data.folder / "tiles.gtf", tiles)
    return data.folder / "tiles.gtf"


def tile_deviance(data, folder: Path) -> dict:
    """How far the tiles of a gene are from having one abundance."""
    table = np.loadtxt(folder / data.bam.stem / "quant.sf", str, skiprows=1)
    genes, gene = np.unique([name.rpartition(":")[0] for name in table[:, 0]], return_inverse=True)
    lengths, counts = table[:, 2].astype(float), table[:, 4].astype(float)
    expected = lengths * (np.bincount(gene, counts) / np.bincount(gene, lengths))[gene]
    seen = counts > 0
    deviance = 2 * (counts[seen] * np.log(counts[seen] / expected[seen])).sum()
    return {"deviance": deviance / (len(counts) - len(genes))}


if __name__ == "__main__":
    model.TERMS -= {sys.argv.pop(1)}
    runpy.run_path(str(Path(__file__).parents[1] / "bin" / "isoem.py"), run_name="__main__")

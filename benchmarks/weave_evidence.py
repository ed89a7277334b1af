"""What each source of evidence contributes to `weave`.

Run as `weave_evidence.py SOURCE ARGUMENTS...`, this is weave.py blind to one source.
"""

import runpy
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np

from isoweave.assembly.weave import assembler, explain, features
from isoweave.graph import build
from isoweave.protocol.overdispersion import Overdispersion


def _junction_model() -> None:
    """Junctions pass the fixed thresholds of the other assemblers instead."""
    assembler.GRAPH = replace(assembler.GRAPH, judge=None, min_junction_share=0.03, min_anchor=8)


def _clipped_ends() -> None:
    assembler.GRAPH = replace(assembler.GRAPH, resplice=False)


def _background() -> None:
    build.without_background = lambda segments, *_: segments


def _steps() -> None:
    assembler.GRAPH = replace(assembler.GRAPH, step_evidence=np.inf)


def _fragment_lengths() -> None:
    tables = explain.length_tables
    explain.length_tables = lambda locus: replace(
        own := tables(locus), density=(own.density > 0).astype(float)
    )


def _overdispersion() -> None:
    explain.pooled_overdispersion = lambda libraries: Overdispersion()
    explain._own_overdispersion = lambda *_: 0


def _sequence() -> None:
    """Neither the strength of splice sites nor the reading frame."""
    build.site_strengths = lambda genome, contig, strand, introns, _: np.zeros((2, len(introns)))
    features._codes = lambda locus: None


def _samples() -> None:
    explain.group_counts = lambda locus, classes, trust, _: (classes.counts[None], trust)


def _confidence() -> None:
    """The transcripts that the likelihood chose, all of them."""
    assembler.confidences = lambda found, strand: found["chosen"]


SOURCES = {
    "clipped-ends": _clipped_ends,
    "junction-model": _junction_model,
    "background": _background,
    "steps": _steps,
    "fragment-lengths": _fragment_lengths,
    "overdispersion": _overdispersion,
    "sequence": _sequence,
    "samples": _samples,
    "confidence": _confidence,
}

if __name__ == "__main__":
    SOURCES[sys.argv.pop(1)]()
    runpy.run_path(str(Path(__file__).parents[1] / "bin" / "weave.py"), run_name="__main__")

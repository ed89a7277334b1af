"""What makes a library uneven. Genes and samples each get their own strength of every effect."""

from dataclasses import dataclass

import numpy as np

from isoweave.arrays import Array
from isoweave.simulation.design import Design, spread
from isoweave.transcripts import Annotation

_PRIMER = 6
_GENE_SIGMA = 0.7  # nine genes in ten lie within a factor of three of the median
_SAMPLE_SIGMA = 0.25


@dataclass(frozen=True, eq=False)
class Biases:
    """Chances that a fragment survives."""

    priming: Array  # [0] by the hexamer at its 5' end, [1] at its 3' end; both read inwards
    gc: Array  # by its percentage of G and C
    decays: Array  # per molecule and base: from the 3' end if positive, from the 5' end if not

    @classmethod
    def draw(cls, annotation: Annotation, design: Design, sample: int) -> "Biases":
        priming, gc, position = spread(design.random("strengths", sample), _SAMPLE_SIGMA, 3)
        genes, random = len(annotation.genes), design.random("decays")
        mature = design.three_prime_bias * position / 1000 * spread(random, _GENE_SIGMA, genes)
        # Precursors caught in the making have a 5' end but not yet a 3' end.
        nascent = random.random(genes)[annotation.gene] / (annotation.starts - annotation.ends)
        return cls(
            _priming_weights(design.random("priming"), design.priming_bias * priming),
            _gc_weights(design.random("gc", sample), design.gc_bias * gc),
            np.append(mature[annotation.gene], nascent),
        )


def unspliced_levels(annotation: Annotation, design: Design, sample: int) -> Array:
    """Fragments of precursor for each fragment of the mature transcript."""
    genes = len(annotation.genes)
    level = design.unspliced * spread(design.random("unspliced genes"), _GENE_SIGMA, genes)
    level *= spread(design.random("unspliced", sample), _SAMPLE_SIGMA, genes)
    return level[annotation.gene] * (np.diff(annotation.exon_offsets) > 1)


def _priming_weights(random: np.random.Generator, sigma: float) -> Array:
    """Effects of single bases, mostly common to both ends, and some of whole hexamers."""
    bases = np.arange(4**_PRIMER)[:, None] >> 2 * np.arange(_PRIMER) & 3
    effects = random.normal(size=(_PRIMER, 4)) + 0.5 * random.normal(size=(2, _PRIMER, 4))
    effects -= effects.mean(axis=2, keepdims=True)
    scores = effects[:, np.arange(_PRIMER), bases].sum(axis=2)
    scores += 0.4 * scores.std() * random.normal(size=scores.shape)
    return np.ascontiguousarray(np.exp(sigma * (np.clip(scores / scores.std(), -3, 2) - 2)))


def _gc_weights(random: np.random.Generator, strength: float) -> Array:
    optimum = random.uniform(42, 55)
    return np.exp(-strength * ((np.arange(101) - optimum) / 20) ** 2).clip(min=0.02)

"""What makes a library uneven. Genes and samples each get their own strength of every effect.

So no single correction undoes it. With X the setting of that name in `Design`:

    priming_bias      the hexamer at each end of a fragment has a log weight of spread X
    gc_bias           weight exp(-X d²), at d times 20 points from the best GC content
    three_prime_bias  weight 0.1 + 0.9 exp(-X d), at d kb from the 3' end
    coverage_waves    a log weight of spread X from the 8-mers in the 10, 40 and 160 bases around
                      each end, so the same sequence has the same waves in every isoform
    unspliced         X precursor fragments for each mature one, up to 60% fewer at the 3' end
    unfinished        X partly spliced molecules for each mature one, so long genes give more
                      fragments; with `unspliced` the amounts add up, and all are partly spliced
    nascent           of those that would have lost an intron, a share that falls from X at its
                      start to 0 at its end still has it; their depth also falls along the gene

Transcripts of one exon have no precursor. `_fragments.pyx` applies these and the stray splicing.
"""

from dataclasses import dataclass

import numpy as np

from isoweave.arrays import Array
from isoweave.simulation._fragments import WAVE_WORD
from isoweave.simulation.design import Design, spread
from isoweave.transcripts import Annotation

_PRIMER = 6
_GENE_SIGMA = 0.7  # nine genes in ten lie within a factor of three of the median
_SAMPLE_SIGMA = 0.25
_SHARED_WAVES = 0.93  # of their variance; real samples of one study share 0.8 to 1
_RETENTION_MEDIAN, _RETENTION_SIGMA = 0.25, 1.0


@dataclass(frozen=True, eq=False)
class Biases:
    """Chances that a fragment survives."""

    priming: Array  # [0] by the hexamer at its 5' end, [1] at its 3' end; both read inwards
    gc: Array  # by its percentage of G and C
    decays: Array  # per molecule and base: from the 3' end if positive, from the 5' end if not
    waves: Array  # the effect of each word of WAVE_WORD bases on its surroundings; may be empty
    retention: Array  # per exon: the share of unfinished RNA that keeps the next intron to the end

    @classmethod
    def draw(cls, annotation: Annotation, design: Design, sample: int) -> "Biases":
        priming, gc, position = spread(design.random("strengths", sample), _SAMPLE_SIGMA, 3)
        genes, random = len(annotation.genes), design.random("decays")
        mature = design.three_prime_bias * position / 1000 * spread(random, _GENE_SIGMA, genes)
        # Precursors caught in the making have a 5' end but not yet a 3' end.
        nascent = random.random(genes)[annotation.gene] / (annotation.starts - annotation.ends)
        if design.unfinished:
            nascent *= design.nascent
        return cls(
            _priming_weights(design.random("priming"), design.priming_bias * priming),
            _gc_weights(design.random("gc", sample), design.gc_bias * gc),
            np.append(mature[annotation.gene], nascent),
            _wave_effects(design, sample),
            _retention(annotation, design),
        )


def precursor_levels(annotation: Annotation, design: Design, sample: int, mean: float) -> Array:
    """Each transcript's amount of precursor over that of its mature form."""
    genes = len(annotation.genes)
    level = mean * spread(design.random("unspliced genes"), _GENE_SIGMA, genes)
    level *= spread(design.random("unspliced", sample), _SAMPLE_SIGMA, genes)
    return level[annotation.gene] * (np.diff(annotation.exon_offsets) > 1)


def _wave_effects(design: Design, sample: int) -> Array:
    if not design.coverage_waves:
        return np.empty(0)
    shared = design.random("shared waves").normal(size=4**WAVE_WORD)
    own = design.random("waves", sample).normal(size=4**WAVE_WORD)
    return np.asarray(np.sqrt(_SHARED_WAVES) * shared + np.sqrt(1 - _SHARED_WAVES) * own)


def _retention(annotation: Annotation, design: Design) -> Array:
    """The same for an intron in every transcript and sample."""
    if not design.unfinished:
        return np.empty(0)
    contigs = annotation.contig[annotation.exon_owner]
    introns = np.column_stack([contigs, annotation.exon_ends, np.roll(annotation.exon_starts, -1)])
    distinct, which = np.unique(introns, axis=0, return_inverse=True)
    factors = design.random("retention").lognormal(0, _RETENTION_SIGMA, len(distinct))
    return np.minimum(_RETENTION_MEDIAN * factors, 1)[which.ravel()]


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

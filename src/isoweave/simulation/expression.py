"""How many molecules there are of each transcript, and which transcripts are kept hidden."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from isoweave.arrays import Array, offsets_of
from isoweave.errors import InputError, IsoweaveError
from isoweave.formats.contigs import examples
from isoweave.formats.sheets import read_table
from isoweave.simulation.design import Design, spread
from isoweave.transcripts import Annotation

SCHEMES = ("uniform", "geometric", "lognormal", "base2", "base10", "random")
HIDING_RULES = ("one-per-gene", "quarter")

# Gives about the spread of isoform frequencies in Table 2 of Nicolae et al. 2011.
_GENE_SIGMA = 1.5


def from_scheme(annotation: Annotation, scheme: str, design: Design, silent: float = 0) -> Array:
    """Relative abundances. With a set coverage, all genes have the same mean per transcript.

    `uniform`, `geometric` and `lognormal` split a log-normal level of the gene: evenly, as 1/2,
    1/4, ... with the last two equal, or in log-normal shares. The others draw each transcript's
    level alone, as the IsoInfer paper does; `random` is what that paper calls Uniform.
    """
    random, gene, count = design.random("expression"), annotation.gene, len(annotation)
    sizes = np.bincount(gene)
    if scheme in ("base2", "base10"):
        level = (2.0 if scheme == "base2" else 10.0) ** random.normal(size=count)
    elif scheme == "random":
        level = random.random(count)
    else:
        if scheme == "geometric":
            share = 0.5 ** np.minimum(_random_ranks(gene, random) + 1, sizes[gene] - 1)
        else:
            share = spread(random, 1.0 if scheme == "lognormal" else 0.0, count)
        total = sizes if design.coverage else spread(random, _GENE_SIGMA, len(sizes))
        level = share * (total / np.bincount(gene, share))[gene]
    level[(design.random("silent").random(len(sizes)) < silent)[gene]] = 0
    # What the library cannot hold must not count as expressed.
    shortest = design.read_length if design.coverage else design.fragment_mean
    return level * (annotation.lengths + design.polya_length >= shortest)


def replicates(level: Array, samples: int, sigma: float, design: Design) -> Array:
    """A row for each sample; several samples scatter around `level`."""
    if samples == 1:
        return level[None, :]
    factors = [spread(design.random("replicate", i), sigma, len(level)) for i in range(samples)]
    return level * np.array(factors)


def from_table(
    annotation: Annotation, path: Path, columns: Sequence[str] | None = None
) -> tuple[list[str], Array]:
    """Sample names and a row of abundances for each; transcripts not listed get none."""
    table = read_table(path, {"transcript_id": ("transcript", "name", "id")}, ["transcript_id"])
    key = table.places["transcript_id"]
    samples = {name: i for i, name in enumerate(table.header) if name and i != key}
    names = list(dict.fromkeys(columns or samples))
    missing = [name for name in names if name not in samples]
    if missing or not names:
        cause = f"it has no column {examples(missing)}" if missing else "it has only one column"
        raise InputError(path, cause, "give transcript_id, then a column of TPM for each sample")
    place = {name: i for i, name in enumerate(annotation.ids)}
    levels = np.zeros((len(names), len(annotation)))
    for number, row in enumerate(table.rows):
        if row[key] in place:
            try:
                values = [float(row[samples[name]]) for name in names]
            except ValueError:
                values = [-1]
            if not all(0 <= value < np.inf for value in values):
                cause = "an abundance is missing, negative or not a number"
                raise table.error(number, cause, "write 0 or more")
            levels[:, place[row[key]]] = values
    if not levels.any():
        raise InputError(
            path,
            f"it expresses no transcript of the annotation ({examples(annotation.ids)})",
            "put the annotation's transcript ids under transcript_id",
        )
    return names, levels


def hide(
    annotation: Annotation, levels: Array, rule: str | float, design: Design
) -> tuple[Array, Array]:
    """Which transcripts to leave out of the partial annotation, and the levels that go with it."""
    random, gene = design.random("hidden"), annotation.gene
    if not isinstance(rule, str):
        return random.permutation(len(annotation)) < round(rule * len(annotation)), levels
    expressed = levels.any(axis=0)
    hidden = np.zeros(len(annotation), bool)
    hidden[expressed] = _random_ranks(gene[expressed], random) == 1  # so a gene keeps one
    if not hidden.any():
        raise IsoweaveError(
            "no gene has two expressed transcripts, so none can be hidden; hide a share instead"
        )
    if rule == "quarter":
        levels = np.array([_give_a_quarter(gene, hidden, level) for level in levels])
    return hidden, levels


def _give_a_quarter(gene: Array, hidden: Array, level: Array) -> Array:
    total, shown = np.bincount(gene, level)[gene], np.bincount(gene, level * ~hidden)[gene]
    touched = (np.bincount(gene, hidden)[gene] > 0) & (shown > 0)
    share = np.where(hidden, 0.25, 0.75 * level / np.where(touched, shown, 1))
    return np.where(touched, share * total, level)


def _random_ranks(gene: Array, random: np.random.Generator) -> Array:
    """0, 1, 2, ... in random order within each gene."""
    order = np.lexsort((random.random(len(gene)), gene))
    ranks = np.empty(len(gene), np.int64)
    ranks[order] = np.arange(len(gene)) - offsets_of(np.bincount(gene))[gene[order]]
    return ranks

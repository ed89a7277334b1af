"""Small contigs that are built together give the loci that each gives alone."""

from dataclasses import fields

import numpy as np
import pytest
from records import random_bases, write_genome

from benchmarks.extremes import CASES
from isoweave.formats.annotation import read_annotation
from isoweave.formats.genome import Genome
from isoweave.graph.build import GraphBuilder, library_models
from isoweave.graph.scaffolds import in_groups, loci_of
from isoweave.graph.settings import GraphSettings, Guides
from isoweave.protocol.inference import Declared, infer_protocols
from isoweave.reads.alignments import read_samples

CONTIGS = 18


@pytest.mark.parametrize("guided", [False, True])
def test_together_as_apart(guided, tmp_path):
    CASES["contigs"](tmp_path, CONTIGS)
    random = np.random.default_rng(0)
    sequences = {}
    for i in range(CONTIGS):
        bases = random_bases(random, 20_000)
        # Every third lacks the motif, so a look at the wrong contig would show.
        sequences[f"scaffold{i}"] = (
            bases if i % 3 == 0 else f"{bases[:1100]}GT{bases[1102:1298]}AG{bases[1300:]}"
        )
    genome = Genome(write_genome(tmp_path / "genome.fa", sequences))
    reads = read_samples([tmp_path / "reads.bam"], genome=genome)
    libraries = library_models(reads, infer_protocols(reads, Declared("forward", 100)))
    known = read_annotation(tmp_path / "genes.gtf") if guided else None
    guides = Guides(known, genome, {4: np.array([[1030, 1]])}, {7: np.array([[1325, 1]])})
    builder = GraphBuilder(reads, libraries, GraphSettings(), guides)

    (group,) = in_groups(builder, builder.bundles())
    together, apart = list(loci_of(builder, group)), list(builder)
    assert len(group) == len(together) == len(apart) == CONTIGS
    assert {int(locus.edges["motif"].sum()) for locus in together} == {1, -1}
    for joined, alone in zip(together, apart, strict=True):
        for name in {field.name for field in fields(alone)} - {"novelty", "fragments"}:
            one, other = getattr(joined, name), getattr(alone, name)
            assert np.array_equal(one, other) if isinstance(one, np.ndarray) else one == other, name
        assert sorted(joined.fragments.tolist()) == sorted(alone.fragments.tolist())

"""The methods that assemble splice graphs, whole or as one shard of several."""

import logging
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from isoweave.arrays import Array
from isoweave.assembly import driver
from isoweave.assembly.result import Assembler
from isoweave.assembly.shards import write_shard
from isoweave.assembly.territories import share_of
from isoweave.formats.bed import Site, read_sites
from isoweave.graph.build import GraphBuilder
from isoweave.graph.settings import GraphSettings, Guides
from isoweave.reads.fragments import Reads
from isoweave.reads.references import match_names
from isoweave.results.folder import check_inputs_survive, staged_results
from isoweave.run.inputs import Inputs
from isoweave.run.method import Additions, Discovery, Method, describing
from isoweave.run.settings import Output, RunSettings

log = logging.getLogger(__name__)

GivenSites = Mapping[Literal["start", "end"], tuple[str, list[Site]]]
_VARY_WITH_SHARD = ("outdir", "shard", "threads")


def read_given_sites(starts: str | None, ends: str | None) -> GivenSites:
    paths: dict[Literal["start", "end"], str | None] = {"start": starts, "end": ends}
    return {kind: (path, read_sites(path, kind)) for kind, path in paths.items() if path}


@dataclass(frozen=True)
class Graphs:
    """How the splice graphs of a run are built."""

    settings: GraphSettings = field(default_factory=GraphSettings)
    sites: GivenSites = field(default_factory=dict)
    keep_annotation: bool = False  # also those of its transcripts that no assembler reports

    def builder(self, inputs: Inputs) -> GraphBuilder:
        guides = Guides(inputs.annotation, inputs.genome, *_ends(self.sites, inputs.reads))
        return GraphBuilder(inputs.reads, inputs.library_models, self.settings, guides)


@dataclass(frozen=True)
class Plan:
    """All that the loci of a run share; from here on, each is assembled by itself."""

    builder: GraphBuilder
    assembler: Assembler
    keep_annotation: bool = False
    details: Mapping[str, Any] = field(default_factory=dict)  # for run.json

    def carry_out(self, inputs: Inputs) -> Discovery:
        with describing(inputs) as describe:
            assembled = driver.assemble(
                self.builder,
                self.assembler,
                inputs.settings.threads,
                keep_annotation=self.keep_annotation,
                describe=describe,
            )
        summary = assembled.summary
        log.info(f"assembled {summary['transcripts']:,} transcripts in {summary['genes']:,} genes")
        return Discovery(assembled.transcripts, Additions({"assembly": summary, **self.details}))


class GraphMethod(Method):
    def plan(self, inputs: Inputs) -> Plan:
        raise NotImplementedError

    def assemble(self, inputs: Inputs) -> Discovery:
        return self.plan(inputs).carry_out(inputs)


@dataclass(frozen=True)
class LocusByLocus(GraphMethod):
    """An assembler that needs to know nothing beyond its locus."""

    assembler: Assembler
    graphs: Graphs = field(default_factory=Graphs)

    def plan(self, inputs: Inputs) -> Plan:
        return Plan(self.graphs.builder(inputs), self.assembler, self.graphs.keep_annotation)


def run_shard(method: GraphMethod, settings: RunSettings, output: Output) -> None:
    """The run as far as the transcripts of some loci; `steps.gather` takes it from there."""
    shard = settings.shard
    assert shard is not None
    with staged_results(output.outdir) as folder:
        check_inputs_survive(output.outdir, settings.files)
        inputs = method.load(settings)
        plan, reads = method.plan(inputs), inputs.reads
        record = {
            **output.record(without=_VARY_WITH_SHARD),
            "records": [library.records for library in reads.libraries],
            **plan.details,
            "warnings": sorted(output.warnings()),
        }
        own = share_of(inputs.territories, shard.number, shard.count)
        tally = driver.tally_loci(plan.builder, plan.assembler, settings.threads, own)
        known = inputs.annotation, reads.contigs, plan.keep_annotation
        write_shard(folder, shard.number, shard.count, tally, record, *known)


def _ends(sites: GivenSites, reads: Reads) -> tuple[dict[int, Array], dict[int, Array]]:
    """Starts and poly(A) sites as left and right ends in the genome."""
    found: tuple[dict[int, list[tuple[int, int]]], ...] = defaultdict(list), defaultdict(list)
    for kind, (path, listed) in sites.items():
        names = list(dict.fromkeys(site.contig for site in listed))
        matches = match_names(path, names, reads.libraries[0].path, reads.contigs.names)
        numbers = dict(zip(names, matches, strict=True))
        for site in listed:
            for strand in (site.strand,) if site.strand else (1, -1):
                right = (strand > 0) == (kind == "end")
                found[right][numbers[site.contig]].append((site.position + right, strand))
    left_ends, right_ends = (
        {contig: np.array(sorted(rows)) for contig, rows in side.items()} for side in found
    )
    return left_ends, right_ends

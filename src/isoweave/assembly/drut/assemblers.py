"""The assemblers that DRUT can use, each with its default settings and its own graph."""

from dataclasses import replace
from functools import partial

from isoweave.assembly.driver import Assembled, assemble, map_loci
from isoweave.assembly.result import Assembler
from isoweave.graph.build import GraphBuilder
from isoweave.graph.settings import GraphSettings

CUFFLINKS = "cufflinks"
ASSEMBLERS = ("weave", "trip", "mlip", "isoinfer", "mitie", CUFFLINKS)


def assemble_with(name: str, builder: GraphBuilder, threads: int) -> Assembled:
    assembler, graph = _mitie(builder, threads) if name == "mitie" else _by_name(name)
    return assemble(replace(builder, settings=graph), assembler, threads)


def _by_name(name: str) -> tuple[Assembler, GraphSettings]:
    if name == "weave":
        from isoweave.assembly.weave.assembler import GRAPH, Settings, weave

        return partial(weave, settings=Settings()), GRAPH
    if name == "isoinfer":
        from isoweave.assembly.isoinfer import method

        return partial(method.isoinfer, settings=method.IsoInferSettings()), method.GRAPH
    from isoweave.assembly import mlip, putative, trip

    if name == "trip":
        return partial(trip.trip, settings=trip.TripSettings()), putative.GRAPH
    return partial(mlip.mlip, settings=mlip.MlipSettings()), putative.GRAPH


def _mitie(builder: GraphBuilder, threads: int) -> tuple[Assembler, GraphSettings]:
    """MITIE first learns the noise from the loci."""
    from isoweave.assembly.mitie import evidence, genome, method

    loci = map_loci(replace(builder, settings=genome.GRAPH), evidence.evidence_of, threads)
    mitie = method.Mitie.fitted_to(loci, len(builder.reads.sample_names), method.Settings())
    return genome.Assembler(mitie, placement={}), genome.GRAPH

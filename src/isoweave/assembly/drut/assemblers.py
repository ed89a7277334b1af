"""The assemblers that DRUT can use, each with its default settings."""

from dataclasses import replace
from functools import partial

from isoweave.assembly.driver import Assembled, assemble, map_loci
from isoweave.assembly.result import Assembler
from isoweave.graph.build import GraphBuilder

CUFFLINKS = "cufflinks"
ASSEMBLERS = ("weave", "trip", "mlip", "isoinfer", "mitie", CUFFLINKS)


def assemble_with(name: str, builder: GraphBuilder, threads: int) -> Assembled:
    assembler: Assembler
    if name == "weave":
        from isoweave.assembly.weave.assembler import GRAPH, Settings, weave

        assembler, builder = partial(weave, settings=Settings()), replace(builder, settings=GRAPH)
    elif name == "trip":
        from isoweave.assembly.trip import TripSettings, trip

        assembler = partial(trip, settings=TripSettings())
    elif name == "mlip":
        from isoweave.assembly.mlip import MlipSettings, mlip

        assembler = partial(mlip, settings=MlipSettings())
    elif name == "isoinfer":
        from isoweave.assembly.isoinfer.method import IsoInferSettings, isoinfer

        assembler = partial(isoinfer, settings=IsoInferSettings())
    else:
        assembler = _mitie(builder, threads)
    return assemble(builder, assembler, threads)


def _mitie(builder: GraphBuilder, threads: int) -> Assembler:
    from isoweave.assembly.mitie import evidence, genome, method

    loci = map_loci(builder, evidence.evidence_of, threads)
    mitie = method.Mitie.fitted_to(loci, len(builder.reads.sample_names), method.Settings())
    return genome.Assembler(mitie, placement={})

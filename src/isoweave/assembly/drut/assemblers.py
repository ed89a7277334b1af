"""The assemblers that DRUT can use, each with its default settings and its own graph."""

from dataclasses import replace
from functools import partial

from isoweave.assembly.driver import Assembled, assemble
from isoweave.assembly.vetting import UNVETTED_GRAPH, VettingBuilder, weave_assembler
from isoweave.graph.build import GraphBuilder
from isoweave.graph.settings import GraphSettings

CUFFLINKS = "cufflinks"
ASSEMBLERS = ("weave", "trip", "mlip", "isoinfer", "mitie", CUFFLINKS)


def assemble_with(name: str, builder: GraphBuilder, threads: int, paper: bool) -> Assembled:
    full = replace(builder, settings=UNVETTED_GRAPH)
    if name == "weave":
        return assemble(full, weave_assembler(), threads)

    def on(plain: GraphSettings) -> GraphBuilder:
        return replace(builder, settings=plain) if paper else VettingBuilder.of(full)

    if name == "mitie":
        from isoweave.assembly.mitie import genome
        from isoweave.assembly.mitie.method import Settings

        mitie = genome.fitted(on(genome.GRAPH), Settings(paper=paper), threads)
        return assemble(on(genome.GRAPH), genome.Assembler(mitie, placement={}), threads)
    if name == "isoinfer":
        from isoweave.assembly.isoinfer.method import GRAPH, IsoInferSettings, isoinfer

        return assemble(
            on(GRAPH), partial(isoinfer, settings=IsoInferSettings(paper=paper)), threads
        )
    from isoweave.assembly import mlip, putative, trip

    assemblers = {
        "trip": partial(trip.trip, settings=trip.TripSettings(paper=paper)),
        "mlip": partial(mlip.mlip, settings=mlip.MlipSettings(paper=paper)),
    }
    return assemble(on(putative.GRAPH), assemblers[name], threads)

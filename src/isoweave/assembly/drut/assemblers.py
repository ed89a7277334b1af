"""The assemblers that DRUT can use, each with its default settings."""

from functools import partial

from isoweave.assembly.result import Assembler
from isoweave.graph.settings import GraphSettings

CUFFLINKS = "cufflinks"
ASSEMBLERS = ("weave", "trip", "mlip", "isoinfer", CUFFLINKS)


def our_assembler(name: str) -> tuple[Assembler, GraphSettings]:
    if name == "weave":
        from isoweave.assembly.weave.assembler import GRAPH, Settings, weave

        return partial(weave, settings=Settings()), GRAPH
    if name == "trip":
        from isoweave.assembly.trip import TripSettings, trip

        return partial(trip, settings=TripSettings()), GraphSettings()
    if name == "mlip":
        from isoweave.assembly.mlip import MlipSettings, mlip

        return partial(mlip, settings=MlipSettings()), GraphSettings()
    from isoweave.assembly.isoinfer import method

    return partial(method.isoinfer, settings=method.IsoInferSettings()), method.GRAPH

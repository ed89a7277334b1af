"""The graphs on which the published assemblers work by default."""

from isoweave.assembly.vetting import VettingBuilder
from isoweave.graph.build import GraphBuilder
from isoweave.run.assembling import Graphs
from isoweave.run.inputs import Inputs


class VettedGraphs(Graphs):
    def builder(self, inputs: Inputs) -> GraphBuilder:
        return VettingBuilder.of(super().builder(inputs))

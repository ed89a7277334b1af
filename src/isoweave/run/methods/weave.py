"""`weave` on short reads, long reads or both."""

from dataclasses import dataclass, field
from functools import partial

from isoweave.assembly.long.assembler import weave_any
from isoweave.assembly.weave.assembler import GRAPH, Settings, weave
from isoweave.graph.long_loci import LongGraphBuilder
from isoweave.run.assembling import GraphMethod, Graphs, Plan
from isoweave.run.inputs import Inputs


@dataclass(frozen=True)
class Weave(GraphMethod):
    settings: Settings = field(default_factory=Settings)
    graphs: Graphs = field(default_factory=partial(Graphs, GRAPH))

    @property
    def takes_long_reads(self) -> bool:
        return True

    def plan(self, inputs: Inputs) -> Plan:
        builder = self.graphs.builder(inputs)
        assembler = partial(weave, settings=self.settings)
        if any(library.is_long for library in inputs.reads.libraries):
            builder = LongGraphBuilder(
                builder.reads, builder.libraries, builder.settings, builder.guides
            )
            assembler = partial(
                weave_any, settings=self.settings, short_per_long=builder.short_per_long
            )
        return Plan(builder, assembler, self.graphs.keep_annotation)

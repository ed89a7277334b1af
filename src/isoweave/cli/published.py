"""`--model`, which sets a published method to its paper's form, and the graph that follows."""

import argparse
from dataclasses import fields

from isoweave.assembly.vetting import UNVETTED_GRAPH
from isoweave.cli.assemble import assembler_parser, graphs_of
from isoweave.cli.running import Parser
from isoweave.graph.settings import GraphSettings
from isoweave.quant.settings import MODELS
from isoweave.run.assembling import Graphs
from isoweave.run.methods.vetted import VettedGraphs

_THRESHOLDS = "min_junction_reads", "min_junction_share"


class _Default(float):
    """Tells a threshold that the user left alone from the same number given."""


def add_model_option(group: argparse._ArgumentGroup, full: str) -> None:
    """`full` says what the default adds."""
    group.add_argument(
        "--model",
        choices=MODELS,
        default="full",
        help=f"full (default) {full}; paper is the published method and nothing else",
    )


def published_parser(description: str | None, name: str) -> tuple[Parser, argparse._ArgumentGroup]:
    """An assembler's parser, and the group for the method's own options."""
    parser = assembler_parser(description, UNVETTED_GRAPH)
    parser.set_defaults(**{key: _Default(getattr(UNVETTED_GRAPH, key)) for key in _THRESHOLDS})
    group = parser.add_argument_group(name)
    add_model_option(group, "starts from the junctions and ends that weave judges true")
    return parser, group


def published_graphs(args: argparse.Namespace, plain: GraphSettings, *, vet: bool) -> Graphs:
    """`plain` is the method's graph where `weave` does not vet it."""
    settings = UNVETTED_GRAPH if vet else plain
    for key in _THRESHOLDS:
        if isinstance(getattr(args, key), _Default):
            setattr(args, key, float(getattr(settings, key)))
    graphs = graphs_of(args, settings)
    return VettedGraphs(*(getattr(graphs, f.name) for f in fields(graphs))) if vet else graphs

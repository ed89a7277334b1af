"""The options of the assemblers' scripts, and their way into a run."""

import argparse
import re
from dataclasses import replace

from isoweave.assembly.result import Assembler
from isoweave.cli.methods import method_parser, output_of, run_method, settings_of
from isoweave.cli.options import add_genetic_code_option, number
from isoweave.cli.running import Parser
from isoweave.graph.settings import GraphSettings
from isoweave.run.assembling import GraphMethod, Graphs, LocusByLocus, read_given_sites, run_shard
from isoweave.run.settings import Shard

_DEFAULTS = GraphSettings()


def assembler_parser(
    description: str | None, settings: GraphSettings = _DEFAULTS, *, needs_annotation: bool = False
) -> Parser:
    """`settings` are those of the method's graph; the options start from them."""
    parser = method_parser(description, needs_annotation=needs_annotation)
    add_genetic_code_option(parser.add_argument_group("proteins"))
    graph = parser.add_argument_group("splice graph")
    graph.add_argument("--tss", metavar="FILE", help="known transcription starts: BED or a table")
    graph.add_argument("--pas", metavar="FILE", help="known poly(A) sites: BED or a table")
    graph.add_argument(
        "--min-junction-reads",
        type=number(float, 0),
        default=settings.min_junction_reads,
        metavar="N",
        help="reads that a new junction needs, over all samples (default: %(default)g)",
    )
    graph.add_argument(
        "--min-junction-share",
        type=number(float, 0, 1),
        default=settings.min_junction_share,
        metavar="X",
        help="and their share of the depth at its splice sites (default: %(default)g)",
    )
    graph.add_argument(
        "--keep-annotation",
        action="store_true",
        help="also report the annotated transcripts that the reads do not support",
    )
    graph.add_argument(
        "--shard",
        type=_shard,
        metavar="I/N",
        help="assemble only the Ith of N shares of the loci, for isoweave_gather.py",
    )
    return parser


def _shard(text: str) -> Shard:
    match = re.fullmatch("([0-9]{1,9})/([0-9]{1,9})", text)
    if not match or not 1 <= int(match[1]) <= int(match[2]):
        raise argparse.ArgumentTypeError(f"{text} is not I/N with I from 1 to N, such as 2/8")
    return Shard(int(match[1]), int(match[2]))


def graphs_of(args: argparse.Namespace, settings: GraphSettings) -> Graphs:
    """Reads --tss and --pas, so that a bad file fails before the alignments are read."""
    settings = replace(
        settings,
        min_junction_reads=args.min_junction_reads,
        min_junction_share=args.min_junction_share,
    )
    return Graphs(settings, read_given_sites(args.tss, args.pas), args.keep_annotation)


def run_graph_method(args: argparse.Namespace, method: GraphMethod) -> None:
    if args.shard:
        run_shard(method, replace(settings_of(args), shard=args.shard), output_of(args))
    else:
        run_method(args, method)


def run_assembler(
    args: argparse.Namespace, assembler: Assembler, graph: GraphSettings = _DEFAULTS
) -> None:
    run_graph_method(args, LocusByLocus(assembler, graphs_of(args, graph)))

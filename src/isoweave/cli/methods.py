"""The options that every method takes, in the same words, and their way into a run."""

import argparse

from isoweave.cli.options import add_threads_option, number
from isoweave.cli.running import Parser, warnings_so_far
from isoweave.errors import IsoweaveError
from isoweave.formats.contigs import Region
from isoweave.formats.genetic_codes import parse_codes
from isoweave.protocol.inference import LIBRARY_KINDS, STRANDEDNESS, Declared
from isoweave.run import sequence
from isoweave.run.method import Method
from isoweave.run.settings import Output, RunSettings

_NOT_RECORDED = ("program", "quiet")


def _region(text: str) -> str:
    try:
        Region.parse(text)
    except ValueError as error:
        raise argparse.ArgumentTypeError(str(error)) from None
    return text


def add_library_options(parser: Parser) -> None:
    library = parser.add_argument_group("library (found from the reads unless given)")
    library.add_argument(
        "--strandedness",
        choices=STRANDEDNESS,
        default="auto",
        help="forward: read 1 is on the transcript's strand; reverse: as in dUTP libraries",
    )
    library.add_argument(
        "--fragment-mean", type=number(float, 1, 50_000), metavar="N", help="mean fragment length"
    )
    library.add_argument(
        "--fragment-sd",
        type=number(float, 0, 10_000),
        metavar="N",
        help="its standard deviation (default: a tenth of --fragment-mean)",
    )
    library.add_argument(
        "--library-kind",
        choices=LIBRARY_KINDS,
        default="auto",
        help="3-prime-tag: one fragment a molecule, as in QuantSeq, so length does not count; "
        "the last three are long reads",
    )


def declared_of(args: argparse.Namespace) -> Declared:
    if args.fragment_sd is not None and args.fragment_mean is None:
        raise IsoweaveError("--fragment-sd goes with --fragment-mean; give both or neither")
    return Declared(args.strandedness, args.fragment_mean, args.fragment_sd, args.library_kind)


def method_parser(description: str | None, *, needs_annotation: bool = False) -> Parser:
    parser = Parser(description)
    files = parser.add_argument_group("files")
    files.add_argument(
        "alignments",
        nargs="+",
        metavar="ALIGNMENTS",
        help="BAM, SAM or CRAM files in any order of records; - is standard input",
    )
    files.add_argument("--outdir", required=True, metavar="DIR", help="folder for the results")
    files.add_argument(
        "--annotation", required=needs_annotation, metavar="FILE", help="GTF, GFF3 or BED12"
    )
    files.add_argument("--genome", metavar="FASTA", help="the sequence that was aligned to")
    files.add_argument(
        "--names",
        nargs="+",
        action="extend",
        metavar="NAME",
        help="the sample of each file (default: its file name); repeat a name to pool files",
    )
    add_library_options(parser)
    run = parser.add_argument_group("run")
    run.add_argument(
        "--region", type=_region, metavar="CHROM[:A-B]", help="use only the reads that overlap this"
    )
    add_threads_option(run)
    run.add_argument(
        "--seed", type=number(int, 0, 2**32 - 1), default=0, metavar="N", help="for random draws"
    )
    run.add_argument(
        "--bootstraps",
        type=number(int, 0, 10_000),
        default=0,
        metavar="N",
        help="resample the reads N times, for intervals and for tximport",
    )
    run.add_argument("--no-report", action="store_true", help="leave out report.html")
    run.add_argument(
        "--bigwig", action="store_true", help="write each sample's coverage for genome browsers"
    )
    return parser


def settings_of(args: argparse.Namespace) -> RunSettings:
    return RunSettings(
        args.alignments,
        args.names,
        annotation=args.annotation or None,
        genome=args.genome or None,
        region=Region.parse(args.region) if args.region else None,
        declared=declared_of(args),
        threads=args.threads,
        bootstraps=args.bootstraps,
        seed=args.seed,
        genetic_codes=parse_codes(vars(args).get("genetic_code")),
    )


def output_of(args: argparse.Namespace) -> Output:
    options = {name: value for name, value in vars(args).items() if name not in _NOT_RECORDED}
    return Output(
        args.outdir, args.program, options, warnings_so_far, not args.no_report, args.bigwig
    )


def run_method(args: argparse.Namespace, method: Method) -> None:
    sequence.run(method, settings_of(args), output_of(args))

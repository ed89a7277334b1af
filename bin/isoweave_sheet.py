#!/usr/bin/env python3
"""Check a sample sheet of the pipeline, and print its samples and their lanes as JSON."""

import argparse
import json
from dataclasses import asdict

from isoweave.cli.running import Parser, run
from isoweave.formats.sample_sheet import read_sample_sheet

FORMAT_VERSION = 1

parser = Parser(__doc__)
parser.add_argument("sheet", metavar="SHEET", help="CSV, TSV or .xlsx")


def main(args: argparse.Namespace) -> None:
    samples = [asdict(sample) for sample in read_sample_sheet(args.sheet)]
    print(json.dumps({"format_version": FORMAT_VERSION, "samples": samples}, indent=2))


if __name__ == "__main__":
    run(parser, main)

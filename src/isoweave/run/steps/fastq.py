"""Checks a sample's FASTQ files, and joins its lanes."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import ExitStack

from xopen import xopen

from isoweave.errors import InputError
from isoweave.formats.fastq import Spot, UmiCheck, read_lane
from isoweave.results.folder import check_inputs_survive, staged_results

log = logging.getLogger(__name__)

Lanes = Sequence[Sequence[str]]  # the one or two files of each


def check_lanes(lanes: Lanes, umi_separator: str | None) -> None:
    for _ in _spots(lanes, umi_separator):
        pass


def join_lanes(lanes: Lanes, umi_separator: str | None, outdir: str) -> None:
    with staged_results(outdir) as folder, ExitStack() as stack:
        paths = [folder / f"reads_{mate + 1}.fastq.gz" for mate in range(len(lanes[0]))]
        files = [stack.enter_context(xopen(p, "wb", compresslevel=1, threads=0)) for p in paths]
        check_inputs_survive(outdir, [path for lane in lanes for path in lane], folder)
        for spot in _spots(lanes, umi_separator):
            for file, read in zip(files, spot, strict=True):
                file.write(read.fastq_bytes())


def _spots(lanes: Lanes, umi_separator: str | None) -> Iterator[Spot]:
    umis = UmiCheck(umi_separator) if umi_separator else None
    count = 0
    for lane in lanes:
        for spot in umis.checked(lane[0], read_lane(lane)) if umis else read_lane(lane):
            count += 1
            yield spot
    if not count:
        raise InputError(lanes[0][0], "has no reads", "leave the sample out")
    log.info(f"{count} {'pairs' if len(lanes[0]) == 2 else 'reads'}, all whole")

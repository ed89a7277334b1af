"""Finishes an assembly that was split into shards."""

import logging
from collections.abc import Callable, Sequence
from pathlib import Path

from isoweave.analysis.describing import described
from isoweave.assembly.shards import gather
from isoweave.formats.annotation import read_annotation
from isoweave.formats.genetic_codes import parse_codes
from isoweave.results.folder import staged_results, write_run
from isoweave.run.transcript_files import genome_of, write_transcripts

log = logging.getLogger(__name__)


def gather_shards(
    shards: Sequence[Path],
    outdir: str,
    annotation: str | None,
    warnings: Callable[[], list[str]],
    fasta: str | None = None,
) -> None:
    with staged_results(outdir) as folder:
        known = read_annotation(annotation) if annotation else None
        assembled, record = gather(shards, known)
        if record["settings"].get("genome") and not fasta:
            log.warning("the shards had a genome; give --genome here too, for ORFs and proteins.fa")
        genome = genome_of(assembled.transcripts, fasta)
        codes = parse_codes(record["settings"].get("genetic_code"))
        write_transcripts(folder, described(assembled.transcripts, known, genome, codes), genome)
        printed = list(dict.fromkeys(record["warnings"] + warnings()))
        write_run(folder, {**record, "assembly": assembled.summary, "warnings": printed})

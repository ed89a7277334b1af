"""The exons of the transcripts that a finished run quantified."""

import logging
import os
from pathlib import Path

from isoweave.formats.annotation import read_annotation
from isoweave.report.data import DATA_FILE, read_study
from isoweave.results.folder import read_run
from isoweave.transcripts import Annotation

log = logging.getLogger(__name__)


def stored_transcripts(run: Path, threads: int) -> Annotation | None:
    """From its GTF, its report's data, or else the annotation that it names."""
    written = read_run(run).get("files", ())
    if "transcripts.gtf" in written and (run / "transcripts.gtf").exists():
        return read_annotation(run / "transcripts.gtf", threads)
    if DATA_FILE in written and (run / DATA_FILE).exists():
        tracks = read_study([run]).tracks
        return tracks.annotation if tracks else None
    recorded = read_run(run).get("settings", {}).get("annotation")
    if recorded and os.path.isfile(recorded):
        log.info(f"taking the exons from {recorded}")
        return read_annotation(recorded, threads)
    return None

"""Where every record and read of a sample went, as run.json tells it."""

import logging
from typing import Any

from isoweave.formats.samples import sample_folder
from isoweave.quant.isoem import SampleResult
from isoweave.quant.model import LibraryFit

log = logging.getLogger(__name__)

_WORRYING_SHARE = 0.5


def sample_summary(sample: SampleResult) -> dict[str, Any]:
    aligned = sum(sum(fit.fates.values()) for fit in sample.fits)
    assigned = float(sample.counts.sum())
    if aligned:
        share = assigned / aligned
        report = log.warning if share < _WORRYING_SHARE else log.info
        advice = "; run.json says where the others went" if share < _WORRYING_SHARE else ""
        report(
            f"{sample.name}: {share:.1%} of {aligned:,} aligned reads are on transcripts{advice}"
        )
    if sample.unsettled:
        log.warning(
            f"{sample.name}: the EM did not settle the shares within {len(sample.unsettled)} "
            "group(s) of transcripts that the reads hardly tell apart; run.json lists them"
        )
    return {
        "name": sample.name,
        "folder": sample_folder(sample.name),
        "aligned_reads": aligned,
        "assigned_reads": round(assigned, 1),
        "unspliced_reads": round(sample.unspliced_reads, 1),
        "em_not_converged": sample.unsettled,
        "libraries": [_library_summary(fit) for fit in sample.fits],
    }


def _library_summary(fit: LibraryFit) -> dict[str, Any]:
    library = fit.library
    return {
        "path": library.path,
        "aligned_to": library.aligned_to,
        "read_length": library.read_length,
        "protocol": fit.protocol.summary(),
        "records": library.records,
        "reads": library.reads,
        "fates": fit.fates,
        "notes": library.notes,
    }

"""Joins runs on the same transcripts into the folder that one run would give."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from isoweave.analysis.describing import with_genetic_codes
from isoweave.errors import InputError
from isoweave.formats.annotation import read_annotation
from isoweave.formats.genetic_codes import parse_codes
from isoweave.formats.genome import Genome
from isoweave.formats.models import read_models
from isoweave.qc.verdicts import judged_together
from isoweave.results.folder import staged_results, warn_if_changed, write_run
from isoweave.results.joining import join_runs, read_matrix
from isoweave.run.steps.report import join_report_data
from isoweave.run.transcript_files import write_transcripts
from isoweave.transcripts import Transcript


def join(
    runs: Sequence[Path],
    outdir: str,
    transcripts: str | None,
    genome: str | None,
    genetic_code: str | None,
    warnings: Callable[[], list[str]],
) -> None:
    with staged_results(outdir) as folder:
        record = join_runs(folder, runs)
        record = judged_together(record, read_matrix(folder / "gene_counts.tsv")[2].T)
        if transcripts:
            models = _with_abundance(transcripts, folder)
            sequence = Genome(genome) if genome else None
            if sequence and models:
                given = parse_codes(genetic_code)
                models = with_genetic_codes(models, read_annotation(transcripts), sequence, given)
            write_transcripts(folder, models, sequence)
        join_report_data(folder, runs, transcripts)
        record["warnings"] = list(dict.fromkeys(record["warnings"] + warnings()))
        write_run(folder, record)


def _with_abundance(path: str, folder: Path) -> list[Transcript]:
    warn_if_changed(path)
    models = read_models(path)
    _, ids, tpm = read_matrix(folder / "transcript_tpm.tsv")
    counts = read_matrix(folder / "transcript_counts.tsv")[2]
    if [model.id for model in models] != ids:
        raise InputError(path, "has other transcripts than the runs", "give their annotation")
    levels = zip(models, tpm.mean(0).tolist(), counts.sum(0).tolist(), strict=True)
    return [
        replace(model, attributes={**model.attributes, "TPM": own_tpm, "reads": reads})
        for model, own_tpm, reads in levels
    ]

"""From a run that has just been quantified to its report_data.zip and its report."""

import logging
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from isoweave.arrays import Array
from isoweave.formats.differential import Differential
from isoweave.formats.samples import sample_names
from isoweave.parallel import together
from isoweave.qc.selfcheck import SelfCheck
from isoweave.quant.isoem import Quantification
from isoweave.quant.sample import LibraryFit
from isoweave.reads.fragments import Reads
from isoweave.report import coverage
from isoweave.report.agreement import agreement_facts
from isoweave.report.cautions import REASONS, caution_arrays
from isoweave.report.data import DATA_FILE, DataWriter, Facts, Sample, Study
from isoweave.report.marks import (
    ATTRIBUTES,
    Marks,
    assembly_marks,
    differential_marks,
    unassembled_marks,
)
from isoweave.report.multiqc import MULTIQC_FILES
from isoweave.report.page import REPORT_FILE, write_report
from isoweave.report.tracks import Tracks
from isoweave.results.junctions import SplicedReads
from isoweave.transcripts import Annotation
from isoweave.workers import map_samples

log = logging.getLogger(__name__)

_NOT_IN_REPORT = ("outdir", "threads", "no_report")
_FRAGMENT_STEP, _READ_STEP = 5, 50


@dataclass(frozen=True)
class FinishedRun:
    record: Facts  # the content of run.json
    reads: Reads
    result: Quantification
    check: SelfCheck
    junctions: Sequence[SplicedReads]  # by sample
    models: Annotation | None = None  # an assembler's, in the order of the result
    known: Annotation | None = None  # the annotation that the user gave
    differential: Differential | None = None
    unannotated_reads: Array | None = None  # from VTEM, by sample and gene


def report_run(folder: Path, finished: FinishedRun, threads: int) -> None:
    try:
        _report(folder, finished, threads)
    except OSError:
        raise
    except Exception as error:  # a fault in the pictures must not cost the user the results
        log.warning(f"the report failed, and is left out ({type(error).__name__}: {error})")
        for name in (DATA_FILE, REPORT_FILE, *MULTIQC_FILES):
            (folder / name).unlink(missing_ok=True)


def _report(folder: Path, finished: FinishedRun, threads: int) -> None:
    run, result = finished.record, finished.result
    settings = run["settings"]
    tracks = Tracks(result.annotation)
    marks = _marks(finished, tracks)
    groups = {}
    if labels := settings.get("groups"):
        names = sample_names(settings["alignments"], settings["names"])
        groups = dict(zip(names, labels, strict=True))
    facts = run_facts(run, assembled=finished.models is not None or "assembly" in run)
    path = folder / DATA_FILE
    samples = []
    with closing(DataWriter(path)) as writer:
        together(threads, lambda: writer.add_transcripts(result.annotation), lambda: tracks.edges)
        writer.add_arrays("marks", marks)
        measure = partial(_measure, finished, tracks=tracks, threads=threads)
        measured = map_samples(measure, range(len(result.samples)), finished.reads.workers(threads))
        for i, (summary, (own, arrays)) in enumerate(zip(run["samples"], measured, strict=True)):
            writer.add_arrays(f"samples/{i}", arrays)
            own = {**summary, **own, "group": groups.get(summary["name"]), "arrays": list(arrays)}
            samples.append(Sample(own["name"], own, path, i))
        writer.add_index([facts], [sample.facts for sample in samples])
    write_report(folder, Study([facts], samples, tracks, marks))


def _marks(finished: FinishedRun, tracks: Tracks) -> Marks:
    models, known, check = finished.models, finished.known, finished.check
    marks = differential_marks(finished.differential)
    if models is not None:
        attributes = {name: [own.get(name) for own in models.all_attributes] for name in ATTRIBUTES}
        marks |= assembly_marks(tracks, attributes, known)
        if known is not None:
            touched = {check.ids[gene] for own in check.samples for gene in own.gene.tolist()}
            marks |= unassembled_marks(tracks.annotation, known, touched)
    return marks


def run_facts(run: Facts, assembled: bool) -> Facts:
    settings = run["settings"]
    return {
        "program": run["program"],
        "version": run["version"],
        "settings": {name: settings[name] for name in settings if name not in _NOT_IN_REPORT},
        "assembled": assembled,
        "loci_over_budget": len(run.get("assembly", {}).get("over_budget", ())),
        "warnings": sorted(run["warnings"]),
    }


def _measure(
    finished: FinishedRun, number: int, tracks: Tracks, threads: int
) -> tuple[Facts, dict[str, Array]]:
    sample = finished.result.samples[number]
    depth = coverage.mean_depth(finished.reads, sample.fits, tracks, threads)
    junctions, junction_reads = coverage.placed_junctions(finished.junctions[number], tracks)
    paired = [fit for fit in sample.fits if fit.protocol.lengths_from == "pairs"]
    long = [fit for fit in sample.fits if fit.protocol.is_long]
    facts = {
        "unspliced_measured": any(fit.has_background for fit in sample.fits),
        "fragment_lengths": _lengths(paired, _FRAGMENT_STEP),
        "read_lengths": _lengths(long, _READ_STEP),
        "along_transcripts": coverage.along_transcripts(tracks, depth, sample.counts),
        "agreement": agreement_facts(finished.check, number),
        "reasons": REASONS,
    }
    arrays = {
        "tpm": sample.tpm.astype(np.float32),
        "counts": sample.counts.astype(np.float32),
        "depth": coverage.depth_codes(depth),
        "junctions": junctions,
        "junction_reads": junction_reads.astype(np.int32),
        **caution_arrays(finished.result, finished.check, number),
    }
    if finished.unannotated_reads is not None:
        arrays["unannotated"] = finished.unannotated_reads[number].astype(np.float32)
    return facts, arrays


def _lengths(fits: Sequence[LibraryFit], step: int) -> Facts | None:
    """The share of these libraries' reads in each step of lengths."""
    if not fits:
        return None
    pmfs = [fit.protocol.lengths.pmf * max(sum(fit.library.reads.values()), 1) for fit in fits]
    lengths = np.concatenate([np.arange(len(pmf)) for pmf in pmfs])
    shares = np.bincount((lengths + step // 2) // step, np.concatenate(pmfs))
    shares = shares / shares.sum()
    shown = np.searchsorted(np.cumsum(shares), 0.998) + 2
    return {"step": step, "shares": np.round(shares[:shown], 5).tolist()}

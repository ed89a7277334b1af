"""Where every record and read of a sample went, as run.json tells it, and what is amiss."""

import logging
from collections.abc import Sequence

import numpy as np

from isoweave.formats.samples import sample_folder
from isoweave.protocol.from_reads import FragmentSample
from isoweave.protocol.inference import Protocol
from isoweave.protocol.known import KnownTranscripts
from isoweave.qc.composition import Composition
from isoweave.qc.duplicates import reads_per_molecule
from isoweave.qc.figures import Facts, Figures
from isoweave.qc.findings import findings
from isoweave.qc.selfcheck import SelfCheck
from isoweave.qc.verdicts import judged, warnings_of
from isoweave.quant.isoem import Quantification, SampleResult
from isoweave.quant.sample import LibraryFit
from isoweave.reads.fragments import Library, Reads
from isoweave.timeline import stage
from isoweave.transcripts import Annotation
from isoweave.workers import map_samples

log = logging.getLogger(__name__)

_ANCHOR = 10  # bases on either side of a junction that an aligner needs


@stage("Checks")
def coverage_figures(
    reads: Reads, result: Quantification, given: Annotation | None, threads: int = 1
) -> list[Facts]:
    composition = Composition(result.annotation, given.biotypes if given else {})

    def figures(number: int) -> Facts:
        own = result.samples[number]
        return _coverage(reads, own, given) | {"composition": composition.of(own.counts)}

    return list(map_samples(figures, range(len(result.samples)), reads.workers(threads)))


def sample_summaries(
    result: Quantification, check: SelfCheck, coverages: list[Facts], *, assembled: bool
) -> list[Facts]:
    """Each sample's entry in run.json. Its findings are logged as warnings."""
    summaries = []
    for sample, own, coverage in zip(result.samples, check.samples, coverages, strict=True):
        aligned = sum(sum(fit.fates.values()) for fit in sample.fits)
        assigned = float(sample.counts.sum())
        if aligned:
            share = assigned / aligned
            log.info(f"{sample.name}: {share:.1%} of {aligned:,} aligned reads are on transcripts")
        summary = {
            "name": sample.name,
            "folder": sample_folder(sample.name),
            "aligned_reads": aligned,
            "assigned_reads": round(assigned, 1),
            "unspliced_reads": round(sample.unspliced_reads, 1),
            "em_not_converged": sample.unsettled,
            "genes_not_converged": [result.annotation.genes[i] for i in sample.unsettled_genes],
            "self_check": own.summary(),
            "assembled": assembled,
            **coverage,
            "libraries": [
                _library_summary(fit.library, fit.protocol, fit.fates) | _of_long_reads(fit)
                for fit in sample.fits
            ],
        }
        summaries.append(summary)
    summaries = judged(summaries, np.column_stack([own.genes.counts for own in result.samples]))
    for text in warnings_of(summaries):
        log.warning(text)
    return summaries


def warn_of_libraries(reads: Reads, protocols: Sequence[Protocol]) -> None:
    """For an assembly that is not quantified: the findings that need no counts."""
    for number, name in enumerate(reads.sample_names):
        libraries = [
            _library_summary(library, protocol, {})
            for library, protocol in zip(reads.libraries, protocols, strict=True)
            if library.sample == number
        ]
        totals = dict.fromkeys(("aligned_reads", "assigned_reads", "unspliced_reads"), 0)
        for finding in findings(Figures({"assembled": True, "libraries": libraries, **totals})):
            log.warning(finding.warning(name))


def _library_summary(library: Library, protocol: Protocol, fates: dict[str, int]) -> Facts:
    return {
        "path": library.path,
        "read_groups": library.read_groups,
        "aligned_to": library.aligned_to,
        "read_length": library.read_length,
        "protocol": protocol.summary(),
        "records": library.records,
        "reads": library.reads,
        "fates": fates,
        "notes": library.notes,
        "spliced_records": library.spliced_records,
        "unknown_transcripts": library.unknown_transcripts,
    }


def _of_long_reads(fit: LibraryFit) -> Facts:
    if not fit.protocol.is_long:
        return {}
    quantiles = fit.protocol.lengths.cdf.searchsorted([0.1, 0.5, 0.9])
    return {"read_length_quantiles": quantiles.tolist(), **fit.facts}


def _coverage(reads: Reads, sample: SampleResult, given: Annotation | None) -> Facts:
    """How the reads of the sample's largest library of short reads lie on transcripts."""
    if not (short := [fit for fit in sample.fits if not fit.protocol.is_long]):
        return {"end_ratio": None} if sample.fits else {}
    fit = max(short, key=lambda fit: len(fit.library.fragments))
    facts: Facts = {
        **fit.facts,
        "reads_per_molecule": reads_per_molecule(fit.library.fragments),
    }
    if given is not None:
        fragments = FragmentSample(fit.library, reads.chains)
        known = KnownTranscripts.around(fragments, given, reads.contigs)
        facts["expected_spliced_share"] = _expected_spliced(
            fragments, known, fit.library.read_length
        )
    return facts


def _expected_spliced(
    fragments: FragmentSample, known: KnownTranscripts, read_length: int
) -> float:
    """The share of reads that would cross a junction, if each gene had only its main isoform."""
    models = known.annotation
    main, counts = known.main_isoforms(np.sort(fragments.starts), np.arange(len(models)))
    places = (np.diff(models.exon_offsets)[main] - 1) * max(read_length - 2 * _ANCHOR, 0)
    crossing = counts @ np.minimum(places / models.lengths[main], 1)
    return round(min(float(crossing) / max(len(fragments.rows), 1), 1), 4)

"""What can be compared: our own results, salmon's folders, or a table of gene counts."""

import logging
from abc import ABC, abstractmethod
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from isoweave.analysis.experiment import Exons, Experiment
from isoweave.errors import InputError, IsoweaveError
from isoweave.formats.annotation import read_annotation
from isoweave.formats.contigs import examples
from isoweave.formats.count_table import read_count_table
from isoweave.formats.tables import name_in
from isoweave.qc.figures import Facts
from isoweave.results.biotypes import BIOTYPES_FILE, read_biotypes
from isoweave.results.folder import read_run
from isoweave.results.junctions import has_junctions
from isoweave.results.quantified import Abundances, read_abundances, sample_folders
from isoweave.results.records import check_files
from isoweave.results.salmon import read_salmon, read_tx2gene, salmon_folders, transcript_key
from isoweave.run.stored_transcripts import stored_transcripts
from isoweave.transcripts import Annotation

log = logging.getLogger(__name__)


class Source(ABC):
    samples: list[str]
    runs: Sequence[Path] = ()  # from which a report can draw genes

    @abstractmethod
    def read(self, samples: Sequence[str], threads: int) -> Experiment: ...

    def facts(self, samples: Sequence[str]) -> list[Facts]:
        """Of each sample, as run.json has them; none for other programs' results."""
        return []


def source_of(
    results: Sequence[Path], annotation: str | None = None, tx2gene: str | None = None
) -> Source:
    if folders := salmon_folders(results):
        return _Salmon(folders, annotation, tx2gene)
    if tx2gene:
        raise IsoweaveError("--tx2gene is for salmon's folders, which these are not; leave it out")
    if files := [path for path in results if path.exists() and not path.is_dir()]:
        if len(results) > 1:
            remedy = "give one table of counts with all samples, or only folders"
            raise InputError(files[0], "is a file among several results", remedy)
        return _Table(files[0], annotation)
    return _Runs(results, annotation)


class _Runs(Source):
    def __init__(self, runs: Sequence[Path], annotation: str | None) -> None:
        self.runs, self._annotation = runs, annotation
        self._folders = sample_folders(runs)
        self.samples = list(self._folders)

    def read(self, samples: Sequence[str], threads: int) -> Experiment:
        folders = [self._folders[name] for name in samples]
        abundances = read_abundances(folders)
        given = read_annotation(self._annotation, threads) if self._annotation else None
        counted = list(map(has_junctions, folders))
        if any(counted) and not all(counted):
            lacking = [name for name, has in zip(samples, counted, strict=True) if not has]
            log.warning(
                f"events get no junction reads, as there are none of {examples(lacking)}; "
                "quantify those samples again"
            )
        check_files(self.runs[0], read_run(self.runs[0]), [BIOTYPES_FILE])
        held = (stored_transcripts(run, threads) for run in self.runs)
        stored = {name_in(gene): own for gene, own in read_biotypes(self.runs[0]).items()}
        return Experiment(
            abundances,
            exons=self._exons(given or next(filter(None, held), None), abundances.ids),
            junction_folders=folders if all(counted) else (),
            biotypes=_biotypes(given) | stored,
        )

    def facts(self, samples: Sequence[str]) -> list[Facts]:
        stored = {own["name"]: own for run in self.runs for own in read_run(run)["samples"]}
        return [stored[name] for name in samples]

    def _exons(self, models: Annotation | None, ids: list[str]) -> Exons | None:
        row = {name: i for i, name in enumerate(models.ids if models else ())}
        missing = [name for name in ids if name not in row]
        if models and not missing:
            order = np.array([row[name] for name in ids], np.int64)
            return Exons(models.take(order), np.arange(len(ids)))
        remedy = "give --annotation the file that the results were quantified against"
        if self._annotation:
            raise InputError(self._annotation, f"has no exons for {examples(missing)}", remedy)
        log.warning(f"the results do not hold the exons, so events.tsv lacks theirs; {remedy}")
        return None


class _Salmon(Source):
    def __init__(
        self, folders: dict[str, Path], annotation: str | None, tx2gene: str | None
    ) -> None:
        if not (annotation or tx2gene):
            cause = "salmon's folders do not say which gene a transcript is of"
            raise IsoweaveError(f"{cause}; give --annotation, or --tx2gene")
        self._folders, self._annotation, self._tx2gene = folders, annotation, tx2gene
        self.samples = list(folders)

    def read(self, samples: Sequence[str], threads: int) -> Experiment:
        models = read_annotation(self._annotation, threads) if self._annotation else None
        genes = read_tx2gene(self._tx2gene) if self._tx2gene else {}
        if models and not genes:
            names = zip(models.gene_ids, models.gene_names, strict=True)
            genes = dict(zip(models.ids, names, strict=True))
        folders = [self._folders[name] for name in samples]
        abundances = read_salmon(folders, genes, self._tx2gene or self._annotation)
        if not models:
            log.info("without --annotation there are no events")
            return Experiment(abundances)
        row = {transcript_key(name): i for i, name in enumerate(abundances.ids)}
        rows = np.array([row.get(transcript_key(name), -1) for name in models.ids])
        exons = Exons(models.take(np.flatnonzero(rows >= 0)), rows[rows >= 0])
        return Experiment(abundances, exons=exons, biotypes=_biotypes(models))


class _Table(Source):
    def __init__(self, path: Path, annotation: str | None) -> None:
        self._table, self._annotation = read_count_table(path), annotation
        self.samples = self._table.samples

    def read(self, samples: Sequence[str], threads: int) -> Experiment:
        table = self._table
        models = read_annotation(self._annotation, threads) if self._annotation else None
        known = dict(zip(models.gene_ids, models.gene_names, strict=True)) if models else {}
        ids = list(map(name_in, table.ids))
        names = [
            own or known.get(gene, "") for gene, own in zip(table.ids, table.names, strict=True)
        ]
        counts = table.counts[:, [table.samples.index(name) for name in samples]]
        lengths, none = np.ones_like(counts), [0] * len(samples)
        abundances = Abundances(ids, ids, names, counts, lengths, [], none)
        biotypes = _biotypes(models) | table.biotypes
        return Experiment(abundances, has_transcripts=False, biotypes=biotypes)


def _biotypes(models: Annotation | None) -> dict[str, str]:
    return dict(models.biotypes) if models else {}

"""Tests each sample of finished runs against the others."""

import hashlib
import logging
import tempfile
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from isoweave import __version__
from isoweave.analysis.code_choice import genetic_codes
from isoweave.analysis.outliers.cohort import Cohort
from isoweave.analysis.outliers.described import Described, described, write_outliers
from isoweave.analysis.outliers.effects import Gene
from isoweave.analysis.outliers.findings import Finding, Outliers, Question
from isoweave.analysis.outliers.search import find_outliers
from isoweave.arrays import Array
from isoweave.errors import InputError, IsoweaveError
from isoweave.formats.annotation import read_annotation
from isoweave.formats.contigs import examples
from isoweave.formats.gene_lists import GeneIndex, read_gene_list
from isoweave.formats.genetic_codes import UNKNOWN, parse_codes
from isoweave.formats.genome import Genome
from isoweave.protocol.long_reads import LONG_KINDS
from isoweave.reads.references import check_annotation
from isoweave.results.folder import read_run, staged_results
from isoweave.results.levels import gene_counts, gene_names
from isoweave.results.quantified import sample_folders
from isoweave.results.records import Record, warn_of_versions, write_record
from isoweave.run.stored_transcripts import stored_transcripts
from isoweave.transcripts import Annotation

log = logging.getLogger(__name__)

TABLE_FILE, RECORD_FILE, PAGE_FILE = "outliers.tsv", "outliers.json", "outliers.html"
FORMAT_VERSION = 1
_LEAST_OTHERS, _FEW_OTHERS = 2, 20


@dataclass(frozen=True)
class OutlierSettings:
    only: Sequence[str] = ()
    genes: str | None = None
    annotation: str | None = None
    genome: str | None = None
    fdr: float = 0.05
    report: bool = True
    threads: int = 1


def outliers(
    results: Sequence[Path],
    outdir: str,
    settings: OutlierSettings,
    warnings: Callable[[], list[str]] = list,
) -> None:
    with staged_results(outdir) as staged:
        # In the order of their names, so that the order of the results does not show.
        folders = dict(sorted(sample_folders(results).items()))
        warn_of_versions(records := {run: read_run(run) for run in results})
        kind_of = _kinds_of_reads(records.values())
        kinds = [kind_of[name] for name in folders]
        run_of = _runs_alike(list(folders.values()))
        panel = _panel(settings.genes, dict.fromkeys(run_of)) if settings.genes else None
        question = Question(*_roles(list(folders), settings.only), panel, settings.fdr)
        threads = settings.threads
        given = read_annotation(settings.annotation, threads) if settings.annotation else None
        genome = Genome(settings.genome) if settings.genome else None

        found = _search(folders, kinds, question, threads)
        genes = _genes_of(found.findings, run_of, given, genome, threads)
        rows = described(found.findings, genes, folders, question.controls)
        write_outliers(staged / TABLE_FILE, rows)
        record = _record(list(folders), kinds, question, found)
        if settings.report:
            _write_page(
                staged / PAGE_FILE, record | {"warnings": warnings()}, rows, folders, run_of
            )
        write_record(staged / RECORD_FILE, record | {"warnings": warnings()}, [TABLE_FILE])
        has_page = (staged / PAGE_FILE).exists()
    if not has_page:  # an earlier page must not stay beside a table that it does not show
        Path(outdir, PAGE_FILE).unlink(missing_ok=True)
    affected = len({row.sample for row in rows})
    log.info(f"findings: {len(rows)}, in {affected} of {question.tested.sum()} samples")


def _kinds_of_reads(records: Iterable[Record]) -> dict[str, str]:
    def kind(library: Record) -> str:
        own = library["protocol"]["kind"]
        return own if own in LONG_KINDS else "short"

    return {
        sample["name"]: " and ".join(sorted(set(map(kind, sample.get("libraries", ()))))) or "short"
        for record in records
        for sample in record["samples"]
    }


def _groups(samples: Sequence[str], kinds: Sequence[str], question: Question) -> list[Array]:
    """The samples that are tested together: each kind of read is misaligned in its own ways."""
    members = {kind: np.flatnonzero(np.array(kinds) == kind) for kind in sorted(set(kinds))}
    listed = "; ".join(
        f"{kind}: {examples([samples[i] for i in own.tolist()])}" for kind, own in members.items()
    )
    tested = [own for own in members.values() if question.tested[own].any()]
    is_own_control = bool((question.tested & question.controls).any())
    others = [int(question.controls[own].sum()) - is_own_control for own in tested]
    if max(others) < _LEAST_OTHERS:
        of_kind = f" with its kind of reads ({listed})" if len(members) > 1 else ""
        raise IsoweaveError(
            f"a sample needs at least {_LEAST_OTHERS} others{of_kind} as controls, and has "
            f"{max(others)}; give the results of more samples"
        )
    if len(members) > 1:
        log.warning(f"samples are tested only against those with their kind of reads ({listed})")
    if (fewest := min(count for count in others if count >= _LEAST_OTHERS)) < _FEW_OTHERS:
        log.warning(
            f"{fewest} controls show only large changes in well-read genes, and a common variant "
            f"that they lack looks like a defect; {_FEW_OTHERS} or more tell rare from common"
        )
    return [own for own, count in zip(tested, others, strict=True) if count >= _LEAST_OTHERS]


def _search(
    folders: Mapping[str, Path], kinds: Sequence[str], question: Question, threads: int
) -> Outliers:
    samples, findings, tests, hidden = list(folders), [], np.zeros(len(folders), np.int64), 0
    for group in _groups(samples, kinds, question):
        own = replace(question, tested=question.tested[group], controls=question.controls[group])
        found = _search_group([folders[samples[i]] for i in group], own, threads)
        findings += [replace(f, sample=int(group[f.sample])) for f in found.findings]
        tests[group], hidden = found.tests, max(hidden, found.hidden_factors)
    lacking = np.flatnonzero(question.tested & (tests == 0)).tolist()
    if untested := [samples[i] for i in lacking]:
        log.warning(f"nothing could be tested in {examples(untested)}: too few reads or controls")
    return Outliers(sorted(findings, key=lambda own: own.fdr), tests, hidden)


def _search_group(folders: Sequence[Path], question: Question, threads: int) -> Outliers:
    ids, counts = gene_counts(folders)
    if not ids:
        log.warning("no gene is in all results; quantify all samples against one annotation")
    with tempfile.TemporaryFile() as file:
        return find_outliers(Cohort(folders, file, threads), ids, counts, question, threads)


def _record(
    samples: Sequence[str], kinds: Sequence[str], question: Question, found: Outliers
) -> Record:
    findings = Counter(own.sample for own in found.findings)
    return {
        "format_version": FORMAT_VERSION,
        "program": "isoweave_outliers.py",
        "version": __version__,
        "fdr": question.fdr,
        "panel_genes": None if question.panel is None else len(question.panel),
        "hidden_factors": found.hidden_factors,
        "samples": [
            {
                "name": name,
                "reads": kinds[i],
                "tested": bool(question.tested[i]),
                "control": bool(question.controls[i]),
                "tests": int(found.tests[i]),
                "findings": findings[i],
            }
            for i, name in enumerate(samples)
        ],
    }


def _write_page(
    path: Path,
    record: Record,
    rows: Sequence[Described],
    folders: Mapping[str, Path],
    run_of: Sequence[Path],
) -> None:
    from isoweave.report.outliers import write_outliers_page

    try:
        write_outliers_page(path, record, rows, [own.parent for own in folders.values()], run_of)
    except OSError:
        raise
    except Exception as error:  # a fault in the pictures must not cost the user the results
        log.warning(f"the report failed, and is left out ({type(error).__name__}: {error})")
        path.unlink(missing_ok=True)


def _roles(samples: Sequence[str], only: Sequence[str]) -> tuple[Array, Array]:
    """Which samples are tested, and which are controls."""
    if unknown := [name for name in only if name not in samples]:
        raise IsoweaveError(f"--only {unknown[0]}: no such sample; they are {examples(samples)}")
    named = np.array([name in only for name in samples])
    return named if only else ~named, ~named


def _runs_alike(folders: Sequence[Path]) -> list[Path]:
    """For each sample the first run of the same transcripts, so that those are read once."""
    first: dict[bytes, Path] = {}
    alike = {}
    for run in dict.fromkeys(folder.parent for folder in folders):
        content = (run / "tx2gene.tsv").read_bytes()
        alike[run] = first.setdefault(hashlib.sha256(content).digest(), run)
    return [alike[folder.parent] for folder in folders]


def _panel(path: str, runs: Iterable[Path]) -> set[str]:
    names = {gene: name for run in runs for gene, name in gene_names(run).items()}
    ids, listed = list(names), read_gene_list(path)
    index = GeneIndex(ids, list(names.values()))
    if not len(rows := index.rows(listed)):
        cause = f"has no gene of the results, which have {examples(list(names.values()))}"
        raise InputError(path, cause, "list ids or names as in tx2gene.tsv")
    if unknown := [own for own in listed if not len(index.rows([own]))]:
        log.warning(
            f"{path}: {len(unknown)} entries name no gene of the results ({examples(unknown)})"
        )
    return {ids[i] for i in rows.tolist()}


def _genes_of(
    findings: Sequence[Finding],
    run_of: Sequence[Path],
    given: Annotation | None,
    genome: Genome | None,
    threads: int,
) -> list[Gene]:
    """Each finding's gene, as its sample's run has it."""
    wanted: dict[Path, set[str]] = defaultdict(set)
    for finding in findings:
        wanted[run_of[finding.sample]].add(finding.gene_id)
    genes = {}
    for run, ids in wanted.items():
        is_assembly = (run / "transcripts.gtf").exists()
        models = given if given and not is_assembly else stored_transcripts(run, threads)
        genes[run] = _genes_in(run, ids, models or Annotation.from_transcripts([]), genome)
        if lacking := sorted(gene for gene, own in genes[run].items() if not own.isoforms):
            log.warning(
                f"the exons of {examples(lacking)} are not known, so their findings name no "
                f"transcript; give --annotation the file that {run} was quantified against"
            )
    return [genes[run_of[own.sample]][own.gene_id] for own in findings]


def _genes_in(
    run: Path, ids: set[str], models: Annotation, genome: Genome | None
) -> dict[str, Gene]:
    own = models.take(np.flatnonzero([gene in ids for gene in models.gene_ids]))
    isoforms, codes, names = defaultdict(list), {}, gene_names(run)
    for model in own:
        isoforms[model.gene_id].append(model)
    if genome and len(own):
        check_annotation(str(genome.path), genome.names, genome.lengths, own)
        stated = parse_codes(read_run(run).get("settings", {}).get("genetic_code"))
        numbers = genetic_codes(own, models, genome, stated).tolist()
        codes = dict(zip(own.gene_ids, numbers, strict=True))
    return {
        gene: Gene(names.get(gene, ""), isoforms[gene], genome, codes.get(gene, UNKNOWN))
        for gene in ids
    }

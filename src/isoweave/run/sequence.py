"""The one place where a run happens. The scripts call `run`; `api` stops it earlier."""

from isoweave.formats.circular import as_aligned
from isoweave.memory import return_freed
from isoweave.qc.accounting import coverage_figures, sample_summaries, warn_of_libraries
from isoweave.qc.selfcheck import check_genes
from isoweave.results.folder import check_inputs_survive, staged_results
from isoweave.run.assembling import GraphMethod
from isoweave.run.method import Method, count
from isoweave.run.outputs import Results, prepare_report, write_results
from isoweave.run.settings import Output, RunSettings
from isoweave.transcripts import Annotation, Transcript
from isoweave.workers import while_waiting


def run(method: Method, settings: RunSettings, output: Output) -> None:
    """The results appear in the output folder whole or not at all."""
    with staged_results(output.outdir) as folder:
        check_inputs_survive(output.outdir, settings.files)
        if output.report:
            while_waiting(prepare_report)
        write_results(folder, compute(method, settings), output)


def compute(method: Method, settings: RunSettings) -> Results:
    inputs = method.load(settings)
    return_freed()
    # The annotation's counts cannot stand in for the assembly's, even in a gene with nothing new:
    # they give reads to isoforms that the assembly leaves out.
    known, annotated = inputs.annotation, None
    if known is not None and isinstance(method, GraphMethod):  # while no assembly takes memory
        annotated = count(inputs, as_aligned(known, inputs.reads.contigs), bootstraps=False)
        return_freed()
    discovery = method.assemble(inputs)
    if discovery is not None:
        return_freed()
        transcripts = discovery.transcripts
    else:
        transcripts = Annotation.from_transcripts([]) if known is None else known
    counts = method.quantify(inputs, as_aligned(transcripts, inputs.reads.contigs))
    return_freed()
    reads, result = inputs.reads, counts.quantification
    # What an earlier run's transcripts do to a gene is flagged too.
    given = None if known is None else known.before_assembly()
    check = check_genes(reads, result, given, settings.threads)
    coverages = coverage_figures(reads, result, known, settings.threads)
    summaries = sample_summaries(result, check, coverages, assembled=discovery is not None)
    if annotated is None and discovery is not None and known is not None:
        annotated = count(inputs, as_aligned(known, inputs.reads.contigs), bootstraps=False)
    return Results(inputs, discovery, counts, check, summaries, annotated)


def discover(method: Method, settings: RunSettings) -> list[Transcript]:
    """As far as the assembled transcripts, not yet quantified."""
    inputs = method.load(settings)
    warn_of_libraries(inputs.reads, inputs.protocols)
    discovery = method.assemble(inputs)
    return list(discovery.transcripts) if discovery else []

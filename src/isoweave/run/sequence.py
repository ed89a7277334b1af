"""The one place where a run happens. The scripts call `run`; `api` stops it earlier."""

from dataclasses import replace

import numpy as np

from isoweave.assembly.naming import NEW_PREFIX
from isoweave.memory import return_freed
from isoweave.parallel import together
from isoweave.qc.accounting import coverage_figures, sample_summaries, warn_of_libraries
from isoweave.qc.selfcheck import check_genes
from isoweave.results.folder import check_inputs_survive, staged_results
from isoweave.run.assembling import GraphMethod
from isoweave.run.inputs import Inputs
from isoweave.run.method import Discovery, Method, count
from isoweave.run.outputs import Results, write_results
from isoweave.run.settings import Output, RunSettings
from isoweave.transcripts import Annotation, Transcript


def run(method: Method, settings: RunSettings, output: Output) -> None:
    """The results appear in the output folder whole or not at all."""
    with staged_results(output.outdir) as folder:
        check_inputs_survive(output.outdir, settings.files)
        write_results(folder, compute(method, settings), output)


def compute(method: Method, settings: RunSettings) -> Results:
    inputs = method.load(settings)
    return_freed()
    known, annotated = inputs.annotation, None
    if known is not None and isinstance(method, GraphMethod):  # while no assembly takes memory
        annotated = count(inputs, known, bootstraps=False)
        return_freed()
    discovery = _assemble(method, inputs)
    if discovery is not None:
        transcripts = Annotation.from_transcripts(discovery.models, "the assembly")
    else:
        transcripts = Annotation.from_transcripts([]) if known is None else known
    counts = method.quantify(inputs, transcripts)
    return_freed()
    reads, result = inputs.reads, counts.quantification
    check, coverages = together(
        settings.threads,
        lambda: check_genes(reads, result, _before_assembly(known), settings.threads),
        lambda: coverage_figures(reads, result, known),
    )
    summaries = sample_summaries(result, check, coverages, assembled=discovery is not None)
    if annotated is None and discovery is not None and known is not None:
        annotated = count(inputs, known, bootstraps=False)
    return Results(inputs, discovery, counts, check, summaries, annotated)


def _assemble(method: Method, inputs: Inputs) -> Discovery | None:
    if (discovery := method.assemble(inputs)) is None:
        return None
    from isoweave.analysis.describing import described

    return replace(discovery, models=described(discovery.models, inputs.annotation, inputs.genome))


def _before_assembly(annotation: Annotation | None) -> Annotation | None:
    """Less the transcripts that an earlier run added, so that what they do to a gene is flagged."""
    if annotation is None:
        return None
    if NEW_PREFIX not in "".join(annotation.ids):
        return annotation
    given = np.flatnonzero([not name.startswith(NEW_PREFIX) for name in annotation.ids])
    return annotation.take(given) if 0 < len(given) < len(annotation) else annotation


def discover(method: Method, settings: RunSettings) -> list[Transcript]:
    """As far as the assembled transcripts, not yet quantified."""
    inputs = method.load(settings)
    warn_of_libraries(inputs.reads, inputs.protocols)
    discovery = _assemble(method, inputs)
    return list(discovery.models) if discovery else []

"""Merges several assemblies of the same alignments."""

from collections.abc import Mapping, Sequence

from isoweave.analysis.describing import described
from isoweave.assembly.naming import respelled
from isoweave.assembly.union import union
from isoweave.formats.annotation import read_annotation
from isoweave.formats.contigs import Contigs
from isoweave.formats.genetic_codes import ATTRIBUTE, GivenCodes, code_number, parse_codes
from isoweave.formats.models import read_models
from isoweave.results.folder import staged_results, warn_if_changed
from isoweave.run.transcript_files import genome_of, write_transcripts
from isoweave.transcripts import Transcript


def merge(
    paths: Mapping[str, str],
    outdir: str,
    annotation: str | None,
    keep_annotation: bool,
    fasta: str | None = None,
    genetic_code: str | None = None,
) -> None:
    """`paths` are the GTF files, under the names that the attribute `found_by` gives them."""
    with staged_results(outdir) as folder:
        for path in paths.values():
            warn_if_changed(path)
        assemblies = {name: read_models(path) for name, path in paths.items()}
        known = None
        if annotation:
            contigs = sorted({model.contig for models in assemblies.values() for model in models})
            known = respelled(read_annotation(annotation), Contigs(contigs))
        merged = union(assemblies, known, keep_annotation)
        genome = genome_of(merged, fasta)
        codes = parse_codes(genetic_code) or _codes_in(merged)
        write_transcripts(folder, described(merged, known, genome, codes), genome)


def _codes_in(models: Sequence[Transcript]) -> GivenCodes:
    """Those with which the assemblers read each contig."""
    stated = ((t.contig, t.attributes[ATTRIBUTE]) for t in models if ATTRIBUTE in t.attributes)
    return {contig: number for contig, text in stated if (number := code_number(str(text)))}

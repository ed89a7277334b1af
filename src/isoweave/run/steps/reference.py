"""Writes a genome or an annotation in the plain forms that aligners read."""

from collections.abc import Iterator
from dataclasses import replace

from isoweave.assembly.naming import respelled
from isoweave.formats.aligner_inputs import read_contig_lengths, write_genome, write_splice_sites
from isoweave.formats.annotation import read_annotation
from isoweave.formats.contigs import Contigs
from isoweave.formats.genetic_codes import ATTRIBUTE
from isoweave.formats.genome import Genome, write_transcript_fasta
from isoweave.formats.gtf import write_gtf
from isoweave.reads.references import check_annotation
from isoweave.results.folder import staged_results
from isoweave.transcripts import Annotation, Transcript


def prepare_genome(path: str, outdir: str) -> None:
    with staged_results(outdir) as folder:
        write_genome(folder / "genome.fa", Genome(path))


def prepare_annotation(path: str, outdir: str, fasta: str | None, contigs: str | None) -> None:
    with staged_results(outdir) as folder:
        annotation = read_annotation(path)
        if contigs:
            lengths = read_contig_lengths(contigs)
            check_annotation(contigs, list(lengths), list(lengths.values()), annotation)
            annotation = respelled(annotation, Contigs(list(lengths)))
        elif fasta:
            genome = Genome(fasta)
            check_annotation(fasta, genome.names, genome.lengths, annotation)
            annotation = respelled(annotation, Contigs(genome.names))
            present = (model for model in annotation if genome.find(model.contig) >= 0)
            write_transcript_fasta(folder / "transcripts.fa", present, genome)
        write_gtf(folder / "annotation.gtf", _with_gene_facts(annotation))
        write_splice_sites(folder / "splice_sites.tsv", annotation)


def _with_gene_facts(annotation: Annotation) -> Iterator[Transcript]:
    facts = {"gene_biotype": annotation.biotypes, ATTRIBUTE: annotation.genetic_codes}
    for model in annotation:
        own = {
            key: stated[model.gene_id] for key, stated in facts.items() if model.gene_id in stated
        }
        yield replace(model, attributes=own)

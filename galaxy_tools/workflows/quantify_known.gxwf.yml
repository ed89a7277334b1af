class: GalaxyWorkflow
label: "isoweave: quantify known transcripts"
doc: >-
  Aligns each sample with HISAT2, and estimates with IsoEM how much there is of every annotated
  transcript and gene.
inputs:
  Reads:
    type: collection
    collection_type: list:paired
    format: [fastqsanger, fastqsanger.gz]
    doc: A list of read pairs, one for each sample. The samples keep their names.
  Genome:
    type: data
    format: [fasta, fasta.gz]
    doc: The genome's sequence.
  Annotation:
    type: data
    format: [gtf, gff3, gff, bed]
    doc: The transcripts to quantify.
outputs:
  Alignments:
    outputSource: align/alignments
  Transcript abundances:
    outputSource: quantify/quant
  Transcript TPM:
    outputSource: quantify/transcript_tpm
  Gene counts:
    outputSource: quantify/gene_counts
  Report data:
    outputSource: quantify/report_data
  Report:
    outputSource: quantify/report
steps:
  index:
    tool_id: isoweave_hisat2_build
    tool_version: 0.1.0+galaxy0
    in:
      reference|genome: Genome
    state:
      reference: {source: history}
    out:
      index: {hide: true}
  align:
    tool_id: isoweave_hisat2
    tool_version: 0.1.0+galaxy0
    in:
      reads|pair: Reads
      reference|index: index/index
      annotation: Annotation
    state:
      reads: {layout: pair}
      reference: {source: index}
  quantify:
    tool_id: isoweave_isoem
    tool_version: 0.1.0+galaxy0
    in:
      alignments: align/alignments
      annotation: Annotation
      reference|genome: Genome
    state:
      reference: {source: history}

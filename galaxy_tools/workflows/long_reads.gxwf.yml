class: GalaxyWorkflow
label: "isoweave: transcripts from long reads"
doc: >-
  Aligns each sample's Nanopore or PacBio reads with minimap2, adds with weave the transcripts that
  the annotation lacks, and counts all. The step align is set to Nanopore cDNA.
license: MIT
inputs:
  Reads:
    position: {left: 0, top: 0}
    type: collection
    collection_type: list
    format: [fastqsanger, fastqsanger.gz]
    doc: A list with one file for each sample. The samples keep their names.
  Genome:
    position: {left: 0, top: 200}
    type: data
    format: [fasta, fasta.gz]
    doc: The genome's sequence.
  Annotation:
    position: {left: 0, top: 400}
    type: data
    format: [gtf, gff3, gff, bed]
    doc: The known transcripts, all of which are kept.
outputs:
  Alignments:
    outputSource: align/alignments
  Transcripts:
    outputSource: assemble/transcripts
  Transcript sequences:
    outputSource: assemble/sequences
  Transcript abundances:
    outputSource: assemble/quant
  Transcript TPM:
    outputSource: assemble/transcript_tpm
  Gene counts:
    outputSource: assemble/gene_counts
  Report:
    outputSource: assemble/report
steps:
  align:
    position: {left: 300, top: 0}
    tool_id: isoweave_minimap2
    tool_version: 0.2.0+galaxy0
    in:
      reads: Reads
      reference|genome: Genome
      annotation: Annotation
    state:
      reads: null
      kind: nanopore-cdna
      reference:
        source: history
        genome: null
      annotation: null
      advanced:
        longest_intron: 200000
  assemble:
    position: {left: 620, top: 160}
    tool_id: isoweave_weave
    tool_version: 0.2.0+galaxy0
    in:
      alignments: align/alignments
      annotation: Annotation
      reference|genome: Genome
    state:
      alignments: null
      annotation: null
      reference:
        source: history
        genome: null
      genetic_code: null
      stringency: medium
      library:
        strandedness: auto
        fragment_mean: null
        fragment_sd: null
        library_kind: auto
      graph:
        tss: null
        pas: null
        min_junction_reads: null
        min_junction_share: null
      advanced:
        keep_annotation: true
        min_confidence: null
        region: null
        bootstraps: 0
        seed: 0
      results:
        wanted:
        - report
        - report_data
        - quant
        - transcript_tpm
        - gene_counts
        - flagged_genes

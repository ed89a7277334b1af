class: GalaxyWorkflow
label: "isoweave: reconstruct a cohort without annotation"
doc: >-
  Aligns each sample with HISAT2, assembles one set of transcripts from all of them with weave, and
  quantifies it in each.
license: MIT
inputs:
  Reads:
    position: {left: 0, top: 0}
    type: collection
    collection_type: list:paired
    format: [fastqsanger, fastqsanger.gz]
    doc: A list of read pairs, one for each sample. The samples keep their names.
  Genome:
    position: {left: 0, top: 200}
    type: data
    format: [fasta, fasta.gz]
    doc: The genome's sequence.
outputs:
  Alignments:
    outputSource: align/alignments
  Packed reads:
    outputSource: pack/packed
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
  Flagged genes:
    outputSource: assemble/flagged_genes
  Report data:
    outputSource: assemble/report_data
  Report:
    outputSource: assemble/report
steps:
  index:
    position: {left: 280, top: 120}
    tool_id: isoweave_hisat2_build
    tool_version: 0.2.0+galaxy0
    in:
      reference|genome: Genome
    state:
      reference:
        source: history
        genome: null
    out:
      index: {hide: true}
  align:
    position: {left: 560, top: 0}
    tool_id: isoweave_hisat2
    tool_version: 0.2.0+galaxy0
    in:
      reads|pair: Reads
      reference|index: index/index
    state:
      reads:
        layout: pair
        pair: null
      reference:
        source: index
        index: null
      annotation: null
      advanced:
        max_intronlen: 500000
        for_cufflinks: false
  pack:
    position: {left: 860, top: 0}
    tool_id: isoweave_pack
    tool_version: 0.2.0+galaxy0
    in:
      alignments: align/alignments
      reference|genome: Genome
    state:
      alignments: null
      annotation: null
      reference:
        source: history
        genome: null
      library:
        strandedness: auto
        fragment_mean: null
        fragment_sd: null
        library_kind: auto
      length_tag: ZL
  assemble:
    position: {left: 1160, top: 160}
    tool_id: isoweave_weave
    tool_version: 0.2.0+galaxy0
    in:
      alignments: pack/packed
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

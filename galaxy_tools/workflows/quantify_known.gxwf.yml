class: GalaxyWorkflow
label: "isoweave: quantify known transcripts"
doc: >-
  Aligns each sample with HISAT2, and estimates with IsoEM how much there is of every annotated
  transcript and gene.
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
  Annotation:
    position: {left: 0, top: 400}
    type: data
    format: [gtf, gff3, gff, bed]
    doc: The transcripts to quantify.
outputs:
  Alignments:
    outputSource: align/alignments
  Packed reads:
    outputSource: pack/packed
  Transcript abundances:
    outputSource: quantify/quant
  Transcript TPM:
    outputSource: quantify/transcript_tpm
  Gene counts:
    outputSource: quantify/gene_counts
  Flagged genes:
    outputSource: quantify/flagged_genes
  What was learned:
    outputSource: quantify/learned
  Report data:
    outputSource: quantify/report_data
  Report:
    outputSource: quantify/report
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
      annotation: Annotation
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
      annotation: Annotation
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
  quantify:
    position: {left: 1160, top: 160}
    tool_id: isoweave_isoem
    tool_version: 0.2.0+galaxy0
    in:
      alignments: pack/packed
      annotation: Annotation
      reference|genome: Genome
    state:
      alignments: null
      annotation: null
      reference:
        source: history
        genome: null
      experiment: null
      library:
        strandedness: auto
        fragment_mean: null
        fragment_sd: null
        library_kind: auto
      advanced:
        method: isoem
        model: full
        without: []
        hexamer_correction: false
        repeats: null
        polya: 0
        tolerance: 0.0001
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
        - learned

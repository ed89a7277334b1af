class: GalaxyWorkflow
label: "isoweave: the papers' chain"
doc: >-
  The protocol of the methods' papers. Bowtie and IsoEM quantify the known transcripts, and two
  conditions are compared. TopHat aligns to the genome, Cufflinks and the isoweave assemblers work
  without the annotation, and each assembly is scored against it. VTEM and DRUT look for its gaps.
license: MIT
inputs:
  Reads:
    position: {left: 0, top: 0}
    type: collection
    collection_type: list:paired
    format: [fastqsanger, fastqsanger.gz]
    doc: A list of read pairs, one for each sample. The samples keep their names.
  Genome:
    position: {left: 0, top: 160}
    type: data
    format: [fasta, fasta.gz]
    doc: The genome's sequence.
  Annotation:
    position: {left: 0, top: 320}
    type: data
    format: [gtf, gff3, gff, bed]
    doc: The known transcripts.
  Sample sheet:
    position: {left: 0, top: 480}
    type: data
    format: [tabular, csv, tsv, txt, xlsx]
    doc: The columns sample and condition, with two samples or more of each condition.
  Condition to test:
    position: {left: 0, top: 640}
    type: text
    doc: Such as treated.
  Reference condition:
    position: {left: 0, top: 800}
    type: text
    doc: Such as control.
outputs:
  Gene counts:
    outputSource: isoem/gene_counts
  Transcript abundances:
    outputSource: isoem/quant
  Report of IsoEM:
    outputSource: isoem/report
  Report data:
    outputSource: isoem/report_data
  Record of the comparison:
    outputSource: compare/record
  Changed genes:
    outputSource: compare/genes
  Changed transcripts:
    outputSource: compare/transcripts
  Log2 gene counts:
    outputSource: compare/gene_log2
  Isoform usage:
    outputSource: compare/usage
  Splicing events:
    outputSource: compare/events
  Alignments:
    outputSource: tophat/alignments
  Transcripts of Cufflinks:
    outputSource: cufflinks/transcripts
  Scores of Cufflinks:
    outputSource: score_cufflinks/scores
  Transcripts of weave:
    outputSource: weave/transcripts
  Scores of weave:
    outputSource: score_weave/scores
  Transcripts of TRIP:
    outputSource: trip/transcripts
  Scores of TRIP:
    outputSource: score_trip/scores
  Transcripts of MLIP:
    outputSource: mlip/transcripts
  Scores of MLIP:
    outputSource: score_mlip/scores
  Transcripts of IsoInfer:
    outputSource: isoinfer/transcripts
  Scores of IsoInfer:
    outputSource: score_isoinfer/scores
  Transcripts of MITIE:
    outputSource: mitie/transcripts
  Scores of MITIE:
    outputSource: score_mitie/scores
  Report of VTEM:
    outputSource: vtem/report
  Transcripts of DRUT:
    outputSource: drut/transcripts
steps:
  bowtie:
    position: {left: 280, top: 0}
    tool_id: isoweave_bowtie
    tool_version: 0.2.0+galaxy0
    in:
      reads|pair: Reads
      annotation: Annotation
      reference|genome: Genome
    state:
      reads:
        layout: pair
        pair: null
      annotation: null
      reference:
        source: history
        genome: null
      advanced:
        maxins: 1000
        most_alignments: 200
  isoem:
    position: {left: 600, top: 0}
    tool_id: isoweave_isoem
    tool_version: 0.2.0+galaxy0
    in:
      alignments: bowtie/alignments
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
        bootstraps: 20
        seed: 0
      results:
        wanted:
        - report
        - report_data
        - quant
        - gene_counts
        - archive
  compare:
    position: {left: 920, top: 0}
    tool_id: isoweave_compare
    tool_version: 0.2.0+galaxy0
    in:
      runs: isoem/archive
      samples: Sample sheet
      tested: Condition to test
      reference: Reference condition
      annotation: Annotation
    state:
      runs: null
      elsewhere:
        counts: null
        quants: null
        tx2gene: null
      samples: null
      column: condition
      tested: null
      reference: null
      question:
        kind: contrast
      design: null
      exclude: null
      control_genes: null
      gene_sets: null
      annotation: null
      matrices: false
      no_report: false
  index:
    position: {left: 280, top: 400}
    tool_id: isoweave_tophat_build
    tool_version: 0.2.0+galaxy0
    in:
      reference|genome: Genome
    state:
      reference:
        source: history
        genome: null
    out:
      index: {hide: true}
  tophat:
    position: {left: 600, top: 400}
    tool_id: isoweave_tophat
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
      library_type: fr-unstranded
      advanced:
        mate_inner_dist: 50
        mate_std_dev: 20
        min_intron_length: 50
        max_intron_length: 500000
  cufflinks:
    position: {left: 920, top: 400}
    tool_id: isoweave_cufflinks
    tool_version: 0.2.0+galaxy0
    in:
      alignments: tophat/alignments
    state:
      alignments: null
      annotation: null
      library_type: fr-unstranded
      advanced:
        min_isoform_fraction: 0.1
        max_intron_length: 300000
        frag_len_mean: null
        frag_len_std_dev: null
  score_cufflinks:
    position: {left: 1240, top: 400}
    tool_id: isoweave_evaluate
    tool_version: 0.2.0+galaxy0
    in:
      structure|transcripts: cufflinks/transcripts
      structure|true_transcripts: Annotation
    state:
      structure:
        transcripts: null
        true_transcripts: null
        given: null
      abundance:
        quant: null
        true_quant: null
        which:
          source: name
    out:
      scores: {rename: Scores of Cufflinks}
      summary: {hide: true}
  weave:
    position: {left: 920, top: 700}
    tool_id: isoweave_weave
    tool_version: 0.2.0+galaxy0
    in:
      alignments: tophat/alignments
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
  score_weave:
    position: {left: 1240, top: 700}
    tool_id: isoweave_evaluate
    tool_version: 0.2.0+galaxy0
    in:
      structure|transcripts: weave/transcripts
      structure|true_transcripts: Annotation
    state:
      structure:
        transcripts: null
        true_transcripts: null
        given: null
      abundance:
        quant: null
        true_quant: null
        which:
          source: name
    out:
      scores: {rename: Scores of weave}
      summary: {hide: true}
  trip:
    position: {left: 920, top: 1000}
    tool_id: isoweave_trip
    tool_version: 0.2.0+galaxy0
    in:
      alignments: tophat/alignments
      reference|genome: Genome
    state:
      alignments: null
      annotation: null
      reference:
        source: history
        genome: null
      genetic_code: null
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
        model: full
        keep_annotation: true
        lengths:
          source: unknown
        epsilon: null
        solver: highs
        solver_nodes: 200
        max_candidates: 500
        max_subsets: 2000
        region: null
        bootstraps: 0
        seed: 0
      results:
        wanted:
        - report
  score_trip:
    position: {left: 1240, top: 1000}
    tool_id: isoweave_evaluate
    tool_version: 0.2.0+galaxy0
    in:
      structure|transcripts: trip/transcripts
      structure|true_transcripts: Annotation
    state:
      structure:
        transcripts: null
        true_transcripts: null
        given: null
      abundance:
        quant: null
        true_quant: null
        which:
          source: name
    out:
      scores: {rename: Scores of TRIP}
      summary: {hide: true}
  mlip:
    position: {left: 920, top: 1300}
    tool_id: isoweave_mlip
    tool_version: 0.2.0+galaxy0
    in:
      alignments: tophat/alignments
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
        model: full
        keep_annotation: true
        epsilon: 0.002
        solver: highs
        solver_nodes: 200
        max_candidates: 500
        max_subsets: 2000
        region: null
        bootstraps: 0
        seed: 0
      results:
        wanted:
        - report
  score_mlip:
    position: {left: 1240, top: 1300}
    tool_id: isoweave_evaluate
    tool_version: 0.2.0+galaxy0
    in:
      structure|transcripts: mlip/transcripts
      structure|true_transcripts: Annotation
    state:
      structure:
        transcripts: null
        true_transcripts: null
        given: null
      abundance:
        quant: null
        true_quant: null
        which:
          source: name
    out:
      scores: {rename: Scores of MLIP}
      summary: {hide: true}
  isoinfer:
    position: {left: 920, top: 1600}
    tool_id: isoweave_isoinfer
    tool_version: 0.2.0+galaxy0
    in:
      alignments: tophat/alignments
      reference|genome: Genome
    state:
      alignments: null
      annotation: null
      reference:
        source: history
        genome: null
      genetic_code: null
      exons:
        source: default
      spans:
        source: default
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
        model: full
        keep_annotation: true
        quantify_only: false
        alpha: 1
        beta: 7
        gamma: 1000
        solver: highs
        solver_nodes: 200
        region: null
        bootstraps: 0
        seed: 0
      results:
        wanted:
        - report
  score_isoinfer:
    position: {left: 1240, top: 1600}
    tool_id: isoweave_evaluate
    tool_version: 0.2.0+galaxy0
    in:
      structure|transcripts: isoinfer/transcripts
      structure|true_transcripts: Annotation
    state:
      structure:
        transcripts: null
        true_transcripts: null
        given: null
      abundance:
        quant: null
        true_quant: null
        which:
          source: name
    out:
      scores: {rename: Scores of IsoInfer}
      summary: {hide: true}
  mitie:
    position: {left: 920, top: 1900}
    tool_id: isoweave_mitie
    tool_version: 0.2.0+galaxy0
    in:
      alignments: tophat/alignments
      reference|genome: Genome
    state:
      alignments: null
      comparison:
        compare: 'no'
      annotation: null
      reference:
        source: history
        genome: null
      genetic_code: null
      quantify_only: false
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
      objective:
        loss: nb
        variance:
          source: reads
        background: 0.3
        penalty: 6
        known_penalty: 1
        junction_weight: 1
        pair_weight: 0.1
      de_novo:
        gfa: false
        read_length: 100
      advanced:
        model: full
        keep_annotation: true
        mode: iterative
        max_transcripts: null
        mmo: 0
        solver: highs
        solver_nodes: 2000
        region: null
        bootstraps: 0
        seed: 0
      results:
        wanted:
        - report
  score_mitie:
    position: {left: 1240, top: 1900}
    tool_id: isoweave_evaluate
    tool_version: 0.2.0+galaxy0
    in:
      structure|transcripts: mitie/transcripts
      structure|true_transcripts: Annotation
    state:
      structure:
        transcripts: null
        true_transcripts: null
        given: null
      abundance:
        quant: null
        true_quant: null
        which:
          source: name
    out:
      scores: {rename: Scores of MITIE}
      summary: {hide: true}
  vtem:
    position: {left: 920, top: 2200}
    tool_id: isoweave_vtem
    tool_version: 0.2.0+galaxy0
    in:
      alignments: tophat/alignments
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
      advanced:
        variant: read
        epsilon: null
        model: full
        region: null
        bootstraps: 0
        seed: 0
      results:
        wanted:
        - report
        selected_reads: false
  drut:
    position: {left: 920, top: 2500}
    tool_id: isoweave_drut
    tool_version: 0.2.0+galaxy0
    in:
      alignments: tophat/alignments
      annotation: Annotation
      reference|genome: Genome
    state:
      alignments: null
      annotation: null
      reference:
        source: history
        genome: null
      genetic_code: null
      min_isoform_share: null
      library:
        strandedness: auto
        fragment_mean: null
        fragment_sd: null
        library_kind: auto
      advanced:
        model: full
        assembler: null
        context_share: null
        variant: read
        epsilon: null
        region: null
        bootstraps: 0
        seed: 0
      results:
        wanted:
        - report

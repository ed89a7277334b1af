include { methodArguments } from './common'

// Adds the transcripts that an annotation lacks; the genome may be [].
process DRUT {
    tag "${meta.id}"
    label 'process_high'

    input:
    tuple val(meta), path(alignments, stageAs: 'input?/*', arity: '1..*')
    path annotation, stageAs: 'annotation/*'
    tuple path(fasta, stageAs: 'genome/*'), path(fai, stageAs: 'genome/*')

    output:
    tuple val(meta), path('results'), emit: results

    script:
    """
    drut.py ${alignments} ${methodArguments(meta, task, alignments.size())} \\
        --annotation ${annotation} ${fasta ? "--genome ${fasta}" : ''}
    """
}

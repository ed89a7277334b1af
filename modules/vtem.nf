include { methodArguments ; startTask } from './common'

// Quantifies an incomplete annotation; the genome may be [].
process VTEM {
    tag "${meta.id}"
    label 'process_medium'

    input:
    tuple val(meta), path(alignments, stageAs: 'input?/*', arity: '1..*')
    path annotation, stageAs: 'annotation/*'
    tuple path(fasta, stageAs: 'genome/*'), path(fai, stageAs: 'genome/*')

    output:
    tuple val(meta), path('results'), emit: results

    script:
    """
    ${startTask()}
    vtem.py ${alignments} ${methodArguments(meta, task.cpus, alignments.size())} ${task.ext.args ?: ''} \\
        --annotation ${annotation} ${fasta ? "--genome ${fasta}" : ''}
    """
}

include { methodArguments ; startTask } from './common'

// Assembles all samples together; the annotation and the genome may be [].
process WEAVE {
    tag "${meta.id}"
    label 'process_lean'

    input:
    tuple val(meta), path(alignments, stageAs: 'input?/*', arity: '1..*')
    path annotation, stageAs: 'annotation/*'
    tuple path(fasta, stageAs: 'genome/*'), path(fai, stageAs: 'genome/*')

    output:
    tuple val(meta), path('results'), emit: results

    script:
    """
    ${startTask()}
    weave.py ${alignments} ${methodArguments(meta, task.cpus, alignments.size())} ${task.ext.args ?: ''} \\
        ${annotation ? "--annotation ${annotation}" : ''} ${fasta ? "--genome ${fasta}" : ''}
    """
}

include { methodArguments ; startTask } from './common'

// Quantifies an annotation, which may come in a list with the experiment.json to count by. With
// meta.learn_only, it only writes that file. The genome may be [].
process ISOEM {
    tag "${meta.id}"
    label 'process_lean'

    input:
    tuple val(meta), path(alignments, stageAs: 'input?/*', arity: '1..*')
    path annotation, stageAs: 'annotation?/*', arity: '1..2'
    tuple path(fasta, stageAs: 'genome/*'), path(fai, stageAs: 'genome/*')

    output:
    tuple val(meta), path('results'), emit: results

    script:
    """
    ${startTask()}
    isoem.py ${alignments} ${methodArguments(meta, task.cpus, alignments.size())} ${task.ext.args ?: ''} \\
        --annotation ${annotation[0]} ${annotation.size() > 1 ? "--experiment ${annotation[1]}" : ''} \\
        ${meta.learn_only ? '--learn-only' : ''} ${fasta ? "--genome ${fasta}" : ''}
    """
}

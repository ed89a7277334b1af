include { methodArguments ; quoted ; startTask } from './common'

// Tests the transcripts for a difference between meta.groups, a label for each file.
process MITIE_TEST {
    tag "${meta.id}"
    label 'process_high'

    input:
    tuple val(meta), path(alignments, stageAs: 'input?/*', arity: '2..*')
    path annotation, stageAs: 'annotation/*'
    tuple path(fasta, stageAs: 'genome/*'), path(fai, stageAs: 'genome/*')

    output:
    tuple val(meta), path('differential.tsv'), emit: table

    script:
    """
    ${startTask()}
    mitie.py ${alignments} ${methodArguments(meta, task.cpus, alignments.size())} ${task.ext.args ?: ''} \\
        --groups ${meta.groups.collect { label -> quoted(label) }.join(' ')} \\
        --quantify-only --no-report --annotation ${annotation} ${fasta ? "--genome ${fasta}" : ''}
    mv results/differential.tsv .
    """
}

include { metaArguments ; startTask } from './common'

// The samples' runs as one, with matrices. The genome may be [].
process JOIN {
    label 'process_single'

    input:
    path runs, stageAs: 'run?', arity: '1..*'
    path transcripts, stageAs: 'annotation/*'
    tuple path(fasta, stageAs: 'genome/*'), path(fai, stageAs: 'genome/*')
    val meta

    output:
    path 'quant', emit: results

    script:
    """
    ${startTask()}
    isoweave_join.py ${runs} --outdir quant --transcripts ${transcripts} \\
        ${fasta ? "--genome ${fasta}" : ''} ${metaArguments(meta, fasta ? ['genetic_code'] : [])} ${task.ext.args ?: ''}
    """
}

include { quoted ; referenceArguments ; startTask } from './common'

// `reference` lists the annotation, the genome and its .fai, where there are any.
process MERGE_ASSEMBLIES {
    label 'process_single'

    input:
    tuple val(names), path(assemblies, stageAs: 'assembly?.gtf', arity: '1..*')
    path reference, stageAs: 'reference/*'

    output:
    path 'transcripts.gtf', emit: gtf

    script:
    """
    ${startTask()}
    isoweave_merge.py ${assemblies} --names ${names.collect { name -> quoted(name) }.join(' ')} \\
        --outdir . ${referenceArguments(reference)} ${task.ext.args ?: ''}
    """
}

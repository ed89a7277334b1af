include { metaArguments ; quoted ; referenceArguments ; startTask } from './common'

// `reference` lists the annotation, the genome and its .fai, where there are any.
process MERGE_ASSEMBLIES {
    label 'process_single'

    input:
    tuple val(meta), path(assemblies, stageAs: 'assembly?.gtf', arity: '1..*')
    path reference, stageAs: 'reference/*'

    output:
    path 'transcripts.gtf', emit: gtf

    script:
    """
    ${startTask()}
    isoweave_merge.py ${assemblies} --names ${meta.names.collect { name -> quoted(name) }.join(' ')} \\
        ${meta.keep_annotation ? '--keep-annotation' : ''} ${metaArguments(meta, ['genetic_code'])} \\
        --outdir . ${referenceArguments(reference)} ${task.ext.args ?: ''}
    """
}

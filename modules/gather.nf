include { referenceArguments ; startTask } from './common'

// An assembler's shards as one assembly. `reference` lists the annotation, the genome and its .fai,
// where there are any.
process GATHER {
    tag "${meta.id}"
    label 'process_single'

    input:
    tuple val(meta), path(shards, stageAs: 'shard?', arity: '1..*')
    path reference, stageAs: 'reference/*'

    output:
    tuple val(meta), path("${meta.id}"), emit: results

    script:
    """
    ${startTask()}
    isoweave_gather.py ${shards} --outdir ${meta.id} ${referenceArguments(reference)}
    """
}

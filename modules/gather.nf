// An assembler's shards as one assembly; the annotation may be [].
process GATHER {
    tag "${meta.id}"
    label 'process_single'

    input:
    tuple val(meta), path(shards, stageAs: 'shard?', arity: '1..*')
    path annotation, stageAs: 'annotation/*'

    output:
    tuple val(meta), path("${meta.id}"), emit: results

    script:
    """
    isoweave_gather.py ${shards} --outdir ${meta.id} ${annotation ? "--annotation ${annotation}" : ''}
    """
}

include { libraryArguments ; startTask } from './common'

// Reads a sample's alignments once, for all later steps. The annotation and the genome may be [].
process PACK {
    tag "${meta.id}"
    label 'process_low'

    input:
    tuple val(meta), path(alignments, stageAs: 'input?/*', arity: '1..*')
    path annotation, stageAs: 'annotation/*'
    tuple path(fasta, stageAs: 'genome/*'), path(fai, stageAs: 'genome/*')

    output:
    tuple val(meta), path('packed/*.iwr', arity: '1..*'), emit: packed

    script:
    // Outputs are listed by name, so the numbers are padded to keep the files in their order.
    def count = alignments.size()
    def names = count == 1 ? [meta.id] : (1..count).collect { i -> "${meta.id}.${"${i}".padLeft("${count}".size(), '0')}" }
    """
    ${startTask()}
    isoweave_pack.py ${alignments} ${names.collect { name -> "--names=${name}" }.join(' ')} \\
        ${libraryArguments(meta)} --threads ${task.cpus} --outdir packed ${task.ext.args ?: ''} \\
        ${annotation ? "--annotation ${annotation}" : ''} ${fasta ? "--genome ${fasta}" : ''}
    """
}

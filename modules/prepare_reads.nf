include { quoted ; startTask } from './common'

// Reads a sample's FASTQ files to their end, and with `joins` makes one gzipped file for each mate.
// `second` is [] for single reads, and the separator '' unless the names must end with UMIs.
process PREPARE_READS {
    tag "${meta.id}"
    label 'process_single'

    input:
    tuple val(meta), path(first, stageAs: 'first?/*'), path(second, stageAs: 'second?/*'), val(joins)
    val separator

    output:
    tuple val(meta), path('reads_?.fastq.gz', arity: '0..2'), emit: reads

    script:
    """
    ${startTask()}
    isoweave_fastq.py ${first} ${second ? "--mates ${second}" : ''} \\
        ${separator && !meta.long_reads ? "--umi-separator ${quoted(separator)}" : ''} ${meta.long_reads ? '' : '--short'} ${joins ? '--outdir .' : ''}
    """
}

include { indexPrefix ; recordVersion ; startWatchedTask } from './common'

// The splice sites may be []; TopHat reads them in HISAT2's layout.
process TOPHAT {
    tag "${meta.id}"
    label 'process_medium'

    input:
    tuple val(meta), path(reads, stageAs: 'reads_?.fastq.gz', arity: '1..2')
    path index, stageAs: 'index'
    path splice_sites, stageAs: 'splice_sites.tsv'

    output:
    tuple val(meta), path("${meta.id}.bam"), emit: bam
    tuple val(meta), path("${meta.id}.tophat.log"), emit: log
    path 'versions.yml', emit: versions

    script:
    def known = splice_sites ? "--raw-juncs ${splice_sites}" : ''
    """
    ${startWatchedTask()}
    tophat --num-threads ${task.cpus} --output-dir out ${known} ${task.ext.args ?: ''} \\
        ${indexPrefix(index, 'bt2')} ${reads}
    mv out/accepted_hits.bam ${meta.id}.bam
    mv out/align_summary.txt ${meta.id}.tophat.log
    ${recordVersion('tophat', 'tophat --version')}
    ${recordVersion('bowtie2', 'bowtie2 --version')}
    """
}

include { indexPrefix ; recordVersion } from './common'

// The splice sites may be []. HISAT2 is not told the strandedness, so that the methods can check it.
process HISAT2 {
    tag "${meta.id}"
    label 'process_medium'

    input:
    tuple val(meta), path(reads, stageAs: 'reads_?.fastq.gz', arity: '1..2')
    path index, stageAs: 'index'
    path splice_sites, stageAs: 'splice_sites.tsv'

    output:
    tuple val(meta), path("${meta.id}.bam"), emit: bam
    tuple val(meta), path("${meta.id}.bam.csi"), emit: index
    tuple val(meta), path("${meta.id}.hisat2.log"), emit: log
    path 'versions.yml', emit: versions

    script:
    def input = reads.size() == 2 ? "-1 ${reads[0]} -2 ${reads[1]}" : "-U ${reads[0]}"
    def known = splice_sites ? "--known-splicesite-infile ${splice_sites}" : ''
    // HISAT2 would take a truncated file for a short one. It names its pipes by process id, which
    // repeats in containers, so they get a new folder.
    """
    gzip --test ${reads}
    hisat2 ${input} --temp-directory "\$(mktemp -d pipes.XXXXXX)" \\
        -- -x ${indexPrefix(index, 'ht2')} ${known} --dta --reorder --threads ${task.cpus} \\
        --new-summary --summary-file ${meta.id}.hisat2.log ${task.ext.args ?: ''} \\
        | samtools sort --threads ${task.cpus - 1} --write-index -o ${meta.id}.bam
    ${recordVersion('hisat2', 'hisat2 --version')}
    ${recordVersion('samtools', 'samtools --version')}
    """
}

include { indexPrefix ; recordVersion ; startWatchedTask } from './common'

// Against transcripts, keeping every isoform that a read fits.
process BOWTIE {
    tag "${meta.id}"
    label 'process_medium'

    input:
    tuple val(meta), path(reads, stageAs: 'reads_?.fastq.gz', arity: '1..2')
    path index, stageAs: 'index'

    output:
    tuple val(meta), path("${meta.id}.bam"), emit: bam
    tuple val(meta), path("${meta.id}.bowtie.log"), emit: log
    path 'versions.yml', emit: versions

    script:
    def input = reads.size() == 2 ? "-1 ${reads[0]} -2 ${reads[1]}" : "${reads[0]}"
    """
    ${startWatchedTask()}
    bowtie -x ${indexPrefix(index, 'ebwt')} ${input} --sam --all -m 200 --maxins 1000 \\
        --maqerr 200 --allow-contain --chunkmbs 512 --threads ${task.cpus} ${task.ext.args ?: ''} \\
        | samtools view --bam -o ${meta.id}.bam
    cp messages.txt ${meta.id}.bowtie.log
    ${recordVersion('bowtie', 'bowtie --version')}
    ${recordVersion('samtools', 'samtools --version')}
    """
}

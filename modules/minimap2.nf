include { recordVersion ; startWatchedTask } from './common'

// Long reads of the kind meta.long_reads. The splice sites are in HISAT2's layout, and may be [].
process MINIMAP2 {
    tag "${meta.id}"
    label 'process_high_memory'

    input:
    tuple val(meta), path(reads, stageAs: 'reads_?.fastq.gz', arity: '1')
    tuple path(fasta, stageAs: 'genome/*'), path(fai, stageAs: 'genome/*')
    path splice_sites, stageAs: 'splice_sites.tsv'

    output:
    tuple val(meta), path("${meta.id}.bam"), emit: bam
    tuple val(meta), path("${meta.id}.bam.csi"), emit: index
    path 'versions.yml', emit: versions

    script:
    // Only direct RNA is sure to be read on the transcript's strand.
    def preset = ['nanopore-cdna': '-x splice', 'direct-rna': '-x splice -u f -k 14', pacbio: '-x splice:hq'][meta.long_reads]
    // Without -I, a large genome is indexed in parts, and the alignments get no header.
    """
    ${startWatchedTask()}
    awk -F '\\t' -v OFS='\\t' '{ print \$1, \$2 + 1, \$3, ".", 0, \$4 }' ${splice_sites ?: '/dev/null'} > introns.bed
    minimap2 -a ${preset} -I 1000G --junc-bed introns.bed -t ${task.cpus} ${task.ext.args ?: ''} ${fasta} ${reads} \\
        | samtools sort --threads ${task.cpus - 1} --write-index -o ${meta.id}.bam
    ${recordVersion('minimap2', 'minimap2 --version')}
    ${recordVersion('samtools', 'samtools --version')}
    """
}

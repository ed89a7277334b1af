include { startWatchedTask } from './common'

// TopHat aligns with Bowtie 2.
process TOPHAT_BUILD {
    label 'process_medium'

    input:
    path fasta, stageAs: 'sequences.fa'

    output:
    path 'tophat_index', emit: index

    script:
    """
    ${startWatchedTask()}
    mkdir -p tophat_index
    bowtie2-build --threads ${task.cpus} ${task.ext.args ?: ''} ${fasta} tophat_index/genome
    """
}

include { startWatchedTask } from './common'

// Of the genome alone; known splice sites are given when aligning.
process HISAT2_BUILD {
    label 'process_medium'

    input:
    path fasta, stageAs: 'sequences.fa'

    output:
    path 'hisat2_index', emit: index

    script:
    """
    ${startWatchedTask()}
    mkdir -p hisat2_index
    hisat2-build --threads ${task.cpus} ${task.ext.args ?: ''} ${fasta} hisat2_index/genome
    """
}

include { startWatchedTask } from './common'

// Of the transcripts' sequences.
process BOWTIE_BUILD {
    label 'process_medium'

    input:
    path fasta, stageAs: 'sequences.fa'

    output:
    path 'bowtie_index', emit: index

    script:
    """
    ${startWatchedTask()}
    mkdir -p bowtie_index
    bowtie-build --threads ${task.cpus} ${task.ext.args ?: ''} ${fasta} bowtie_index/transcripts
    """
}

include { indexPrefix ; recordVersion ; startWatchedTask } from './common'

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
    def tailored = meta.for_cufflinks ? '--dta-cufflinks' : '--dta'
    // HISAT2 would take the introns that it has learned so far out of TLEN, by which tools tell copies.
    // It names its pipes by process id, which repeats in containers, so they get a new folder. If it
    // dies before it has opened them, what feeds them would wait for ever, and samtools with it.
    """
    ${startWatchedTask()}
    align() {
        local pipes=\$(mktemp -d pipes.XXXXXX) status=0
        hisat2 ${input} --temp-directory \$pipes --keep -- "\$@" || status=\$?
        for pipe in \$pipes/*; do : <> "\$pipe"; done
        rm -r \$pipes
        return \$status
    }
    align -x ${indexPrefix(index, 'ht2')} ${known} ${tailored} --reorder --threads ${task.cpus} \\
        --no-templatelen-adjustment --new-summary --summary-file ${meta.id}.hisat2.log ${task.ext.args ?: ''} \\
        | samtools sort --threads ${task.cpus - 1} --write-index -o ${meta.id}.bam
    ${recordVersion('hisat2', 'hisat2 --version')}
    ${recordVersion('samtools', 'samtools --version')}
    """
}

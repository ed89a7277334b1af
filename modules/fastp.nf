include { recordVersion ; startWatchedTask } from './common'

process FASTP {
    tag "${meta.id}"
    label 'process_low'

    input:
    tuple val(meta), path(reads, stageAs: 'reads_?.fastq.gz', arity: '1..2')

    output:
    tuple val(meta), path('trimmed_?.fastq.gz', arity: '1..2'), emit: reads
    tuple val(meta), path("${meta.id}.fastp.{json,html}"), emit: reports
    path 'versions.yml', emit: versions

    script:
    def mates = reads.size() == 2 ? "--in2 ${reads[1]} --out2 trimmed_2.fastq.gz" : ''
    // Left to itself, fastp trims poly-G only on the machines that it knows by the reads' names.
    def polyG = " ${task.ext.args} " =~ / (-G|--disable_trim_poly_g) / ? '' : '--trim_poly_g'
    // MultiQC takes the title for the sample's name.
    """
    ${startWatchedTask()}
    fastp --report_title ${meta.id} --in1 ${reads[0]} --out1 trimmed_1.fastq.gz ${mates} \\
        --json ${meta.id}.fastp.json --html ${meta.id}.fastp.html --dont_eval_duplication \\
        ${polyG} --thread ${task.cpus} ${task.ext.args ?: ''}
    ${recordVersion('fastp', 'fastp --version')}
    """
}

include { startTask } from './common'

process PREPARE_GENOME {
    label 'process_single'

    input:
    path fasta, stageAs: 'input/*'

    output:
    tuple path('genome.fa'), path('genome.fa.fai'), emit: genome

    script:
    """
    ${startTask()}
    isoweave_reference.py genome ${fasta} --outdir .
    """
}

include { startTask } from './common'

// The genome may be [], and then there are no transcript sequences.
process PREPARE_ANNOTATION {
    label 'process_single'

    input:
    path annotation, stageAs: 'input/*'
    tuple path(fasta, stageAs: 'genome/*'), path(fai, stageAs: 'genome/*')

    output:
    path 'annotation.gtf', emit: gtf
    path 'splice_sites.tsv', emit: splice_sites
    path 'transcripts.fa', emit: transcripts, optional: true

    script:
    """
    ${startTask()}
    isoweave_reference.py annotation ${annotation} --outdir . ${fasta ? "--genome ${fasta}" : ''}
    """
}

// One page for runs on the same transcripts. The test's table and the annotation may be [].
process REPORT {
    label 'process_single'

    input:
    path runs, stageAs: 'run?', arity: '1..*'
    path transcripts, stageAs: 'assembly/transcripts.gtf'
    path differential, stageAs: 'assembly/differential.tsv'
    path annotation, stageAs: 'annotation/*'

    output:
    path 'report.html', emit: html
    path 'isoweave_mqc.json', emit: multiqc

    script:
    """
    isoweave_report.py ${runs} --outdir . --assembly assembly \\
        ${annotation ? "--annotation ${annotation}" : ''} ${task.ext.args ?: ''}
    """
}

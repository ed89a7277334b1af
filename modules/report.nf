include { startTask } from './common'

// One page for runs on the same transcripts. `tests` lists MITIE's table and the folder of
// comparisons, where there are any; the page shows the first of those. The assembler's
// record and the annotation may be [].
process REPORT {
    label 'process_single'

    input:
    path runs, stageAs: 'run?', arity: '1..*'
    path transcripts, stageAs: 'assembly/transcripts.gtf'
    path record, stageAs: 'assembly/run.json'
    path tests, stageAs: 'test?'
    path annotation, stageAs: 'annotation/*'

    output:
    path 'report.html', emit: html
    path '*_mqc.json', emit: multiqc

    script:
    """
    ${startTask()}
    for test in ${tests ?: ''}; do
        if [ -d \$test ]; then comparisons=(\$test/*/); else ln -sf ../\$test assembly/differential.tsv; fi
    done
    isoweave_report.py ${runs} --outdir . --assembly assembly \${comparisons:+--comparison "\$comparisons"} \\
        ${annotation ? "--annotation ${annotation}" : ''} ${task.ext.args ?: ''}
    """
}

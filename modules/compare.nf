include { quoted ; startTask } from './common'

// The design may be ''. Each contrast is a column of the sheet, a level and the reference level.
def designArguments(sheet, design, contrasts) {
    def words = contrasts.collect { contrast -> '--contrast ' + contrast.collect { word -> quoted(word) }.join(' ') }
    return (["--samples ${sheet}", design ? "--design=${quoted(design)}" : ''] + words).join(' ')
}

// Gives what speaks against the comparison, or an empty file.
process CHECK_DESIGN {
    label 'process_single'

    input:
    path sheet, stageAs: 'sheet/*'
    val design
    val contrasts

    output:
    path 'objection.txt', emit: objection

    script:
    """
    if isoweave_compare.py --check ${designArguments(sheet, design, contrasts)} 2> messages.txt; then
        : > objection.txt
    else
        status=\$?
        cat messages.txt >&2
        [ \$status -le 2 ] && grep '^error: ' messages.txt > objection.txt || exit \$status
    fi
    """
}

// Of runs on the same transcripts.
process COMPARE {
    label 'process_low'

    input:
    path runs, stageAs: 'run?', arity: '1..*'
    path transcripts, stageAs: 'annotation/*'
    path sheet, stageAs: 'sheet/*'
    val design
    val contrasts

    output:
    path 'comparisons', emit: comparisons

    script:
    """
    ${startTask()}
    isoweave_compare.py ${runs} ${designArguments(sheet, design, contrasts)} \\
        --annotation ${transcripts} --threads ${task.cpus} --outdir comparisons ${task.ext.args ?: ''}
    """
}

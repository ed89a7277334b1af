include { quoted ; startTask } from './common'

// The design may be ''. Each question is an option of the script, such as --contrast, and its words.
def designArguments(sheet, design, questions) {
    def words = questions.flatten().collect { word -> quoted(word) }
    return (["--samples ${sheet}", design ? "--design=${quoted(design)}" : ''] + words).join(' ')
}

// Gives what speaks against the comparison, or an empty file.
process CHECK_DESIGN {
    label 'process_single'

    input:
    path sheet, stageAs: 'sheet/*'
    val design
    val questions

    output:
    path 'objection.txt', emit: objection

    script:
    """
    if isoweave_compare.py --check ${designArguments(sheet, design, questions)} 2> messages.txt; then
        : > objection.txt
    else
        status=\$?
        cat messages.txt >&2
        [ \$status -le 2 ] && grep '^error: ' messages.txt > objection.txt || exit \$status
    fi
    """
}

// Of runs on the same transcripts, of salmon's folders, or of a table of counts. The transcripts and
// each of the last three files may be [].
process COMPARE {
    label 'process_low'

    input:
    path runs, stageAs: 'run?', arity: '1..*'
    path transcripts, stageAs: 'annotation/*'
    path sheet, stageAs: 'sheet/*'
    val design
    val questions
    tuple path(control_genes, stageAs: 'controls/*'), path(gene_sets, stageAs: 'sets/*'), path(tx2gene, stageAs: 'genes/*')

    output:
    path 'comparisons', emit: comparisons

    script:
    def files = [annotation: transcripts, 'control-genes': control_genes, 'gene-sets': gene_sets, tx2gene: tx2gene]
    def options = files.findAll { _option, path -> path }.collect { option, path -> "--${option} ${path}" }
    """
    ${startTask()}
    isoweave_compare.py ${runs} ${designArguments(sheet, design, questions)} \\
        ${options.join(' ')} --threads ${task.cpus} --outdir comparisons ${task.ext.args ?: ''}
    """
}

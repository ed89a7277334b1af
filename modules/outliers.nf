include { quoted ; startTask } from './common'

// Tests the samples of a result folder against each other, or, if there is a folder of controls,
// those named against these. The controls, the list of genes and the genome may be [].
process OUTLIERS {
    label 'process_medium'

    input:
    tuple val(names), path(results, stageAs: 'results')
    path controls, stageAs: 'controls'
    path genes, stageAs: 'genes/*'
    tuple path(fasta, stageAs: 'genome/*'), path(fai, stageAs: 'genome/*')

    output:
    path 'outliers', emit: outliers

    script:
    def tested = controls ? "${controls} --only ${names.collect { name -> quoted(name) }.join(' ')}" : ''
    """
    ${startTask()}
    isoweave_outliers.py ${results} ${tested} ${genes ? "--genes ${genes}" : ''} \\
        ${fasta ? "--genome ${fasta}" : ''} --threads ${task.cpus} --outdir outliers ${task.ext.args ?: ''}
    """
}

include { quoted ; recordVersion ; startWatchedTask } from './common'

// `names` has the id and the name of each sample, and `versions` lines such as 'fastp: 0.23.2'.
process MULTIQC {
    label 'process_single'

    input:
    path logs, stageAs: 'logs/*', arity: '1..*'
    val names
    val versions
    path config, stageAs: 'config.yml'

    output:
    path 'multiqc_report.html', emit: html
    path 'multiqc_data', emit: data
    path 'versions.yml', emit: versions

    script:
    // MultiQC puts a sample's name into its page as it is.
    """
    ${startWatchedTask()}
    printf '%s\\t%s\\n' ${names.flatten().collect { text -> quoted(text.replace('<', '&lt;')) }.join(' ')} > names.tsv
    printf '%s: "%s"\\n' ${versions.collectMany { line -> line.split(': ', -1).toList() }.collect { text -> quoted(text) }.join(' ')} \\
        > logs/pipeline_mqc_versions.yml
    multiqc logs --force --config ${config} --replace-names names.tsv ${task.ext.args ?: ''}
    # A title in ext.args goes into the names.
    [ -e multiqc_report.html ] || { mv ./*_multiqc_report.html multiqc_report.html; mv ./*_data multiqc_data; }
    ${recordVersion('multiqc', 'multiqc --version')}
    """
}

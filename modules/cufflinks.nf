include { recordVersion ; startWatchedTask } from './common'

// Assembles the pooled reads of all files; the annotation and the genome may be [].
process CUFFLINKS {
    tag "${meta.id}"
    label 'process_high'

    input:
    tuple val(meta), path(alignments, stageAs: 'input?/*', arity: '1..*')
    path annotation, stageAs: 'annotation/*'
    tuple path(fasta, stageAs: 'genome/*'), path(fai, stageAs: 'genome/*')

    output:
    tuple val(meta), path('transcripts.gtf'), emit: gtf
    path 'versions.yml', emit: versions

    script:
    def library = [forward: 'fr-secondstrand', reverse: 'fr-firststrand'][meta.strandedness]
    def mean = meta.fragment_mean ? "--frag-len-mean ${Math.round(meta.fragment_mean)}" : ''
    def sd = meta.fragment_sd ? "--frag-len-std-dev ${Math.round(meta.fragment_sd)}" : ''
    def reference = fasta ? "--reference ${fasta}" : ''
    """
    ${startWatchedTask()}
    parts=()
    for file in ${alignments}; do
        if [[ "\$(samtools view --header-only "\$file" | sed -n 1p)" != *SO:coordinate* ]]; then
            samtools sort -l 1 ${reference} --threads ${task.cpus - 1} -o "\${file%%/*}.part.bam" "\$file"
            file=\${file%%/*}.part.bam
        fi
        parts+=("\$file")
    done
    samtools merge -f -1 ${reference} --threads ${task.cpus - 1} pooled.bam "\${parts[@]}"
    cufflinks --no-update-check --quiet --num-threads ${task.cpus} ${mean} ${sd} \\
        --library-type ${library ?: 'fr-unstranded'} ${annotation ? "--GTF-guide ${annotation}" : ''} \\
        ${task.ext.args ?: ''} pooled.bam
    rm -f *.part.bam pooled.bam
    ${recordVersion('cufflinks', 'cufflinks --no-update-check')}
    ${recordVersion('samtools', 'samtools --version')}
    """
}

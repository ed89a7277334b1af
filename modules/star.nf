include { recordVersion ; startWatchedTask } from './common'

// The splice sites are in HISAT2's layout, and may be [].
process STAR {
    tag "${meta.id}"
    label 'process_high_memory'

    input:
    tuple val(meta), path(reads, stageAs: 'reads_?.fastq.gz', arity: '1..2')
    path index, stageAs: 'index'
    path splice_sites, stageAs: 'splice_sites.tsv'

    output:
    tuple val(meta), path("${meta.id}.bam"), emit: bam
    tuple val(meta), path("${meta.id}.bam.csi"), emit: index
    tuple val(meta), path("${meta.id}.Log.final.out"), emit: log
    path 'versions.yml', emit: versions

    script:
    // The command line overrides a file of parameters, but may not name one twice.
    def defaults = [
        'twopassMode Basic',
        'outSAMattributes NH HI AS nM NM MD',
        'outSAMstrandField intronMotif',
        'outSAMunmapped Within',
        "outFilterIntronMotifs ${meta.for_cufflinks ? 'RemoveNoncanonical' : 'None'}",
    ]
    // STAR stops at an intron on a contig that it lacks, and at more junctions than it has room for.
    // Beside the known ones, the first pass may find a million, and one more for every 4 kB of reads.
    """
    ${startWatchedTask()}
    printf '%s\\n' '${defaults.join("' '")}' > defaults.txt
    awk -F '\\t' -v OFS='\\t' 'NR == FNR { indexed[\$1]; next } \$1 in indexed { print \$1, \$2 + 2, \$3, \$4 }' \\
        ${index}/chrName.txt ${splice_sites ?: '/dev/null'} > introns.tsv
    if [ -s introns.tsv ]; then echo sjdbFileChrStartEnd introns.tsv >> defaults.txt; fi
    known=\$({ cat introns.tsv; cat ${index}/sjdbList.out.tab 2> /dev/null || true; } | wc -l)
    echo limitSjdbInsertNsj \$((known + 1000000 + (\$(stat -Lc '%s +' ${reads}) 0) / 4000)) >> defaults.txt
    rm -rf _STAR*
    STAR --parametersFiles defaults.txt --genomeDir ${index} --runThreadN ${task.cpus} \\
        --readFilesIn ${reads} --readFilesCommand gzip -dc --outSAMtype BAM Unsorted \\
        --outStd BAM_Unsorted --outBAMcompression 0 ${task.ext.args ?: ''} \\
        | samtools sort --threads ${task.cpus - 1} --write-index -o ${meta.id}.bam
    rm -rf _STAR*
    mv Log.final.out ${meta.id}.Log.final.out
    ${recordVersion('star', 'STAR --version')}
    ${recordVersion('samtools', 'samtools --version')}
    """
}

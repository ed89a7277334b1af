// One gzipped FASTQ file for each mate. `second` is [] for single reads.
process MERGE_LANES {
    tag "${meta.id}"
    label 'process_single'

    input:
    tuple val(meta), path(first, stageAs: 'first?/*'), path(second, stageAs: 'second?/*')

    output:
    tuple val(meta), path('reads_?.fastq.gz', arity: '1..2'), emit: reads

    script:
    """
    join_lanes() {
        for lane in "\$@"; do
            if [ "\$(od -An -N2 -tx1 "\$lane")" = ' 1f 8b' ]; then
                cat "\$lane"
            else
                awk 1 "\$lane" | gzip -1  # awk ends the last line
            fi
        done
    }
    join_lanes ${first} > reads_1.fastq.gz
    ${second ? "join_lanes ${second} > reads_2.fastq.gz" : ''}
    """
}

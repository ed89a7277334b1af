include { quoted ; startWatchedTask } from './common'

// Moves the UMI from the bases to the end of the read's name. One of the patterns may be ''.
process UMI_EXTRACT {
    tag "${meta.id}"
    label 'process_serial'

    input:
    tuple val(meta), path(reads, stageAs: 'reads_?.fastq.gz', arity: '1..2')
    tuple val(pattern), val(pattern2), val(separator)

    output:
    tuple val(meta), path('extracted_?.fastq.gz', arity: '1..2'), emit: reads
    tuple val(meta), path("${meta.id}.extract.log"), emit: log

    script:
    def options = [
        "--extract-method=${(pattern + pattern2).contains('(') ? 'regex' : 'string'}",
        pattern ? "--bc-pattern=${quoted(pattern)}" : '',
        pattern2 ? "--bc-pattern2=${quoted(pattern2)}" : '',
        reads.size() == 2 ? "--read2-in=${reads[1]} --read2-out=extracted_2.fastq.gz" : '',
    ]
    // UMI-tools must be told if names end in /1 and /2, and fails if told so wrongly. It drops
    // the reads that a regular expression does not fit, and lets one give UMIs of several lengths.
    """
    ${startWatchedTask()}
    read -r name _ < <(gzip -dc ${reads[0]} 2> /dev/null) || true
    if [[ \$name == */1 ]]; then suffixes=--ignore-read-pair-suffixes; fi
    rm -f ${meta.id}.extract.log
    umi_tools extract --stdin=${reads[0]} --stdout=extracted_1.fastq.gz ${options.join(' ')} \\
        --umi-separator=${quoted(separator)} \${suffixes:-} --compresslevel=1 \\
        --log=${meta.id}.extract.log ${task.ext.args ?: ''}
    if ! read -r _ < <(gzip -dc extracted_1.fastq.gz 2> /dev/null); then
        echo 'error: ${meta.id}: no read fits the pattern; check --umi_pattern and --umi_pattern2' >&2
        exit 1
    fi
    isoweave_fastq.py extracted_1.fastq.gz --umi-separator ${quoted(separator)}
    """
}

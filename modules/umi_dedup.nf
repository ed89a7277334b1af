include { quoted ; recordVersion ; startWatchedTask } from './common'

// Keeps one read of each molecule, with all its alignments. The reads' names end with the UMI.
//
// UMI-tools chooses a read at each place by itself, so a molecule that aligns to three places could
// be left as three reads. It is therefore shown only the first place of each read, which the copies
// of a molecule share, and decides which reads stay. It also tells molecules apart by TLEN, which
// shrinks when a miscalled base is clipped, so it is shown the distance of the unclipped 5' ends.
// Last, reads of one UMI and the same bases are copies wherever they lie: HISAT2 learns introns as
// it goes, and so may place a later copy otherwise.
process UMI_DEDUP {
    tag "${meta.id}"
    label 'process_serial'

    input:
    tuple val(meta), path(alignments, stageAs: 'input/*')
    val separator

    output:
    tuple val(meta), path("${meta.id}.bam"), emit: bam
    tuple val(meta), path("${meta.id}.dedup.log"), emit: log
    path 'versions.yml', emit: versions

    script:
    // A mate whose partner is not aligned is shown as a single read, or UMI-tools would drop it.
    """
    ${startWatchedTask()}
    first_places() {
        awk -F '\\t' -v OFS='\\t' '
            function has(bit) { return int(\$2 / bit) % 2 }
            function five_prime(    cigar, end) {
                if (!has(16)) return \$4 - (\$6 ~ /^[0-9]+S/ ? int(\$6) : 0)
                cigar = \$6
                sub(/^[0-9]+S/, "", cigar)
                for (end = \$4; match(cigar, /[0-9]+[MDN=XS]/); cigar = substr(cigar, RSTART + RLENGTH))
                    end += substr(cigar, RSTART, RLENGTH - 1)
                return end
            }
            function flush(    line, far) {
                if (first && mate in mates) {
                    line = \$0
                    \$0 = mates[mate]; far = five_prime()
                    \$0 = first; \$9 = sprintf("%d", far - five_prime()); print
                    print mates[mate]
                    \$0 = line
                }
                else if (first) print first
                first = ""
                split("", mates)
            }
            /^@/ { print; next }
            \$1 "" != name { flush(); name = \$1 "" }
            has(8) { \$2 = 16 * has(16); \$7 = "*"; \$8 = \$9 = 0 }
            has(128) { mates[\$3 " " \$4] = \$0; next }
            {
                place = sprintf("%d %s %010d %010d", !has(1), \$3, \$4, \$8)
                if (!first || place < least) { first = \$0; least = place; mate = (\$7 == "=" ? \$3 : \$7) " " \$8 }
            }
            END { flush() }'
    }
    distinct_reads() {
        paste - - | awk -v separator=${quoted(separator)} '
            \$1 != name {
                if (name) print key, substr(name, 2)
                name = \$1
                last = split(name, parts, "[" separator "]")
                key = parts[last]
            }
            { key = key "," \$2 }
            END { if (name) print key, substr(name, 2) }' | LC_ALL=C sort -u -k 1,1 -S 2G | cut -d ' ' -f 2
    }
    paired=\$(samtools head -h 0 -n 1 ${alignments} | awk '\$2 % 2 { print "--paired" }')
    samtools collate -l 1 -o collated.bam ${alignments} "\$(mktemp -u collated.XXXXXX)"
    samtools view -h --exclude-flags UNMAP,SUPPLEMENTARY collated.bam | first_places \\
        | samtools sort -O bam,level=1 --write-index -o first.places
    rm -f ${meta.id}.dedup.log
    PYTHONHASHSEED=0 umi_tools dedup --stdin=first.places --stdout=kept.places --no-sort-output \$paired \\
        --umi-separator=${quoted(separator)} --random-seed=1 --log=${meta.id}.dedup.log ${task.ext.args ?: ''}
    samtools view kept.places | cut -f 1 > placed.txt
    samtools view --qname-file placed.txt -u collated.bam | samtools fasta -n - | distinct_reads > kept.txt
    samtools view --qname-file kept.txt --bam -o ${meta.id}.bam ${alignments}
    rm collated.bam first.places* kept.places placed.txt kept.txt
    ${recordVersion('umi_tools', "head -n 1 ${meta.id}.dedup.log")}
    ${recordVersion('samtools', 'samtools --version')}
    """
}

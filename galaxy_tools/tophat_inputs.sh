#!/bin/bash
# For the TopHat tool, whose environment cannot hold isoweave_fastq.py and isoweave_reference.py.
set -euo pipefail

fail() {
    echo "error: $1" >&2
    exit 1
}

# check_reads FASTQ [FASTQ]: all records are whole, and the mates are equally many.
check_reads() {
    local file reads first=
    for file in "$@"; do
        reads=$(gzip -dcf <"$file" | awk '
            { sub(/\r$/, "") }
            NR % 4 == 1 && !/^@/ { blank = 1 }
            blank { if ($0 != "") exit 1; next }
            { lines++ }
            NR % 4 == 2 { bases = length }
            NR % 4 == 3 && !/^\+/ || NR % 4 == 0 && length != bases { exit 1 }
            END { print lines / 4; if (!lines || lines % 4) exit 1 }' OFMT=%.0f) ||
            fail "$file: is truncated, damaged or not FASTQ; upload it again"
        [ "$reads" = "${first:=$reads}" ] ||
            fail "$file: has $reads reads, but $1 has $first; give the two files of one lane"
    done
}

# respell SAM_HEADER JUNCTIONS: with the header's spelling of each contig, as chr1 for 1.
respell() {
    awk -F '\t' -v OFS='\t' '
        function bare(name) { sub(/^[Cc][Hh][Rr]/, "", name); return name == "M" ? "MT" : name }
        NR == FNR { if ($1 == "@SQ") { name = substr($2, 4); own[name]; like[bare(name)] = name }; next }
        { listed++ }
        !($1 in own) && bare($1) in like { $1 = like[bare($1)] }
        $1 in own { kept++; print }
        END { exit listed && !kept }' "$@" ||
        fail "no contig of the annotation is in the index; use files made for one genome assembly"
}

"$@"

include { indexPrefix ; startTask ; startWatchedTask } from './common'

// The name and length of each sequence in a ready index.
process INDEX_CONTIGS {
    label 'process_serial'

    input:
    path index, stageAs: 'index'
    val aligner

    output:
    path 'index_contigs.tsv', emit: contigs

    script:
    def program = aligner == 'tophat' ? "bowtie2 -x ${indexPrefix(index, 'bt2')}" : "hisat2 -x ${indexPrefix(index, 'ht2')}"
    def header = "${program} --quiet -c -U ACGT | sed -n 's/^@SQ\\tSN:\\(.*\\t\\)LN:/\\1/p'"
    """
    ${startWatchedTask()}
    ${aligner == 'star' ? "cat ${index}/chrNameLength.txt" : header} > index_contigs.tsv
    """
}

// Aligners pass over a splice site whose contig is spelled otherwise than in their index.
process MATCH_SPLICE_SITES {
    label 'process_single'

    input:
    path annotation, stageAs: 'input/*'
    path contigs

    output:
    path 'splice_sites.tsv', emit: splice_sites

    script:
    """
    ${startTask()}
    isoweave_reference.py annotation ${annotation} --contigs ${contigs} --outdir .
    """
}

include { startWatchedTask } from './common'

// Of the genome alone; known splice sites are given when aligning.
process STAR_BUILD {
    label 'process_high_memory'

    input:
    path fasta, stageAs: 'sequences.fa'

    output:
    path 'star_index', emit: index

    script:
    // STAR's manual gives these two formulas, for small genomes and for those of many contigs.
    // The command line overrides a file of parameters, but may not name one twice.
    """
    ${startWatchedTask()}
    awk 'function fitted(x, most) { x = int(x); return x < 1 ? 1 : x > most ? most : x }
        /^>/ { contigs++; next }
        { bases += length(\$0) }
        END {
            print "genomeSAindexNbases", fitted(log(bases) / log(2) / 2 - 1, 14)
            print "genomeChrBinNbits", fitted(log(bases / contigs + 300) / log(2), 18)
        }' ${fasta} > defaults.txt
    ${task.memory ? "echo limitGenomeGenerateRAM ${task.memory.bytes} >> defaults.txt" : ''}
    rm -rf star_index _STARtmp
    mkdir star_index
    STAR --runMode genomeGenerate --parametersFiles defaults.txt --genomeFastaFiles ${fasta} \\
        --genomeDir star_index --runThreadN ${task.cpus} ${task.ext.args ?: ''}
    """
}

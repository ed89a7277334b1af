include { BOWTIE } from '../modules/bowtie'
include { BOWTIE_BUILD } from '../modules/bowtie_build'
include { FASTP } from '../modules/fastp'
include { HISAT2 } from '../modules/hisat2'
include { HISAT2_BUILD } from '../modules/hisat2_build'
include { MERGE_LANES } from '../modules/merge_lanes'
include { TOPHAT } from '../modules/tophat'
include { TOPHAT_BUILD } from '../modules/tophat_build'

def isOneGzippedLane(sample) {
    return sample.lanes.size() == 1 && sample.lanes[0].every { path -> path.name.endsWith('.gz') }
}

// From the samples with FASTQ files to one BAM file each.
workflow ALIGN {
    take:
    settings
    samples
    genome
    splice_sites
    sequences

    main:
    // The aligners are not told the strandedness, so correcting it repeats no alignment.
    def unaligned = samples.map { sample -> sample + [meta: [id: sample.meta.id]] }
    def lanes = unaligned
        .filter { sample -> !isOneGzippedLane(sample) }
        .map { sample -> [sample.meta, sample.lanes.collect { lane -> lane[0] }, sample.lanes.collectMany { lane -> lane.drop(1) }] }
    def reads = unaligned
        .filter { sample -> isOneGzippedLane(sample) }
        .map { sample -> [sample.meta, sample.lanes[0]] }
        .mix(MERGE_LANES(lanes))
    def tools = channel.empty()
    if (!settings.skip_trimming) {
        FASTP(reads)
        reads = FASTP.out.reads
        tools = FASTP.out.versions
    }

    def folder = settings[settings.aligner + '_index']
    def given = folder ? channel.value(file(folder, glob: false)) : null
    // An index is built only if a sample needs it.
    def source = settings.aligner == 'bowtie' ? sequences : genome.map { fasta, _fai -> fasta }
    def fasta = samples.take(1).filter { _sample -> !folder }.combine(source).map { _sample, path -> path }
    def aligned = null
    if (settings.aligner == 'bowtie') {
        aligned = BOWTIE(reads, folder ? given : BOWTIE_BUILD(fasta).first())
    }
    else if (settings.aligner == 'tophat') {
        aligned = TOPHAT(reads, folder ? given : TOPHAT_BUILD(fasta).first(), splice_sites)
    }
    else {
        aligned = HISAT2(reads, folder ? given : HISAT2_BUILD(fasta).first(), splice_sites)
    }

    emit:
    bams = aligned.bam
    versions = tools.mix(aligned.versions)
}

include { BOWTIE } from '../modules/bowtie'
include { BOWTIE_BUILD } from '../modules/bowtie_build'
include { FASTP } from '../modules/fastp'
include { HISAT2 } from '../modules/hisat2'
include { HISAT2_BUILD } from '../modules/hisat2_build'
include { MERGE_LANES } from '../modules/merge_lanes'
include { STAR } from '../modules/star'
include { STAR_BUILD } from '../modules/star_build'
include { TOPHAT } from '../modules/tophat'
include { TOPHAT_BUILD } from '../modules/tophat_build'
include { UMI_DEDUP } from '../modules/umi_dedup'
include { UMI_EXTRACT } from '../modules/umi_extract'
include { hasUmis ; usesCufflinks } from './parameters'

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
    def separator = settings.umi_separator ?: '_'
    def tools = channel.empty()
    def reports = channel.empty()
    // Before the trimming, which could cut into a UMI.
    if (settings.umi_pattern || settings.umi_pattern2) {
        UMI_EXTRACT(reads, [settings.umi_pattern ?: '', settings.umi_pattern2 ?: '', separator])
        reads = UMI_EXTRACT.out.reads
        reports = reports.mix(UMI_EXTRACT.out.log)
    }
    if (!settings.skip_trimming) {
        FASTP(reads)
        reads = FASTP.out.reads
        reports = reports.mix(FASTP.out.reports)
        tools = tools.mix(FASTP.out.versions)
    }

    def folder = settings[settings.aligner + '_index']
    def given = folder ? channel.value(file(folder, glob: false)) : null
    // An index is built only if a sample needs it.
    def source = settings.aligner == 'bowtie' ? sequences : genome.map { fasta, _fai -> fasta }
    def fasta = samples.take(1).filter { _sample -> !folder }.combine(source).map { _sample, path -> path }
    def tailoring = usesCufflinks(settings) ? [for_cufflinks: true] : [:]
    def tailored = reads.map { meta, files -> [meta + tailoring, files] }
    def aligned = null
    if (settings.aligner == 'bowtie') {
        aligned = BOWTIE(reads, folder ? given : BOWTIE_BUILD(fasta).first())
    }
    else if (settings.aligner == 'tophat') {
        aligned = TOPHAT(reads, folder ? given : TOPHAT_BUILD(fasta).first(), splice_sites)
    }
    else if (settings.aligner == 'star') {
        aligned = STAR(tailored, folder ? given : STAR_BUILD(fasta).first(), splice_sites)
    }
    else {
        aligned = HISAT2(tailored, folder ? given : HISAT2_BUILD(fasta).first(), splice_sites)
    }

    def kept = aligned.bam
    if (hasUmis(settings)) {
        UMI_DEDUP(aligned.bam, separator)
        kept = UMI_DEDUP.out.bam
        reports = reports.mix(UMI_DEDUP.out.log)
        tools = tools.mix(UMI_DEDUP.out.versions)
    }

    emit:
    bams = kept
    logs = reports.mix(aligned.log).flatMap { _meta, files -> [files].flatten() }
    versions = tools.mix(aligned.versions)
}

include { BOWTIE } from '../modules/bowtie'
include { BOWTIE_BUILD } from '../modules/bowtie_build'
include { FASTP } from '../modules/fastp'
include { HISAT2 } from '../modules/hisat2'
include { HISAT2_BUILD } from '../modules/hisat2_build'
include { INDEX_CONTIGS ; INDEX_CONTIGS as TOPHAT_CONTIGS ; MATCH_SPLICE_SITES } from '../modules/index_contigs'
include { MINIMAP2 } from '../modules/minimap2'
include { PREPARE_READS } from '../modules/prepare_reads'
include { STAR } from '../modules/star'
include { STAR_BUILD } from '../modules/star_build'
include { TOPHAT } from '../modules/tophat'
include { TOPHAT_BUILD } from '../modules/tophat_build'
include { UMI_DEDUP } from '../modules/umi_dedup'
include { UMI_EXTRACT } from '../modules/umi_extract'
include { hasUmis ; usesCufflinks } from './parameters'
include { publishFolder } from './publish'

def isOneGzippedLane(library) {
    return library.lanes.size() == 1 && library.lanes[0].every { path -> path.withInputStream { bytes -> bytes.read() == 0x1f } }
}

// No sample goes on before all have come this far, so that a bad file costs no alignment.
def afterAll(rows) {
    return rows.toList().flatMap { all -> all }
}

// From the libraries with FASTQ files to one BAM file each.
workflow ALIGN {
    take:
    settings
    libraries
    genome
    annotation
    splice_sites
    sequences

    main:
    // The aligners are not told the strandedness, so correcting it repeats no alignment.
    def lanes = libraries.map { library ->
        def mates = [library.lanes.collect { lane -> lane[0] }, library.lanes.collectMany { lane -> lane.drop(1) }]
        [library.meta] + mates + [!isOneGzippedLane(library)]
    }
    def extracts = settings.umi_pattern || settings.umi_pattern2
    def checked = afterAll(PREPARE_READS(lanes, extracts ? '' : settings.umi_separator ?: ''))
        .join(lanes)
        .map { meta, joined, first, second, _joins -> [meta, joined ?: first + second] }
    def mapped = MINIMAP2(checked.filter { meta, _files -> meta.long_reads }, genome, splice_sites)
    def reads = checked.filter { meta, _files -> !meta.long_reads }
    def separator = settings.umi_separator ?: '_'
    def tools = mapped.versions
    def reports = channel.empty()
    // Before the trimming, which could cut into a UMI.
    if (extracts) {
        UMI_EXTRACT(reads, [settings.umi_pattern ?: '', settings.umi_pattern2 ?: '', separator])
        reads = afterAll(UMI_EXTRACT.out.reads)
        reports = reports.mix(UMI_EXTRACT.out.log)
    }
    def passed = reads.take(1)
    if (!settings.skip_trimming) {
        FASTP(reads)
        reads = FASTP.out.reads
        reports = reports.mix(FASTP.out.reports)
        tools = tools.mix(FASTP.out.versions)
    }

    def folder = settings[settings.aligner + '_index']
    def index = null
    def sites = splice_sites
    if (folder) {
        def given = passed.map { _row -> file(folder, glob: false) }
        index = given.first()
        if ((settings.gtf || settings.simulate) && settings.aligner != 'bowtie') {
            // The profiles give TopHat's programs to the processes of that name.
            def contigs = settings.aligner == 'tophat' ? TOPHAT_CONTIGS(given, 'tophat') : INDEX_CONTIGS(given, settings.aligner)
            sites = MATCH_SPLICE_SITES(annotation, contigs).first()
        }
    }
    else {
        def source = settings.aligner == 'bowtie' ? sequences : genome.map { fasta, _fai -> fasta }
        def needed = passed.combine(source).map { row -> row[-1] }
        def built = settings.aligner == 'bowtie'
            ? BOWTIE_BUILD(needed)
            : settings.aligner == 'tophat' ? TOPHAT_BUILD(needed) : settings.aligner == 'star' ? STAR_BUILD(needed) : HISAT2_BUILD(needed)
        built.filter { _path -> settings.save_index }.map { path -> publishFolder(settings, path, path.name) }
        index = built.first()
    }

    def tailoring = usesCufflinks(settings) ? [for_cufflinks: true] : [:]
    def tailored = reads.map { meta, files -> [meta + tailoring, files] }
    def aligned = null
    if (settings.aligner == 'bowtie') {
        aligned = BOWTIE(reads, index)
    }
    else if (settings.aligner == 'tophat') {
        aligned = TOPHAT(reads, index, sites)
    }
    else if (settings.aligner == 'star') {
        aligned = STAR(tailored, index, sites)
    }
    else {
        aligned = HISAT2(tailored, index, sites)
    }

    def kept = aligned.bam
    if (hasUmis(settings)) {
        UMI_DEDUP(aligned.bam, separator)
        kept = UMI_DEDUP.out.bam
        reports = reports.mix(UMI_DEDUP.out.log)
        tools = tools.mix(UMI_DEDUP.out.versions)
    }

    emit:
    bams = kept.mix(mapped.bam)
    logs = reports.mix(aligned.log).flatMap { _meta, files -> [files].flatten() }
    versions = tools.mix(aligned.versions)
}

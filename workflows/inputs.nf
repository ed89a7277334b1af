include { CHECK_DESIGN } from '../modules/compare'
include { CHECK_SHEET } from '../modules/check_sheet'
include { PREPARE_ANNOTATION } from '../modules/prepare_annotation'
include { PREPARE_GENOME } from '../modules/prepare_genome'
include { SIMULATE } from '../modules/simulate'
include { acceptedQuestions ; plannedBootstraps ; plannedQuestions } from './conditions'
include { hasUmis } from './parameters'
include { FIND_PROGRAMS ; requirePrograms } from './programs'

// The files are looked for here, as a task in a container would not see them.
def locatedFiles(lane, sheet, settings, hasGenome) {
    def place = "${sheet.toUriString()}, row ${lane.row}"
    def isShort = lane.layout != 'aligned' && !lane.long_reads
    if (lane.layout != 'aligned' && !hasGenome && !(isShort && settings[settings.aligner + '_index'])) {
        error("${place}: the reads have nothing to be aligned to; give --fasta")
    }
    if (isShort && lane.layout == 'single' && settings.umi_pattern2) {
        error("${place}: there is no read 2 for --umi_pattern2; give fastq_2, or only --umi_pattern")
    }
    if (lane.long_reads && !(settings.library_kind in ['auto', lane.long_reads])) {
        error("${place}: the reads are ${lane.long_reads}, but --library_kind holds for all files; leave it out")
    }
    if (lane.long_reads && !(settings.assembler in ['weave', 'none'] && settings.quantifier == 'isoem' && !settings.mitie_test)) {
        error("${place}: only weave and IsoEM take long reads; leave out the other methods")
    }
    return lane.files.collect { name ->
        def text = name.startsWith('~/') ? System.getProperty('user.home') + name.drop(1) : name
        def path = text ==~ /(\/|\w+:\/\/).*/ ? file(text, glob: false) : sheet.resolveSibling(text)
        if (!path.exists() || path.isDirectory()) {
            error("${place}: no such file: ${path.toUriString()}; a relative path starts at the sheet's folder")
        }
        path
    }
}

// A sample has a library for its short reads, and one for each kind of long reads.
def locatedSample(sample, sheet, settings, hasGenome) {
    def kinds = sample.lanes.groupBy { lane -> lane.long_reads }
    def libraries = kinds.collect { kind, lanes ->
        def id = kind && kinds.size() > 1 ? "${sample.id}+${kind}".toString() : sample.id
        def files = lanes.collect { lane -> locatedFiles(lane, sheet, settings, hasGenome) }
        [meta: [id: id] + (kind ? [long_reads: kind] : [:]), aligned: lanes[0].layout == 'aligned', lanes: files]
    }
    // The methods take one word for all files, so they find those of a hybrid sample from the reads.
    def stated = kinds.size() > 1
        ? [strandedness: 'auto', library_kind: 'auto']
        : [strandedness: sample.strandedness, library_kind: sample.lanes[0].long_reads ?: settings.library_kind]
    // Neither place nor condition is in meta, so that a change of them repeats no alignment.
    def meta = [id: sample.id, name: sample.name] + stated + settings.subMap(['fragment_mean', 'fragment_sd'])
    return [meta: meta, condition: sample.condition, libraries: libraries]
}

def locatedSamples(json, sheet, settings, hasGenome) {
    def samples = new groovy.json.JsonSlurper().parseText(json).samples
    if (samples[0].condition && samples.every { sample -> sample.condition == samples[0].condition }) {
        log.warn("${sheet.name}: all samples have one condition, so there is no differential test")
    }
    if (hasUmis(settings) && samples.any { sample -> sample.lanes.any { lane -> lane.layout == 'aligned' || lane.long_reads } }) {
        log.warn("${sheet.name}: long reads and the files under bam are taken as they are, without deduplication")
    }
    if (settings.outliers && !settings.outlier_controls && samples.size() < 3) {
        error("${sheet.name}: --outliers needs three samples; add some, or give --outlier_controls")
    }
    return samples.collect { sample -> locatedSample(sample, sheet, settings, hasGenome) }
}

// The samples, and the reference in plain form. No work starts before the programs, the sheet and
// the design have passed.
workflow INPUTS {
    take:
    settings

    main:
    def given = settings.simulate
        ? SIMULATE().map { data -> [input: data.resolve('samples.csv'), fasta: data.resolve('genome.fa'), gtf: data.resolve('partial.gtf')] }
        : channel.value(['input', 'fasta', 'gtf'].collectEntries { key -> [key, settings[key] ? file(settings[key], glob: false) : null] })
    def equipped = FIND_PROGRAMS(settings).combine(given).map { programs, files -> files + programs }
    CHECK_SHEET(equipped.map { files -> files.input })
    def planned = CHECK_SHEET.out.json
        .combine(equipped)
        .map { json, files ->
            def located = locatedSamples(json, files.input, settings, files.fasta != null)
            def unaligned = located.collectMany { sample -> sample.libraries }.findAll { library -> !library.aligned }
            requirePrograms(settings, files.missing, unaligned.collect { library -> library.meta.long_reads ? 'long' : 'short' })
            files + [samples: located, questions: plannedQuestions(settings, located), bootstraps: plannedBootstraps(settings, located)]
        }
    def compared = planned.filter { plan -> plan.questions }
    CHECK_DESIGN(compared.map { plan -> plan.input }, settings.design ?: '', compared.map { plan -> plan.questions })
    checked = planned
        .combine(CHECK_DESIGN.out.objection.ifEmpty(false))
        .map { plan, objection -> plan + [questions: acceptedQuestions(settings, plan.questions, objection)] }
        .first()

    genome = channel.value([[], []])
    if (settings.fasta || settings.simulate) {
        genome = PREPARE_GENOME(checked.map { files -> files.fasta })
    }
    annotation = channel.value([])
    splice_sites = channel.value([])
    sequences = channel.empty()
    if (settings.gtf || settings.simulate) {
        PREPARE_ANNOTATION(checked.map { files -> files.gtf }, genome)
        annotation = PREPARE_ANNOTATION.out.gtf
        splice_sites = PREPARE_ANNOTATION.out.splice_sites
        sequences = PREPARE_ANNOTATION.out.transcripts
    }
    samples = checked.flatMap { files -> files.samples.withIndex().collect { sample, place -> sample + [place: place] } }

    emit:
    plan = checked
    samples
    genome
    annotation
    splice_sites
    sequences
    versions = CHECK_SHEET.out.versions
}

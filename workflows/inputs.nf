include { CHECK_DESIGN } from '../modules/compare'
include { CHECK_SHEET } from '../modules/check_sheet'
include { PREPARE_ANNOTATION } from '../modules/prepare_annotation'
include { PREPARE_GENOME } from '../modules/prepare_genome'
include { SIMULATE } from '../modules/simulate'
include { acceptedQuestions ; plannedBootstraps ; plannedQuestions } from './conditions'
include { hasUmis } from './parameters'
include { FIND_PROGRAMS ; requirePrograms } from './programs'

// The files are looked for here, as a task in a container would not see them.
def locatedSamples(json, sheet, settings, hasGenome) {
    def checked = new groovy.json.JsonSlurper().parseText(json)
    if (checked.format_version != 1) {
        error('the installed isoweave does not fit this pipeline; use the same release of both')
    }
    if (checked.samples[0].condition && checked.samples.every { sample -> sample.condition == checked.samples[0].condition }) {
        log.warn("${sheet.name}: all samples have one condition, so there is no differential test")
    }
    if (hasUmis(settings) && checked.samples.any { sample -> sample.layout == 'aligned' }) {
        log.warn("${sheet.name}: the files under bam are taken as they are, without deduplication")
    }
    if (settings.outliers && !settings.outlier_controls && checked.samples.size() < 3) {
        error("${sheet.name}: --outliers needs three samples; add some, or give --outlier_controls")
    }
    return checked.samples.collect { sample ->
        def lanes = sample.lanes.collect { lane ->
            def place = "${sheet.toUriString()}, row ${lane.row}"
            if (sample.layout != 'aligned' && !hasGenome && !settings[settings.aligner + '_index']) {
                error("${place}: the reads have nothing to be aligned to; give --fasta")
            }
            if (sample.layout == 'single' && settings.umi_pattern2) {
                error("${place}: there is no read 2 for --umi_pattern2; give fastq_2, or only --umi_pattern")
            }
            lane.files.collect { name ->
                def text = name.startsWith('~/') ? System.getProperty('user.home') + name.drop(1) : name
                def path = text ==~ /(\/|\w+:\/\/).*/ ? file(text, glob: false) : sheet.resolveSibling(text)
                if (!path.exists() || path.isDirectory()) {
                    error("${place}: no such file: ${path.toUriString()}; a relative path starts at the sheet's folder")
                }
                path
            }
        }
        // Neither place nor condition is in meta, so that a change of them repeats no alignment.
        def meta = [id: sample.id, name: sample.name, strandedness: sample.strandedness]
        [meta: meta, layout: sample.layout, condition: sample.condition, lanes: lanes]
    }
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
            requirePrograms(settings, files.missing, located.any { sample -> sample.layout != 'aligned' })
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

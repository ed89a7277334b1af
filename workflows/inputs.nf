include { CHECK_SHEET } from '../modules/check_sheet'
include { PREPARE_ANNOTATION } from '../modules/prepare_annotation'
include { PREPARE_GENOME } from '../modules/prepare_genome'
include { SIMULATE } from '../modules/simulate'

// The files are looked for here, as a task in a container would not see them.
def locatedSamples(json, sheet, settings, hasGenome) {
    def checked = new groovy.json.JsonSlurper().parseText(json)
    if (checked.format_version != 1) {
        error('the installed isoweave does not fit this pipeline; use the same release of both')
    }
    if (checked.samples[0].condition && checked.samples.every { sample -> sample.condition == checked.samples[0].condition }) {
        log.warn("${sheet.name}: all samples have one condition, so there is no differential test")
    }
    return checked.samples.collect { sample ->
        def lanes = sample.lanes.collect { lane ->
            def place = "${sheet.toUriString()}, row ${lane.row}"
            if (sample.layout != 'aligned' && !hasGenome && !settings[settings.aligner + '_index']) {
                error("${place}: the reads have nothing to be aligned to; give --fasta")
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

// The samples, and the reference in plain form. Nothing else starts before the sheet has passed.
workflow INPUTS {
    take:
    settings

    main:
    def given = settings.simulate
        ? SIMULATE().map { data -> [input: data.resolve('samples.csv'), fasta: data.resolve('genome.fa'), gtf: data.resolve('partial.gtf')] }
        : channel.value(['input', 'fasta', 'gtf'].collectEntries { key -> [key, settings[key] ? file(settings[key], glob: false) : null] })
    CHECK_SHEET(given.map { files -> files.input })
    def checked = CHECK_SHEET.out.json
        .combine(given)
        .map { json, files -> files + [samples: locatedSamples(json, files.input, settings, files.fasta != null)] }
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
    samples
    genome
    annotation
    splice_sites
    sequences
    versions = CHECK_SHEET.out.versions
}

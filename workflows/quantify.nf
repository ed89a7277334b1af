// One task learns what the samples share, and then one task counts each sample with that.

include { ISOEM ; ISOEM as ISOEM_ANNOTATED } from '../modules/isoem'
include { JOIN ; JOIN as JOIN_ANNOTATED } from '../modules/join'
include { VTEM } from '../modules/vtem'
include { publishFolder } from './publish'
include { jointInput } from './samples'

def countedInput(samples, kind, options) {
    return samples.combine(options).map { sample, extra -> [sample.meta + extra, sample[kind]] }
}

def withExperiment(annotation, experiment) {
    return annotation.combine(experiment).first()
}

// The samples' result folders as one list, in the order of the sheet.
def inSheetOrder(results, samples) {
    return results
        .map { meta, folder -> [meta.id, folder] }
        .join(samples.map { sample -> [sample.meta.id, sample.place] })
        .toSortedList { a, b -> a[2] <=> b[2] }
        .filter { rows -> !rows.isEmpty() }
        .map { rows -> rows.collect { row -> row[1] } }
}

def countsAnnotationToo(settings) {
    return settings.assembler != 'none' && (settings.gtf || settings.simulate)
}

// Its processes are named as those that count, so that one `withName` gives both their options.
workflow LEARN {
    take:
    settings
    all
    transcripts
    annotation
    genome

    main:
    def together = all.map { list -> jointInput(list, 'packed', [learn_only: true]) }
    ISOEM(together.filter { _row -> settings.quantifier == 'isoem' && !settings.experiment }, transcripts, genome)
    ISOEM_ANNOTATED(together.filter { _row -> countsAnnotationToo(settings) }, annotation, genome)

    emit:
    experiment = ISOEM.out.results.map { _meta, folder -> folder.resolve('experiment.json') }
    annotated = ISOEM_ANNOTATED.out.results.map { _meta, folder -> folder.resolve('experiment.json') }
}

workflow QUANTIFY {
    take:
    settings
    samples
    all // the same as one list
    bootstraps
    transcripts
    annotation
    genome

    main:
    def learned = LEARN(settings, all, transcripts, annotation, genome)
    def experiment = settings.experiment ? channel.value(file(settings.experiment, glob: false)) : learned.experiment
    def options = bootstraps.map { count -> [bootstraps: count, bigwig: !settings.skip_bigwig] }
    // VTEM writes out the records that it selects, so it needs the alignments themselves.
    def counted = settings.quantifier == 'vtem'
        ? VTEM(countedInput(samples, 'files', options), transcripts, genome)
        : ISOEM(countedInput(samples, 'packed', options), withExperiment(transcripts, experiment), genome)
    def code = settings.subMap(['genetic_code'])
    runs = inSheetOrder(counted, samples)
    joined = JOIN(runs, transcripts, genome, code)
    joined.map { folder -> publishFolder(settings, folder, 'quant') }

    if (countsAnnotationToo(settings)) {
        def inputs = countedInput(samples, 'packed', bootstraps.map { count -> [bootstraps: count] })
        def alone = ISOEM_ANNOTATED(inputs, withExperiment(annotation, learned.annotated), genome)
        JOIN_ANNOTATED(inSheetOrder(alone, samples), annotation, genome, code)
            .map { folder -> publishFolder(settings, folder, 'quant_annotated') }
    }

    emit:
    runs
    joined
}

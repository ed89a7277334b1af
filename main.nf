#!/usr/bin/env nextflow
// From FASTQ or BAM files to transcripts, abundances and a report; see docs/pipeline.md.

include { COMPARE } from './modules/compare'
include { ISOEM ; ISOEM as ISOEM_ANNOTATED } from './modules/isoem'
include { JOIN ; JOIN as JOIN_ANNOTATED } from './modules/join'
include { MITIE_TEST } from './modules/mitie_test'
include { MULTIQC } from './modules/multiqc'
include { PACK } from './modules/pack'
include { REPORT } from './modules/report'
include { VTEM } from './modules/vtem'
include { ALIGN } from './workflows/align'
include { ASSEMBLE } from './workflows/assemble'
include { INPUTS } from './workflows/inputs'
include { checkedParameters ; helpText } from './workflows/parameters'
include { checkContainers } from './workflows/programs'
include { publishFolder } from './workflows/publish'

// The value of each file's sample.
def forEachFile(samples, value) {
    return samples.collectMany { sample -> [value.call(sample)] * sample.files.size() }
}

// All samples as the input of one task. The methods take one strandedness, or find each file's.
// `kind` is 'files' for the alignments themselves, or 'packed'.
def jointInput(samples, kind, extra) {
    def stated = samples.collect { sample -> sample.meta.strandedness }.unique()
    def meta = samples[0].meta.subMap(['fragment_mean', 'fragment_sd', 'library_kind']) + [
        id: 'all',
        names: forEachFile(samples, { sample -> sample.meta.name }),
        strandedness: stated.size() == 1 ? stated[0] : 'auto',
    ]
    return [meta + extra, samples.collectMany { sample -> sample[kind] }]
}

def countedInput(samples, kind, options) {
    return samples.combine(options).map { sample, extra -> [sample.meta + extra, sample[kind]] }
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

workflow ISOWEAVE {
    take:
    settings

    main:
    def inputs = INPUTS(settings)
    def unaligned = inputs.samples.filter { sample -> sample.layout != 'aligned' }
    def alignment = ALIGN(settings, unaligned, inputs.genome, inputs.annotation, inputs.splice_sites, inputs.sequences)
    def library = settings.subMap(['fragment_mean', 'fragment_sd', 'library_kind'])
    def aligned = unaligned
        .map { sample -> [sample.meta.id, sample] }
        .join(alignment.bams.map { meta, bam -> [meta.id, bam] })
        .map { _id, sample, bam -> sample + [lanes: [[bam]]] }
        .mix(inputs.samples.filter { sample -> sample.layout == 'aligned' })
        .map { sample -> sample + [meta: sample.meta + library, files: sample.lanes.collect { lane -> lane[0] }] }
    def files = aligned.map { sample -> [sample.meta, sample.files] }
    def packed = PACK(files.filter { _row -> !settings.skip_packing }, inputs.annotation, inputs.genome)
    def samples = aligned
        .map { sample -> [sample.meta.id, sample] }
        .join((settings.skip_packing ? files : packed).map { meta, paths -> [meta.id, paths] })
        .map { _id, sample, paths -> sample + [packed: paths] }
    def all = samples.toSortedList { a, b -> a.place <=> b.place }.filter { list -> !list.isEmpty() }

    def versions = inputs.versions.mix(alignment.versions)
    def transcripts = inputs.annotation
    if (settings.assembler != 'none') {
        def together = all.map { list -> jointInput(list, 'packed', [:]) }
        def records = all.map { list -> jointInput(list, 'files', [:]) }
        def assembly = ASSEMBLE(settings, together, records, inputs.annotation, inputs.genome)
        transcripts = assembly.transcripts
        versions = versions.mix(assembly.versions)
    }

    def counting = inputs.plan.map { plan -> [bootstraps: plan.bootstraps, bigwig: !settings.skip_bigwig] }
    // VTEM writes out the records that it selects, so it needs the alignments themselves.
    def quantified = settings.quantifier == 'vtem'
        ? VTEM(countedInput(samples, 'files', counting), transcripts, inputs.genome)
        : ISOEM(countedInput(samples, 'packed', counting), transcripts, inputs.genome)
    def runs = inSheetOrder(quantified, samples)
    JOIN(runs, transcripts, inputs.genome).map { folder -> publishFolder(settings, folder, 'quant') }

    def guided = samples.filter { _sample -> settings.assembler != 'none' && (settings.gtf || settings.simulate) }
    def annotated = ISOEM_ANNOTATED(countedInput(guided, 'packed', counting.map { options -> options + [bigwig: false] }), inputs.annotation, inputs.genome)
    JOIN_ANNOTATED(inSheetOrder(annotated, guided), inputs.annotation, inputs.genome)
        .map { folder -> publishFolder(settings, folder, 'quant_annotated') }

    def contrast = all
        .filter { _list -> settings.mitie_test }
        .map { list -> jointInput(list, 'packed', [groups: forEachFile(list, { sample -> sample.condition })]) }
    def differential = MITIE_TEST(contrast, transcripts, inputs.genome).map { _meta, table -> table }
    def compared = inputs.plan.filter { plan -> plan.contrasts }
    COMPARE(runs, transcripts, compared.map { plan -> plan.input }, settings.design ?: '', compared.map { plan -> plan.contrasts })
    COMPARE.out.comparisons.map { folder -> publishFolder(settings, folder, 'comparisons') }
    // A test that fails gives nothing, and the reports are made without it: see conf/failures.config.
    def tests = differential.mix(COMPARE.out.comparisons).toSortedList { a, b -> a.name <=> b.name }
    REPORT(runs, transcripts, tests, inputs.annotation)

    def programs = versions
        .flatMap { path -> path.readLines() }
        .mix(channel.of("nextflow: ${workflow.nextflow.version}".toString()))
        .unique()
    def names = inputs.plan
        .filter { plan -> !settings.skip_multiqc && !('multiqc' in plan.missing) }
        .map { plan -> plan.samples.collect { sample -> [sample.meta.id, sample.meta.name] } }
    def logs = alignment.logs.mix(REPORT.out.multiqc.flatten()).toSortedList { a, b -> a.name <=> b.name }.filter { list -> list }
    MULTIQC(logs, names, programs.toSortedList(), file("${projectDir}/conf/multiqc.yml", glob: false))
    MULTIQC.out.data.map { folder -> publishFolder(settings, folder, 'multiqc_data') }

    // A run that fails leaves the record of the earlier results alone.
    def info = file(settings.outdir, glob: false).resolve('pipeline_info')
    programs
        .mix(MULTIQC.out.versions.flatMap { path -> path.readLines() })
        .combine(JOIN.out.results)
        .map { line, _folder -> line }
        .collectFile(name: 'versions.yml', storeDir: info, newLine: true, sort: true, cache: false)
    JOIN.out.results
        .combine(inputs.plan)
        .map { _folder, plan -> groovy.json.JsonOutput.prettyPrint(groovy.json.JsonOutput.toJson(settings + plan.subMap(['bootstraps']))) }
        .collectFile(name: 'parameters.json', storeDir: info, newLine: true, cache: false)
}

workflow {
    if (params.help.toString() != 'false') {
        println(helpText())
    }
    else {
        def settings = checkedParameters(params)
        checkContainers(settings)
        ISOWEAVE(settings)
    }
}

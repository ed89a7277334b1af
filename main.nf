#!/usr/bin/env nextflow
// From FASTQ or BAM files to transcripts, abundances and a report; see docs/pipeline.md.

include { ISOEM } from './modules/isoem'
include { JOIN } from './modules/join'
include { MITIE_TEST } from './modules/mitie_test'
include { REPORT } from './modules/report'
include { VTEM } from './modules/vtem'
include { ALIGN } from './workflows/align'
include { ASSEMBLE } from './workflows/assemble'
include { INPUTS } from './workflows/inputs'
include { checkedParameters ; helpText } from './workflows/parameters'

// The value of each file's sample.
def forEachFile(samples, value) {
    return samples.collectMany { sample -> [value.call(sample)] * sample.files.size() }
}

// All samples as the input of one task. The methods take one strandedness, or find each file's.
def jointInput(samples, extra) {
    def stated = samples.collect { sample -> sample.meta.strandedness }.unique()
    def meta = samples[0].meta.subMap(['fragment_mean', 'fragment_sd']) + [
        id: 'all',
        names: forEachFile(samples, { sample -> sample.meta.name }),
        strandedness: stated.size() == 1 ? stated[0] : 'auto',
    ]
    return [meta + extra, samples.collectMany { sample -> sample.files }]
}

workflow ISOWEAVE {
    take:
    settings

    main:
    def inputs = INPUTS(settings)
    def unaligned = inputs.samples.filter { sample -> sample.layout != 'aligned' }
    def alignment = ALIGN(settings, unaligned, inputs.genome, inputs.splice_sites, inputs.sequences)
    def lengths = settings.subMap(['fragment_mean', 'fragment_sd'])
    def samples = unaligned
        .map { sample -> [sample.meta.id, sample] }
        .join(alignment.bams.map { meta, bam -> [meta.id, bam] })
        .map { _id, sample, bam -> sample + [lanes: [[bam]]] }
        .mix(inputs.samples.filter { sample -> sample.layout == 'aligned' })
        .map { sample -> sample + [meta: sample.meta + lengths, files: sample.lanes.collect { lane -> lane[0] }] }
    def all = samples.toSortedList { a, b -> a.place <=> b.place }.filter { list -> !list.isEmpty() }

    def versions = inputs.versions.mix(alignment.versions)
    def transcripts = inputs.annotation
    if (settings.assembler != 'none') {
        def assembly = ASSEMBLE(settings, all.map { list -> jointInput(list, [:]) }, inputs.annotation, inputs.genome)
        transcripts = assembly.transcripts
        versions = versions.mix(assembly.versions)
    }

    def counted = samples.map { sample -> [sample.meta + [bootstraps: settings.bootstraps], sample.files] }
    def quantified = settings.quantifier == 'vtem'
        ? VTEM(counted, transcripts, inputs.genome)
        : ISOEM(counted, transcripts, inputs.genome)
    def runs = quantified
        .map { meta, folder -> [meta.id, folder] }
        .join(samples.map { sample -> [sample.meta.id, sample.place] })
        .toSortedList { a, b -> a[2] <=> b[2] }
        .filter { rows -> !rows.isEmpty() }
        .map { rows -> rows.collect { row -> row[1] } }
    JOIN(runs, transcripts, inputs.genome)

    def contrast = all
        .filter { list -> list.collect { sample -> sample.condition }.unique().size() > 1 }
        .map { list -> jointInput(list, [groups: forEachFile(list, { sample -> sample.condition })]) }
    def differential = MITIE_TEST(contrast, transcripts, inputs.genome).map { _meta, table -> table }
    REPORT(runs, transcripts, differential.ifEmpty([]), inputs.annotation)

    // A run that fails leaves the record of the earlier results alone.
    def info = file(settings.outdir, glob: false).resolve('pipeline_info')
    versions
        .flatMap { path -> path.readLines() }
        .mix(channel.of("nextflow: ${workflow.nextflow.version}".toString()))
        .unique()
        .combine(JOIN.out.results)
        .map { line, _folder -> line }
        .collectFile(name: 'versions.yml', storeDir: info, newLine: true, sort: true, cache: false)
    JOIN.out.results
        .map { _folder -> groovy.json.JsonOutput.prettyPrint(groovy.json.JsonOutput.toJson(settings)) }
        .collectFile(name: 'parameters.json', storeDir: info, newLine: true, cache: false)
}

workflow {
    if (params.help.toString() != 'false') {
        println(helpText())
    }
    else {
        ISOWEAVE(checkedParameters(params))
    }
}

#!/usr/bin/env nextflow
// From FASTQ or BAM files to transcripts, abundances and a report; see docs/pipeline.md.

include { COMPARE } from './modules/compare'
include { MITIE_TEST } from './modules/mitie_test'
include { MULTIQC } from './modules/multiqc'
include { OUTLIERS } from './modules/outliers'
include { PACK } from './modules/pack'
include { REPORT } from './modules/report'
include { ALIGN } from './workflows/align'
include { ASSEMBLE } from './workflows/assemble'
include { askedQuestions } from './workflows/conditions'
include { INPUTS } from './workflows/inputs'
include { checkedParameters ; helpText } from './workflows/parameters'
include { checkContainers } from './workflows/programs'
include { claimOutdir ; publishFolder } from './workflows/publish'
include { QUANTIFY } from './workflows/quantify'
include { forEachFile ; jointInput ; withAlignments } from './workflows/samples'

// The file that a parameter names, or [].
def optionalFile(settings, name) {
    return settings[name] ? file(settings[name], glob: false) : []
}

def comparisonFiles(settings) {
    return ['control_genes', 'gene_sets', 'tx2gene'].collect { name -> optionalFile(settings, name) }
}

// Of counts that were made elsewhere.
workflow COMPARE_COUNTS {
    take:
    settings

    main:
    def files = ['counts', 'gtf', 'input'].collect { name -> optionalFile(settings, name) }
    COMPARE(files[0], files[1], files[2], settings.design ?: '', askedQuestions(settings), comparisonFiles(settings))
        .map { folder -> publishFolder(settings, folder, 'comparisons') }
}

workflow ISOWEAVE {
    take:
    settings

    main:
    def inputs = INPUTS(settings)
    def unaligned = inputs.samples.flatMap { sample -> sample.libraries }.filter { library -> !library.aligned }
    def alignment = ALIGN(settings, unaligned, inputs.genome, inputs.annotation, inputs.splice_sites, inputs.sequences)
    def aligned = withAlignments(inputs.samples, alignment.bams)
    def files = aligned.map { sample -> [sample.meta, sample.files] }
    def packed = PACK(files.filter { _row -> !settings.skip_packing }, inputs.annotation, inputs.genome)
    def samples = aligned
        .map { sample -> [sample.meta.id, sample] }
        .join((settings.skip_packing ? files : packed).map { meta, paths -> [meta.id, paths] })
        .map { _id, sample, paths -> sample + [packed: paths] }
    def all = samples.toSortedList { a, b -> a.place <=> b.place }.filter { list -> !list.isEmpty() }

    def versions = inputs.versions.mix(alignment.versions)
    def transcripts = inputs.annotation
    def record = channel.value([])
    if (settings.assembler != 'none') {
        def together = all.map { list -> jointInput(list, 'packed', [:]) }
        def records = all.map { list -> jointInput(list, 'files', [:]) }
        def assembly = ASSEMBLE(settings, together, records, inputs.annotation, inputs.genome)
        transcripts = assembly.transcripts
        record = assembly.record
        versions = versions.mix(assembly.versions)
    }

    def bootstraps = inputs.plan.map { plan -> plan.bootstraps }
    def quantified = QUANTIFY(settings, samples, all, bootstraps, transcripts, inputs.annotation, inputs.genome)

    def screened = all
        .filter { _list -> settings.outliers }
        .map { list -> [list.collect { sample -> sample.meta.name }] }
        .combine(quantified.joined)
    OUTLIERS(screened, optionalFile(settings, 'outlier_controls'), optionalFile(settings, 'outlier_genes'), inputs.genome)
        .map { folder -> publishFolder(settings, folder, 'outliers') }

    def contrast = all
        .filter { _list -> settings.mitie_test }
        .map { list -> jointInput(list, 'packed', [groups: forEachFile(list, { sample -> sample.condition })]) }
    def differential = MITIE_TEST(contrast, transcripts, inputs.genome).map { _meta, table -> table }
    def compared = inputs.plan.filter { plan -> plan.questions }
    COMPARE(quantified.runs, transcripts, compared.map { plan -> plan.input }, settings.design ?: '', compared.map { plan -> plan.questions }, comparisonFiles(settings))
    COMPARE.out.comparisons.map { folder -> publishFolder(settings, folder, 'comparisons') }
    // A test that fails gives nothing, and the reports are made without it: see conf/failures.config.
    def tests = differential.mix(COMPARE.out.comparisons).toSortedList { a, b -> a.name <=> b.name }
    REPORT(quantified.runs, transcripts, record, tests, inputs.annotation)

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
        .combine(quantified.joined)
        .map { line, _folder -> line }
        .collectFile(name: 'versions.yml', storeDir: info, newLine: true, sort: true, cache: false)
    quantified.joined
        .combine(inputs.plan)
        .map { _folder, plan -> groovy.json.JsonOutput.prettyPrint(groovy.json.JsonOutput.toJson(settings + plan.subMap(['bootstraps']))) }
        .collectFile(name: 'parameters.json', storeDir: info, newLine: true, cache: false)
}

workflow {
    if (params.help.toString() != 'false') {
        println(helpText())
    }
    else {
        claimOutdir(params.outdir)
        def settings = checkedParameters(params)
        checkContainers(settings)
        if (settings.counts) {
            COMPARE_COUNTS(settings)
        }
        else {
            ISOWEAVE(settings)
        }
    }
}

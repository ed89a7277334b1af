include { CUFFLINKS } from '../modules/cufflinks'
include { DRUT } from '../modules/drut'
include { GATHER } from '../modules/gather'
include { ISOINFER } from '../modules/isoinfer'
include { MERGE_ASSEMBLIES } from '../modules/merge_assemblies'
include { MITIE } from '../modules/mitie'
include { MLIP } from '../modules/mlip'
include { TRIP } from '../modules/trip'
include { WEAVE } from '../modules/weave'
include { publishFolder } from './publish'

// The files of all samples as the input of one task, if the assembler was asked for.
def chosen(together, settings, assembler) {
    return together
        .filter { _row -> assembler in settings.assembler.tokenize(',') }
        .map { meta, files -> [meta + [id: assembler, assembler: assembler, genetic_code: settings.genetic_code], files] }
}

// Merging also gives Cufflinks' transcripts their known ids.
def isMerged(settings) {
    def assemblers = settings.assembler.tokenize(',').unique()
    return assemblers.size() > 1 || 'cufflinks' in assemblers
}

def scattered(together, settings, assembler) {
    // Before a merge, transcripts that were only kept would count as found.
    def keep = [keep_annotation: settings.keep_annotation && !isMerged(settings)]
    return chosen(together, settings, assembler).flatMap { meta, files ->
        (1..settings.shards).collect { number ->
            [meta + keep + [id: "shard${number}".toString(), shard: "${number}/${settings.shards}".toString()], files]
        }
    }
}

// One set of transcripts from all samples and all chosen assemblers.
workflow ASSEMBLE {
    take:
    settings
    together // packed
    records // the alignments themselves, which Cufflinks needs, also within DRUT
    annotation
    genome

    main:
    def assemblers = settings.assembler.tokenize(',').unique()
    def reference = annotation.map { gtf -> [gtf] }.combine(genome).map { files -> files.flatten() }.first()
    def shards = WEAVE(scattered(together, settings, 'weave'), annotation, genome)
        .mix(TRIP(scattered(together, settings, 'trip'), annotation, genome))
        .mix(MLIP(scattered(together, settings, 'mlip'), annotation, genome))
        .mix(ISOINFER(scattered(together, settings, 'isoinfer'), annotation, genome))
        .mix(MITIE(scattered(together, settings, 'mitie'), annotation, genome))
        .map { meta, folder -> [meta.assembler, [meta.shard, folder]] }
        .groupTuple(size: settings.shards)
        .map { assembler, parts -> [[id: assembler], parts.toSorted { part -> part[0] }.collect { part -> part[1] }] }
    // DRUT spends its time on the samples, not on the loci, so shards would only repeat its work.
    def folders = GATHER(shards, reference).mix(DRUT(chosen(records, settings, 'drut'), annotation, genome))
    folders.map { meta, folder -> publishFolder(settings, folder, "assembly/${meta.id}".toString()) }
    def assemblies = folders.map { meta, folder -> [meta.id, folder.resolve('transcripts.gtf')] }

    CUFFLINKS(chosen(records, settings, 'cufflinks'), annotation, genome)
    def ordered = assemblies
        .mix(CUFFLINKS.out.gtf.map { meta, gtf -> [meta.id, gtf] })
        .toSortedList { a, b -> assemblers.indexOf(a[0]) <=> assemblers.indexOf(b[0]) }
        .filter { rows -> rows.size() == assemblers.size() }
        .map { rows -> [settings.subMap(['keep_annotation', 'genetic_code']) + [names: assemblers], rows.collect { row -> row[1] }] }
    def gtf = isMerged(settings) ? MERGE_ASSEMBLIES(ordered, reference) : ordered.map { _meta, files -> files[0] }

    emit:
    transcripts = gtf
    record = isMerged(settings) ? channel.value([]) : folders.map { _meta, folder -> folder.resolve('run.json') }.first()
    versions = CUFFLINKS.out.versions
}

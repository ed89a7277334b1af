// Aligns the samples of each entry of cases.json with its own settings, in one start of Nextflow.
include { ALIGN as A ; ALIGN as B ; ALIGN as C ; ALIGN as D } from './workflows/align'
include { claimOutdir } from './workflows/publish'

def samplesOf(given) {
    return channel.fromList(given?.samples ?: []).map { id, names -> [meta: [id: id], lanes: [names.collect { name -> file(name) }]] }
}

def prepared(given, name) {
    return channel.value(given?.gtf ? file("${given.gtf}/${name}") : [])
}

workflow {
    claimOutdir(params.outdir)
    def cases = new groovy.json.JsonSlurper().parseText(file('cases.json').text)
    def genome = channel.value([file('genome.fa'), []])
    cases.eachWithIndex { given, place ->
        def inputs = ['annotation.gtf', 'splice_sites.tsv', 'transcripts.fa'].collect { name -> prepared(given, name) }
        "${'ABCD'[place]}"(given + [assembler: 'none'], samplesOf(given), genome, *inputs)
    }
}

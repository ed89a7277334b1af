// Puts all of cases.json through the checks of parameters and sheets, in one start of Nextflow.
include { locatedSamples } from './workflows/inputs'
include { checkedParameters } from './workflows/parameters'

def verdict(check) {
    try {
        return groovy.json.JsonOutput.toJson(check.call())
    }
    catch (Exception refusal) {
        return (refusal.cause ?: refusal).message
    }
}

workflow {
    def defaults = params.findAll { name, _value -> name != 'assember' }
    def cases = new groovy.json.JsonSlurper().parseText(file('cases.json').text)
    def verdicts = cases.collect { given ->
        verdict { ->
            def settings = checkedParameters(defaults + given, '')
            locatedSamples(file('sheet.json').text, file(settings.input), settings, true)
            settings
        }
    }
    def typed = verdict { -> checkedParameters(params) }
    file('verdicts.json').text = groovy.json.JsonOutput.toJson([defaults: defaults, cases: verdicts, typed: typed])
}

// The pipeline up to its first work, which starts in half the time of the whole.
include { INPUTS } from './workflows/inputs'
include { checkedParameters } from './workflows/parameters'

workflow {
    INPUTS(checkedParameters(params)).samples.view { sample -> "work starts on ${sample.meta.id}" }
}

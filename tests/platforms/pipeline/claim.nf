// The first step of a run.
include { claimOutdir } from './workflows/publish'

workflow {
    claimOutdir(params.outdir)
}

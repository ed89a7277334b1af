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

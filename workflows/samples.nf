// The value of each file's sample.
def forEachFile(samples, value) {
    return samples.collectMany { sample -> [value.call(sample)] * sample.files.size() }
}

// All samples as the input of one task. The methods take one strandedness and kind, or find each file's.
// `kind` is 'files' for the alignments themselves, or 'packed'.
def jointInput(samples, kind, extra) {
    def shared = ['strandedness', 'library_kind', 'fragment_mean', 'fragment_sd'].collectEntries { key ->
        def stated = samples.collect { sample -> sample.meta[key] }.unique()
        [key, stated.size() == 1 ? stated[0] : 'auto']
    }
    def meta = shared + [id: 'all', names: forEachFile(samples, { sample -> sample.meta.name })]
    return [meta + extra, samples.collectMany { sample -> sample[kind] }]
}

// Each sample with the alignment `files` of all its libraries, as soon as it has them.
def withAlignments(samples, bams) {
    def libraries = samples.flatMap { sample ->
        sample.libraries.withIndex().collect { library, place -> [library.meta.id, library + [sample: sample, place: place]] }
    }
    return libraries
        .filter { _id, library -> !library.aligned }
        .join(bams.map { meta, bam -> [meta.id, bam] })
        .map { id, library, bam -> [id, library + [lanes: [[bam]]]] }
        .mix(libraries.filter { _id, library -> library.aligned })
        .map { _id, library -> [groupKey(library.sample.meta.id, library.sample.libraries.size()), library] }
        .groupTuple()
        .map { _id, own ->
            def lanes = own.toSorted { library -> library.place }.collectMany { library -> library.lanes }
            own[0].sample + [files: lanes.collect { lane -> lane[0] }]
        }
}

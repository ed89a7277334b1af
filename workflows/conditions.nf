// What is compared. A question is an option of isoweave_compare.py with its words, such as
// ['--contrast', 'condition', 'treated', 'control']. What the parameters ask for must be possible;
// what only follows from the sheet's conditions is left out if it is not.

def askedQuestions(settings) {
    return ['contrast', 'interaction', 'slope', 'any_change'].collectMany { name ->
        (settings[name] ?: '').tokenize(';').collect { question ->
            ['--' + name.replace('_', '-')] + question.tokenize(',').collect { word -> word.trim() }
        }
    }
}

def isAskedFor(settings) {
    return settings.design || settings.control_genes || settings.gene_sets || askedQuestions(settings)
}

// A comparison, now or later, needs them to know how well the reads tell isoforms apart.
def plannedBootstraps(settings, samples) {
    def usual = isAskedFor(settings) || samples.any { sample -> sample.condition } ? 20 : 0
    return settings.bootstraps == null ? usual : settings.bootstraps
}

def plannedQuestions(settings, samples) {
    def levels = samples.collect { sample -> sample.condition }.unique()
    if (settings.mitie_test && levels.size() < 2) {
        error('--mitie_test has nothing to compare; give the sheet a column condition with two levels')
    }
    if (askedQuestions(settings)) {
        return askedQuestions(settings)
    }
    if (isAskedFor(settings) && levels.size() < 2) {
        error('there is nothing to compare, as the sheet has no two conditions; give --contrast COLUMN,LEVEL,REFERENCE')
    }
    return settings.skip_differential && !isAskedFor(settings) ? [] : levels.drop(1).collect { level -> ['--contrast', 'condition', level, levels[0]] }
}

def acceptedQuestions(settings, questions, objection) {
    def cause = objection ? objection.text.trim() - 'error: ' - 'sheet/' : ''
    if (!cause) {
        return questions
    }
    // Or -resume would repeat the objection after the missing package has been installed.
    objection.delete()
    if (isAskedFor(settings)) {
        error(cause)
    }
    log.info("The run will have no comparisons/: ${cause}")
    return []
}

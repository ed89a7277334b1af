// Which conditions are compared. What --design or --contrast asks for must be possible; what only
// follows from the sheet's conditions is left out if it is not.

def isAskedFor(settings) {
    return settings.design || settings.contrast
}

// A comparison, now or later, needs them to know how well the reads tell isoforms apart.
def plannedBootstraps(settings, samples) {
    def usual = isAskedFor(settings) || samples.any { sample -> sample.condition } ? 20 : 0
    return settings.bootstraps == null ? usual : settings.bootstraps
}

// Each is a column of the sheet, a level and the reference level.
def plannedContrasts(settings, samples) {
    def levels = samples.collect { sample -> sample.condition }.unique()
    if (settings.mitie_test && levels.size() < 2) {
        error('--mitie_test has nothing to compare; give the sheet a column condition with two levels')
    }
    if (settings.contrast) {
        return settings.contrast.tokenize(';').collect { contrast -> contrast.tokenize(',').collect { word -> word.trim() } }
    }
    if (settings.design && levels.size() < 2) {
        error('--design has nothing to compare, as the sheet has no two conditions; give --contrast COLUMN,LEVEL,REFERENCE')
    }
    return settings.skip_differential && !isAskedFor(settings) ? [] : levels.drop(1).collect { level -> ['condition', level, levels[0]] }
}

def acceptedContrasts(settings, contrasts, objection) {
    def cause = objection ? objection.text.trim() - 'error: ' - 'sheet/' : ''
    if (!cause) {
        return contrasts
    }
    // Or -resume would repeat the objection after the missing package has been installed.
    objection.delete()
    if (isAskedFor(settings)) {
        error(cause)
    }
    log.info("The run will have no comparisons/: ${cause}")
    return []
}

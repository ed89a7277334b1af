// Which conditions are compared. What --design or --contrast asks for must be possible; what only
// follows from the sheet's conditions is left out if it is not.

def isAskedFor(settings) {
    return settings.design || settings.contrast
}

// Each is a column of the sheet, a level and the reference level.
def plannedContrasts(settings, samples) {
    if (settings.contrast) {
        return settings.contrast.tokenize(';').collect { contrast -> contrast.tokenize(',').collect { word -> word.trim() } }
    }
    def levels = samples.collect { sample -> sample.condition }.unique()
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

// Folders go into --outdir file by file, as publishDir would delete what a user has put in them.

def filesIn(folder) {
    return java.nio.file.Files.walk(folder).withCloseable { paths ->
        paths.toArray().findAll { path -> path.isFile() }.collect { path -> folder.relativize(path).toString() }
    }
}

def storedRecord(path) {
    try {
        return [:] + new groovy.json.JsonSlurper().parseText(path.text)
    }
    catch (Exception _unreadable) {
        return [:]
    }
}

// What the record of a run or a comparison lists, as long as it lies inside its folder.
def earlierResults(folder) {
    def compared = storedRecord(folder.resolve('comparison.json')).checksums
    def names = compared ? compared.keySet() + ['report.html'] : storedRecord(folder.resolve('run.json')).files ?: []
    return names
        .collect { name -> folder.resolve(name.toString()).normalize() }
        .findAll { path -> path.isFile() && path.parent.toRealPath().startsWith(folder.toRealPath()) }
}

def outputFolder(settings, name) {
    return file(settings.outdir, glob: false).resolve(name)
}

// As in the scripts, the earlier run's files go, and run.json leaves first and arrives last. All is
// copied before that, so a full disk leaves the earlier results whole.
def publishFolder(settings, source, name) {
    def target = outputFolder(settings, name)
    def staging = target.resolveSibling(".${target.name}.part")
    def arriving = filesIn(source).toSorted { path -> path == 'run.json' }
    arriving.each { path ->
        staging.resolve(path).parent.mkdirs()
        source.resolve(path).copyTo(staging.resolve(path))
    }
    def leaving = arriving
        .findAll { path -> path ==~ /run.json|.*\/comparison.json/ }
        .collectMany { path -> earlierResults(target.resolve(path).parent) }
    (arriving.findAll { path -> path == 'run.json' }.collect { path -> target.resolve(path) } + leaving).each { path -> path.delete() }
    arriving.each { path ->
        target.resolve(path).parent.mkdirs()
        java.nio.file.Files.move(staging.resolve(path), target.resolve(path), java.nio.file.StandardCopyOption.REPLACE_EXISTING)
    }
    leaving.each { path -> removeEmptyFolders(path.parent) }
    staging.deleteDir()
}

def removeEmptyFolders(folder) {
    if (folder.isDirectory() && !folder.list() && folder.delete()) {
        removeEmptyFolders(folder.parent)
    }
}

// Holds --outdir until the run ends. The system frees the lock of a run that is killed.
def claimOutdir(outdir) {
    def info = outdir ? file(outdir.toString(), glob: false).resolve('pipeline_info') : null
    if (info?.scheme != 'file') {
        return null
    }
    info.mkdirs()
    def trace = file(nextflow.Global.session.config.trace.file ?: 'none', glob: false)
    def isProvisional = trace.name.startsWith('.trace-')
    def handle = new RandomAccessFile(info.resolve('lock').toFile(), 'rw')
    if (isLockedElsewhere(handle)) {
        if (isProvisional) {
            trace.delete()
        }
        error("--outdir: another run is writing its results to ${outdir}; wait for it to end, or give another --outdir")
    }
    workflow.onComplete { handle.close() }
    // Nextflow has opened the trace before any check, and goes on writing to it under its new name.
    if (isProvisional && trace.exists()) {
        java.nio.file.Files.move(trace, trace.resolveSibling('trace.tsv'), java.nio.file.StandardCopyOption.REPLACE_EXISTING)
    }
    info.listFiles().findAll { path -> path.name.startsWith('.trace-') }.each { path -> path.delete() }
}

def isLockedElsewhere(handle) {
    try {
        return handle.channel.tryLock() == null
    }
    catch (IOException _fileSystemWithoutLocks) {
        return false
    }
}

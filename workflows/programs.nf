// Looks for the programs before any work starts, where the tasks will look for them.

include { CHECK_PROGRAMS ; CHECK_PROGRAMS as CHECK_CUFFLINKS ; CHECK_PROGRAMS as CHECK_TOPHAT } from '../modules/check_programs'
include { hasUmis ; usesCufflinks } from './parameters'

def alignerPrograms(settings) {
    def aligner = [hisat2: ['hisat2'], star: ['STAR'], bowtie: ['bowtie'], tophat: ['tophat', 'bowtie2']]
    def builder = [hisat2: ['hisat2-build'], bowtie: ['bowtie-build'], tophat: ['bowtie2-build']]
    return aligner[settings.aligner] + (settings[settings.aligner + '_index'] ? [] : builder[settings.aligner] ?: [])
}

// `reads` lists the kinds that must be aligned: 'short', 'long'.
def neededPrograms(settings, reads) {
    def hasReads = 'short' in reads
    def aligning = [settings.skip_trimming ? [] : 'fastp', alignerPrograms(settings), hasUmis(settings) ? 'umi_tools' : []]
    def sorts = 'long' in reads || hasReads && (settings.aligner != 'tophat' || hasUmis(settings)) || usesCufflinks(settings)
    return ['isoweave', hasReads ? aligning : [], 'long' in reads ? 'minimap2' : [], sorts ? 'samtools' : [], usesCufflinks(settings) ? 'cufflinks' : []].flatten()
}

def remedy(missing) {
    if (workflow.containerEngine) {
        return 'the image is not of this release; build it again, as docs/containers.md shows'
    }
    def own = [
        isoweave: "run `make setup` in ${projectDir}, then `. ${projectDir}/.venv/bin/activate`",
        multiqc: 'run `pip install multiqc`',
        tophat: 'install TopHat from Bioconda',
        umi_tools: 'install UMI-tools as docs/pipeline.md shows',
    ]
    def packages = (missing - own.keySet()).collect { name -> name == 'STAR' ? 'rna-star' : name - '-build' }.unique()
    def steps = own.subMap(missing).values() + (packages ? ["on Debian or Ubuntu, run `apt-get install ${packages.join(' ')}`"] : [])
    return steps.join('; ') + '; or use -profile apptainer, singularity, docker or conda'
}

// Each scope of the process configuration, with the selector that it has; '' for all processes.
def processScopes() {
    def all = nextflow.Global.session.config.process ?: [:]
    def selected = all.findAll { key, _value -> key.toString().contains(':') }
    return selected + ['': all - selected]
}

// Whether the configuration gives any of these scopes programs that others do not have.
def setsEnvironment(scopes) {
    return scopes.any { scope -> scope.subMap(['module', 'beforeScript', 'container', 'conda', 'spack']) }
}

def requirePrograms(settings, absent, reads) {
    def missing = neededPrograms(settings, reads).intersect(absent)
    if (missing) {
        def message = "not installed, or not on PATH: ${missing.join(', ')}; ${remedy(missing)}"
        if (!setsEnvironment(processScopes().findAll { selector, _scope -> selector }.values())) {
            error(message)
        }
        log.warn("unless the configuration gives them to their processes, these are ${message}")
    }
    if ('multiqc' in absent) {
        log.warn("multiqc is not on PATH, so there will be no multiqc_report.html; ${remedy(['multiqc'])}")
    }
}

// No task could start to find this out.
def checkContainers(settings) {
    def engine = workflow.profile.tokenize(',').find { name -> name in ['apptainer', 'singularity', 'docker'] }
    // Our profiles name the image by a closure. A site may name its own, or load the engine as a module.
    def isCustom = processScopes().values().any { scope -> scope.module || scope.beforeScript || scope.container instanceof CharSequence }
    if (!engine || isCustom) {
        return null
    }
    def checksHere = processScopes()[''].executor in [null, 'local'] || processScopes()['withName:CHECK_.*']?.executor == 'local'
    if (checksHere && !System.getenv('PATH').tokenize(':').any { folder -> new File(folder, engine).canExecute() }) {
        error("-profile ${engine} needs the program ${engine}, which is not on PATH; install it or load its module, or choose another profile")
    }
    (settings.aligner == 'tophat' ? ['image', 'tophat_image'] : ['image']).each { name ->
        def image = settings[name]
        if (!image) {
            error("--${name} is missing; give an image for ${engine}")
        }
        if (engine != 'docker' && !image.contains('://') && !new File(image).exists()) {
            error("--${name}: no such image: ${image}; run `make ${name.replace('_', '-')}` in ${projectDir}, or give another")
        }
    }
}

// Whether a missing aligner matters is known only from the sheet, which takes isoweave to read.
workflow FIND_PROGRAMS {
    take:
    settings

    main:
    // The profiles give these two an image or an environment of their own, by the name of the process.
    def tophat = settings.aligner == 'tophat' ? alignerPrograms(settings) : []
    def cufflinks = usesCufflinks(settings) ? ['cufflinks'] : []
    def version = file("${projectDir}/src/isoweave/__init__.py").text.find(/(?<=__version__ = ")[^"]+/)
    def lists = CHECK_PROGRAMS(neededPrograms(settings, ['short', 'long']) - tophat - cufflinks + (settings.skip_multiqc ? [] : ['multiqc']), version)
        .mix(CHECK_TOPHAT(channel.of(tophat).filter { programs -> programs }, version))
        .mix(CHECK_CUFFLINKS(channel.of(cufflinks).filter { programs -> programs }, version))
    found = lists
        .flatMap { list ->
            def names = list.readLines()
            // Or -resume would not look for them again.
            if (names) {
                list.delete()
            }
            names
        }
        .toSortedList()
        .map { absent ->
            if ('isoweave' in absent) {
                requirePrograms(settings, absent - 'multiqc', ['short'])
            }
            [missing: absent]
        }

    emit:
    found
}

// Help and checks from nextflow_schema.json. A plugin could do this, but would need the network.

include { askedQuestions } from './conditions'
include { earlierResults ; outputFolder } from './publish'

def schemaGroups() {
    return new groovy.json.JsonSlurper().parseText(file("${projectDir}/nextflow_schema.json").text)['$defs']
}

def helpText() {
    def groups = schemaGroups().collect { _key, group ->
        def lines = group.get('properties').findAll { _name, rule -> !rule.hidden }.collect { name, rule ->
            def choices = rule.get('enum') ? ": ${rule.get('enum').join(', ')}" : ''
            def preset = rule.get('default') ? " (default: ${rule.get('default')})" : ''
            "  --${name.padRight(19)}${rule.description}${choices}${preset}"
        }
        ([group.title] + lines).join('\n')
    }
    def usage = 'nextflow run . --input samples.csv --fasta genome.fa [--gtf genes.gtf] --outdir results'
    return (["Usage: ${usage}"] + groups + ['Profiles (-profile): test, singularity, apptainer, docker, conda, slurm']).join('\n\n')
}

// The value in its type: newer versions of Nextflow pass the command line on as text.
def converted(name, rule, value) {
    def text = value.toString()
    if (rule.type == 'boolean') {
        if (!(text.toLowerCase() in ['true', 'false'])) {
            error("--${name} is ${text}; give true or false")
        }
        return text.toBoolean()
    }
    if (text == 'true') {
        error("--${name} needs a value")
    }
    if (rule.type in ['integer', 'number']) {
        def whole = rule.type == 'integer'
        def number = whole ? (text.isInteger() ? text.toInteger() : null) : (text.isDouble() ? text.toDouble() : null)
        if (number == null || number < rule.minimum || number > rule.maximum) {
            error("--${name} is ${text}; give a ${whole ? 'whole ' : ''}number from ${rule.minimum} to ${rule.maximum}")
        }
        return number
    }
    if (rule.get('enum') && !(text in rule.get('enum'))) {
        error("--${name} is ${text}; give one of ${rule.get('enum').join(', ')}")
    }
    if (rule.pattern && !(text ==~ rule.pattern)) {
        error("--${name} is ${text}; ${rule.errorMessage}")
    }
    if (rule.exists) {
        def path = file(text, glob: false)
        def kind = ['file-path': 'file', 'directory-path': 'folder'][rule.format]
        if (!path.exists() || (kind && path.isDirectory() != (kind == 'folder'))) {
            error("--${name}: no such ${kind ?: 'file or folder'}: ${text}")
        }
    }
    return text
}

def checkedParameters(given, commandLine = workflow.commandLine) {
    def rules = schemaGroups().collectEntries { _key, group -> group.get('properties') }
    def typed = commandLine.tokenize().findAll { word -> word ==~ /--[\w-]+(=.*)?/ }
    def unknown = typed.collect { word -> word.drop(2).takeBefore('=') ?: word.drop(2) } - rules.keySet()
    if (unknown) {
        error("--${unknown[0]} is not a parameter; --help lists them")
    }
    // A site's configuration may bring parameters of its own.
    (given.keySet() - rules.keySet()).each { name -> log.warn("${name} is not a parameter, and has no effect") }

    def settings = rules.collectEntries { name, rule ->
        [name, given[name] in [null, ''] ? null : converted(name, rule, given[name])]
    }
    settings.assembler = settings.assembler ?: (settings.aligner == 'bowtie' ? 'none' : 'weave')
    settings.simulate = settings.simulate && !settings.input
    settings.outliers = [settings.outliers, settings.outlier_genes, settings.outlier_controls].any()
    def assemblers = settings.assembler.tokenize(',')
    def annotated = settings.gtf || settings.simulate
    def unusedIndex = rules.aligner.get('enum').find { name -> name != settings.aligner && settings[name + '_index'] }
    def umiPatterns = [settings.umi_pattern, settings.umi_pattern2].findAll()
    def faults = [
        [!settings.input && !settings.simulate, '--input is missing; give a sample sheet, or see --help'],
        [!settings.outdir, '--outdir is missing; give a folder for the results'],
        [settings.aligner == 'bowtie' && assemblers != ['none'], 'Bowtie aligns to known transcripts, which leaves nothing to assemble; leave out --assembler, or use --aligner hisat2'],
        [assemblers == ['none'] && !annotated, 'without an assembler there are no transcripts to quantify; give --gtf'],
        ['drut' in assemblers && !annotated, 'DRUT adds to an annotation; give --gtf'],
        [settings.fragment_sd != null && settings.fragment_mean == null, '--fragment_sd goes with --fragment_mean; give both or neither'],
        [umiPatterns.collect { pattern -> pattern.contains('(') }.unique().size() > 1, 'only one of --umi_pattern and --umi_pattern2 is a regular expression; write both in one way'],
        [settings.experiment && (assemblers != ['none'] || settings.quantifier != 'isoem'), '--experiment holds for IsoEM on the transcripts that it was learned with; give those as --gtf, with --assembler none'],
        [settings.counts && !askedQuestions(settings), '--counts needs a test; give --contrast, --interaction, --slope or --any_change'],
        [settings.counts && (settings.outliers || settings.mitie_test), '--counts only compares; --outliers and --mitie_test need the reads'],
        [settings.tx2gene && !settings.counts, '--tx2gene goes with --counts'],
        [unusedIndex, "--${unusedIndex}_index is of no use to --aligner ${settings.aligner}; change one of the two"],
    ]
    faults.findAll { fault -> fault[0] }.each { fault -> error(fault[1].toString()) }
    checkIndex(settings)
    checkInputsSurvive(settings)
    return settings
}

def checkInputsSurvive(settings) {
    def folders = ['quant', 'quant_annotated'] + settings.assembler.tokenize(',').collect { name -> 'assembly/' + name }
    def doomed = folders.collectMany { name -> earlierResults(outputFolder(settings, name)) }.collect { path -> path.toRealPath() }
    ['gtf', 'fasta', 'outlier_controls'].findAll { name ->
        def path = doomed && settings[name] && !settings.counts ? file(settings[name], glob: false).toRealPath() : null
        path && doomed.any { result -> result.startsWith(path) }
    }.each { name ->
        error("--${name}: ${settings[name]} is an input, but the results would replace it; give another --outdir")
    }
}

def usesCufflinks(settings) {
    return 'cufflinks' in settings.assembler.tokenize(',')
}

def hasUmis(settings) {
    return [settings.umi_pattern, settings.umi_pattern2, settings.umi_separator].any()
}

def checkIndex(settings) {
    def folder = settings[settings.aligner + '_index']
    if (settings.aligner == 'star') {
        def lacking = ['Genome', 'SA', 'SAindex', 'chrNameLength.txt', 'genomeParameters.txt'].find { name -> folder && !file(folder, glob: false).resolve(name).exists() }
        if (lacking) {
            error("--star_index: ${folder} has no file ${lacking}; give the folder that STAR's genomeGenerate wrote")
        }
        return null
    }
    def extension = [hisat2: 'ht2', bowtie: 'ebwt', tophat: 'bt2'][settings.aligner]
    def found = folder ? file(folder, glob: false).listFiles().count { path -> path.name.contains('.3.' + extension) } : 1
    if (found != 1) {
        error("--${settings.aligner}_index: ${folder} holds ${found} indexes (*.${extension}); give a folder with one")
    }
}

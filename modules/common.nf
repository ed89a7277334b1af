// What the processes share. docs/pipeline.md lists the keys of `meta`.
// A resumed run may start a killed task in its old folder, so every script must bear leftovers.

// The start of a script. A node's own TMPDIR is often small, and a container may not see it. With
// the directive `scratch`, the task's folder is in the site's scratch space.
def startTask() {
    return 'set -o pipefail; export TMPDIR="$PWD"'
}

// The same for outside programs, and the script ends with 137 if one of them lacked memory. A pipe
// gives only its last failure, and wrappers tell of a kill in words, or as Python's -9, which is 247.
def startWatchedTask() {
    def signs = 'died with signal 9|exited with value 137|err ?= ?-9|bad_alloc|MemoryError|out of memory|(not enough|allocate) memory'
    return """${startTask()}
    exec 3>&2 2> messages.txt
    finish() {
        cat messages.txt >&3
        [ "\$1" != 0 ] || return 0
        if [[ " \$* " =~ \\ (137|247)\\  ]] || grep -qiE '${signs}' messages.txt; then exit 137; fi
    }
    trap 'finish \$? "\${PIPESTATUS[@]}"' EXIT"""
}

// Text as one word of a shell command.
def quoted(text) {
    return "'" + text.toString().replace("'", "'\\''") + "'"
}

// The options of those names that `meta` has a value for.
def metaArguments(meta, keys) {
    return keys
        .findAll { key -> meta[key] != null }
        .collect { key -> "--${key.replace('_', '-')} ${quoted(meta[key])}" }
        .join(' ')
}

def libraryArguments(meta) {
    return metaArguments(meta, ['strandedness', 'fragment_mean', 'fragment_sd', 'library_kind'])
}

// The arguments that every method takes, except the files of annotation and genome. `task.ext.args`
// is not among them: -resume sees it change only where a script block names it.
def methodArguments(meta, cpus, files) {
    def names = meta.names ?: [meta.name ?: meta.id] * files
    def switches = [meta.keep_annotation ? '--keep-annotation' : '', meta.bigwig ? '--bigwig' : '']
    def options = [libraryArguments(meta), metaArguments(meta, ['bootstraps', 'shard', 'genetic_code'])] + switches
    def words = ['--names'] + names.collect { name -> quoted(name) } + options
    return (words + ["--threads ${cpus}", '--outdir results']).join(' ')
}

// For a list that may hold an annotation, and a genome followed by its .fai.
def referenceArguments(files) {
    def names = [files].flatten().collect { path -> path.toString() }
    return names
        .findAll { name -> !name.endsWith('.fai') }
        .collect { name -> "${names.contains(name + '.fai') ? '--genome' : '--annotation'} ${quoted(name)}" }
        .join(' ')
}

// A shell word for the prefix of the index in a folder. Only its third file has no reversed twin.
def indexPrefix(folder, extension) {
    return "\"\$(ls ${folder}/*.3.${extension}* | sed 's/\\.3\\.[^.]*\$//')\""
}

// A command that puts a program's version on record.
def recordVersion(program, command) {
    return "echo \"${program}: \$(${command} 2>&1 | grep -oE '[0-9]+(\\.[0-9]+)+' | sed -n 1p)\" >> versions.yml"
}

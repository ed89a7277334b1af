// Lists those of the programs that a task does not find. The pipeline's bin/ is on every task's
// PATH, so isoweave's scripts are always found. They count only if the library is installed, and is
// of the pipeline's release.
process CHECK_PROGRAMS {
    label 'process_single'

    input:
    val programs
    val version

    output:
    path 'missing.txt', emit: missing

    script:
    """
    for program in ${programs.join(' ')}; do
        if [ \$program = isoweave ]; then
            [ "\$(isoweave_sheet.py --version)" = "isoweave ${version}" ] || echo \$program
        else
            command -v \$program >&2 || echo \$program
        fi
    done > missing.txt
    """
}

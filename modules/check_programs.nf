// Lists those of the programs that a task does not find. The pipeline's bin/ is on every task's
// PATH, so isoweave's scripts are always found. The newest of them starts only if the library is
// installed and as new.
process CHECK_PROGRAMS {
    label 'process_single'

    input:
    val programs

    output:
    path 'missing.txt', emit: missing

    script:
    """
    for program in ${programs.join(' ')}; do
        if [ \$program = isoweave ]; then
            isoweave_compare.py --version >&2 || echo \$program
        else
            command -v \$program >&2 || echo \$program
        fi
    done > missing.txt
    """
}

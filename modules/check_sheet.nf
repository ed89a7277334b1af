include { recordVersion } from './common'

process CHECK_SHEET {
    label 'process_single'

    input:
    path sheet

    output:
    stdout emit: json
    path 'versions.yml', emit: versions

    script:
    """
    isoweave_sheet.py ./${sheet}
    ${recordVersion('isoweave', 'isoweave_sheet.py --version')}
    """
}
